"""Costs of pairs of nodes that are worked out when asked for. None is below 0."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from wcs_core.matcher.model.evidence import Scale
from wcs_core.matcher.model.features import Features, distances_at, distances_between
from wcs_core.matcher.model.numbering import joint_numbers, places_in_runs
from wcs_core.support.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NEAREST = 8
SAMPLED = 2_500


@dataclass(frozen=True, eq=False)
class Distances:
    """The Euclidean distance between two nodes' vectors, plus 1 for each text that differs."""

    g: Features
    h: Features

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.g.texts), len(self.h.texts)

    @property
    def forbidden(self) -> IntArray:
        return np.empty((0, 2), dtype=np.int64)

    def at(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """For a list of pairs."""
        return distances_at(self.g, self.h, rows, columns)

    def between(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """For each of these rows with each of these columns."""
        return distances_between(self.g, self.h, rows, columns)

    def census(self) -> tuple[FloatArray, FloatArray | None]:
        """The costs of a sample of the pairs."""
        return self.between(*sampled_nodes(self.shape)).ravel(), None

    @cached_property
    def colours(self) -> tuple[IntArray, IntArray]:
        """A number for each node. Two nodes cost nothing just if theirs are equal."""
        return joint_numbers(self.g.keys(), self.h.keys())

    @cached_property
    def nearest(self) -> IntArray:
        """For each node of G, a few of H that cost least, the cheapest first; -1 in the gaps."""
        from wcs_core.matcher.model.nearest import nearest_nodes  # SciPy is slow to import

        return nearest_nodes(self.g, self.h, NEAREST)

    def transposed(self) -> Distances:
        return Distances(self.h, self.g)


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """How far a sparse array's similarities are below the highest. It has the same methods."""

    similarity: csr_array
    highest: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.similarity.shape[0], self.similarity.shape[1]

    @property
    def forbidden(self) -> IntArray:
        return np.column_stack(self.similarity.tocoo().coords)[np.isinf(self.similarity.data)]

    def at(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return self.highest - self.similarity[rows, columns] if len(rows) else np.empty(0)

    def between(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return self.highest - self.similarity[rows][:, columns].toarray()

    def census(self) -> tuple[FloatArray, FloatArray | None]:
        """The costs, and how many pairs have each."""
        listed = self.similarity.data
        others = max(self.shape[0] * self.shape[1] - len(listed), 1)
        return self.highest - np.append(listed, 0), np.append(np.ones(len(listed)), others)

    @cached_property
    def colours(self) -> tuple[IntArray, IntArray]:
        """Two nodes cost nothing only if theirs are equal."""
        from scipy.sparse import block_array
        from scipy.sparse.csgraph import connected_components

        colours = np.zeros(sum(self.shape), np.int64)
        if self.highest:
            best = self.similarity == self.highest
            colours[:] = connected_components(block_array([[None, best], [best.T, None]]))[1]
        return colours[: self.shape[0]], colours[self.shape[0] :]

    @cached_property
    def nearest(self) -> IntArray:
        entries = self.similarity.tocoo()
        order = np.lexsort((-entries.data, entries.row))
        places = places_in_runs(entries.row[order])
        is_near = (places < NEAREST) & (entries.data[order] > 0)
        nearest = np.full((self.shape[0], NEAREST), -1)
        nearest[entries.row[order[is_near]], places[is_near]] = entries.col[order[is_near]]
        return nearest

    def transposed(self) -> Shortfalls:
        return Shortfalls(self.similarity.T.tocsr(), self.highest)


@dataclass(frozen=True, eq=False)
class Sum:
    """Several measures added up, each on its scale of evidence. It has the same methods."""

    parts: tuple[Measure, ...]
    scales: tuple[Scale, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return self.parts[0].shape

    @property
    def forbidden(self) -> IntArray:
        return np.vstack([part.forbidden for part in self.parts])

    def at(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return self._total(part.at(rows, columns) for part in self.parts)

    def between(self, rows: IntArray, columns: IntArray) -> FloatArray:
        return self._total(part.between(rows, columns) for part in self.parts)

    def census(self) -> tuple[FloatArray, FloatArray | None]:
        return self.between(*sampled_nodes(self.shape)).ravel(), None

    @cached_property
    def colours(self) -> tuple[IntArray, IntArray]:
        return joint_numbers(*zip(*(part.colours for part in self.parts), strict=True))

    @cached_property
    def nearest(self) -> IntArray:
        """The cheapest of those that are nearest by any part."""
        near = np.sort(np.hstack([part.nearest for part in self.parts]))
        rows, places = np.nonzero(np.diff(near, prepend=-1))
        costs = np.full(near.shape, np.inf)
        costs[rows, places] = self.at(rows, near[rows, places])
        near[np.isinf(costs)] = -1
        return np.take_along_axis(near, np.argsort(costs, kind="stable")[:, :NEAREST], axis=1)

    def transposed(self) -> Sum:
        return Sum(tuple(part.transposed() for part in self.parts), self.scales)

    def _total(self, costs: Iterable[FloatArray]) -> FloatArray:
        return reduce(np.add, (scale(x) for scale, x in zip(self.scales, costs, strict=True)))


Measure = Distances | Shortfalls | Sum


def sampled_nodes(shape: tuple[int, int]) -> tuple[IntArray, IntArray]:
    """Some nodes of each graph, whose pairs stand for all."""
    rng = np.random.default_rng(0)
    return rng.permutation(shape[0])[:SAMPLED], rng.permutation(shape[1])[:SAMPLED]

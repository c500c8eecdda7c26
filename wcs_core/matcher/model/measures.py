"""Costs of pairs of nodes that are worked out when asked for. None is below 0."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wcs_core.matcher.model.numbering import joint_numbers, places_in_runs
from wcs_core.support.arrays import FloatArray, IntArray, Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NEAREST = 8
# The numbers that are worked on at once.
CHUNK = 250_000
# The nodes of each graph whose costs stand for all.
SAMPLED = 2_500
# A squared distance below this share of the squared lengths has lost digits in their difference.
CANCELLATION = 1e-6


class Features(NamedTuple):
    """A row for each node: numbers for its texts, and a vector that may be sparse."""

    texts: IntArray
    vectors: Matrix

    def take(self, rows: IntArray) -> Features:
        return Features(self.texts[rows], self.vectors[rows].astype(np.float64, copy=False))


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
        costs, step = np.empty(len(rows)), 1 + CHUNK // (1 + self.g.vectors.size // self.shape[0])
        for first in range(0, len(rows), step):
            part = slice(first, first + step)
            g, h = self.g.take(rows[part]), self.h.take(columns[part])
            costs[part] = np.sqrt(_squares(g.vectors - h.vectors)) + (g.texts != h.texts).sum(
                axis=1
            )
        return costs

    def between(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """For each of these rows with each of these columns."""
        g, h = self.g.take(rows), self.h.take(columns)
        products = g.vectors @ (-2 * h.vectors.T)
        costs = products if isinstance(products, np.ndarray) else products.toarray()
        lengths = _squares(g.vectors)[:, None]
        costs += lengths
        costs += _squares(h.vectors)
        close = np.nonzero(costs < CANCELLATION * lengths)
        np.sqrt(np.abs(costs, out=costs), out=costs)
        for of_g, of_h in zip(g.texts.T, h.texts.T, strict=True):
            costs += of_g[:, None] != of_h
        costs[close] = self.at(rows[close[0]], columns[close[1]])
        return costs

    def census(self) -> tuple[FloatArray, FloatArray | None]:
        """The costs of a sample of the pairs."""
        rng = np.random.default_rng(0)
        rows, columns = (rng.permutation(count)[:SAMPLED] for count in self.shape)
        return self.between(rows, columns).ravel(), None

    @cached_property
    def colours(self) -> tuple[IntArray, IntArray]:
        """A number for each node. Two nodes cost nothing just if theirs are equal."""
        return joint_numbers(*((*x.texts.T, *_digests(x.vectors).T) for x in (self.g, self.h)))

    @cached_property
    def nearest(self) -> IntArray:
        """For each node of G, a few of H that cost least, the cheapest first; -1 in the gaps."""
        from wcs_core.matcher.model.nearest import nearest_nodes

        return nearest_nodes(self, NEAREST)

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


Measure = Distances | Shortfalls


def _squares(vectors: Any) -> FloatArray:
    if isinstance(vectors, np.ndarray):
        return np.einsum("ij,ij->i", vectors, vectors)
    return vectors.power(2) @ np.ones(vectors.shape[1])


def _digests(vectors: Matrix) -> IntArray:
    """128 bits for each row, since sorting the rows themselves would copy them all."""
    if isinstance(vectors, np.ndarray):
        rows = ((row + 0.0).tobytes() for row in vectors)  # Adding makes -0.0 into 0.0.
    else:
        entries = np.column_stack([vectors.indices, vectors.data])
        rows = (row.tobytes() for row in np.split(entries, vectors.indptr[1:-1]))
    digests = b"".join(hashlib.blake2b(row, digest_size=16).digest() for row in rows)
    return np.frombuffer(digests, np.int64).reshape(-1, 2)

"""Edges with kinds, further numbers and parallel edges, in one form: sparse layers of weights.

A layer holds one number (the weight, or a further one) of the r-th heaviest edge of one kind
between each two nodes. F sums over the layers. See docs/labels.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.numbering import joint_numbers, places_in_runs, run_numbers
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_KINDS_SQUARED = 10_000_000


class Edges(NamedTuple):
    """A row for each edge of a graph, and two for an undirected one. `in_order` makes them.

    Attributes:
        values: The weight, which is not 0, and the further numbers.
        ranks: How many parallel edges of its kind come before an edge.
    """

    nodes: int
    tails: IntArray
    heads: IntArray
    kinds: IntArray
    values: FloatArray
    ranks: IntArray

    @classmethod
    def in_order(
        cls, nodes: int, tails: IntArray, heads: IntArray, kinds: IntArray, values: FloatArray
    ) -> Edges:
        """By their ends, then by kind, then by falling values."""
        order = np.lexsort((*-values.T[::-1], kinds, tails * nodes + heads))
        tails, heads, kinds = tails[order], heads[order], kinds[order]
        return cls(nodes, tails, heads, kinds, values[order], places_in_runs(tails, heads, kinds))

    def only(self, rows: BoolArray) -> Edges:
        return Edges._make([self.nodes, *(column[rows] for column in self[1:])])

    def with_kinds(self, kinds: IntArray) -> Edges:
        return Edges.in_order(self.nodes, self.tails, self.heads, kinds, self.values)

    def among(self, nodes: IntArray) -> Edges:
        """The edges between these nodes, which are numbered by their places in the list."""
        place = np.full(self.nodes, -1)
        place[nodes] = np.arange(len(nodes))
        moved = self._replace(nodes=len(nodes), tails=place[self.tails], heads=place[self.heads])
        return moved.only((moved.tails >= 0) & (moved.heads >= 0))

    def matrix(self, values: NDArray[Any]) -> csr_array:
        """A value for each row, summed over parallel edges."""
        from scipy.sparse import csr_array

        return csr_array((values.astype(np.float64), (self.tails, self.heads)), (self.nodes,) * 2)

    def weights(self) -> csr_array:
        """The summed weights. Edges whose weights cancel are still there, with their magnitude."""
        sums, magnitudes = self.matrix(self.values[:, 0]), self.matrix(np.abs(self.values[:, 0]))
        sums.data = np.where(sums.data == 0, magnitudes.data, sums.data)
        return sums


@dataclass(frozen=True, eq=False)
class Layers:
    """Two graphs' edges, with their kinds numbered alike where the names are equal.

    Attributes:
        unnamed: For each kind, whether its counterpart has to be learnt. F is then the lowest
            under any one-to-one renaming of those kinds.
    """

    g: Edges
    h: Edges
    names: NDArray[np.str_]
    unnamed: BoolArray

    @property
    def is_settled(self) -> bool:
        return not self.unnamed.any()

    @cached_property
    def is_directed(self) -> bool:
        return any((codes != codes.T).nnz for codes in self.codes)

    @cached_property
    def numbers(self) -> tuple[IntArray, IntArray]:
        """For each edge of G and of H, one number for its kind and rank."""
        return joint_numbers(*((edges.kinds, edges.ranks) for edges in (self.g, self.h)))

    @property
    def count(self) -> int:
        return (1 + max(int(each.max(initial=0)) for each in self.numbers)) * self.g.values.shape[1]

    @cached_property
    def codes(self) -> tuple[csr_array, csr_array]:
        """Matrices whose entries are equal just where the graphs agree in every layer."""
        g, h = self.g, self.h
        rows = np.concatenate(joint_numbers(*((x.kinds, *x.values.T) for x in (g, h))))
        places = np.concatenate([places_in_runs(x.tails, x.heads) for x in (g, h)])
        of_g, of_h = np.split((1 + run_numbers(places, rows)) * (places == 0), [len(g.tails)])
        return g.matrix(of_g), h.matrix(of_h)

    def in_full(self) -> tuple[FloatArray, FloatArray]:
        """Each graph as an array of layers × nodes × nodes."""
        stacks, width = [], self.g.values.shape[1]
        for edges, numbers in zip((self.g, self.h), self.numbers, strict=True):
            stacks.append(np.zeros((self.count, edges.nodes, edges.nodes)))
            layers = numbers[:, None] * width + np.arange(width)
            stacks[-1][layers, edges.tails[:, None], edges.heads[:, None]] = edges.values
        return stacks[0], stacks[1]

    def transposed(self) -> Layers:
        return replace(self, g=self.h, h=self.g)

    def renaming(self, pairs: IntArray | None = None) -> IntArray:
        """The unnamed kinds of G and H, in pairs, that give this matching its lowest F.

        With no matching it is a guess: the commonest go together, then the next, and so on.
        """
        if self.is_settled:
            return np.empty((0, 2), dtype=np.int64)
        g, h = (edges.only(self.unnamed[edges.kinds]) for edges in (self.g, self.h))
        if pairs is not None:
            g, h = g.among(pairs[:, 0]), h.among(pairs[:, 1])
            return _heaviest_pairs(_products_by_kind(g, h, len(self.names)))
        counts = [np.bincount(edges.kinds) for edges in (g, h)]
        used = min(map(np.count_nonzero, counts))
        return np.column_stack([np.argsort(-each, kind="stable")[:used] for each in counts])

    def settled(self, pairs: IntArray | None = None) -> Layers:
        """The same under that renaming."""
        if self.is_settled:
            return self
        g = self.g.with_kinds(self._new_kinds(self.renaming(pairs))[self.g.kinds])
        return replace(self, g=g, unnamed=np.zeros_like(self.unnamed))

    def edge_term(self, pairs: IntArray) -> float:
        """The sum of the squared differences in all layers."""
        of_g, of_h = self.side_by_side(pairs)[2]
        return float(((of_g - of_h) ** 2).sum())

    def products(self, pairs: IntArray) -> FloatArray:
        """Those of the matched parts' values: G's with H's, G's with G's, and H's with H's.

        Each number is in units of its graph's root mean square, and their products are averaged.
        """
        both = self.side_by_side(pairs)[2]
        units = [
            np.sqrt((x.values**2).sum(axis=0) / max(len(x.values), 1)) for x in (self.g, self.h)
        ]
        a, b = (x / np.where(unit, unit, 1) for x, unit in zip(both, units, strict=True))
        sums = np.array([(a * b).sum(), (a * a).sum(), (b * b).sum()])
        return sums / max(np.count_nonzero(units[0] + units[1]), 1)

    def side_by_side(self, pairs: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
        """For each edge between pairs: its two pairs, and its kinds and values in G and in H."""
        g, h = self.g.among(pairs[:, 0]), self.h.among(pairs[:, 1])
        renamed = g._replace(kinds=self._new_kinds(self.renaming(pairs))[g.kinds])
        places = joint_numbers(*((x.tails, x.heads, x.kinds, x.ranks) for x in (renamed, h)))
        count = 1 + max(each.max(initial=-1) for each in places)
        ends, kinds = np.zeros((count, 2), np.int64), np.zeros((2, count), np.int64)
        values = np.zeros((2, count, g.values.shape[1]))
        for side, (edges, place) in enumerate(zip((g, h), places, strict=True)):
            ends[place, 0], ends[place, 1] = edges.tails, edges.heads
            kinds[side, place], values[side, place] = edges.kinds, edges.values
        return ends, kinds, values

    def _new_kinds(self, renaming: IntArray) -> IntArray:
        kinds = np.arange(len(self.names))
        kinds[renaming[:, 0]] = renaming[:, 1]
        return kinds


def _products_by_kind(g: Edges, h: Edges, kinds: int) -> csr_array:
    """For each two kinds, half of what F would fall by if they were one."""
    from scipy.sparse import csr_array

    places = joint_numbers(*((x.tails, x.heads, x.ranks) for x in (g, h)))
    shape, products = (kinds, len(g.tails) + len(h.tails) + 1), csr_array((kinds, kinds))
    for of_g, of_h in zip(g.values.T, h.values.T, strict=True):
        a = csr_array((of_g, (g.kinds, places[0])), shape)
        products += a @ csr_array((of_h, (h.kinds, places[1])), shape).T
    return products


def _heaviest_pairs(gains: csr_array) -> IntArray:
    """One to one. The sparse assignment rounds its gains, so it is left to the largest tables."""
    from scipy.optimize import linear_sum_assignment

    from wcs_core.matcher.model.sparse_assignment import heaviest_matching

    entries = gains.tocoo()
    pairs, values = np.column_stack(entries.coords).astype(np.int64), entries.data
    pairs, values = pairs[values > 0], values[values > 0]
    (rows, row), (columns, column) = (np.unique(side, return_inverse=True) for side in pairs.T)
    if len(rows) * len(columns) > MOST_KINDS_SQUARED:
        return pairs[heaviest_matching(pairs, 1000 * values / values.max())]
    table = np.zeros((len(rows), len(columns)))
    table[row, column] = values
    row, column = linear_sum_assignment(table, maximize=True)
    return np.column_stack([rows[row], columns[column]])[table[row, column] > 0]

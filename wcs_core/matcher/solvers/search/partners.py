"""The search's form of a matching: for each node of G, its partner in H or `FREE`."""

from typing import NamedTuple

import numpy as np

from wcs_core.support.arrays import IntArray

FREE = -1


def from_pairs(pairs: IntArray, nodes: int) -> IntArray:
    """The partners of G's `nodes` nodes under a (k, 2) array of pairs."""
    partner = np.full(nodes, FREE, dtype=np.int64)
    partner[pairs[:, 0]] = pairs[:, 1]
    return partner


def matched(partner: IntArray) -> tuple[IntArray, IntArray]:
    """The matched nodes of G, in order, and their partners."""
    rows = np.flatnonzero(partner != FREE)
    return rows, partner[rows]


def to_pairs(partner: IntArray) -> IntArray:
    """The (k, 2) array of pairs, sorted by the node of G."""
    return np.column_stack(matched(partner))


def owners(partner: IntArray, columns: int) -> IntArray:
    """For each node of H, its partner in G or `FREE`."""
    return from_pairs(to_pairs(partner)[:, ::-1], columns)


def count_pairs(partner: IntArray) -> int:
    """The size of a matching."""
    return int(np.count_nonzero(partner != FREE))


def count_shared(first: IntArray, second: IntArray) -> int:
    """How many pairs two matchings have in common."""
    return int(np.count_nonzero((first == second) & (first != FREE)))


def pair_in_turn(partner: IntArray, rows: IntArray, columns: IntArray, most: int) -> int:
    """Enter up to `most` of these pairs, each unless a node of it is taken. Returns how many."""
    taken: set[int] = set()
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        if len(taken) == most:
            break
        if partner[row] == FREE and column not in taken:
            partner[row] = column
            taken.add(column)
    return len(taken)


class Scored(NamedTuple):
    """A matching, its score, and the tabu steps or sweeps that it took."""

    partner: IntArray
    score: float
    steps: int = 0


class Earlier(NamedTuple):
    """Earlier matchings, one a row, from which the next must differ.

    Attributes:
        most_shared: How many pairs it may share with any one of them.
        banned: Enough pairs of each that doing without them ensures this, for moves that cannot
            count shared pairs.
    """

    partners: IntArray
    most_shared: int
    banned: IntArray

    @classmethod
    def none(cls, nodes: int) -> "Earlier":
        nothing = np.empty((0, nodes), dtype=np.int64)
        return cls(nothing, nodes, nothing)

    def admit(self, partner: IntArray) -> bool:
        shared = ((self.partners == partner) & (partner != FREE)).sum(axis=1)
        return bool((shared <= self.most_shared).all())

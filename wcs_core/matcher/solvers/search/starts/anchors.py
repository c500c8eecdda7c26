"""Starts from the labels: the pairs that they favour, or those that a neighbour bears out too."""

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.graph import Graph, arc_matrix
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.partners import FREE, matched, owners, pair_in_turn
from wcs_core.support.arrays import IntArray

# Each edge of G is looked for between this many favourites of each end.
FAVOURITES = 4
MOST_ARCS = 1_000_000


def anchored(likelihood: Likelihood, kept: IntArray, rng: np.random.Generator) -> IntArray:
    """`kept` and further pairs. Even if few favourites are right, most of these are."""
    (g, h), partner = likelihood.graphs, kept.copy()
    favourites = _favourites(likelihood.labels.cost, rng)
    favourites = np.where(owners(kept, h.nodes)[favourites] == FREE, favourites, FREE)
    favourites[kept != FREE] = FREE
    favourites[:, 0] = np.where(kept == FREE, favourites[:, 0], kept)
    support = _support(g, h, favourites, rng)
    rows = np.flatnonzero((kept == FREE) & (support.max(axis=1) > 0))
    rows = rows[np.argsort(-support[rows].max(axis=1), kind="stable")]
    columns, first = np.unique(favourites[rows, support[rows].argmax(axis=1)], return_index=True)
    partner[rows[first]] = columns
    rows, columns = matched(partner)
    partner[rows[np.isinf(likelihood.label_ratios(partner, rows, columns))]] = FREE
    return partner


def by_labels(likelihood: Likelihood, kept: IntArray, rng: np.random.Generator) -> IntArray:
    """`kept`, and for each other node the free favourite that the labels single out, if any."""
    labels, partner = likelihood.labels, kept.copy()
    if not labels.single_out:
        return partner
    favourites = _favourites(labels.cost, rng)
    is_free = np.append(owners(kept, labels.cost.shape[1]) == FREE, False)
    rows, places = np.nonzero(is_free[favourites] & (kept == FREE)[:, None])
    columns = favourites[rows, places]
    is_favoured = likelihood.label_ratios(likelihood.fixed, rows, columns) > 0
    rows, columns = rows[is_favoured], columns[is_favoured]
    order = np.argsort(labels.cost[rows, columns], kind="stable")
    pair_in_turn(partner, rows[order], columns[order], len(partner))
    return partner


def _favourites(cost: PairCost, rng: np.random.Generator) -> IntArray:
    return cost.measure.nearest[:, :FAVOURITES] if cost.measure else _cheapest(cost, rng)


def _support(g: Graph, h: Graph, favourites: IntArray, rng: np.random.Generator) -> np.ndarray:
    """For each favourite, the edges that it shares with others, those at hubs counting less."""
    arcs = np.sort(rng.permutation(np.flatnonzero(g.tails < g.heads))[:MOST_ARCS])
    tails, heads, support = g.tails[arcs], g.heads[arcs], np.zeros(favourites.shape)
    links = arc_matrix(h.starts, h.heads, 1 / np.sqrt(h.degrees[h.tails] * h.degrees[h.heads]))
    links = sparse.block_diag([links, [[0]]], "csr")  # `FREE` finds this last row or column.
    for first, second in np.ndindex(favourites.shape[1], favourites.shape[1]) if len(arcs) else ():
        shared = links[favourites[tails, first], favourites[heads, second]]
        support[:, first] += np.bincount(tails, shared, g.nodes)
        support[:, second] += np.bincount(heads, shared, g.nodes)
    return support


def _cheapest(cost: PairCost, rng: np.random.Generator) -> IntArray:
    """For each node of G, some nodes of H from its cheapest classes."""
    sizes = np.bincount(cost.classes_h, minlength=cost.table.shape[1])
    count = min(FAVOURITES, len(sizes))
    best = np.array([np.argpartition(row, range(count))[:count].copy() for row in cost.table])
    is_passed = np.cumsum(sizes[best], axis=1)[:, None, :-1] <= np.arange(FAVOURITES)[:, None]
    classes = np.take_along_axis(best, is_passed.sum(axis=2), axis=1)[cost.classes_g]
    turns = rng.integers(len(cost.classes_h), size=(len(classes), 1)) + np.arange(FAVOURITES)
    places = np.cumsum(sizes)[classes] - 1 - turns % np.maximum(sizes[classes], 1)
    return np.argsort(cost.classes_h, kind="stable")[places]

"""Bring a matching to a size, by dropping its weakest pairs or adding the strongest."""

import numpy as np

from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.base import free_nodes, largest_size
from wcs_core.matcher.solvers.search.model.scores import Scores, supports_of
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, pair_in_turn, to_pairs
from wcs_core.support.arrays import IntArray

# Supports change as pairs come and go, so each pass covers only this share of the way.
STRIDE = 0.5
SHORTEST_STRIDE = 0.01
FIRST_RELEASED = 32


def resized(scores: Scores, partner: IntArray, size: int, rng: np.random.Generator) -> IntArray:
    """A matching of `size` pairs; fewer only if the bans leave no such matching."""
    partner = np.where((scores.banned == partner).any(axis=0), FREE, partner)
    while missing := size - count_pairs(partner):
        count = min(
            abs(missing), 1 + int(max(STRIDE * abs(missing), SHORTEST_STRIDE * len(partner)))
        )
        if missing < 0:
            partner[weakest_first(scores, partner)[:count]] = FREE
        elif not _add_strongest(scores, partner, count, rng):
            return _completed(scores, partner, size, rng)
    return partner


def weakest_first(scores: Scores, partner: IntArray) -> IntArray:
    """The matched nodes of G whose pairs are not fixed, by rising support."""
    rows = np.flatnonzero((partner != FREE) & (scores.fixed == FREE))
    return rows[np.argsort(supports_of(scores, partner, rows, partner), kind="stable")]


def strongest(scores: Scores, partner: IntArray, share: float) -> IntArray:
    """The fixed pairs, and this share of the others."""
    rows, kept = weakest_first(scores, partner), partner.copy()
    kept[rows[: round((1 - share) * len(rows))]] = FREE
    return kept


def _add_strongest(scores: Scores, partner: IntArray, count: int, rng: np.random.Generator) -> bool:
    """Add up to `count` pairs of free nodes. Returns whether there was any."""
    found = find_candidates(scores, partner, rng, free_only=True)
    nodes, supports = found.nodes[:, 1:], found.supports[:, 1:]
    rows, places = np.nonzero(nodes != FREE)
    order = np.argsort(-supports[rows, places], kind="stable")
    return pair_in_turn(partner, rows[order], nodes[rows, places][order], count) > 0


def _completed(scores: Scores, partner: IntArray, size: int, rng: np.random.Generator) -> IntArray:
    """Where no candidate is left, assign the free nodes; if need be, other pairs give way."""
    movable = rng.permutation(np.flatnonzero((partner != FREE) & (scores.fixed == FREE)))
    for released in (movable[:FIRST_RELEASED], movable):
        held = partner.copy()
        held[released] = FREE
        rows, columns = free_nodes((len(partner), len(scores.h.nodes)), to_pairs(held))
        allowed = np.isfinite(
            scores.labels[np.ix_(scores.g.nodes["label"][rows], scores.h.nodes["label"][columns])]
        )
        if scores.computed:
            allowed &= np.isfinite(scores.computed.earned(rows[:, None], columns))
        for ban in scores.banned:
            allowed &= ban[rows, None] != columns
        wanted = size - count_pairs(held)
        if largest_size(allowed, to_pairs(held)[:0]) >= wanted:
            pairs = assign(-1.0 * (partner[rows, None] == columns), wanted, allowed)
            held[rows[pairs[:, 0]]] = columns[pairs[:, 1]]
            return held
    return partner

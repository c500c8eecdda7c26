"""A start for graphs with no hubs, such as roads: nodes whose surroundings or labels stand out."""

from collections.abc import Sequence

import numpy as np

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.graph import Graph, arc_sums, refined_colours
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched, owners
from wcs_core.matcher.solvers.search.plan import SOFTASSIGN_BUDGET
from wcs_core.matcher.solvers.search.prices import softassign_price
from wcs_core.matcher.solvers.search.starts.anchors import anchored
from wcs_core.support.arrays import Hashes, IntArray

DEPTH = 6
PAIRS_BY_CHANCE = 50


def signature_start(
    likelihood: Likelihood, kept: IntArray, use: int, rng: np.random.Generator, control: Control
) -> IntArray:
    """Pair nodes by their labels, by their kinds of edge, and by the bare graph.

    If too few pairs come of it, `kept` itself is returned.
    """
    graphs = likelihood.graphs
    if control.expired() or len(kept) < PAIRS_BY_CHANCE:
        return kept
    partner, cost = kept.copy(), likelihood.labels.cost
    # Softassign weighs the labels better, where it can afford all the nodes.
    if likelihood.labels.are_telling and softassign_price(*cost.shape) > SOFTASSIGN_BUDGET:
        partner = anchored(graphs, cost, kept, rng)
    if likelihood.edge_labels:
        _pair_by_signature(graphs, likelihood.edge_labels.hashed_kinds(), partner)
    _pair_by_signature(graphs, [0, 0], partner)
    rows, columns = matched(partner)
    partner[rows[np.isinf(likelihood.label_ratios(kept, rows, columns))]] = FREE
    return partner if count_pairs(partner) > count_pairs(kept) + PAIRS_BY_CHANCE else kept


def _pair_by_signature(
    graphs: tuple[Graph, Graph], kinds: Sequence[Hashes | int], partner: IntArray
) -> None:
    """Pair the nodes whose degrees agree to some depth as no others' do, then those around them.

    Deep signatures are the surest and the first that noise destroys, so each depth is tried.
    """
    g, h = graphs
    colours = [[hashed(graph.degrees) for graph in graphs]]
    for _ in range(DEPTH):
        both = zip(graphs, colours[-1], kinds, strict=True)
        colours.append([refined_colours(x.starts, x.heads, own, kind) for x, own, kind in both])
    for depth in range(DEPTH, -1, -1):
        # Where most shallow signatures are shared, the few that are not are alike by chance.
        if len(np.unique(colours[depth][0])) > 0.9 * g.nodes:
            _pair_unique(colours[depth], partner, h.nodes)
        for _ in range(2):
            names = np.where(partner != FREE, np.arange(g.nodes), FREE), owners(partner, h.nodes)
            keys = []
            for graph, own, name in zip(graphs, colours[depth], names, strict=True):
                beside = arc_sums(graph.starts, (hashed(name) * (name != FREE))[graph.heads])
                keys.append((own + beside) * (beside != 0))
            _pair_unique(keys, partner, h.nodes)


def _pair_unique(keys: list[Hashes], partner: IntArray, columns: int) -> None:
    """Pair the free nodes whose key, other than 0, occurs once among those of each graph."""
    singles = []
    for key, mate in zip(keys, (partner, owners(partner, columns)), strict=True):
        free = np.flatnonzero((mate == FREE) & (key != 0))
        distinct, places, counts = np.unique(key[free], return_index=True, return_counts=True)
        singles.append((distinct[counts == 1], free[places[counts == 1]]))
    (keys_g, rows), (keys_h, nodes) = singles
    _, in_g, in_h = np.intersect1d(keys_g, keys_h, assume_unique=True, return_indices=True)
    partner[rows[in_g]] = nodes[in_h]

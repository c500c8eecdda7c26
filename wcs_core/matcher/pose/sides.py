"""Keep the two kinds of node of bipartite graphs apart."""

import logging

import numpy as np

from wcs_core.matcher.model.pair_cost import MeasuredCost, PairCost
from wcs_core.matcher.read.nodes import Nodes

logger = logging.getLogger(__name__)


def within_sides(cost: PairCost | None, g: Nodes, h: Nodes) -> PairCost | None:
    """If both graphs have two kinds of node, forbid the pairs of unlike ones."""
    if g.sides is None or h.sides is None:
        return cost
    logger.warning(
        "Both graphs have two kinds of node. That of %r goes with that of %r, and %r with %r.",
        *(g.names[0], h.names[0], g.names[-1], h.names[-1]),
    )
    cost = cost or PairCost.zero(len(g.names), len(h.names))
    tabled = cost.tabled
    (rows, classes_g), (columns, classes_h) = (
        np.unique(2 * classes + sides, return_inverse=True)
        for classes, sides in ((tabled.classes_g, g.sides), (tabled.classes_h, h.sides))
    )
    table = tabled.table[np.ix_(rows // 2, columns // 2)]
    table[rows[:, None] % 2 != columns % 2] = np.inf
    tabled = PairCost(classes_g, classes_h, table)
    return MeasuredCost(cost.measure, tabled) if cost.measure else tabled

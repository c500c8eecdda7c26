"""Which pairs of a matching to keep, so that the rest can be matched afresh."""

import numpy as np

from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import overlaid_arcs, supports_of
from wcs_core.matcher.solvers.search.partners import matched
from wcs_core.support.arrays import FloatArray, IntArray

RELEASED_SHARES = (0.2, 0.7)


def kept_region(
    likelihood: Likelihood, partner: IntArray, number: int, rng: np.random.Generator
) -> IntArray:
    """The fixed pairs and those in the better regions. Errors come in patches, so these do too.

    In turn, a region is good if its edges are shared, if it has much evidence, or by lot.
    """
    g, h = likelihood.graphs
    kept, (rows, _) = likelihood.fixed.copy(), matched(partner)
    if not len(rows):
        return kept
    merit = np.zeros(g.nodes)
    if number % 3 == 0:
        shared = np.bincount(g.tails[overlaid_arcs(g, h, partner)[0]], minlength=g.nodes)
        merit[rows] = (shared / (g.degrees + h.degrees[partner] + 1))[rows]
    elif number % 3 == 1:
        supports = supports_of(likelihood.fit(partner, "evidence"), partner, rows, partner)
        merit[rows] = supports / np.sqrt(g.degrees[rows] + 1)
    spread = merit.std()
    merit = _blurred(g, _blurred(g, merit + (spread or 1) * rng.standard_normal(g.nodes)))
    if not spread:
        merit = _blurred(g, merit) * np.sqrt(g.degrees + 1)
    good = rows[merit[rows] > np.quantile(merit[rows], rng.uniform(*RELEASED_SHARES))]
    kept[good] = partner[good]
    return kept


def _blurred(graph: Graph, values: FloatArray) -> FloatArray:
    around = np.bincount(graph.tails, values[graph.heads], graph.nodes)
    return (values + around) / (graph.degrees + 1)

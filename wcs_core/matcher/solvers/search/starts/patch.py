"""A small patch of a matching, from which the rest can grow in one piece.

On a lattice or a ring of like parts, a start settles into domains that each fit and do not fit
each other. No move shifts a whole domain.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import overlaid_arcs
from wcs_core.support.arrays import IntArray

PATCH_PAIRS = 16


def kept_patch(likelihood: Likelihood, partner: IntArray, rng: np.random.Generator) -> IntArray:
    """The fixed pairs, and those around a node whose neighbours' edges are mostly shared."""
    (g, h), kept = likelihood.graphs, likelihood.fixed.copy()
    arcs = overlaid_arcs(g, h, partner)[0]
    shared = sparse.csr_array((np.ones(len(arcs)), (g.tails[arcs], g.heads[arcs])), (g.nodes,) * 2)
    merit = shared @ (shared.sum(axis=1) / (g.degrees + 1)) / (g.degrees + 1)
    centre = np.argmax(merit * rng.uniform(0.7, 1, g.nodes))
    rows = breadth_first_order(shared, centre, return_predecessors=False)[:PATCH_PAIRS]
    kept[rows] = np.maximum(partner[rows], kept[rows])
    return kept

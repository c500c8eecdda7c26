"""What it says for a pair that its two degrees agree."""

import numpy as np
from scipy.special import binom

from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.support.arrays import Float32Array, FloatArray

# Higher degrees count as this one.
HIGHEST = 40
# The share of true pairs whose degrees are unrelated, as on the border of an overlap.
UNRELATED = 0.05


def degree_ratios(g: Graph, h: Graph, lost: float) -> Float32Array:
    """The log-likelihood ratio of each two degrees, if both graphs have lost edges of a third.

    The thinner graph is taken to have lost more. Nodes are reached along edges, and count so.
    """
    levels, means = (
        np.arange(HIGHEST + 1),
        np.array([max(len(x.heads), 1) / x.nodes for x in (g, h)]),
    )
    fuller = np.minimum((g, h)[means.argmax()].degrees, HIGHEST)
    shares = (np.bincount(fuller, minlength=len(levels)) + 0.1) * levels
    others, left = np.maximum(levels[:, None] - 1, 0), levels - 1
    of_g, of_h = (
        binom(others, left) * kept**left * (1 - kept) ** np.maximum(others - left, 0)
        for kept in (1 - lost) * np.maximum(means / means.max(), 1 - 4 * lost)
    )
    joint = (of_g.T * shares / shares.sum()) @ of_h
    apart = np.maximum(np.outer(joint.sum(axis=1), joint.sum(axis=0)), 1e-300)
    return np.log(UNRELATED + (1 - UNRELATED) * joint / apart).astype(np.float32)


def news_of(graph: Graph) -> FloatArray:
    """The part of each degree's surprise that the neighbours' degrees leave.

    It is near 0 in a clique, and where a mesh is regular.
    """
    degrees = np.minimum(graph.degrees, HIGHEST)
    lowest, highest = np.full(graph.nodes, HIGHEST), np.zeros_like(degrees)
    np.minimum.at(lowest, graph.tails, degrees[graph.heads])
    np.maximum.at(highest, graph.tails, degrees[graph.heads])
    setting = lowest * (HIGHEST + 1) + highest
    alone, alike, beside = (
        np.bincount(key)[key] for key in (degrees, setting * (HIGHEST + 1) + degrees, setting)
    )
    share = alone / (graph.nodes + 1)
    return np.minimum(np.log((alike - 1 + share) / beside) / np.log(share), 1)

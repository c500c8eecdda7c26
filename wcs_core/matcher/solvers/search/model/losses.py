"""The price of a difference between two matched weights."""

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.matcher.solvers.search.graph import graphs_of
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.support.arrays import FloatArray


def loss(differences: FloatArray, softness: float) -> FloatArray:
    """The Geman–McClure loss, which is the square at softness 0."""
    squares = differences**2
    return squares / (1 + softness * squares) if softness else squares


@inner_kernel
def soft_square(difference: float, softness: float) -> float:
    """`loss` for one difference."""
    square = difference * difference
    return square if softness == 0.0 else square / (1.0 + softness * square)


def softness_of(pair: GraphPair, options: Options) -> float:
    """1/s² of a bounded loss, in the unit of the weights; 0 for the squared loss."""
    entries = sum(nodes * (nodes - 1) for nodes in pair.cost.shape)
    if options.loss not in ("robust", "shared") or not (pair.alpha and entries):
        return 0.0
    weights = np.concatenate([graph.weights[:, 0] for graph in graphs_of(pair.a, pair.b)])
    mean = weights.sum() / entries
    variance = (((weights - mean) ** 2).sum() + (entries - len(weights)) * mean**2) / entries
    return float(1 / (options.loss_scale**2 * variance)) if variance > 1e-300 else 0.0

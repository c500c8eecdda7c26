"""What a node's surroundings look like, in units of how much a little noise would change them."""

import numpy as np
from scipy.linalg import solve_triangular

from wcs_core.matcher.solvers.search.graph import Graph, arc_sums
from wcs_core.matcher.solvers.search.model.copula import middle_ranks
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.support.arrays import BoolArray, Float32Array, FloatArray

RADIUS = 4
# The simulated noise: the share of the edges that is lost, and the jitter on an edge's values.
LOST, JITTER = 0.05, 0.1


def surroundings(likelihood: Likelihood, rng: np.random.Generator) -> list[Float32Array]:
    """A row for each node of G, and of H. The rows of partners differ by about 1 in each column."""
    clean, changes = [], []
    for side, graph in enumerate(likelihood.graphs):
        values = _edge_values(likelihood, side)
        lots = rng.random(len(graph.heads))
        lots = np.where(graph.tails < graph.heads, lots, lots[graph.reverse_arcs])
        noisy = values + rng.normal(0, JITTER, values.shape)
        clean.append(_traits(graph, values, lots >= 0))
        changes.append(_traits(graph, noisy, lots >= LOST) - clean[-1])
    change = np.vstack(changes)
    root = np.linalg.cholesky(change.T @ change / len(change) + 1e-6 * np.eye(change.shape[1]))
    whitened = (solve_triangular(root, each.T, lower=True).T for each in clean)
    return [np.ascontiguousarray(each.round(2), dtype=np.float32) for each in whitened]


def _edge_values(likelihood: Likelihood, side: int) -> FloatArray:
    """Rows of values from 0 to 1 for the arcs: clustering, direction, weight and kind."""
    codes, values = likelihood.codes[side], [likelihood.null_models[side].chances.min(axis=1)]
    if likelihood.graphs[side].layers > 1:
        values += list(codes.T != 0)
    if likelihood.is_weighted:
        values.append(np.append(0, middle_ranks(likelihood.grading.shares[side]))[codes].max(1))
    if likelihood.edge_labels:
        values.append(likelihood.edge_labels.hashed_kinds()[side] / 2.0**64)
    return np.array(values, dtype=np.float64)


def _traits(graph: Graph, values: FloatArray, is_kept: BoolArray) -> FloatArray:
    """The degree, its means at growing distances, and the means of the edges' values."""
    degrees = arc_sums(graph.starts, is_kept.astype(np.float64))

    def mean(of_arcs: FloatArray) -> FloatArray:
        return np.bincount(graph.tails, of_arcs * is_kept, graph.nodes) / np.maximum(degrees, 1)

    own, root = [mean(each) for each in values], np.sqrt(degrees)
    near = [mean(each[graph.heads]) for each in (root, 1 / np.maximum(root, 1), degrees, *own)]
    near[2], far = np.sqrt(near[2]), [near[0]]
    for _ in range(RADIUS - 1):
        far.append(mean(far[-1][graph.heads]))
    return np.column_stack([root, *own, *near, *far[1:]])

"""The null model: what a graph says of its own edges (equation 2 of docs/likelihood.md).

Hubs are joined to hubs, and friends of friends to each other, in any network. A logistic
regression gives each edge its chance from the rest of its graph, so that agreeing on an edge is
evidence only as far as the edge is a surprise.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.special import expit

from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import Graph, arc_matrix
from wcs_core.support.arrays import FloatArray, IntArray

MOST_EDGES_FITTED = 15_000
MOST_GAPS_FITTED = 40_000
# Walks skip the nodes of highest degree, which say least, to stay within this many steps.
MOST_STEPS = 60_000_000
RIDGE = 1.0
HIGHEST_CHANCE = 0.995

# The starts and nodes of the out-edges, then those of the in-edges.
_Lists = tuple[IntArray, IntArray, IntArray, IntArray]


class NullModel(NamedTuple):
    """How likely a graph's edges and gaps are. The edges' figures are by arc and layer.

    Attributes:
        chances: An edge's chance, given the rest of the graph.
        plain_chances: Its chance given only the degrees of its ends.
        spanning: About the chance that it is the first edge to reach one of its ends. The edges
            cannot all be inferred from each other, and these have only the degrees to go by.
        gap_chances: The chances of a sample of the absent edges.
        gap_counts: How many absent edges each of those stands for.
    """

    chances: FloatArray
    plain_chances: FloatArray
    spanning: FloatArray
    gap_chances: FloatArray
    gap_counts: FloatArray


def null_model_of(graph: Graph, rng: np.random.Generator) -> NullModel:
    """Fit the regression to a graph's edges and a sample of its gaps."""
    present = graph.weights[:, 0] != 0
    matrix = arc_matrix(graph.starts, graph.heads, present.astype(np.float64))
    edges = matrix.nnz
    gap_tails, gap_heads, gap_counts = _sample_gaps(matrix, rng)
    degrees = graph.degrees
    spanning = np.minimum(1 / degrees[graph.tails] + 1 / degrees[graph.heads], 1)[:, None]
    if not edges or not len(gap_counts):
        chance = HIGHEST_CHANCE if edges else 1 / matrix.shape[0] ** 2 / 2
        chances = np.full(graph.weights.shape, chance)
        return NullModel(chances, chances, spanning, np.array([chance]), np.array([1e-9]))
    tails = np.concatenate([graph.tails[present], gap_tails])
    heads = np.concatenate([graph.heads[present], gap_heads])
    features = _features(matrix, tails, heads, edges)

    fitted = rng.permutation(edges)[:MOST_EDGES_FITTED]
    rows = np.concatenate([fitted, np.arange(edges, len(tails))])
    counts = np.concatenate([np.full(len(fitted), edges / len(fitted)), gap_counts])
    plain, informed = (
        np.clip(expit(part @ _regress(part[rows], rows < edges, counts)), 1e-12, HIGHEST_CHANCE)
        for part in (features[:, :2], features)
    )
    chances, plain_chances = (_by_layer(graph, each[:edges]) for each in (informed, plain))
    return NullModel(chances, plain_chances, spanning, informed[edges:], gap_counts)


def _by_layer(graph: Graph, of_edges: FloatArray) -> FloatArray:
    outward = np.ones(len(graph.heads))
    outward[graph.weights[:, 0] != 0] = of_edges
    if graph.layers == 1:
        return outward[:, None]
    return np.column_stack([outward, outward[graph.reverse_arcs]])


def _sample_gaps(
    matrix: sparse.csr_array, rng: np.random.Generator
) -> tuple[IntArray, IntArray, FloatArray]:
    """Absent edges, and how many each stands for.

    In a large graph few random gaps are near misses, so half are drawn by walks of two or three
    steps. Their odds are the features `_walks` computes, and weigh them back.
    """
    nodes = matrix.shape[0]
    if nodes**2 <= MOST_GAPS_FITTED:
        tails, heads = np.nonzero((matrix.toarray() == 0) & ~np.eye(nodes, dtype=bool))
        return tails, heads, np.ones(len(tails))
    draws = MOST_GAPS_FITTED // 4
    tails, heads = rng.integers(nodes, size=(2, 2 * draws))
    backward = sparse.csr_array(matrix.T)
    origins = rng.integers(nodes, size=2 * draws)
    twice = _step(backward, _step(matrix, origins, rng), rng)
    ends = np.concatenate([twice[:draws], _step(matrix, twice[draws:], rng)])
    tails, heads = np.concatenate([tails, origins]), np.concatenate([heads, ends])
    tails, heads = (end[(heads >= 0) & (heads != tails)] for end in (tails, heads))
    tails, heads = (end[matrix[tails, heads] == 0] for end in (tails, heads))
    _, two, three = _walks(matrix, backward, tails, heads).T
    odds = 2 * draws / nodes + draws * (two + three) / np.maximum(np.diff(matrix.indptr)[tails], 1)
    counts = 1 / odds
    gaps = nodes * (nodes - 1) - matrix.nnz
    return tails, heads, counts * (gaps / counts.sum() if len(counts) else 1)


def _step(matrix: sparse.csr_array, places: IntArray, rng: np.random.Generator) -> IntArray:
    """A random neighbour of each place; -1 where a walk has ended."""
    degrees = np.where(places >= 0, np.diff(matrix.indptr)[places], 0)
    arcs = matrix.indptr[places] + (rng.random(len(places)) * degrees).astype(np.int64)
    return np.append(matrix.indices, -1)[np.where(degrees > 0, arcs, -1)]


def _features(matrix: sparse.csr_array, tails: IntArray, heads: IntArray, edges: int) -> FloatArray:
    """What is known of each possible edge without it. The first `edges` are present."""
    backward = sparse.csr_array(matrix.T)
    itself = np.arange(len(tails)) < edges
    out, into = np.diff(matrix.indptr)[tails] - itself, np.diff(backward.indptr)[heads] - itself
    common, two, three = _walks(matrix, backward, tails, heads).T
    mean_degree = edges / matrix.shape[0]
    blind = min(mean_degree / matrix.shape[0], 0.5)
    columns = [
        np.ones(len(tails)),
        np.log((out + 0.5) * (into + 0.5) / (mean_degree + 0.5) ** 2),
        np.log1p(common),
        common / np.sqrt((out + 1) * (into + 1)),
        np.log1p(two / blind),
        np.log1p(three / blind),
        np.minimum(three, 1),
    ]
    return np.column_stack(columns)


def _walks(
    matrix: sparse.csr_array, backward: sparse.csr_array, tails: IntArray, heads: IntArray
) -> FloatArray:
    """For each tail t and head h, three sums over paths that avoid the edge from t to h.

    They are the number of paths t → w ← h, the sum of 1/in(w) over those, and the sum of
    1/(in(w) out(x)) over the paths t → w ← x → h.
    """
    degrees = np.sort(np.diff(backward.indptr).astype(np.int64))
    affordable = np.searchsorted(np.cumsum(degrees**2), MOST_STEPS, side="right")
    highest = degrees[-1] if affordable == len(degrees) else degrees[affordable] - 1
    sums, order = np.zeros((len(tails), 3)), np.argsort(tails, kind="stable")
    parts = matrix.indptr, matrix.indices, backward.indptr, backward.indices, tails, heads
    *lists, tails, heads = (part.astype(np.int64) for part in parts)
    _sum_paths(tuple(lists), tails, heads, order, highest, np.zeros((matrix.shape[0], 3)), sums)
    return np.maximum(sums, 0)


@lean_kernel
def _sum_paths(
    lists: _Lists,
    tails: IntArray,
    heads: IntArray,
    order: IntArray,
    highest: int,
    reach: FloatArray,
    sums: FloatArray,
) -> None:
    """`reach[x]` holds the count and the weight of the paths t → w ← x, and 1/in(x) if t → x."""
    out_starts, _, in_starts, in_nodes = lists
    spread_from = np.int64(-1)
    for row in order:
        tail, head = tails[row], heads[row]
        if tail != spread_from:
            if spread_from >= 0:
                _spread(lists, spread_from, highest, np.float64(0), reach)
            _spread(lists, tail, highest, np.float64(1), reach)
            spread_from = tail
        sums[row, 0], sums[row, 1] = reach[head, 0], reach[head, 1]
        if in_starts[head + 1] - in_starts[head] <= highest:
            for arc in range(in_starts[head], in_starts[head + 1]):
                x = in_nodes[arc]
                if x != tail:
                    weight = reach[x, 1] - reach[head, 2]
                    sums[row, 2] += weight / (out_starts[x + 1] - out_starts[x])


@inner_kernel
def _spread(lists: _Lists, tail: int, highest: int, keep: float, reach: FloatArray) -> None:
    """Enter a tail's paths in `reach` if `keep` is 1, and wipe them out again if it is 0."""
    out_starts, out_nodes, in_starts, in_nodes = lists
    for arc in range(out_starts[tail], out_starts[tail + 1]):
        w = out_nodes[arc]
        degree = in_starts[w + 1] - in_starts[w]
        if degree <= highest:
            reach[w, 2] = keep / degree
            for back in range(in_starts[w], in_starts[w + 1]):
                x = in_nodes[back]
                reach[x, 0] = keep * (reach[x, 0] + 1)
                reach[x, 1] = keep * (reach[x, 1] + 1 / degree)


def _regress(features: FloatArray, outcomes: FloatArray, counts: FloatArray) -> FloatArray:
    """Logistic regression by damped Newton steps, with no negative slope.

    A negative one would read an edge off a regular graph's degrees, and leave it no surprise.
    """
    slopes = np.zeros(features.shape[1])
    slopes[0] = np.log((counts @ outcomes) / (counts @ (1 - outcomes)))
    ridge = RIDGE * (np.arange(len(slopes)) > 0) + 1e-9

    def misfit(slopes: FloatArray) -> float:
        logits = features @ slopes
        softplus = np.maximum(logits, 0) + np.log1p(np.exp(-np.abs(logits)))
        return float(counts @ (softplus - outcomes * logits) + ridge @ slopes**2 / 2)

    value = misfit(slopes)
    for _ in range(30):
        chances = expit(features @ slopes)
        gradient = features.T @ (counts * (chances - outcomes)) + ridge * slopes
        curvature = (features.T * (counts * chances * (1 - chances))) @ features + np.diag(ridge)
        step = _bounded_step(curvature, gradient, slopes)
        while (lower := misfit(slopes + step)) > value and np.abs(step).max() > 1e-6:
            step /= 2
        slopes, gain, value = slopes + step, value - lower, lower
        if gain < 1e-3 * value:
            break
    return slopes


def _bounded_step(curvature: FloatArray, gradient: FloatArray, slopes: FloatArray) -> FloatArray:
    """The Newton step that keeps all but the first of the slopes at 0 or above."""
    root = np.linalg.cholesky(curvature)
    lowest = np.concatenate([[-np.inf], -slopes[1:]])
    return lsq_linear(root.T, -np.linalg.solve(root, gradient), (lowest, np.inf), "bvls").x

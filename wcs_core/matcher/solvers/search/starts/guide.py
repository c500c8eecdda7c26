"""The likelihood ratio that steers the growth of a matching.

F is a poor guide for a few pairs, because absent edges match each other for free. The guide asks
how surprising an agreement is. Two weights x and y score

    max(MISMATCH, surprise(x) - (x - y)² / 2w²),

where w is a guess at the noise, and surprise(x) is minus the log of the share of H's weights
that lie near x. Agreement on a rare weight counts for much, and on a common one for little.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.solvers.search.graph import Graph, graphs_of
from wcs_core.matcher.solvers.search.model.energy import unary_costs
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.matcher.solvers.search.plan import DENSE
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

# The log of the chance that an edge between two right pairs disagrees anyway.
MISMATCH = -2.5
# A box of this half-width has the area of a unit Gaussian bump.
BOX = 1.25
# Stands for an absent edge: far from every scaled weight, and its square is a finite float32.
ABSENT = -1e15
FARTHEST = 1e12
# Labels alone may shift a pair's score by this much for each standard deviation of their cost.
LABEL_NATS = 3.0
PROFILE_POINTS = 16
# Of edge labels: how far apart the codes of kinds are, and how many further numbers are heeded.
KINDS_APART, MOST_NUMBERS = 10.0, 3


class Guide(NamedTuple):
    """The scores for one guess at the noise.

    Attributes:
        a, b: The graphs in full, a matrix for each layer, in units of √2·w. A sparse H has none.
        starts, heads, arcs, gap: H's arcs with their weights, and the weight of no edge.
        surprise: The score of exact agreement with each entry of `a`.
        prior: Each pair's score before any edge is seen; -inf where it is not allowed.
    """

    a: Float32Array
    b: Float32Array
    starts: IntArray
    heads: NDArray[np.int32]
    arcs: Float32Array
    gap: np.float32
    surprise: Float32Array
    prior: Float32Array


class Weights:
    """The graphs' weights, free of their unit, from which guides are made."""

    def __init__(self, pair: GraphPair, options: Options) -> None:
        self._g, self._h = g, h = graphs_of(pair.a, pair.b)
        of_g, of_h = (graph.weights[:, 0][graph.weights[:, 0] != 0] for graph in (g, h))
        entries_g, self._entries_h = (graph.nodes * (graph.nodes - 1) for graph in (g, h))
        gaps_g, self._gaps_h = entries_g - len(of_g), self._entries_h - len(of_h)
        # Zero means "no edge" if it is about as common in both; if not, it is a weight like others.
        fewer, more = sorted([gaps_g / max(entries_g, 1), self._gaps_h / max(self._entries_h, 1)])
        zeros_are_gaps = fewer > more / 10
        zeros = 0 if zeros_are_gaps else min(gaps_g + self._gaps_h, 4 * (len(of_g) + len(of_h)))
        centre, spread = _centre_and_spread(np.concatenate([of_g, of_h, np.zeros(zeros)]))

        def standardise(weights: FloatArray) -> FloatArray:
            scaled = np.clip((weights - centre) / spread, -FARTHEST, FARTHEST)
            if pair.alpha == 0:
                return np.zeros_like(scaled)
            return np.where(zeros_are_gaps & (weights == 0), -np.inf, scaled)

        self._gap = standardise(np.zeros(1))[0]
        self._arcs_g, self._arcs_h = standardise(g.weights), standardise(h.weights)
        self._sorted_h = np.sort(standardise(of_h))
        self._distinct_g, self._place_g = np.unique(self._arcs_g, return_inverse=True)
        self.is_dense = len(h.heads) >= DENSE * h.nodes**2
        self._edge_unit = pair.alpha * spread**2
        self._labels = _edge_labels(pair, g, h) if pair.layers and pair.alpha else []
        self._unary = unary_costs(pair, options)
        self._guides: dict[float, Guide] = {}

    def guide(self, noise: float) -> Guide:
        """The guide for noise of this size, relative to the spread of the weights."""
        if noise not in self._guides:
            g, h = self._g, self._h
            all_g = np.hstack([self._arcs_g, *(of_g for of_g, _ in self._labels)])
            all_h = np.hstack([self._arcs_h, *(of_h for _, of_h in self._labels)])
            gap, arcs_g, arcs_h = (
                np.maximum(weights / (np.sqrt(2) * noise), ABSENT).astype(np.float32)
                for weights in (self._gap, all_g, all_h)
            )
            surprises = self._surprises(np.append(self._distinct_g, self._gap), BOX * noise)
            by_arc = surprises[self._place_g].reshape(self._arcs_g.shape)
            further = (_label_surprises(*each, BOX * noise) for each in self._labels)
            surprise = np.concatenate(
                [_in_full(g, by_arc, surprises[-1]), *(_in_full(g, each, 0) for each in further)]
            )
            b = _in_full(h, arcs_h, gap) if self.is_dense else np.empty((0, 0, 0), np.float32)
            self._guides[noise] = Guide(
                _in_full(g, arcs_g, gap),
                b,
                h.starts,
                h.heads,
                arcs_h,
                gap,
                surprise,
                self._prior(noise),
            )
        return self._guides[noise]

    def _surprises(self, weights: FloatArray, radius: float) -> FloatArray:
        """Minus the log of the share of H's entries within `radius` of each weight."""
        low, high = weights - radius, weights + radius
        near = np.searchsorted(self._sorted_h, high, "right") - np.searchsorted(self._sorted_h, low)
        near += self._gaps_h * ((low <= self._gap) & (self._gap <= high))
        return -np.log(np.maximum(near, 1) / max(self._entries_h, 1)).astype(np.float32)

    @cached_property
    def profile_scores(self) -> Float32Array:
        """Score pairs by how alike the two nodes' sorted weights are.

        This says much if dense graphs are nearly copies, and misleads if they overlap little.
        """
        distances = cdist(_profiles(self._g), _profiles(self._h))
        nearest = np.median(distances.min(axis=1)) + 0.05 * distances.mean()
        return _as_log_ratios(-np.minimum(distances / nearest, 8.0) if nearest > 0 else distances)

    def _prior(self, noise: float) -> Float32Array:
        usable = np.isfinite(self._unary)
        deviation = self._unary[usable].std() if usable.any() else 0.0
        # F/4αw² is minus the log-likelihood of the edges, which sets the labels' rate too.
        temperature = max(4 * self._edge_unit * noise**2, deviation / LABEL_NATS)
        return _as_log_ratios(-self._unary / (temperature or 1.0))


def _edge_labels(pair: GraphPair, g: Graph, h: Graph) -> list[tuple[FloatArray, FloatArray]]:
    """Further weights for the arcs: a code for their kinds, and the sums of each further number."""
    assert pair.layers is not None
    layers = pair.layers.settled()
    sides = layers.g, layers.h
    bare = [edges._replace(values=edges.values[:, :0]) for edges in sides]
    labels = [[KINDS_APART * x for x in replace(layers, g=bare[0], h=bare[1]).codes]]
    for of_g, of_h in list(zip(*(x.values.T[1:] for x in sides), strict=True))[:MOST_NUMBERS]:
        centre, spread = _centre_and_spread(np.append(of_g, of_h))
        scaled = (np.clip((x - centre) / spread, -FARTHEST, FARTHEST) for x in (of_g, of_h))
        labels.append([edges.matrix(x) for edges, x in zip(sides, scaled, strict=True)])

    def by_arc(matrix: Any, graph: Graph) -> FloatArray:
        ends = (graph.tails, graph.heads), (graph.heads, graph.tails)
        values = [matrix[each] if len(graph.heads) else np.empty(0) for each in ends]
        return np.column_stack(values[: graph.layers])

    return [(by_arc(a, g), by_arc(b, h)) for a, b in labels]


def _label_surprises(of_g: FloatArray, of_h: FloatArray, radius: float) -> Float32Array:
    """Minus the log of the share of H's arcs within `radius` of each of G's."""
    ordered = np.sort(of_h[:, 0])
    near = np.searchsorted(ordered, of_g + radius) - np.searchsorted(ordered, of_g - radius)
    return np.log(max(len(ordered), 1) / np.maximum(near, 1)).astype(np.float32)


def _as_log_ratios(scores: FloatArray) -> Float32Array:
    """Shift each row of log-scores so that it is measured against a blind choice."""
    usable = np.isfinite(scores)
    if not usable.any():
        return scores.astype(np.float32)
    relative = np.maximum(scores - scores[usable].max(), -30.0)
    ratios = relative - np.log(np.exp(relative[usable]).mean())
    return np.where(usable, ratios, -np.inf).astype(np.float32)


def _in_full(graph: Graph, of_arcs: NDArray[Any], of_gaps: float) -> NDArray[Any]:
    layers = np.full((of_arcs.shape[1], graph.nodes, graph.nodes), of_gaps, dtype=of_arcs.dtype)
    layers[:, graph.tails, graph.heads] = of_arcs.T
    return layers


def _centre_and_spread(weights: FloatArray) -> tuple[float, float]:
    """The median, and a standard deviation that a few huge weights do not inflate."""
    if not len(weights):
        return 0.0, 1.0
    low, centre, high = np.sort(weights)[np.arange(1, 4) * len(weights) // 4]
    spread = (high - low) / 1.35 or np.abs(weights - centre).mean() or abs(centre) or 1.0
    return float(centre), float(spread)


def _profiles(graph: Graph) -> FloatArray:
    """Each node's weights, sorted and averaged into a fixed number of bins."""
    nodes, layers = graph.nodes, _in_full(graph, graph.weights, 0.0)
    edges = np.linspace(0, nodes, PROFILE_POINTS + 1)
    ranks = np.arange(nodes)[:, None]
    overlap = np.clip(np.minimum(ranks + 1, edges[1:]) - np.maximum(ranks, edges[:-1]), 0, None)
    return np.hstack(list(np.sort(layers, axis=2) @ (overlap / overlap.sum(axis=0))))

"""A call on two graphs: its arguments posed as a `GraphPair`, and its answers turned back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wcs_core.matcher.answer.advice import why_graphs_differ
from wcs_core.matcher.answer.arguments import (
    Arguments,
    alpha_or_default,
    checked_arguments,
    most_pairs,
)
from wcs_core.matcher.answer.edges import edge_comparison
from wcs_core.matcher.answer.result import checked_matching
from wcs_core.matcher.model.compared_edges import ComparedEdges
from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.problem import Matching, Problem, SizeCurve
from wcs_core.matcher.pose.edge_layers import layers_of
from wcs_core.matcher.read.matrices import as_cost, as_graph
from wcs_core.matcher.solvers.base import Solution
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

NAMED_KINDS = 8


@dataclass(frozen=True, eq=False)
class Request:
    asked: Arguments
    pair: GraphPair  # with an automatic size, its size is the largest feasible one
    swapped: bool  # g was the larger graph, so it is the pair's b
    edges_among: Callable[[IntArray], ComparedEdges]

    @property
    def problem(self) -> Problem:
        """The pair in full matrices."""
        return self.pair.dense

    def terms(self, pairs: IntArray) -> tuple[float, float]:
        """F's two terms, for pairs of the caller's g and h."""
        return self.pair.terms(pairs[:, ::-1] if self.swapped else pairs)

    def answer(
        self,
        solution: Solution,
        method: str,
        curve: SizeCurve | None = None,
        *,
        needs_confidence: bool = False,
    ) -> Matching:
        pairs = np.asarray(solution.pairs, dtype=np.int64).reshape(-1, 2)
        solution, edges = solution._replace(pairs=pairs), self.pair.edges
        if self.swapped:
            solution, edges = solution.transposed(), (edges[1], edges[0])
        found: Matching = checked_matching(
            self.asked,
            solution,
            self.terms,
            self.pair.alpha,
            needs_confidence,
            method=method,
            why_empty=why_graphs_differ(self.asked, edges),
            overlap_of=lambda: self.pair.overlap(pairs),
            size_curve=curve,
            _edges_among=self.edges_among,
        )
        if renamed := self._on_renaming(pairs):
            return replace(found, advice=f"{found.advice or ''} {renamed}".lstrip())
        return found

    def _on_renaming(self, pairs: IntArray) -> str | None:
        layers = self.pair.layers
        if layers is None or self.pair.is_settled or not len(renaming := layers.renaming(pairs)):
            return None
        commonest = np.argsort(-np.bincount(layers.g.kinds)[renaming[:, 0]], kind="stable")
        names = layers.names[renaming[commonest[:NAMED_KINDS], :: -1 if self.swapped else 1]]
        more = f" and {len(renaming) - NAMED_KINDS:,} more" * (len(renaming) > NAMED_KINDS)
        return (
            "G and H name their kinds of edge differently, and these were taken to be the same: "
            f"{', '.join(map('='.join, names))}{more}."
        )


def make_request(
    g: Any, h: Any, size: Any, cost: Any = None, alpha: Any = None, fixed: Any = None, **others: Any
) -> Request:
    """`others` are the remaining arguments of `checked_arguments`."""
    first, second = as_graph(g, "g"), as_graph(h, "h")
    given = None if cost is None else as_cost(cost, first.names, second.names)
    asked = checked_arguments(
        first.names, second.names, given, size, alpha=alpha, fixed=fixed, **others
    )
    a, b, cost, fixed = first.matrix, second.matrix, asked.cost, asked.fixed
    size = asked.size or most_pairs(cost, fixed)
    if asked.method.part_in_whole and size not in (0, smaller := min(cost.shape)):
        obstacle = "size is" if asked.size else "cost forbids all but"
        raise InputError(
            f"method {asked.method.name!r} is part-in-whole only, so size must be {smaller}, "
            f"the whole of the smaller graph, but {obstacle} {size}."
        )
    layers = layers_of(first, second) if first.table or second.table else None
    if layers and layers.count == 1:
        layers = None
    if layers and not asked.method.takes_layers:
        able = ", ".join(name for name, other in METHODS.items() if other.takes_layers)
        raise InputError(
            f"method {asked.method.name!r} cannot use edge labels or parallel edges, since it "
            f"takes one weight between two nodes. Merge them into one, or use: {able}."
        )
    if layers:
        a, b = layers.g.weights(), layers.h.weights()
    if swapped := a.shape[0] > b.shape[0]:
        a, b, cost, fixed = b, a, cost.transposed(), fixed[:, ::-1].copy()
        layers = layers and layers.transposed()
    alpha = alpha_or_default(asked.alpha, given is not None)
    pair = GraphPair(a, b, cost, alpha, size, fixed, layers)
    return Request(asked, pair, swapped, edge_comparison(first, second))

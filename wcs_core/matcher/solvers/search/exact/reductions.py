"""Further conditions on an exact match, restated as plain weights and nodes."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.layers import Edges, Layers
from wcs_core.matcher.model.numbering import joint_numbers
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.support.arrays import IntArray


def with_colours(problem: ExactProblem, colours: tuple[IntArray, IntArray]) -> ExactProblem:
    """Only nodes of one colour may be paired: it is coded in their self-loops."""
    graphs = problem.a, problem.b
    of_g, of_h = (
        (graph.diagonal(), np.pad(own, (0, graph.shape[0] - len(own))))
        for graph, own in zip(graphs, colours, strict=True)
    )
    a, b = (
        sparse.csr_array(graph - sparse.diags_array(graph.diagonal()) + sparse.diags_array(1.0 + x))
        for graph, x in zip(graphs, joint_numbers(of_g, of_h), strict=True)
    )
    return replace(problem, a=a, b=b)


def with_kinds_as_nodes(problem: ExactProblem, layers: Layers) -> ExactProblem:
    """The unnamed kinds of edge may be renamed in any way, one to one.

    Each gets a node, and each of its edges gets one that joins it to both ends.
    The graphs' own nodes come first, and their codes do not tell the unnamed kinds apart.
    """
    sides, unnamed = (layers.g, layers.h), layers.unnamed
    g, h = (x.with_kinds(np.where(unnamed[x.kinds], -1, x.kinds)) for x in sides)
    blind = replace(layers, g=g, h=h).codes
    g, h = (x.only(unnamed[x.kinds] & (layers.is_directed | (x.tails <= x.heads))) for x in sides)
    values = joint_numbers(*((x.ranks, *x.values.T) for x in (g, h)))
    a, b = (
        _incidence(*side, layers.is_directed) for side in zip(blind, (g, h), values, strict=True)
    )

    barred = problem.barred
    table = np.pad(barred.table, (0, 1), constant_values=1)
    table[-1, -1] = 0
    classes_g, classes_h = (
        np.pad(classes, (0, graph.shape[0] - len(classes)), constant_values=count - 1)
        for classes, graph, count in zip(
            (barred.classes_g, barred.classes_h), (a, b), table.shape, strict=True
        )
    )
    return replace(problem, a=a, b=b, barred=PairCost(classes_g, classes_h, table))


def _incidence(
    codes: sparse.csr_array, edges: Edges, values: IntArray, is_directed: bool
) -> sparse.csr_array:
    """The new weights are negative, which no code is. Self-loops tell the new nodes' roles."""
    used, kinds = np.unique(edges.kinds, return_inverse=True)
    rows, links = np.arange(len(kinds)), np.full(len(kinds), -1.0)
    tails, heads = (
        sparse.csr_array((links, (rows, ends)), (len(rows), edges.nodes))
        for ends in (edges.tails, edges.heads)
    )
    ends = tails + (1 + is_directed) * heads
    of_kind = sparse.csr_array((links, (rows, kinds)), (len(rows), len(used)))
    blocks = [
        [codes, ends.T, None],
        [ends, sparse.diags_array(-2.0 - values), of_kind],
        [None, of_kind.T, -sparse.eye_array(len(used))],
    ]
    return sparse.block_array(blocks, format="csr").sorted_indices()

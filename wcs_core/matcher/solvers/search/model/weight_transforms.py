"""Transforms under which two graphs' weights may correspond. The search keeps the best."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from wcs_core.matcher.solvers.search.graph import Graph, graphs_of
from wcs_core.matcher.solvers.search.model.bundles import skeletons
from wcs_core.matcher.solvers.search.model.copula import differ_in_scale
from wcs_core.matcher.solvers.search.model.labels import LabelModel
from wcs_core.matcher.solvers.search.model.likelihood import Given, Likelihood
from wcs_core.matcher.solvers.search.model.null_model import NullModel, null_model_of
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.support.arrays import IntArray, Matrix

BACKBONE_DEGREE = 40
STRENGTH_POWER = 0.9


def likelihoods(
    plan: Plan, banned: IntArray, rng: np.random.Generator
) -> Iterator[Callable[[], Likelihood]]:
    """The weights on one scale; on two, if they look so; and a backbone, if they are dense.

    Each is made when it is called, since the first is often enough.
    """
    pair = plan.pair
    a, b = pair.sparse if pair.alpha > 0 else (sparse.csr_array(x.shape) for x in (pair.a, pair.b))
    if layers := pair.layers if pair.alpha > 0 else None:
        a, b = skeletons(layers)
    labels = LabelModel(pair.heeded_cost, plan.options.label_weight if pair.alpha < 1 else 0.0)
    given = Given(labels, pair.fixed_partners, banned, plan.switches, layers)

    def modelled(a: Matrix, b: Matrix) -> tuple[tuple[Graph, Graph], list[NullModel]]:
        graphs = graphs_of(a, b)
        return graphs, [null_model_of(graph, rng) for graph in graphs]

    whole, is_weighted = modelled(a, b), all(x.nnz and np.ptp(x.data) > 0 for x in (a, b))
    yield lambda: Likelihood("the weights as given", *whole, is_weighted, given)
    if is_weighted and differ_in_scale(a.data, b.data):
        yield lambda: Likelihood("each graph's own ranks", *whole, False, given)
    is_dense = all(x.nnz > 1.5 * BACKBONE_DEGREE * x.shape[0] for x in (a, b))
    if is_weighted and is_dense and plan.switches.backbone:
        yield lambda: Likelihood(
            "the backbone", *modelled(_backbone(a), _backbone(b)), False, given
        )


def _backbone(graph: sparse.csr_array) -> sparse.csr_array:
    """The edges that are heaviest for the strengths of their ends, which become self-loops.

    In a dense measured network, such as a brain's, the many light edges mostly repeat how strong
    each node is, and drown the few that tell neighbours apart.
    """
    edges = graph.tocoo()
    strengths = (abs(graph).sum(axis=0) + abs(graph).sum(axis=1)) / 2
    discounts = strengths**STRENGTH_POWER
    relative = edges.data / np.maximum(discounts[edges.row] * discounts[edges.col], 1e-300)
    relative[edges.row == edges.col] = -np.inf
    count = BACKBONE_DEGREE * graph.shape[0]
    heavy = relative >= np.partition(relative, -count)[-count]
    backbone = sparse.csr_array(
        (relative[heavy], (edges.row[heavy], edges.col[heavy])), graph.shape
    )
    return sparse.csr_array(backbone + sparse.diags_array(strengths))

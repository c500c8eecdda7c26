"""F and its bounded variants as a `Scores`, which needs no M×N array."""

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.layers import Layers
from wcs_core.matcher.solvers.search.graph import Graph, graphs_of
from wcs_core.matcher.solvers.search.model.bundles import (
    MEMBER,
    Bundles,
    by_bundle,
    loss_in_layers,
    skeletons,
    spans_of,
    sums_by,
)
from wcs_core.matcher.solvers.search.model.losses import loss, softness_of
from wcs_core.matcher.solvers.search.model.scores import EDGE, NODE, Computed, Scores, Side, records
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.support.arrays import FloatArray, IntArray

TINY = 1e-100


def energy_scores(pair: GraphPair, options: Options) -> Scores:
    """Minus the energy, up to a constant for each size, in units of a typical squared weight."""
    layers = pair.layers and pair.layers.settled()
    graphs = graphs_of(*skeletons(layers)) if layers else graphs_of(pair.a, pair.b)
    values = [layers.g.values, layers.h.values] if layers else [each.weights for each in graphs]
    weights = np.concatenate([each[each != 0] for each in values])
    loops = np.concatenate([each.loops for each in graphs])
    largest = max(np.abs(weights).max(initial=0), np.abs(loops).max(), TINY)
    unit = (
        largest * max(np.sqrt(np.mean((weights / largest) ** 2)), 1e-9) if len(weights) else largest
    )
    softness = softness_of(pair, options) * unit**2
    # An undirected arc stands for two entries of the matrix, and a loop for one.
    directions = 2 / graphs[0].layers
    label_unit = pair.alpha * unit**2 or 1.0

    def side(graph: Graph, classes: IntArray) -> Side:
        values = graph.weights / unit * np.sqrt(directions) * (pair.alpha > 0)
        bonuses = alone = loss(values, softness / directions)
        if options.loss == "shared" and softness:
            bonuses, alone = np.full_like(values, directions / softness / 2), 0 * alone
        return Side(
            graph.starts,
            graph.heads,
            -alone.sum(axis=1).astype(np.float32),
            records(
                EDGE, values.shape, code=graph.weights != 0, bonus=bonuses, factor=1, value=values
            ),
            records(
                NODE, graph.nodes, label=classes, loop_value=graph.loops / unit * (pair.alpha > 0)
            ),
        )

    def earned(costs: FloatArray) -> FloatArray:
        labels = np.where(costs < np.inf, costs, 0) * options.label_weight * (1 - pair.alpha)
        return np.where(costs < np.inf, np.clip(-labels / label_unit, -1e30, 1e30), -np.inf)

    cost, computed = pair.heeded_cost, None
    if cost.measure:
        computed = Computed(lambda *pairs: earned(cost[pairs[0], pairs[1]]), cost.measure.nearest)
    nothing, rows = np.zeros((2, 2), dtype=np.float32), graphs[0].nodes
    scores = Scores(
        side(graphs[0], cost.tabled.classes_g),
        side(graphs[1], cost.tabled.classes_h),
        nothing,
        nothing,
        float(softness / directions),
        float(softness),
        earned(cost.tabled.table).astype(np.float32),
        np.zeros(rows + 1),
        0.0,
        pair.fixed_partners,
        np.empty((0, rows), dtype=np.int64),
        computed=computed,
    )
    if layers is None or pair.alpha == 0:
        return scores
    return _in_layers(scores, layers, graphs, unit, softness, options.loss == "shared")


def _in_layers(
    scores: Scores,
    layers: Layers,
    graphs: tuple[Graph, Graph],
    unit: float,
    softness: float,
    only_shared: bool,
) -> Scores:
    """The same with the loss charged in each layer, in place of that on the summed weights."""
    sides, bundles = [], []
    for edges, numbers, graph, side in zip(
        (layers.g, layers.h), layers.numbers, graphs, (scores.g, scores.h), strict=True
    ):
        slots, rows, is_inward = by_bundle(edges, graph, both_ways=True)
        entries, columns = np.nonzero(
            edges.values[rows] * ~(is_inward & (slots < graph.nodes))[:, None]
        )
        slots, values = slots[entries], edges.values[rows[entries], columns] / unit
        kinds = (2 * numbers[rows] + is_inward)[entries] * edges.values.shape[1] + columns
        bonuses = alone = loss(values, softness)
        if only_shared and softness:
            is_loop = slots < graph.nodes
            bonuses, alone = np.where(is_loop, alone, 1 / softness / 2), alone * is_loop
        order = np.lexsort((kinds, slots))
        members = records(MEMBER, len(slots), kind=kinds, value=values, bonus=bonuses)[order]
        spans = spans_of(slots, graph)
        alone, bonuses = (sums_by(slots, each, len(spans)) for each in (alone, bonuses))
        spans["alone"][: graph.nodes] = -alone[: graph.nodes]
        bundles.append(Bundles(spans, members, np.empty((0, 0), np.uint8)))
        sides.append(
            side._replace(
                alone=-alone[graph.nodes :].astype(np.float32),
                edges=records(EDGE, side.edges.shape, bonus=bonuses[graph.nodes :, None], factor=1),
                nodes=records(NODE, graph.nodes, label=side.nodes["label"]),
            )
        )
    terms = loss_in_layers(bundles[0], bundles[1], softness)
    return scores._replace(g=sides[0], h=sides[1], layers=terms)

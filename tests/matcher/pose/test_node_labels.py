"""Labels add up with a similarity or a cost as evidence, whatever their units."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core import match
from wcs_core.matcher.model.evidence import evidence_scale
from wcs_core.matcher.pose import node_labels
from wcs_core.matcher.pose.posing import pose

# In a complete graph the edges say nothing. A node's colour and its group each leave four choices.
GRAPH = nx.complete_graph(16)
COLOURS, GROUPS = np.tile(list("rgby"), 4), np.repeat(np.arange(4), 4)
ORDER = np.random.default_rng(0).permutation(16)
SAME_GROUP = 1.0 * (GROUPS[:, None] == GROUPS[ORDER])


@pytest.fixture(params=["tabled", "measured"])
def either_route(request, monkeypatch):
    if request.param == "measured":
        monkeypatch.setattr(node_labels, "MOST_TABLED", 0)


@pytest.mark.parametrize(
    "scores",
    [
        {"similarity": 1000 * SAME_GROUP},
        {"similarity": sparse.csr_array(SAME_GROUP / 1000)},
        {"cost": -SAME_GROUP},
    ],
)
def test_together_they_settle_what_neither_can(either_route, scores):
    found = match(GRAPH, GRAPH, label=(COLOURS, COLOURS[ORDER]), related=True, **scores)
    assert found.pairs[:, 1].tolist() == np.argsort(ORDER).tolist() and found.objective == 0


def test_labels_that_single_out_each_node_still_count():
    names = np.array(list("abcdefghijklmnop"))
    posed = pose(GRAPH, GRAPH, label=(names, names), cost=np.ones((16, 16)))
    assert np.array_equal(posed.cost.toarray() > 1, 1 - np.eye(16))


def test_units_do_not_matter_and_forbidden_pairs_stay_so(either_route):
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(2, 16, 3))
    scores = rng.random((16, 16)) * (rng.random((16, 16)) < 0.3)
    scores[2, 5] = -np.inf
    expected = pose(GRAPH, GRAPH, label=(x, y), similarity=scores).cost.toarray()
    cost = pose(
        GRAPH, GRAPH, label=(x / 64, y / 64), similarity=sparse.csr_array(512 * scores)
    ).cost
    for found in (cost.toarray(), cost.transposed().toarray().T, cost[tuple(np.indices((16, 16)))]):
        np.testing.assert_allclose(found, expected, atol=1e-9)
    assert np.argwhere(~cost.allowed()).tolist() == [[2, 5]]


def test_large_sparse_scores_stay_sparse():
    nodes = 3_000
    ring, x = sparse.eye_array(nodes, k=1), np.arange(nodes) % 50
    listed = sparse.eye_array(nodes) + 2 * sparse.eye_array(nodes, k=7)
    cost = pose(ring, ring, label=(x, x), similarity=listed).cost
    assert cost.tabled.table.size == 1
    assert (cost.measure.nearest[:, 0] == np.arange(nodes)).all()


def test_without_ties_the_evidence_is_the_log_of_the_rank():
    costs = np.random.default_rng(0).exponential(size=10_000)
    ranks = np.argsort(np.argsort(costs)) + 1
    found = evidence_scale(costs, None, 100)(costs)
    assert np.ptp((found - np.log(ranks))[ranks > 100]) < 0.06

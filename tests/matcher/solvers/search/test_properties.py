"""Seeded random calls, at sizes that reach every route, checked from the definitions."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from wcs_core import top_matches
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.search import Options, make_plan

# M, N and the mean degree.
SHAPES = [(5, 6, 2), (14, 17, 5), (45, 50, 20), (110, 120, 5), (20, 400, 6), (330, 340, 5)]
LARGE = (1700, 1750, 3)
LOSSES = [None, "squared", "robust", "shared", "fitted"]
CALLS = [(shape, seed) for shape in SHAPES for seed in range(10)] + [(LARGE, 0), (LARGE, 3)]


def random_call(shape, seed):
    """Related graphs, with every argument drawn at random."""
    (m, n, degree), rng = shape, np.random.default_rng([seed, *shape])
    h = (rng.random((n, n)) < degree / n) * (rng.normal(size=(n, n)) if seed % 3 == 1 else 1.0)
    h = h if rng.random() < 0.3 else np.triu(h) + np.triu(h, 1).T
    truth = rng.permutation(n)[:m]
    g = h[np.ix_(truth, truth)]
    if rng.random() < 0.7:
        kept = np.triu(rng.random((m, m)) < 0.95)
        g = g * (kept | kept.T)
    cost = None
    if rng.random() < 0.5:
        cost = np.where(rng.random((m, n)) < rng.choice([0, 0.5]), np.inf, rng.random((m, n)))
        cost[np.arange(m), truth] = rng.random(m) * rng.choice([0, 0.3])
    fixed = [(row, int(truth[row])) for row in range(rng.choice([0, 0, 2]))]
    size = ["auto", m, max(2, m // 2), "auto"][seed % 4]
    if rng.random() < 0.5:
        g, h, cost = h, g, None if cost is None else cost.T
        fixed = [pair[::-1] for pair in fixed]
    alpha = 0 if seed == 6 else rng.choice([0, 0.5, 0.5, 1]) if cost is not None else 1
    options = {"loss": LOSSES[seed % 5], "effort": 0.3}
    return g, h, size, {"cost": cost, "alpha": float(alpha), "fixed": fixed, "options": options}


@pytest.mark.parametrize(("shape", "seed"), CALLS, ids=str)
def test_an_answer_keeps_every_promise(shape, seed):
    g, h, size, arguments = random_call(shape, seed)
    cost, alpha, loss = arguments["cost"], arguments["alpha"], arguments["options"]["loss"]
    found = top_matches(sparse.csr_array(g), h, size, k=2, min_difference=2, seed=seed, **arguments)
    assert found or size == "auto"
    for each in found:
        rows, columns = each.pairs.T
        assert each.size == (found[0].size if size == "auto" else size)
        assert len(set(rows)) == len(set(columns)) == each.size
        assert set(arguments["fixed"]) <= set(each.named_pairs)
        edges = ((g[np.ix_(rows, rows)] - h[np.ix_(columns, columns)]) ** 2).sum()
        labels = 0 if cost is None else cost[rows, columns].sum()
        assert np.isfinite(labels)
        assert each.objective == pytest.approx(alpha * edges + (1 - alpha) * labels)
    for first, second in itertools.combinations(found, 2):
        assert len(set(first.named_pairs) - set(second.named_pairs)) >= 2
        if first.stop_reason == "optimal" and loss in (None, "squared", "fitted"):
            assert first.objective <= second.objective + 1e-9
    if found and (loss == "fitted" or (loss is None and (size == "auto" or alpha != 0.5))):
        assert ((found[0].confidence >= 0) & (found[0].confidence <= 1)).all()


def test_those_calls_reach_every_route():
    routes = set()
    for call in CALLS:
        g, h, size, arguments = random_call(*call)
        options = Options(**arguments["options"])
        request = make_request(g, h, size, **arguments)
        plan = make_plan(request.pair, options, request.asked.size, loss=request.asked.loss)
        schedules = [
            plan.likelihood.scouting,
            plan.likelihood.screening,
            plan.likelihood.escalation,
        ]
        routes |= {("embedding", plan.embedding), ("common", plan.common_effort > 0)}
        if lowest := plan.minimisation:
            schedules.append(lowest.schedule)
            routes |= {lowest.direct, ("rounds", lowest.has_rounds)}
        routes |= {name for each in schedules for start in each.starts for name in start.sources}
    assert routes >= {
        *itertools.product(["embedding", "common", "rounds"], [False, True]),
        *("enumeration", "assignment", "random", "likeliest"),
        *("beam", "softassign", "wide softassign", "extension", "dense", "labels"),
    }

"""The linear steps against brute force, SciPy and HiGHS."""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.assignment import assign, pairs_of
from wcs_core.matcher.solvers.gnccp.linear_steps import make_linear_step
from wcs_core.support.errors import InputError

COSTS = {
    "real": lambda rng, shape: rng.normal(size=shape),
    "ties": lambda rng, shape: rng.integers(-1, 2, shape).astype(float),
    "negative": lambda rng, shape: -100 - rng.random(shape),
    "constant": lambda rng, shape: np.full(shape, 0.1),
    "rank one": lambda rng, shape: np.outer(rng.random(shape[0]), rng.random(shape[1])),
}


def total(cost, pairs, size):
    assert len(set(pairs[:, 0])) == len(set(pairs[:, 1])) == len(pairs) == size
    return cost[pairs[:, 0], pairs[:, 1]].sum()


def problem_for(m, n, size, cost=None, fixed=None):
    return make_request(np.zeros((m, m)), np.zeros((n, n)), size, cost, None, fixed).problem


def run(step, cost):
    target = np.empty(len(cost), dtype=np.int64)
    step(cost, target)
    return pairs_of(target)


@pytest.mark.parametrize("kind", COSTS)
def test_exact_step_equals_brute_force(kind):
    rng = np.random.default_rng(1)
    for _ in range(60):
        m, n = rng.integers(1, 6, 2)
        size, cost = int(rng.integers(1, min(m, n) + 1)), COSTS[kind](rng, (m, n))
        best = min(
            cost[rows, columns].sum()
            for rows in combinations(range(m), size)
            for columns in permutations(range(n), size)
        )
        assert total(cost, assign(cost, size), size) == pytest.approx(best)


@pytest.mark.parametrize("kind", COSTS)
@pytest.mark.parametrize("size", [1, 9, 14])
def test_warm_starts_equal_highs_through_drift_jumps_and_changes_of_scale(kind, size):
    rng = np.random.default_rng(2)
    problem = problem_for(14, 17, size)
    exact, highs = make_linear_step("exact", problem), make_linear_step("lp", problem)
    for scale in (1.0, 1e12, 1e-12):
        cost = COSTS[kind](rng, (14, 17))
        for _ in range(4):
            found, expected = run(exact, scale * cost), run(highs, cost)
            assert total(cost, found, size) == pytest.approx(total(cost, expected, size), abs=1e-6)
            cost = cost + 0.1 * COSTS[kind](rng, cost.shape)


def test_fixed_and_forbidden_pairs_equal_highs():
    rng = np.random.default_rng(3)
    checked = 0
    for _ in range(80):
        size, barred = rng.integers(2, 7), np.where(rng.random((7, 9)) < 0.7, np.inf, 0.0)
        barred[3, 1] = 0.0
        try:
            problem = problem_for(7, 9, size, barred, [(3, 1)])
        except InputError:
            continue
        checked += 1
        steps = {name: make_linear_step(name, problem) for name in ("exact", "fast", "lp")}
        for cost in rng.normal(size=(2, 7, 9)):
            found = {name: run(step, cost) for name, step in steps.items()}
            value = {name: total(cost + barred, pairs, size) for name, pairs in found.items()}
            assert all([3, 1] in pairs.tolist() for pairs in found.values())
            assert value["exact"] == pytest.approx(value["lp"])
            assert value["exact"] - 1e-9 <= value["fast"] < np.inf
    assert checked > 50


def test_fast_step_assigns_every_row_then_drops_the_dearest():
    step = make_linear_step("fast", problem_for(30, 35, 25))
    for cost in np.random.default_rng(4).normal(size=(20, 30, 35)):
        kept = np.sort(cost[linear_sum_assignment(cost)])[:25]
        assert total(cost, run(step, cost), 25) == pytest.approx(kept.sum())


def test_a_large_problem_equals_scipy():
    cost = np.random.default_rng(5).random((300, 330))
    expected = cost[linear_sum_assignment(cost)].sum()
    assert total(cost, assign(cost, 300), 300) == pytest.approx(expected, rel=1e-12)

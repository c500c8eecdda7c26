import itertools

import numpy as np
import pytest

from wcs_core import top_matches
from wcs_core.experiments.instances.synthetic import synthetic_instance

SQUARED = {"loss": "squared"}


@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_the_k_best_are_those_of_brute_force(
    awkward_problem, brute_force, solved, enumerated, seed
):
    pair = awkward_problem(seed, 6, 7, 5)
    problem = pair.dense
    solutions = solved(pair, k=5, direct=enumerated)
    values = [problem.objective(solution.pairs) for solution in solutions]
    assert values == pytest.approx(brute_force(problem)[:5])


@pytest.mark.parametrize("difference", [1, 6, 13])
def test_matchings_differ_as_asked_and_keep_the_fixed_pairs(difference):
    instance = synthetic_instance(18, 20, 15, 0.03, 0.5, np.random.default_rng(1))
    fixed = [tuple(pair) for pair in instance.truth[:2]]
    found = top_matches(
        instance.g, instance.h, 15, k=4, min_difference=difference, fixed=fixed, options=SQUARED
    )
    assert len(found) == 4
    assert [one.objective for one in found] == sorted(one.objective for one in found)
    for first, second in itertools.combinations([set(one.named_pairs) for one in found], 2):
        assert len(first - second) >= difference
        assert set(fixed) <= first & second


def test_both_planted_copies_are_returned():
    rng = np.random.default_rng(1)
    pattern = synthetic_instance(10, 10, 10, 0, 0.6, rng).g
    h = synthetic_instance(40, 40, 40, 0, 0.5, rng).h
    places = rng.permutation(40)[:20].reshape(2, 10)
    for place in places:
        h[np.ix_(place, place)] = pattern * rng.normal(1, 0.02, pattern.shape)
    found = top_matches(pattern, h, 10, k=2, min_difference=5, options=SQUARED)
    assert sorted(one.pairs[:, 1].tolist() for one in found) == sorted(places.tolist())


@pytest.mark.parametrize("nodes", [3, 12])
def test_the_list_is_short_when_the_matchings_run_out(nodes):
    g, h = np.random.default_rng(1).random((2, nodes, nodes))
    cost = np.where(np.eye(nodes), 0.0, np.inf)
    cost[0, 1] = cost[1, 0] = 0.0
    assert len(top_matches(g, h, nodes, k=5, cost=cost, options=SQUARED)) == 2


@pytest.mark.parametrize("size", ["auto", 8])
def test_probable_matchings_keep_the_fixed_pairs_until_they_run_out(size):
    g = synthetic_instance(8, 8, 8, 0, 0.8, np.random.default_rng(1)).g
    fixed = [(node, node) for node in range(6)]
    found = top_matches(g, g, size, k=5, fixed=fixed)
    assert [each.pairs[:, 1].tolist() for each in found] == [[*range(8)], [*range(6), 7, 6]]

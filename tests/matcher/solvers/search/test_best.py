import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.model.problem import objective_terms
from wcs_core.matcher.solvers.base import Control, reporting_progress
from wcs_core.matcher.solvers.search import Options


def minimise(g, h, size, effort=1.0, **arguments):
    return match(g, h, size, options={"loss": "squared", "effort": effort}, **arguments)


def base_instance(seed, **settings):
    return synthetic_instance(30, 35, 25, 0.05, 0.5, np.random.default_rng(seed), **settings)


def shuffled(graph, seed=0):
    order = np.random.default_rng(seed).permutation(len(graph))
    return graph[np.ix_(order, order)]


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 3, 3), (4, 6, 1), (5, 6, 4), (5, 5, 5)])
def test_tiny_problems_are_solved_exactly(awkward_problem, brute_force, solved, shape):
    for seed in range(12):
        pair = awkward_problem(seed, *shape)
        problem = pair.dense
        (solution,) = solved(pair)
        assert solution.stop_reason == "optimal"
        assert problem.objective(solution.pairs) == pytest.approx(brute_force(problem)[0])


@pytest.mark.parametrize("shape", [(2, 3, 2), (4, 6, 1), (5, 5, 5), (7, 8, 5), (10, 11, 3)])
def test_the_search_itself_equals_brute_force(awkward_problem, brute_force, solved, shape):
    for seed in range(1, 8):
        pair = awkward_problem(seed, *shape)
        problem = pair.dense
        pairs = solved(pair, direct=False)[0].pairs
        assert problem.allowed[pairs[:, 0], pairs[:, 1]].all()
        assert problem.objective(pairs) == pytest.approx(brute_force(problem)[0])


@pytest.mark.parametrize("directed", [False, True])
def test_the_base_case_is_solved_at_least_as_well_as_by_the_truth(directed):
    for seed in range(8):
        instance = base_instance(seed, directed=directed)
        found = minimise(instance.g, instance.h, 25)
        truth = sum(objective_terms(instance.g, instance.h, None, 1.0, instance.truth))
        assert found.objective <= truth + 1e-9
        assert instance.accuracy(found.pairs) >= 0.8


@pytest.mark.parametrize("unit", [1e-30, 1e-3, 1e3, 1e30, -1.0])
def test_the_unit_of_the_weights_does_not_matter(unit):
    instance = base_instance(1)
    scaled = minimise(unit * instance.g, unit * instance.h, 25)
    assert np.array_equal(scaled.pairs, minimise(instance.g, instance.h, 25).pairs)


def test_a_seed_decides_the_result():
    g, h = np.random.default_rng(0).random((2, 25, 25))
    first, again, other = (minimise(g, h, 20, seed=s, effort=0.2) for s in (1, 1, 2))
    assert np.array_equal(first.pairs, again.pairs)
    assert not np.array_equal(first.pairs, other.pairs)


SPECIAL_GRAPHS = {
    "cubic": nx.random_regular_graph(3, 100, seed=1),
    "tree": nx.random_labeled_tree(100, seed=1),
    "torus": nx.grid_2d_graph(10, 10, periodic=True),
    "cycles": nx.disjoint_union_all([nx.cycle_graph(k) for k in (3, 3, 4, 4, 6, 10, 20, 50)]),
    "scattered": nx.gnp_random_graph(100, 0.015, seed=1),
    "directed": nx.gnp_random_graph(100, 0.04, seed=1, directed=True),
    "strongly regular": nx.paley_graph(101).to_undirected(),
}


@pytest.mark.parametrize("name", SPECIAL_GRAPHS)
@pytest.mark.parametrize("size", [90, 100])
def test_shuffled_copies_are_recognised(name, size):
    graph = nx.to_numpy_array(SPECIAL_GRAPHS[name])
    found = minimise(graph, shuffled(graph), size)
    assert (found.objective, found.size, found.stop_reason) == (0, size, "optimal")


def test_a_copy_keeps_its_fixed_pair():
    ring = nx.to_numpy_array(nx.cycle_graph(40))
    found = minimise(ring, ring, 30, fixed=[(39, 7)])
    assert found.objective == 0
    assert [39, 7] in found.pairs.tolist()


def test_an_unweighted_graph_is_found_inside_a_larger_one():
    graph = nx.to_numpy_array(nx.gnp_random_graph(100, 0.1, seed=2))
    assert minimise(graph[:85, :85], shuffled(graph), 85).objective == 0


def test_large_graphs_are_matched():
    instance = synthetic_instance(250, 250, 200, 0.01, 0.5, np.random.default_rng(3))
    assert instance.accuracy(minimise(instance.g, instance.h, 200).pairs) >= 0.95


def test_the_robust_loss_ignores_a_few_wild_weights():
    instance = synthetic_instance(20, 24, 20, 0.005, 1.0, np.random.default_rng(1))
    g = instance.g.copy()
    for i in range(0, 20, 2):
        g[i, i + 1] = g[i + 1, i] = 6.0
    robust = match(g, instance.h, 20, options={"loss": "robust", "loss_scale": 0.2})
    assert instance.accuracy(robust.pairs) == 1
    assert instance.accuracy(minimise(g, instance.h, 20).pairs) < 1


def test_a_time_limit_keeps_the_search_going_and_an_interrupt_ends_it():
    instance = base_instance(1)
    without_limit, with_limit = [], []
    with reporting_progress(without_limit.append):
        minimise(instance.g, instance.h, 25)

    def interrupt_later(fraction):
        with_limit.append(fraction)
        if len(with_limit) > len(without_limit) + 3:
            raise KeyboardInterrupt

    with reporting_progress(interrupt_later), pytest.raises(KeyboardInterrupt):
        minimise(instance.g, instance.h, 25, time_limit=600)
    assert with_limit == sorted(with_limit)


def test_a_time_limit_that_has_already_passed_still_gives_a_feasible_matching(
    awkward_problem, solved
):
    pair = awkward_problem(12, 20, 22, 18)
    problem = pair.dense
    pairs, _, reason, *_ = solved(pair, control=Control(time_limit=1e-9))[0]
    assert reason == "time limit"
    assert len(set(pairs[:, 0])) == len(set(pairs[:, 1])) == 18
    assert problem.allowed[pairs[:, 0], pairs[:, 1]].all()
    assert problem.fixed[0].tolist() in pairs.tolist()


@pytest.mark.parametrize(
    "options", [{"loss": "huber"}, {"loss_scale": 0}, {"effort": float("nan")}, {"effort": "2"}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Options(**options)


@pytest.mark.parametrize("name", ["had12", "nug20", "bur26a", "lipa20a"])
def test_qaplib_instances_come_close_to_their_best_known_cost(name):
    path = Path(os.environ.get("WCS_DATA", "")) / "qaplib" / f"{name}.dat"
    if not path.exists():
        pytest.skip("WCS_DATA does not name a folder with the QAPLIB instances")
    numbers = np.array(path.read_text().split(), dtype=float)
    nodes = int(numbers[0])
    a, b = numbers[1:].reshape(2, nodes, nodes)
    places = minimise(a, b.max() - b, nodes).pairs[:, 1]
    best_known = float(path.with_suffix(".sln").read_text().split()[1])
    assert (a * b[np.ix_(places, places)]).sum() <= 1.005 * best_known

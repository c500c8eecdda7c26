import networkx as nx
import numpy as np
import pytest

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance


def related(size, seed, noise=0.02, density=0.5, **settings):
    rng = np.random.default_rng(seed)
    return synthetic_instance(30, 35, size, noise, density, rng, **settings)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("size", [18, 22, 28, 30])
def test_the_size_is_within_one_of_the_truth(size, directed):
    instance = related(size, seed=size, directed=directed)
    found = match(instance.g, instance.h)
    assert abs(found.size - size) <= 1
    assert instance.accuracy(found.pairs) >= 0.9


@pytest.mark.parametrize("density", [0.2, 0.5, 1.0])
def test_exact_common_parts_are_found_exactly(density):
    instance = related(20, seed=1, noise=0, density=density)
    assert match(instance.g, instance.h).pairs.tolist() == instance.truth.tolist()


def test_unweighted_graphs_have_a_size_too():
    instance = related(27, seed=1, noise=0)
    assert match(instance.g > 0, instance.h > 0).pairs.tolist() == instance.truth.tolist()


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.complete_graph(5), nx.petersen_graph()])
def test_equal_graphs_match_in_full(graph):
    found = match(graph, graph)
    assert (found.size, found.objective) == (len(graph), 0)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_choice_does_not_depend_on_the_unit(unit):
    instance = related(21, seed=2)
    plain, scaled = match(instance.g, instance.h), match(unit * instance.g, unit * instance.h)
    assert np.array_equal(plain.pairs, scaled.pairs)
    assert scaled.size_curve.scores.max() == pytest.approx(plain.size_curve.scores.max(), rel=0.01)


@pytest.mark.parametrize("density", [0.15, 0.5, 1.0])
def test_unrelated_graphs_have_nothing_significant(density):
    found = match(related(25, 1, density=density).g, related(25, 2, density=density).h)
    assert (found.size, found.stop_reason) == (0, "nothing significant")
    assert (found.size_curve.scores <= 0).all()


def test_fixed_pairs_outlast_an_insignificant_match():
    found = match(related(25, 1).g, related(25, 2).h, fixed=[(3, 4)])
    assert (found.pairs.tolist(), found.stop_reason) == ([[3, 4]], "nothing significant")


def test_fixed_and_forbidden_pairs_are_respected():
    instance = related(24, seed=3)
    cost = np.zeros((30, 35))
    cost[instance.truth[0, 0]] = np.inf
    found = match(instance.g, instance.h, cost=cost, fixed=instance.truth[1:3])
    assert found.pairs.tolist() == instance.truth[1:].tolist()


def test_labels_alone_can_be_significant():
    cost = 1 + np.random.default_rng(1).random((40, 40))
    cost[np.arange(36), np.arange(36)] = 0
    cost[36:] = cost[:, 36:] = 3
    found = match(np.zeros((40, 40)), np.zeros((40, 40)), cost=cost)
    assert found.pairs.tolist() == [[node, node] for node in range(36)]


def test_a_pattern_that_occurs_twice_is_significant():
    instance = synthetic_instance(18, 18, 15, 0.02, 0.5, np.random.default_rng(1))
    assert abs(match(instance.g, np.kron(np.eye(2), instance.h)).size - 15) <= 1


def test_the_curve_covers_every_size_and_peaks_at_the_choice():
    instance = related(22, seed=4)
    found = match(instance.g, instance.h)
    curve = found.size_curve
    assert curve.sizes.tolist() == list(range(1, 31))
    assert curve.sizes[curve.scores.argmax()] == found.size
    assert curve.objectives[found.size - 1] == pytest.approx(found.objective)
    assert curve.objectives[-1] > 10 * found.objective


def test_running_out_of_time_is_not_mistaken_for_insignificance():
    instance = related(22, seed=4)
    found = match(instance.g, instance.h, time_limit=1e-9)
    assert found.stop_reason == "time limit"
    assert found.size > 0
    assert found.confidence.max() < 0.5

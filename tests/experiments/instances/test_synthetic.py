import numpy as np
import pytest
from scipy.spatial.distance import cdist

from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.support.errors import InputError


def draw(m=30, n=35, size=25, noise=0.05, density=0.5, seed=1, **options):
    return synthetic_instance(m, n, size, noise, density, np.random.default_rng(seed), **options)


@pytest.mark.parametrize("directed", [False, True])
def test_without_noise_the_common_subgraphs_are_equal(directed):
    instance = draw(noise=0, directed=directed)
    rows, columns = instance.truth.T
    assert len(set(rows)) == len(set(columns)) == 25
    assert np.array_equal(instance.g[np.ix_(rows, rows)], instance.h[np.ix_(columns, columns)])
    assert np.array_equal(instance.g, instance.g.T) != directed


@pytest.mark.parametrize("edges", ["random", "shortest"])
@pytest.mark.parametrize("density", [0, 0.2, 0.7])
def test_weights_are_distances_at_the_given_density(edges, density):
    instance = draw(100, 110, 90, density=density, edges=edges)
    for graph, points in ((instance.g, instance.points_g), (instance.h, instance.points_h)):
        assert np.array_equal(graph[graph > 0], cdist(points, points)[graph > 0])
        assert (graph > 0).sum() / (graph.size - len(graph)) == pytest.approx(density, abs=0.02)


def test_noise_moves_points_and_swaps_the_stated_number_of_edges():
    clean, noisy = draw(200, 200, 200, noise=0), draw(200, 200, 200, noise=0.1)
    rows, columns = noisy.truth.T
    assert (noisy.points_g[rows] - noisy.points_h[columns]).std() == pytest.approx(0.1, rel=0.1)
    before, after = np.triu(clean.h > 0), np.triu(noisy.h > 0)
    assert (before & ~after).sum() == (after & ~before).sum() == round(0.1 * before.sum() / 2)


def test_a_complete_graph_has_no_room_to_gain_edges():
    assert np.triu(draw(noise=0.1, density=1).g > 0).sum() == 435 - round(0.1 * 435 / 2)


def test_both_edge_rules_share_points_and_truth():
    random, shortest = draw(noise=0), draw(noise=0, edges="shortest")
    assert np.array_equal(random.points_g, shortest.points_g)
    assert np.array_equal(random.truth, shortest.truth)
    lengths = cdist(shortest.points_g, shortest.points_g)
    assert shortest.g.max() < lengths[(shortest.g == 0) & (lengths > 0)].min()


def test_the_outlier_range_moves_only_the_outliers():
    near, far = draw(), draw(outlier_range=2.5)
    assert np.array_equal(near.truth, far.truth)
    assert np.array_equal(near.g > 0, far.g > 0)
    for side, name in enumerate(("points_g", "points_h")):
        before, after = getattr(near, name), getattr(far, name)
        is_common = np.isin(np.arange(len(before)), near.truth[:, side])
        assert np.array_equal(after, before * np.where(is_common, 1, 2.5)[:, None])


def test_accuracy_counts_true_pairs_only():
    instance = draw()
    swapped = instance.truth.copy()
    swapped[:2, 1] = swapped[1::-1, 1]
    assert instance.accuracy(instance.truth[::-1]) == 1
    assert instance.accuracy(swapped) == 23 / 25
    assert instance.accuracy(instance.truth[:0]) == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"size": 31}, "L must"),
        ({"noise": -1}, "noise"),
        ({"density": 1.5}, "density"),
        ({"outlier_range": 0}, "outlier_range"),
        ({"edges": "longest"}, "random, shortest"),
    ],
)
def test_impossible_settings_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        draw(**change)

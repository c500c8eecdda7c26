from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from wcs_core import match, match_points
from wcs_core.matcher.geometry.delaunay import delaunay_edges
from wcs_core.matcher.geometry.image_model import MODELS, ImageModel, build_graphs
from wcs_core.support.errors import InputError

AWKWARD_POINTS = {
    "one": [[1, 2]],
    "two": [[1, 2], [3, 4]],
    "identical": [[5, 5]] * 4,
    "collinear": [[0, 0], [3, 3], [1, 1], [2, 2]],
    "nearly collinear": [[0, 0], [1, 1e-14], [2, 0], [3, 0]],
    "duplicates": [[0, 0], [1, 0], [0, 1], [1, 0], [2, 2]],
    "near duplicates": [[0, 0], [1, 0], [0, 1], [1, 1e-17], [2, 2]],
    "square": [[0, 0], [0, 1], [1, 0], [1, 1]],
    "far from the origin": np.array([[0, 0], [0, 1], [1, 0], [2, 3]]) + 1e9,
    "on an axis": [[0], [2], [5]],
    "flat in space": [[0, 0, 1], [1, 0, 1], [0, 1, 1], [3, 2, 1]],
}


def moved(points, turn, zoom):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return zoom * points @ rotation + [40, -7]


def overlapping_scenes(turn, zoom):
    """Points 0 to 19 are common. H's outliers lie to one side, which distorts its spread."""
    rng = np.random.default_rng(1)
    points = rng.random((35, 2))
    points[25:, 0] += 1
    labels = rng.random((35, 8))
    in_h = np.r_[:20, 25:35]
    noisy = labels[in_h] + 0.15 * rng.standard_normal((30, 8))
    return points[:25], moved(points[in_h], turn, zoom), labels[:25], noisy


def test_delaunay_edges_are_those_of_triangles_with_empty_circumcircles():
    points = np.random.default_rng(1).random((15, 2)) * [5, 1]
    expected = np.zeros((15, 15), dtype=bool)
    for triangle in combinations(range(15), 3):
        a, *others = points[list(triangle)]
        centre = np.linalg.solve(2 * (others - a), np.square(others).sum(axis=1) - a @ a)
        if np.linalg.norm(points - centre, axis=1).min() > np.linalg.norm(a - centre) - 1e-9:
            expected[np.ix_(triangle, triangle)] = True
    assert np.array_equal(delaunay_edges(points), expected & ~np.eye(15, dtype=bool))


def test_collinear_points_form_a_chain():
    edges = delaunay_edges(np.array(AWKWARD_POINTS["collinear"], dtype=float))
    assert np.argwhere(np.triu(edges)).tolist() == [[0, 2], [1, 3], [2, 3]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", AWKWARD_POINTS)
def test_awkward_points_give_valid_graphs(case, model, labelled):
    points = np.array(AWKWARD_POINTS[case], dtype=float)
    labels = np.ones((len(points), 3)) if labelled else None
    g, h, cost, _, _ = build_graphs(points, points, labels, labels, MODELS[model])
    assert np.isfinite([g, h]).all()
    assert np.isfinite(cost).all() if labelled else cost is None
    assert case == "identical" or connected_components(g > 0)[0] == 1


def test_the_papers_model_charges_a_random_matching_one_a_pair_in_each_term():
    rng = np.random.default_rng(1)
    inputs = [rng.random(shape) for shape in ((5, 2), (6, 2), (5, 8), (6, 8))]
    g, h, cost, alpha, options = build_graphs(*inputs, MODELS["paper"])
    matchings = list(permutations(range(6), 5))
    assert np.mean([((g - h[np.ix_(p, p)]) ** 2).sum() for p in matchings]) == pytest.approx(5)
    assert np.mean([cost[range(5), p].sum() for p in matchings]) == pytest.approx(5)
    assert (alpha, options) == (0.5, {})

    plain = build_graphs(*inputs, ImageModel(balance=False, edge_scale=4))
    assert plain.g[plain.g > 0].mean() == pytest.approx(2)
    assert np.allclose(plain.cost, cdist(*inputs[2:]))


def test_direction_is_the_antisymmetric_part():
    points = np.random.default_rng(1).random((6, 2))
    g = build_graphs(points, points, None, None, ImageModel("complete", direction=0.5)).g
    unit = (g + g.T)[0, 1] / cdist(points, points)[0, 1]
    assert np.allclose(g + g.T, unit * cdist(points, points))
    assert np.allclose(g - g.T, unit * 0.5 * (points[None, :, 0] - points[:, None, 0]))


@pytest.mark.parametrize(
    ("model", "turn", "zoom"), [("upright", 0.4, 300), ("invariant", 2.5, 0.01)]
)
def test_alignment_makes_common_edges_agree_despite_outliers(model, turn, zoom):
    scenes = overlapping_scenes(turn, zoom)

    def disagreement(model):
        g, h = build_graphs(*scenes, model)[:2]
        return np.abs(g[:20, :20] - h[:20, :20]).mean() / g.mean()

    assert disagreement(MODELS[model]) < 0.03
    assert disagreement(replace(MODELS[model], alignment="none")) > 0.2


@pytest.mark.parametrize("zoom", [1, 0.001, 1.3, 50])
def test_bare_points_match_at_any_turn_and_zoom(zoom):
    points_g, points_h, _, _ = overlapping_scenes(2.0, zoom)
    assert match_points(points_g, points_h).scale == pytest.approx(zoom, rel=1e-6)
    assert match_points(points_h * [-1, 1], points_g).scale == pytest.approx(1 / zoom, rel=1e-6)
    g, h, *_ = build_graphs(points_g, points_h, None, None, MODELS["invariant"], zoom=zoom)
    assert match(g, h, 20, options={"loss": "squared"}).pairs.tolist() == [
        [node, node] for node in range(20)
    ]


def test_the_robust_loss_is_an_option_of_search():
    graphs = build_graphs(*overlapping_scenes(0, 1), ImageModel(loss="robust"))
    assert graphs.search_options == {"loss": "robust"}


@pytest.mark.parametrize("setting", [{"graph": "knn"}, {"edge_scale": -1}, {"position": "1"}])
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        ImageModel(**setting)


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        (([[0, np.nan]], [[0, 0]], None, None), "points of G"),
        (([[0, 0]], [[0, 0, 0]], None, None), "2 columns"),
        (([[0, 0]], [[0, 0]], [[1]], None), "descriptors of H"),
        (([[0, 0]], [[0, 0]], [[1]], [[1], [2]]), "one row for each point"),
    ],
)
def test_bad_arrays_are_named(inputs, cause):
    with pytest.raises(InputError, match=cause):
        build_graphs(*inputs, MODELS["paper"])

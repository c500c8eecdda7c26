"""Points and photographs, against known transformations."""

import cv2
import numpy as np
import pytest
from scipy.stats import special_ortho_group
from skimage import data

import wcs_core


def turned(image, degrees, zoom):
    height, width = image.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, zoom)
    return cv2.warpAffine(image, matrix, (width, height)), matrix


def moved(points, matrix):
    return points @ matrix[:, :2].T + matrix[:, 2]


def ends(found):
    return found.points_g[found.pairs[:, 0]], found.points_h[found.pairs[:, 1]]


@pytest.mark.parametrize(("dimensions", "zoom", "scale"), [(2, 40, None), (3, 1, None), (3, 9, 9)])
def test_points_are_found_turned_and_scaled_among_outliers(dimensions, zoom, scale):
    rng = np.random.default_rng(1)
    g = rng.random((20, dimensions))
    h = np.vstack(
        [3 * rng.random((6, dimensions)), g[:16] + rng.normal(0, 0.002, (16, dimensions))]
    )
    h = zoom * h @ special_ortho_group.rvs(dimensions, random_state=rng) + 5
    found = wcs_core.match_points(g, h, scale=scale)
    assert found.pairs.tolist() == [[row, row + 6] for row in range(16)]


@pytest.mark.parametrize("model", ["invariant", "upright", "paper"])
@pytest.mark.parametrize(
    "points", [[[1, 1]], [[0, 0], [1, 1]], [[2, 2]] * 4, [[n, 2 * n] for n in (0, 1, 3, 7)]]
)
def test_degenerate_points_give_a_valid_matching(points, model):
    found = wcs_core.match_points(points, points, len(points), model=model)
    assert found.size == len(points) and np.isfinite(found.objective)


@pytest.mark.parametrize(
    ("points", "settings", "message"),
    [
        ([1, 2, 3], {}, "points_g must have shape"),
        ([[0, 1], [np.nan, 2]], {}, r"points_g\[1\]"),
        ([["a", "b"]], {}, "points_g must be rows of real numbers"),
        ([[0, 1, 2]], {}, "3 coordinates a point, but points_h has 2"),
        (np.zeros((5001, 2)), {}, "limit of 5,000"),
        ([[0, 1]], {"scale": 0}, "scale must be a positive number"),
        ([[0, 1]], {"model": "best"}, "the models are: .*invariant"),
    ],
)
def test_bad_points_are_named(points, settings, message):
    with pytest.raises(ValueError, match=message):
        wcs_core.match_points(points, [[0, 0], [1, 1]], **settings)


def test_a_turned_and_shrunk_stereo_pair_agrees_with_the_measured_disparity():
    left, right, disparity = data.stereo_motorcycle()
    right, matrix = turned(right, 70, 0.6)
    g, h = ends(wcs_core.match_images(left, right))
    shift = disparity[tuple(np.rint(g[:, ::-1]).astype(int).T)]
    known = np.isfinite(shift)
    truth = moved(np.column_stack([g[known, 0] - shift[known], g[known, 1]]), matrix)
    assert known.sum() > 50
    assert np.mean(np.linalg.norm(truth - h[known], axis=1) < 5) > 0.85


def test_a_zoomed_detail_is_found_in_a_16_bit_picture():
    whole = data.camera()
    detail, matrix = turned(whole, 160, 2)
    g, h = ends(wcs_core.match_images(whole.astype(np.uint16) * 257, detail, keypoints=40))
    assert len(g) > 20
    assert np.mean(np.linalg.norm(moved(g, matrix) - h, axis=1) < 5) > 0.9


def test_given_points_follow_a_turned_picture():
    picture = data.coffee()
    other, matrix = turned(picture, 150, 0.7)
    points = np.random.default_rng(1).uniform([120, 60], [480, 340], (24, 2))
    found = wcs_core.match_images(
        picture, other, points_g=points[:20], points_h=moved(points[4:], matrix)
    )
    assert found.pairs.tolist() == [[row + 4, row] for row in range(16)]


@pytest.mark.parametrize("model", ["upright", "paper"])
def test_the_other_models_match_a_shifted_picture(model):
    picture = data.camera()[60:300, 120:400]
    g, h = ends(wcs_core.match_images(picture, picture[8:, 16:], 15, keypoints=20, model=model))
    assert np.mean(np.abs(g - h - [16, 8]).max(axis=1) < 2) > 0.8


def test_unrelated_photographs_have_no_pairs_unless_a_size_is_given():
    pictures = data.chelsea(), data.rocket()
    found = wcs_core.match_images(*pictures)
    assert (found.size, found.stop_reason) == (0, "nothing significant")
    assert wcs_core.match_images(*pictures, 5, keypoints=20).size == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "Image G has only 0 keypoints"),
        ({"keypoints": 0}, "keypoints must be"),
        ({"points_g": [[1, 1]]}, "together"),
        ({"points_g": [[1, 1]], "points_h": [[10, 50]]}, "outside image H"),
    ],
)
def test_bad_images_are_named(settings, message):
    blank = np.zeros((30, 60), np.uint8)
    with pytest.raises(ValueError, match=message):
        wcs_core.match_images(blank, blank, **settings)

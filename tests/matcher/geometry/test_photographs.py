"""Photographs, against known transformations."""

import cv2
import numpy as np
import pytest
from skimage import data

import wcs_core
from wcs_core.matcher.geometry.features import contours_at, sift_at
from wcs_core.matcher.geometry.image_model import MODELS, build_graphs


def turned(image, degrees, zoom):
    height, width = image.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, zoom)
    return cv2.warpAffine(image, matrix, (width, height)), matrix


def moved(points, matrix):
    return points @ matrix[:, :2].T + matrix[:, 2]


def ends(found):
    return found.points_g[found.pairs[:, 0]], found.points_h[found.pairs[:, 1]]


def test_a_turned_and_shrunk_stereo_pair_agrees_with_the_measured_disparity():
    left, right, disparity = data.stereo_motorcycle()
    right, matrix = turned(right, 70, 0.6)
    found = wcs_core.match_images(left, right)
    assert found.transform is None
    g, h = ends(found)
    shift = disparity[tuple(np.rint(g[:, ::-1]).astype(int).T)]
    known = np.isfinite(shift)
    truth = moved(np.column_stack([g[known, 0] - shift[known], g[known, 1]]), matrix)
    assert known.sum() > 400
    assert np.mean(np.linalg.norm(truth - h[known], axis=1) < 3) > 0.95


def test_a_zoomed_detail_is_found_in_a_16_bit_picture():
    whole = data.camera()
    detail, matrix = turned(whole, 160, 2)
    g, h = ends(wcs_core.match_images(whole.astype(np.uint16) * 257, detail, keypoints=40))
    assert len(g) == 40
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
    assert "mark your own points" in found.advice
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


def test_a_slanted_wall_gives_its_homography():
    wall = data.coins()
    matrix = np.array([[0.5, 0.1, 40], [-0.15, 0.9, 50], [-0.0005, 0, 1]])
    found = wcs_core.match_images(wall, cv2.warpPerspective(wall, matrix, (400, 400)))
    g, h = ends(found)
    truth = cv2.perspectiveTransform(g[None], matrix)[0]
    assert found.size > 100 and found.transform.kind == "homography"
    assert np.linalg.norm(truth - h, axis=1).max() < 3
    assert np.abs(found.transform(g) - truth).max() < 1


def test_a_small_stretched_object_is_found_and_its_backgrounds_are_not():
    patch, g, h = data.gravel()[:110, :90], data.coins().copy(), data.camera()[:300, :400].copy()
    g[50:160, 100:190], h[120:230, 200:335] = patch, cv2.resize(patch, (135, 110))
    in_g, in_h = ends(wcs_core.match_images(g, h))
    assert len(in_g) > 60
    assert np.abs((in_g - [100, 50]) * [1.5, 1] + [200, 120] - in_h).max() < 3


def test_detected_keypoints_take_a_size_another_method_and_fixed_pairs():
    pictures = data.coins(), data.coins()[8:, 16:]
    sized = wcs_core.match_images(*pictures, 12, fixed=[(0, 5)])
    assert sized.size == 12 and [0, 5] in sized.pairs.tolist()
    g, h = ends(wcs_core.match_images(*pictures, method="sm", keypoints=25))
    assert len(g) == 25 and np.abs(g - h - [16, 8]).max() < 2


@pytest.mark.parametrize("model", ["auto", "invariant", "upright", "paper"])
def test_unrelated_pictures_with_given_points_have_no_pairs(model):
    g, h = np.random.default_rng(3).uniform(10, 190, (2, 20, 2))
    pictures = data.chelsea()[:200, :200], data.coins()[:200, :200]
    found = wcs_core.match_images(*pictures, points_g=g, points_h=h, model=model)
    assert found.size == 0 and found.transform is None and "give a size" in found.advice


def test_a_symmetric_object_is_not_matched_to_its_mirror_image():
    half = data.coins()[:200, :100]
    picture = np.hstack([half, half[:, ::-1]])
    rng = np.random.default_rng(2)
    left = rng.uniform([15, 15], [85, 185], (5, 2))
    g = np.vstack([left, [199, 0] + left * [-1, 1]]) + rng.normal(0, 3, (10, 2))
    h = np.roll([199, 0] + g * [-1, 1], 5, axis=0)  # the mirror image fits exactly
    for size in ("auto", 10):
        found = wcs_core.match_images(picture, picture, size, points_g=g, points_h=h)
        assert found.pairs.tolist() == [[row, row] for row in range(10)]


@pytest.mark.parametrize("model", ["invariant", "upright", "paper"])
def test_a_named_model_minimises_its_own_f(model):
    pictures = data.camera()[:200, :200], data.coins()[:200, :200]
    points = np.random.default_rng(4).uniform(10, 190, (2, 9, 2))
    described = [
        [describe(*side) for side in zip(pictures, points, strict=True)]
        for describe in (sift_at, contours_at)
    ]
    graphs = build_graphs(*points, *described[0], MODELS[model], described[1])
    expected = wcs_core.match(graphs.g, graphs.h, 6, cost=graphs.cost, options={"loss": "squared"})
    found = wcs_core.match_images(*pictures, 6, points_g=points[0], points_h=points[1], model=model)
    assert found.pairs.tolist() == expected.pairs.tolist()
    assert found.objective == pytest.approx(expected.objective)


@pytest.mark.parametrize(
    "points", [[[5, 5]], [[9, 9]] * 4, [[10 * n, 10 * n] for n in (1, 2, 4, 8, 9, 13, 15)]]
)
def test_degenerate_points_on_blank_pictures_get_an_answer_or_a_reason(points):
    blank = np.zeros((160, 160), np.uint8)
    found = wcs_core.match_images(blank, blank, points_g=points, points_h=points)
    if len(points) > 4:
        assert found.pairs.tolist() == [[row, row] for row in range(7)]
    else:
        assert found.size == 0 and "only 1 distinct point" in found.advice


def test_points_that_do_not_correspond_are_not_paired_for_lying_on_one_scene():
    picture = data.coins()
    other, matrix = turned(picture, 40, 0.9)
    g, h = np.random.default_rng(6).uniform([100, 70], [280, 230], (2, 30, 2))
    h[:10] = g[:10]
    found = wcs_core.match_images(picture, other, points_g=g, points_h=moved(h, matrix))
    assert found.pairs.tolist() == [[row, row] for row in range(10)]

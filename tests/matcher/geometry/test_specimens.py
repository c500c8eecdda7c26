"""Sets between which no precise map exists, rival answers, and what the caller knows."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skimage import data

import wcs_core

METHANE = np.array([[0, 0, 0], [1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


def specimens(count=10, dimensions=2, noise=0.1, seed=0):
    """Rows correspond. H is bent, stretched and turned."""
    rng = np.random.default_rng(seed)
    g = rng.normal(size=(count, dimensions)) * [3, 1.5, 1][:dimensions]
    h = g + 0.4 * np.sin(np.roll(g, 1, axis=1) / 2) + rng.normal(0, noise, g.shape)
    turn = Rotation.from_rotvec([0, 0, 2]).as_matrix()[:dimensions, :dimensions]
    return g, h * [1, 1.2, 0.8][:dimensions] @ turn


def halves(departure, seed=0):
    """Two noisy copies of a set that departs this far from being its own mirror image."""
    rng = np.random.default_rng(seed)
    half = rng.uniform(10, 500, (15, 2))
    both = np.vstack([half, half * [-1, 1]]) + rng.normal(0, departure, (30, 2))
    return both + rng.normal(0, 1, (2, 30, 2))


def is_right(found):
    return found.pairs[:, 0] == found.pairs[:, 1]


def test_loose_landmarks_need_the_callers_word_or_fixed_pairs():
    g, h = specimens(noise=0.35, seed=1)
    silent = wcs_core.match_points(g, h)
    assert silent.size == 0 and "related=True" in silent.advice
    found = wcs_core.match_points(g, h, related=True)
    assert is_right(found).sum() >= 8 and found.stop_reason == "most probable"
    seeded = wcs_core.match_points(g, h, fixed=[(row, row) for row in range(4)])
    assert is_right(seeded).sum() >= 8


def test_crowded_points_get_chances_that_add_up_and_colours_help():
    g, h = specimens(150, 3, 0.3)
    bare = wcs_core.match_points(g, h, related=True)
    assert is_right(bare).sum() > 60
    assert bare.confidence.sum() == pytest.approx(is_right(bare).sum(), rel=0.2)
    rng = np.random.default_rng(1)
    colours = rng.random((150, 3)) + rng.normal(0, 0.1, (2, 150, 3))
    coloured = wcs_core.match_points(g, h, label=tuple(colours), related=True)
    assert is_right(coloured).sum() > 130

    chances = bare.candidates.toarray()
    assert max(chances.sum(axis=0).max(), chances.sum(axis=1).max()) <= 1 + 1e-9
    assert chances[tuple(bare.pairs.T)] == pytest.approx(bare.confidence)
    assert np.mean((chances > chances.diagonal()[:, None]).sum(axis=1) < 5) > 0.9


def test_large_loose_sets_are_fitted_through_samples():
    found = wcs_core.match_points(*specimens(700, 3, 0.12), related=True)
    assert is_right(found).sum() > 450


@pytest.mark.parametrize(("shift", "strays", "size"), [(15, 0, 30), (400, 0, 29), (15, 10, 29)])
def test_a_point_far_off_a_precise_map_is_paired_if_chance_cannot_explain_it(shift, strays, size):
    rng = np.random.default_rng(0)
    g, h = rng.uniform(0, 1000, (2, 30 + strays, 2))
    h[:30] = g[:30] + rng.normal(0, 0.3, (30, 2))
    h[0, 0] += shift
    found = wcs_core.match_points(g, h, related=True)
    assert found.size == size and is_right(found).all()
    assert found.candidates.sum(axis=1).max() <= 1 + 1e-9
    assert wcs_core.match_points(g, h).size == 29


def test_calling_unrelated_sets_related_makes_no_pair_sure():
    found = wcs_core.match_points(*np.random.default_rng(0).random((2, 40, 2)), related=True)
    assert found.size > 0 and found.confidence.max() < 0.9


def test_a_mirror_rival_shares_the_confidence_until_the_named_point_is_fixed():
    g, h = halves(0)
    found = wcs_core.match_points(g, h)
    assert not found.transform.mirrored and found.confidence.max() < 0.9
    assert found.candidates.toarray()[range(15), range(15, 30)].min() > 0.1
    row = int(found.advice.split("partner of ")[1].split()[0])
    settled = wcs_core.match_points(g, h, fixed=[(row, (row + 15) % 30)])
    assert settled.transform.mirrored and settled.advice is None
    assert np.median(settled.confidence) > 0.95


@pytest.mark.parametrize(("departure", "mirror"), [(0, False), (8, True)])
def test_there_is_no_rival_if_it_is_forbidden_or_fits_worse(departure, mirror):
    found = wcs_core.match_points(*halves(departure), mirror=mirror)
    assert is_right(found).all() and found.advice is None and np.median(found.confidence) > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_rotation_is_preferred_where_one_fits_as_well(seed):
    rng = np.random.default_rng(seed)
    turned = Rotation.random(rng=rng).apply(METHANE * [-1, 1, 1]).round(5)
    found = wcs_core.match_points(METHANE, turned, label=(list("CHHHH"),) * 2)
    assert found.size == 5 and not found.transform.mirrored and "rival" in found.advice
    flat = rng.random((12, 3)) * [1, 1, 0] + rng.normal(0, 1e-3, (2, 12, 3))
    assert not wcs_core.match_points(*flat).transform.mirrored


@pytest.mark.parametrize(
    "settings", [{"related": True}, {"size": 12}, {"size": 12, "method": "sm"}]
)
def test_no_route_returns_a_forbidden_mirror_image(settings):
    g = np.random.default_rng(2).random((12, 2))
    assert is_right(wcs_core.match_points(g, g[:, ::-1], **settings)).all()
    found = wcs_core.match_points(g, g[:, ::-1], mirror=False, **settings)
    x, y = g[found.pairs[:, 0]], g[found.pairs[:, 1], ::-1]
    assert np.linalg.det((x - x.mean(axis=0)).T @ y) > 0


def test_a_contradicted_fixed_pair_is_kept_and_named():
    found = wcs_core.match_points(*halves(8), fixed=[(0, 0), (1, 7), (2, 2)])
    assert [1, 7] in found.pairs.tolist() and found.advice.endswith(": 1=7.")
    assert found.confidence[:3] == pytest.approx([1, 0, 1], abs=0.02)


def test_scans_are_sent_elsewhere():
    points = np.random.default_rng(0).normal(size=(2, 400, 3))
    surfaces = points / np.linalg.norm(points, axis=2, keepdims=True) * [3, 2, 1]
    assert "Open3D" in wcs_core.match_points(*surfaces).advice
    with pytest.raises(ValueError, match="Open3D"):
        wcs_core.match_points(np.zeros((6000, 3)), METHANE)


@pytest.mark.parametrize("points", [None, np.random.default_rng(3).uniform(10, 190, (2, 12, 2))])
def test_pictures_that_are_called_related_get_doubtful_pairs(points):
    given = {} if points is None else {"points_g": points[0], "points_h": points[1]}
    pictures = data.chelsea()[:200, :200], data.coins()[:200, :200]
    assert "related=True" in wcs_core.match_images(*pictures, **given).advice
    found = wcs_core.match_images(*pictures, related=True, **given)
    assert found.size >= 3 and found.confidence.max() < 0.9


def test_fixed_pairs_are_evidence_unless_they_are_made_up():
    g, h = specimens(150, 3, 0.3)
    assert wcs_core.match_points(g, h, fixed=[(row, row + 20) for row in range(10)]).size == 10
    assert is_right(wcs_core.match_points(g, h, fixed=[(row, row) for row in range(10)])).sum() > 60


def test_a_few_scattered_fixed_pairs_give_their_map():
    g, h = np.random.default_rng(0).random((2, 100, 2))
    h[:5] = 0.9 * g[:5] + np.random.default_rng(1).normal(0, 0.003, (5, 2))
    found = wcs_core.match_points(g, h, fixed=[(row, row) for row in range(6)])
    assert found.transform.scale == pytest.approx(0.9, abs=0.02) and "5=5" in found.advice


@pytest.mark.parametrize("extra", [[[1e9, 0]], np.random.default_rng(1).random((90, 2))])
def test_related_sets_get_pairs_however_unlike_they_are(extra):
    g, h = np.random.default_rng(0).random((2, 4, 2))
    assert wcs_core.match_points(g, np.vstack([h, extra]), related=True).size >= 3

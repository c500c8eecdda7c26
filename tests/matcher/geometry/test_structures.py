"""Lattices, curves, mirror images, two motions and planted copies."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wcs_core

SQUARE, HEXAGONAL, CUBIC = np.eye(2), np.array([[1, 0], [0.5, 0.75**0.5]]), np.eye(3)
ROW, COLUMN = np.divmod(np.arange(44), 4)
CIRCLE_BOARD = 20.0 * np.column_stack([2 * COLUMN + ROW % 2, ROW])


def sites(basis, side=25):
    return (np.argwhere(np.ones([side] * len(basis))) - side // 2) @ basis


def section(rng, points, count):
    """The points in a smooth random outline, as the spots under a piece of tissue are."""
    lengths = np.linalg.norm(points + 0.1, axis=1)
    waves = (points + 0.1) / lengths[:, None] @ rng.normal(0, 2, (points.shape[1], 4))
    return points[
        np.argsort(lengths * (1 + 0.12 * np.sin(waves + rng.random(4)).sum(axis=1)))[:count]
    ]


def moved(rng, points, noise=0.03):
    turn = Rotation.from_rotvec([0, 0, 2]).as_matrix()[: points.shape[1], : points.shape[1]]
    return 3 * (points + rng.normal(0, noise, points.shape)) @ turn + 7


def photographed(rng, board, degrees):
    turn = Rotation.from_euler("zxz", [rng.uniform(0, 360), degrees, 200], degrees=True)
    seen = turn.apply(np.pad(board - board.mean(axis=0), [(0, 0), (0, 1)])) + np.array([0, 0, 400])
    return 1000 * seen[:, :2] / seen[:, 2:] + rng.normal(0, 0.3, board.shape)


def circle(angles):
    return np.column_stack([np.cos(angles), np.sin(angles)])


def diagonal(count):
    return [[row, row] for row in range(count)]


@pytest.mark.parametrize("basis", [SQUARE, HEXAGONAL, CUBIC])
def test_a_shared_lattice_is_no_evidence_but_a_shared_outline_is(basis):
    rng = np.random.default_rng(0)
    g, h = (section(rng, sites(basis), count) for count in (200, 260))
    unrelated = wcs_core.match_points(g, moved(rng, h))
    assert unrelated.size == 0 and "lattice" in unrelated.advice
    found = wcs_core.match_points(g, moved(rng, g))
    assert found.pairs.tolist() == diagonal(200) and found.confidence.min() > 0.9


@pytest.mark.parametrize("cue", ["gaps", "labels", "displacements"])
def test_two_crops_of_a_lattice_are_placed_by_what_they_share(cue):
    rng = np.random.default_rng(1)
    points = sites(SQUARE, 16)
    points = points[rng.random(len(points)) > 0.2 * (cue == "gaps")]
    points = points + rng.normal(0, 0.05 * (cue == "displacements"), points.shape)
    rows, columns = np.flatnonzero(points[:, 0] < 4.5), np.flatnonzero(points[:, 0] > -5.5)
    names = rng.choice(list("abc"), len(points))
    label = (names[rows], names[columns]) if cue == "labels" else None
    found = wcs_core.match_points(points[rows], moved(rng, points[columns], 0.005), label=label)
    assert found.pairs.tolist() == np.argwhere(rows[:, None] == columns).tolist()
    assert found.confidence.min() > 0.9


@pytest.mark.parametrize("degrees", [20, 45, 60])
def test_a_tilted_board_is_found_whole(degrees):
    view = photographed(np.random.default_rng(degrees), CIRCLE_BOARD, degrees)
    found = wcs_core.match_points(CIRCLE_BOARD, view, mirror=False)
    assert found.pairs.tolist() == diagonal(44) and found.confidence.min() > 0.9
    assert found.transform.kind == "homography" and found.transform.residuals.max() < 1.5


def test_a_symmetric_board_has_no_sure_pair_until_a_mark_settles_it():
    rng, board = np.random.default_rng(0), 25.0 * np.argwhere(np.ones((6, 9)))
    found = wcs_core.match_points(board, photographed(rng, board, 50), mirror=False)
    assert found.confidence == pytest.approx(np.full(54, 0.5), abs=0.05) and "rival" in found.advice
    marked = np.vstack([board, [[12.5, 37.5], [12.5, 62.5]]])
    found = wcs_core.match_points(marked, photographed(rng, marked, 50))
    assert found.pairs.tolist() == diagonal(56) and found.confidence.min() > 0.9


@pytest.mark.parametrize(
    "scatter",
    [
        lambda rng: circle(rng.uniform(0, 7, 30)),
        lambda rng: circle(rng.uniform(0, 7, 30)) * [1, 0.5],
        lambda rng: circle(rng.uniform(0, 7, 36)) * np.tile([[1], [0.5]], (18, 1)),
        lambda rng: circle(rng.permutation(40)[:20] * np.pi / 20),
        lambda rng: np.outer(rng.permutation(40)[:20], [1, 2]) / 40,
        lambda rng: rng.permutation(sites(SQUARE, 22))[:40] / 22,
    ],
    ids=[
        "circle",
        "ellipse",
        "two circles",
        "evenly on a circle",
        "evenly on a line",
        "sparse grid",
    ],
)
def test_a_shared_curve_makes_no_pair_sure_but_a_copy_does(scatter):
    rng = np.random.default_rng(2)
    g, h = scatter(rng), scatter(rng)
    assert wcs_core.match_points(g, moved(rng, h, 1e-5)).confidence.max(initial=0) < 0.9
    found = wcs_core.match_points(g, moved(rng, g, 1e-5))
    assert found.pairs.tolist() == diagonal(len(g)) and found.confidence.min() > 0.9


@pytest.mark.parametrize("part", ["flat", "symmetric"])
def test_a_part_of_a_forbidden_mirror_image_is_not_matched(part):
    rng, flip = np.random.default_rng(3), np.array([-1, 1, 1])
    half, rest = rng.uniform(-1, 1, (20, 3)), rng.uniform(-1, 1, (5, 3))
    g = np.vstack([half * (flip > 0), rest] if part == "flat" else [half, half * flip, rest])
    found = wcs_core.match_points(g, moved(rng, g * flip, 1e-3), mirror=False)
    assert found.size == 0 and "mirror image of G" in found.advice


@pytest.mark.parametrize("shift", [3, 30, 600])
def test_of_two_motions_the_larger_is_returned_and_the_other_is_named(shift):
    rng = np.random.default_rng(4)
    g = rng.uniform(0, 2000, (65, 2))
    h = np.vstack([g[:40] + np.array([shift, 0]) + rng.normal(0, 0.2, (40, 2)), g[40:]])
    moving, still = wcs_core.top_matches(g, h, "auto", k=2)
    assert moving.pairs.tolist() == diagonal(40) and moving.transform.residuals.max() < 1
    assert "25 points stay where they are" in wcs_core.match_points(g, h).advice
    assert still.pairs.tolist() == diagonal(65)[40:] and still.transform.residuals.max() < 1e-6


def test_points_that_are_placed_less_precisely_are_not_another_motion():
    rng = np.random.default_rng(5)
    g = rng.uniform(0, 1000, (80, 2))
    found = wcs_core.match_points(
        g, g + rng.normal(0, 1, g.shape) * np.tile([[0.1], [0.5]], (40, 1))
    )
    assert found.size > 75 and found.advice is None


@pytest.mark.parametrize("size", ["auto", 10])
def test_every_planted_copy_is_among_the_top_matches(size):
    rng = np.random.default_rng(6)
    g = rng.uniform(0, 100, (10, 2))
    turns = Rotation.from_rotvec(np.outer(range(4), [0, 0, 1])).as_matrix()[:, :2, :2]
    copies = (g @ turns + rng.uniform(0, 1000, (4, 1, 2))).reshape(-1, 2)
    h = np.vstack([copies, rng.uniform(0, 1000, (150, 2))]) + rng.normal(0, 0.3, (190, 2))
    tops = wcs_core.top_matches(g, h, size, k=4, min_difference=5)
    assert sorted(one.pairs[:, 1].tolist() for one in tops) == np.arange(40).reshape(4, 10).tolist()
    assert wcs_core.match_points(g, h).confidence.max() < 0.9

"""Point sets, against known transformations."""

import json
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import special_ortho_group

import wcs_core
from wcs_core.matcher.geometry.points import pose_points
from wcs_core.matcher.geometry.solve import solve_points
from wcs_core.matcher.model.pair_cost import PairCost

CASES = Path(__file__).parent / "cases"
SQUARED = {"loss": "squared"}
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def stars(count, shared, move=lambda xy: 2 * xy[:, ::-1] + 50, seed=0):
    """The first `shared` rows correspond."""
    rng = np.random.default_rng(seed)
    g, h = rng.uniform(0, 1000, (2, count, 2))
    h[:shared] = g[:shared] + rng.normal(0, 0.3, (shared, 2))
    return g, move(h)


def diagonal(count):
    return [[row, row] for row in range(count)]


def right(found, shared):
    rows, columns = found.pairs.T
    return ((rows == columns) & (rows < shared)).sum()


@pytest.mark.parametrize(
    ("dimensions", "zoom", "scale"), [(2, 40, None), (3, 1, None), (3, 9, None), (3, 9, 9)]
)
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
        ([[0, 1]], {"size": 2}, "size must be 'auto' or a whole number from 1 to 1"),
        ([[0, 1]], {"alpha": 2}, "alpha must be"),
        ([[0, 1]], {"seed": -1}, "seed must be"),
        ([[0, 1]], {"options": {"speed": 1}}, "speed"),
        ([[0, 1]], {"fixed": [(0, 2)]}, "not a node of h"),
        ([[0, 1]], {"fixed": [(0, 1)], "cost": [[0, np.inf]]}, "forbidden"),
        ([[0, 1]], {"cost": [[0]]}, "cost must have shape"),
        ([[0, 1]], {"scale": 0}, "scale must be a positive number"),
        ([[0, 1]], {"model": "best"}, "the models are: .*invariant"),
    ],
)
def test_bad_points_are_named(points, settings, message):
    with pytest.raises(ValueError, match=message):
        wcs_core.match_points(points, [[0, 0], [1, 1]], **settings)


@pytest.mark.parametrize(
    ("case", "scale", "count"),
    [("3d-scaled", None, 30), ("auto-stars", None, 15), ("auto-three-points", 1, 3)],
)
def test_files_whose_shared_points_have_equal_names(case, scale, count):
    a, b = (pd.read_csv(CASES / case / name, index_col=0) for name in ("a.csv", "b.csv"))
    rows, columns = wcs_core.match_points(a, b, scale=scale).pairs.T
    assert len(rows) == count and list(a.index[rows]) == list(b.index[columns])


def test_the_result_holds_the_map_its_residuals_and_f():
    g, h = stars(50, 15)
    found = wcs_core.match_points(g, h)
    assert found.pairs.tolist() == diagonal(15) and found.confidence.min() > 0.9
    transform = found.transform
    assert (transform.kind, transform.mirrored) == ("similarity", True)
    assert transform([100, 300]) == pytest.approx([650, 250], abs=1)
    assert transform.residuals == pytest.approx(np.linalg.norm(transform(g) - h, axis=1)[:15])
    differences = cdist(g[:15], g[:15]) - cdist(h[:15], h[:15]) / found.scale
    assert found.objective == pytest.approx((differences**2).sum())
    peak = found.size_curve.scores.argmax()
    assert found.size_curve.sizes[peak] == 15
    assert found.size_curve.objectives[peak] == pytest.approx(found.objective)


@pytest.mark.parametrize(
    ("kind", "move"),
    [
        ("rigid", lambda xy: xy + 5e6),
        ("affine", lambda xy: xy * [1.5, 1]),
        ("homography", lambda xy: xy / (1 + xy[:, :1] / 3000)),
        ("warp", lambda xy: xy + 15 * np.sin(xy[:, ::-1] / 200)),
    ],
)
def test_the_simplest_map_that_explains_the_pairs_is_chosen(kind, move):
    g, h = stars(100, 70, move)
    found = wcs_core.match_points(g, h)
    assert right(found, 70) >= max(69, found.size - 1) and found.transform.kind == kind
    assert np.median(found.transform.residuals) < 1
    assert json.loads(json.dumps(found.transform.as_dict()))["kind"] == kind


def test_thousands_of_points_need_no_dense_matrix():
    g, h = stars(3000, 2000)
    wcs_core.match_points(g[:9], h[:9])  # loads the kernel
    tracemalloc.start()
    found, sized = wcs_core.match_points(g, h), wcs_core.match_points(g, h, 1500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert right(found, 2000) > 0.98 * max(found.size, 2000) and right(sized, 2000) > 1480
    assert peak < 8 * 3000**2


def test_a_grid_with_gaps_is_not_shifted_and_owns_up_to_its_symmetry():
    grid, rng = np.argwhere(np.ones((8, 10))), np.random.default_rng(0)
    g, h = (grid[rng.permutation(80)[:68]] for _ in "gh")
    found = wcs_core.match_points(g, h + 0.5)
    assert found.pairs.tolist() == np.argwhere(cdist(g, h) == 0).tolist()
    assert np.median(found.confidence) < 0.6


@pytest.mark.parametrize("model", ["auto", "upright", "paper"])
def test_unrelated_points_have_no_pairs_but_the_fixed_ones(model):
    g, h = stars(25, 0)
    found = wcs_core.match_points(g, h, model=model)
    assert (found.size, found.stop_reason, found.transform) == (0, "nothing significant", None)
    assert "give a size" in found.advice
    assert wcs_core.match_points(g[:8], h[:8], fixed=[(1, 2)]).pairs.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "scatter",
    [
        lambda rng: np.outer(rng.random(20), [1, 2]),
        lambda rng: rng.integers(0, 100, (20, 2)),
        lambda rng: np.repeat(rng.random((12, 2)), 2, axis=0) + rng.normal(0, 1e-3, (24, 2)),
        lambda rng: np.column_stack([rng.random((20, 2)), np.zeros(20)]),
    ],
    ids=["collinear", "whole numbers", "twins", "flat in space"],
)
def test_a_shared_habit_is_no_evidence_but_a_copy_is(scatter):
    rng = np.random.default_rng(5)
    g, h = scatter(rng), scatter(rng)
    assert wcs_core.match_points(g, h).size == 0
    assert wcs_core.match_points(g, 3 * g + 1).pairs.tolist() == diagonal(len(g))


def test_repeated_points_are_paired_at_even_odds():
    g = stars(8, 8)[0][[0, 0, 1, 2, 3, 4, 5]]
    found = wcs_core.match_points(g, g)
    assert found.confidence == pytest.approx([0.5, 0.5, 1, 1, 1, 1, 1], abs=0.02)


def test_a_wrong_scale_finds_nothing():
    assert wcs_core.match_points(*stars(20, 20), scale=1).size == 0


@pytest.mark.parametrize("held", [np.asarray, PairCost.of_matrix])
def test_labels_and_fixed_pairs_break_a_symmetry(held):
    turned = [[0, 1], [1, 2], [2, 3], [3, 0]]
    cost = 1 - np.roll(np.eye(4), 1, axis=1)
    assert wcs_core.match_points(SQUARE, SQUARE, cost=held(cost)).pairs.tolist() == turned
    assert wcs_core.match_points(SQUARE, SQUARE, fixed=turned[:2]).pairs.tolist() == turned


def test_forbidden_and_fixed_pairs_overrule_geometry():
    g, h = stars(20, 20)
    cost = np.zeros((20, 20))
    cost[3, 3] = np.inf
    found = wcs_core.match_points(g, h, cost=cost, fixed=[(0, 1)])
    assert found.pairs.tolist() == [[0, 1], [2, 2], *diagonal(20)[4:]]


@pytest.mark.parametrize("settings", [{"method": "sm"}, {"options": {"loss": "robust"}}])
def test_a_chosen_solver_gets_the_size_from_geometry(settings):
    found = wcs_core.match_points(*stars(12, 10), **settings)
    assert found.size == 10 and found.method == settings.get("method", "search")


@pytest.mark.parametrize(("count", "size"), [(12, "auto"), (12, 6), (12, 12), (400, "auto")])
@pytest.mark.parametrize("loss", ["fitted", "squared"])
def test_top_matchings_are_distinct_and_ordered(count, size, loss):
    posed = pose_points(*stars(count, count - 2), None, None, None)
    solve = partial(solve_points, posed, size, options={"loss": loss})
    found = solve(k=3, min_difference=2).matchings
    sets = [set(one.named_pairs) for one in found]
    assert len(found) == 3 and min(len(sets[i] - sets[i - 1]) for i in range(3)) >= 2
    losses = [one.objective if loss == "squared" else -one.confidence.sum() for one in found]
    assert losses[0] == pytest.approx(min(losses), abs=1e-3)
    assert loss == "fitted" or losses == sorted(losses)
    assert found[0].objective == pytest.approx(solve().matchings[0].objective)


def test_a_size_alone_gives_the_likeliest_pairs_and_a_loss_gives_the_lowest_f():
    g, h = stars(30, 20)
    whole = wcs_core.match_points(g, h, 25)
    assert right(whole, 20) == 20 and (whole.confidence > 0.9).sum() == 20
    likeliest, lowest = (wcs_core.match_points(g, h, 8, options=o) for o in (None, SQUARED))
    assert right(likeliest, 20) == 8 and lowest.objective < likeliest.objective
    forced = wcs_core.match_points(*stars(12, 0), 6)
    assert forced.size == 6 and forced.confidence.max() <= 0.5


def test_a_time_limit_ends_the_search_and_says_so():
    found = wcs_core.match_points(*stars(300, 0), time_limit=1e-6)
    assert found.stop_reason == "time limit" and "longer time limit" in found.advice


@pytest.mark.parametrize(
    ("size", "options"),
    [("auto", {"effort": 1.0}), ("auto", {"loss": "fitted"}), (600, {"loss": "fitted"})],
)
def test_an_option_at_its_default_changes_nothing(size, options):
    g, h = stars(900, 700)
    plain, spelt_out = (wcs_core.match_points(g, h, size, options=o) for o in (None, options))
    assert spelt_out.stop_reason == plain.stop_reason == "verified by geometry"
    assert spelt_out.pairs.tolist() == plain.pairs.tolist()


def test_a_size_that_the_cost_makes_impossible_is_refused():
    cost = np.zeros((20, 20))
    cost[3] = np.inf
    with pytest.raises(ValueError, match="leave at most 19"):
        wcs_core.match_points(*stars(20, 20), 20, cost=cost)


def test_a_mirror_image_can_be_forbidden():
    g, h = stars(20, 20)
    assert wcs_core.match_points(g, h, mirror=False).size == 0
    assert wcs_core.match_points(g, h[:, ::-1], mirror=False).pairs.tolist() == diagonal(20)

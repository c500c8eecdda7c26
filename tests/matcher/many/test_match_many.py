"""`match_many` on small collections whose correspondence is known."""

import pickle
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import combinations
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import skimage.data
from distributed import Client
from scipy import sparse

import wcs_core.matcher.answer.progress
from wcs_core import match, match_images, match_many, match_points
from wcs_core.matcher.many import executors
from wcs_core.matcher.many.couples import Answer, scheduled
from wcs_core.matcher.many.synchronise import synchronised
from wcs_core.matcher.many.votes import ballots_of
from wcs_core.matcher.solvers.base import INTERRUPTION, Control


def weighted(seed, nodes=14):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(0.2, 1, (nodes, nodes)) * (rng.random((nodes, nodes)) < 0.5), 1)
    return upper + upper.T


def copies(whole, count, missing=0, noise=0.0):
    """Shuffled copies, and for each the rows of `whole` that it holds."""
    rng = np.random.default_rng(0)
    origins = [rng.permutation(len(whole))[missing:] for _ in range(count)]
    items = [whole[np.ix_(rows, rows)] for rows in origins]
    shakes = (np.triu(rng.normal(0, noise, one.shape)) for one in items)
    return [one * (1 + shake + shake.T) for one, shake in zip(items, shakes, strict=True)], origins


def origins_of(found, origins):
    """For each group, the set of its members' origins."""
    return [
        {int(own[row]) for own, row in zip(origins, group, strict=False) if row >= 0}
        for group in found.groups
    ]


def test_groups_are_right_and_a_node_without_partners_is_alone():
    items, origins = copies(weighted(1), 4, missing=1, noise=0.02)
    items[2] = np.pad(items[2], (0, 1))
    items[2][-1, :3] = items[2][:3, -1] = 3
    found = match_many(items)
    shared = np.flatnonzero(np.bincount(np.concatenate(origins)) > 1)
    assert 13 not in found.groups[:, 2]
    assert sorted(map(tuple, origins_of(found, origins))) == [(node,) for node in shared]
    assert ((found.confidence > 0.9) == (found.groups >= 0)).all()
    assert found.advice is None
    assert repr(found).startswith(f"<Grouping of 4 items: {len(shared)} groups")
    assert np.array_equal(pickle.loads(pickle.dumps(found)).groups, found.groups)


def test_any_two_items_have_a_matching_with_its_own_f():
    items, _ = copies(weighted(1), 3, missing=1, noise=0.02)
    two = match_many(items).matching(2, 0)
    rows, columns = two.pairs.T
    difference = items[2][np.ix_(rows, rows)] - items[0][np.ix_(columns, columns)]
    assert two.size >= 12
    assert two.objective == pytest.approx((difference**2).sum()) and two.objective > 0
    assert two.overlap > 0.5
    edges = two.to_edge_frame()
    assert edges.g_weight.tolist() == items[2][edges.g_source, edges.g_target].tolist()
    assert 2 * ((edges.g_weight - edges.h_weight) ** 2).sum() == pytest.approx(two.objective)
    assert np.array_equal(two.candidates[rows, columns], two.confidence)


def test_an_unrelated_graph_is_left_alone_and_named():
    items, _ = copies(weighted(1), 3)
    found = match_many(dict(zip("abcx", [*items, weighted(2)], strict=True)))
    assert found.groups.shape == (14, 4) and (found.groups[:, 3] == -1).all()
    assert "chance: x." in found.advice
    assert found.matching("a", "x").size == len(found.matching("x", "a").to_edge_frame()) == 0
    assert list(found.to_frame().columns) == list("abcx")


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(12), nx.grid_2d_graph(4, 5), nx.balanced_tree(2, 3)], ids=str
)
def test_symmetric_copies_are_laid_exactly_on_each_other(graph):
    found = match_many(copies(nx.to_numpy_array(graph), 5)[0], related=True)
    assert found.groups.shape == (len(graph), 5) and (found.groups >= 0).all()
    assert [found.matching(*two).objective for two in combinations(range(5), 2)] == [0] * 10
    assert np.median(found.confidence) < 0.6
    assert "symmetry" in found.advice


def mirror_images(*odd_edges):
    """Two equal halves of ten nodes, which only these edges tell apart."""
    half = weighted(3, 10)
    whole = np.block([[half, np.eye(10)], [np.eye(10), half]])
    for i, j in odd_edges:
        whole[i, j] = whole[j, i] = 1
    return whole


def is_unmirrored(graphs, misled, seed=0):
    """After synchronising couples of which those in `misled` lean towards the mirror image."""
    own, answers = np.arange(20), {}
    for couple in scheduled(len(graphs)):
        partners = np.roll(own, 10 * (couple in misled))
        chances = sparse.csr_array(0.6 * np.eye(20)[partners] + 0.4 * np.eye(20))
        answers[couple] = Answer(np.column_stack([own, partners]), chances, (own, own))
    none = np.empty((0, len(graphs)), int)
    ballots = ballots_of([20] * len(graphs), answers, none)
    labels = synchronised(ballots, none, graphs, Control(seed))
    return np.ptp(labels.reshape(-1, 20), axis=0).max() == 0


def test_an_orientation_that_no_couple_returned_is_found_among_their_rivals():
    assert is_unmirrored([mirror_images((0, 15))] * 3, scheduled(3))


@pytest.mark.parametrize("seed", range(5))
def test_items_that_hold_each_other_mirrored_are_turned_together(seed):
    young, old, shared = [(1, 16), (2, 17)], [(3, 14), (4, 18)], (0, 15)
    odd_edges = [[*young, shared], young, [*old, shared], old]
    graphs = [mirror_images(*edges) for edges in odd_edges]
    assert is_unmirrored(graphs, [(0, 2), (0, 3), (1, 2), (1, 3)], seed)


def test_a_fixed_group_settles_a_symmetry():
    items, origins = copies(mirror_images(), 4, noise=0.02)
    assert "symmetry" in match_many(items).advice
    known = tuple(int(rows.argmin()) for rows in origins)
    found = match_many(items, fixed=[known])
    assert tuple(found.groups[0]) == known
    assert [len(group) for group in origins_of(found, origins)] == [1] * 20
    assert found.advice is None


@pytest.mark.parametrize(
    "form", [list, pd.DataFrame, lambda rows: pl.DataFrame(rows, orient="row")]
)
def test_fixed_groups_may_have_gaps_which_are_filled(form):
    items, origins = copies(weighted(1), 4, noise=0.02)
    a, b, c, d = (np.argsort(rows).tolist() for rows in origins)
    fixed = [(a[0], b[0], None, None), (None, b[1], c[1], d[1]), (None, None, c[0], d[0])]
    found = match_many(items, fixed=form(fixed))
    assert found.groups[:2].tolist() == [[a[n], b[n], c[n], d[n]] for n in (0, 1)]
    assert [len(group) for group in origins_of(found, origins)] == [1] * 14


def test_a_wrong_fixed_group_with_a_gap_is_kept_and_no_node_is_used_twice():
    items, origins = copies(weighted(1), 4, noise=0.02)
    a, b, *_ = (np.argsort(rows).tolist() for rows in origins)
    found = match_many(items, fixed=[(a[0], b[1], None, None)])
    assert found.groups[0, :2].tolist() == [a[0], b[1]]
    assert sum(len(group) == 1 for group in origins_of(found, origins)) >= 12
    assert all(len({*rows[rows >= 0]}) == (rows >= 0).sum() for rows in found.groups.T)


def test_names_and_labels_reach_every_couple():
    graphs = [nx.relabel_nodes(nx.cycle_graph(8), lambda n, k=k: f"{k}{n}") for k in "abc"]
    for graph in graphs:
        nx.set_node_attributes(graph, {node: f"kind{node[1]}" for node in graph}, "kind")
    expected = {(f"a{n}", f"b{n}", f"c{n}") for n in range(8)}
    values = [[f"kind{n}" for n in range(8)]] * 3
    for arguments in (
        {"label": "kind"},
        {"label": values},
        {"using": partial(match, label="kind")},
    ):
        assert set(match_many(graphs, related=True, **arguments).named_groups) == expected


def test_an_unused_attribute_is_mentioned_once():
    graphs = [nx.from_numpy_array(one) for one in copies(weighted(1), 3)[0]]
    for graph in graphs:
        nx.set_node_attributes(graph, {node: "CNO"[node % 3] for node in graph}, "element")
    with pytest.warns(UserWarning, match="label='element'") as caught:
        match_many(graphs).matching(0, 1)
    assert [one.filename for one in caught] == [__file__]


def test_many_items_need_few_couples_and_still_form_whole_groups():
    assert len(scheduled(100)) == 500 and len(scheduled(10)) == 45
    items, origins = copies(weighted(1), 24)
    calls = []
    found = match_many(items, using=lambda g, h: calls.append(1) or match(g, h))
    assert len(calls) == 5 * 24
    assert (found.groups >= 0).all()
    assert sorted(map(tuple, origins_of(found, origins))) == [(node,) for node in range(14)]


def test_specimens_are_grouped_and_a_stranger_is_not():
    rng = np.random.default_rng(0)
    shape, origins = rng.random((12, 2)), [rng.permutation(12) for _ in range(4)]
    items = [(shape + rng.normal(0, 0.015, shape.shape))[rows] for rows in origins]
    found = match_many([*items, rng.random((12, 2))], using=match_points)
    assert sorted(map(tuple, origins_of(found, origins))) == [(node,) for node in range(12)]
    assert (found.groups[:, 4] == -1).all()
    assert found.matching(0, 1).transform is not None


def members_of(found):
    """How many groups each set of items has."""
    return Counter(tuple(np.flatnonzero(group >= 0).tolist()) for group in found.groups)


@pytest.mark.parametrize("shapes", ["ababab", "aaaabb"])
def test_unrelated_shapes_keep_groups_of_their_own(shapes):
    rng = np.random.default_rng(0)
    outlines = dict(zip("ab", rng.random((2, 12, 2)), strict=True))
    items = [rng.permutation(rng.normal(outlines[shape], 0.015)) for shape in shapes]
    found = match_many(items, using=match_points)
    families = [tuple(k for k, one in enumerate(shapes) if one == shape) for shape in "ab"]
    assert members_of(found) == dict.fromkeys(families, 12)
    assert "2 families" in found.advice


def test_related_shapes_share_their_groups():
    rng = np.random.default_rng(0)
    outlines = rng.normal(rng.random((12, 2)), 0.03, (2, 12, 2))
    items = [rng.normal(outlines[k % 2], 0.005) for k in range(4)]
    assert match_many(items, using=match_points).groups.tolist() == [[n] * 4 for n in range(12)]


@pytest.mark.parametrize("others", [1, 3])
def test_one_couple_that_passes_by_luck_joins_no_graphs(others):
    items = copies(weighted(1), 3)[0] + copies(weighted(2), others)[0]

    def lucky_once(g, h):
        if g is items[0] and h is items[3]:
            return replace(match(g, h, 10), confidence=np.full(10, 0.9))
        return match(g, h)

    expected = {(0, 1, 2): 14} | ({(3, 4, 5): 14} if others > 1 else {})
    assert members_of(match_many(items, using=lucky_once)) == expected


def test_of_three_graphs_two_are_joined_through_the_third():
    items = copies(weighted(1), 3)[0]

    def failing_once(g, h):
        fails = g is items[0] and h is items[2]
        found = match(g, h, cost=np.full((14, 14), np.inf) if fails else None)
        return replace(found, confidence=0.9 * found.confidence, candidates=None)

    assert members_of(match_many(items, using=failing_once)) == {(0, 1, 2): 14}


def test_a_chain_of_partial_views_stays_joined_by_single_couples():
    whole = nx.from_numpy_array(weighted(1, 44))

    def truly(g, h):
        if not (shared := {node: node for node in g if node in h}):
            return match(g, h, cost=np.full((20, 20), np.inf))
        found = match(g, h, len(shared), fixed=shared)
        return replace(found, confidence=0.9 * found.confidence, candidates=None)

    found = match_many([whole.subgraph(range(k, k + 20)) for k in (0, 0, 12, 24)], using=truly)
    assert members_of(found) == {(0, 1): 12, (0, 1, 2): 8, (2, 3): 8}


def test_detected_keypoints_form_tracks():
    picture, shifts = skimage.data.camera(), np.array([0, 16, 32])
    found = match_many([picture[60:220, 150 + x : 310 + x] for x in shifts], using=match_images)
    whole = found.groups[(found.groups >= 0).all(axis=1)]
    x = np.column_stack([xy[rows, 0] for xy, rows in zip(found.points, whole.T, strict=True)])
    assert len(whole) > 20 and np.mean(np.ptp(x + shifts, axis=1) < 2) > 0.95
    assert found.matching(0, 2).size >= len(whole)


@pytest.mark.parametrize(
    "start",
    [
        partial(ThreadPoolExecutor, 3),
        partial(ProcessPoolExecutor, 1, get_context("spawn")),
        partial(
            Client, host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address=None
        ),
    ],
    ids=["threads", "processes", "dask"],
)
def test_an_executor_changes_nothing(start):
    items, _ = copies(weighted(1), 3, missing=2, noise=0.2)
    expected = match_many(items, related=True, seed=3)
    with start() as executor:
        found = match_many(items, related=True, seed=3, executor=executor)
    assert len(found.groups) and np.array_equal(found.groups, expected.groups)
    assert np.array_equal(found.confidence, expected.confidence)


def test_processes_change_nothing(monkeypatch, caplog):
    items, _ = copies(weighted(1), 5, missing=2, noise=0.2)
    expected = match_many(items, related=True, executor=ThreadPoolExecutor(1))
    monkeypatch.setattr(executors, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(executors, "usable_cores", lambda: 2)
    with caplog.at_level("INFO", executors.logger.name):
        found = match_many(items, related=True)
    assert "starting processes" in caplog.text and "back to threads" not in caplog.text
    assert np.array_equal(found.groups, expected.groups)
    assert np.array_equal(found.confidence, expected.confidence)


@pytest.fixture
def ctrl_c():
    yield INTERRUPTION.set
    INTERRUPTION.clear()


def test_ctrl_c_keeps_the_couples_that_are_done_and_begins_no_more(ctrl_c):
    (items, origins), done = copies(weighted(1), 5), []

    def pressing_after_two(g, h):
        done.append(match(g, h))
        if len(done) == 2:
            ctrl_c()
        return done[-1]

    found = match_many(items, using=pressing_after_two, executor=ThreadPoolExecutor(1))
    assert len(done) == 2 and "stopped early" in found.advice and "chance" not in found.advice
    assert (found.groups[:, :3] >= 0).all() and (found.groups[:, 3:] == -1).all()
    assert sorted(map(tuple, origins_of(found, origins))) == [(node,) for node in range(14)]


@pytest.mark.parametrize(
    ("item", "using"),
    [
        (weighted(1), match),
        (weighted(1)[:, :2] + np.arange(14)[:, None], match_points),
        (skimage.data.camera()[:160, :160], match_images),
    ],
)
def test_ctrl_c_before_any_couple_gives_no_groups(ctrl_c, item, using):
    ctrl_c()
    found = match_many([item] * 3, using=using)
    assert found.groups.shape == (0, 3) and "stopped early" in found.advice


def test_progress_is_shown_or_reported(monkeypatch, capsys):
    monkeypatch.setattr(wcs_core.matcher.answer.progress, "DELAY_SECONDS", 0)
    items, shares = copies(weighted(1), 3)[0], []
    match_many(items, progress=shares.append)
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 1
    assert not capsys.readouterr().err
    match_many(items)
    assert " s\n" in capsys.readouterr().err


THREE = [weighted(1)] * 3


@pytest.mark.parametrize(
    ("items", "arguments", "cause"),
    [
        (THREE[:2], {}, "three or more"),
        (THREE[0], {}, "not one ndarray"),
        (nx.path_graph(4), {}, "not one Graph"),
        ([*THREE, np.ones((5, 2))], {}, r"items\[3\].*using=match_points"),
        ([*THREE, np.full((3, 3), np.nan)], {}, r"items\[3\]"),
        (THREE, {"fixed": [(0, 0)]}, "a node of each of the 3"),
        (THREE, {"fixed": [(0, 0, 99)]}, r"99, which is not a node of items\[2\]"),
        (THREE, {"fixed": [(0, 0, 0), (1, 0, 1)]}, r"repeats the node 0 of items\[1\]"),
        (THREE, {"using": "match"}, "using must be"),
        (THREE, {"using": lambda g, h: 1}, "must return a Matching"),
        (THREE, {"executor": 4}, "executor must be"),
        (THREE, {"cost": THREE[0]}, "is for two items"),
        (THREE, {"points": THREE}, "only to pictures"),
        (THREE, {"label": [range(14)] * 2}, "one entry for each"),
        (THREE, {"alpha": 2}, "alpha must be"),
        (THREE, {"seed": -1}, "seed must be"),
        (THREE, {"related": "yes"}, "related must be"),
    ],
)
def test_bad_input_is_named(items, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        match_many(items, **arguments)


def test_a_misspelt_argument_is_refused():
    with pytest.raises(TypeError, match="lable"):
        match_many(THREE, lable="kind")

import json
import os
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from wcs_core.experiments.instances import protocol_files
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet, network_instance
from wcs_core.experiments.instances.networks import EDGE_KINDS, NODE_LABELS, PROTOCOLS, SEEDS
from wcs_core.experiments.instances.protocol import Protocol

DATA = os.environ.get("WCS_DATA", "")


def named(**rules):
    """Ten nodes, of which H lists eight backwards. A node's loop weighs its name, from 1."""
    names_g, names_h = np.arange(1, 11), np.array([8, 7, 6, 5, 4, 3, 2, 1, 11])
    g, h = (sparse.diags_array(names * 1.0, format="csr") for names in (names_g, names_h))
    known = np.column_stack([np.arange(8), 7 - np.arange(8)])
    return NetworkSet(g, h, known, protocol=Protocol(labels=(names_g, names_h), **rules))


def draw(network, seed=1):
    return network_instance(network, 1, np.random.default_rng(seed))


def written(folder, **tables):
    for name, rows in tables.items():
        np.savetxt(folder / name, rows, "%d", "\t")
    return [folder / name for name in tables]


def test_seeds_labels_and_truth_follow_the_shuffle_and_seeds_are_not_scored():
    network = named(seeds=3)
    instance = draw(network)
    names_g, names_h = instance.given["label"]
    assert np.array_equal(names_g, instance.g.diagonal())
    assert np.array_equal(names_h, instance.h.diagonal())
    assert names_g.tolist() != sorted(names_g)
    known = np.vstack([instance.given["fixed"], instance.truth])
    assert sorted(known.tolist()) == np.argwhere(names_g[:, None] == names_h).tolist()
    assert len(instance.truth) == instance.size == network.sizes.L == 5
    assert instance.is_scored(known).tolist() == [False] * 3 + [True] * 5


@pytest.mark.parametrize("has_own_seeds", [True, False])
def test_published_seeds_stay_and_others_are_drawn(has_own_seeds):
    instances = [draw(named(seeds=3, has_own_seeds=has_own_seeds), seed) for seed in range(4)]
    seeds = {frozenset(one.g.diagonal()[one.given["fixed"][:, 0]]) for one in instances}
    assert (seeds == {frozenset({1, 2, 3})}) == has_own_seeds


def test_all_of_h_is_ranked_unless_the_protocol_says_otherwise():
    assert draw(named(seeds=3)).ranked.tolist() == list(range(9))
    instance = draw(named(seeds=3, ranks_scored_only=True))
    assert set(instance.ranked) == set(instance.truth[:, 1])


def test_every_rule_and_label_changes_the_digest():
    network = named()
    changes = [
        {"seeds": 1},
        {"has_own_seeds": True},
        {"is_directed": True},
        {"ranks_scored_only": True},
        {"labels": network.protocol.labels[::-1]},
        {"typed_edges": (np.array([[0, 1, 2]]),) * 2},
    ]
    protocols = [None, network.protocol, *(replace(network.protocol, **one) for one in changes)]
    assert len({replace(network, protocol=one).digest for one in protocols}) == len(protocols)


def test_knowledge_graphs_keep_direction_relations_and_parallel_edges(tmp_path):
    files = written(
        tmp_path,
        first=[[0, 1, 5], [0, 2, 5], [5, 1, 7]],
        second=[[30, 8, 20], [30, 9, 20], [20, 8, 10]],
        pairs=[[0, 30], [5, 20], [7, 10]],
    )
    instance = draw(protocol_files.dbp15k(*files))
    given = instance.given
    partner = dict(np.vstack([given["fixed"], instance.truth]).tolist())
    renamed = {"1": "8", "2": "9"}
    moved = {
        (partner[i], partner[j], renamed[kind]) for i, j, kind in given["g"].edges(data="kind")
    }
    assert moved == set(given["h"].edges(data="kind"))
    assert (len(moved), len(given["fixed"]), type(given["g"])) == (3, 1, nx.MultiDiGraph)


@pytest.mark.parametrize("with_kinds", [False, True])
def test_doubans_offline_users_are_scored(tmp_path, with_kinds):
    files = written(
        tmp_path,
        offline_nodes=[[2, 50], [1, 40]],
        offline_edges=[[1, 2, 2], [2, 1, 2]],
        online_nodes=[[1, 60], [2, 50], [3, 40]],
        online_edges=[[2, 3, 2], [3, 2, 2], [1, 2, 1], [2, 1, 1]],
        pairs=[[3, 1], [2, 2]],
    )
    instance = draw(protocol_files.douban(*files, with_kinds=with_kinds))
    (rows, columns), (places_g, places_h) = instance.truth.T, instance.given["label"]
    assert sorted(zip(places_g[rows], places_h[columns], strict=True)) == [
        ("40", "40"),
        ("50", "50"),
    ]
    assert (instance.g.nnz, instance.h.nnz, instance.h[columns[0], columns[1]]) == (2, 4, 1)
    assert ("edge_label" in instance.given) == with_kinds
    if with_kinds:
        assert dict(instance.given["h"][columns[0]][columns[1]]) == {0: {"kind": "2"}}


def test_the_seeds_of_a_matlab_file_have_the_second_graph_down_their_side(tmp_path):
    marks = np.zeros((4, 3))
    marks[3, 0] = 1
    stored = {"phone": np.eye(3), "email": np.eye(4), "H": marks, "gnd": np.uint8([[2, 1], [3, 2]])}
    savemat(tmp_path / "pair.mat", stored)
    network = protocol_files.phone_email(tmp_path / "pair.mat")
    assert (network.truth.tolist(), network.sizes) == ([[0, 3], [1, 0], [2, 1]], (3, 4, 2))


def test_worms_are_paired_by_name_on_their_chemical_synapses(tmp_path):
    def worm(number, *rows):
        keys, path = ("pre", "post", "typ", "syn"), tmp_path / f"worm_{number}.json"
        path.write_text(json.dumps([dict(zip(keys, row, strict=True)) for row in rows]))
        return path

    first = worm(5, ("B", "C", 0, [1, 1]), ("B", "C", 0, [1]), ("C", "D", 2, [1]))
    second = worm(6, ("A", "B", 0, [1]), ("C", "B", 0, [1]))
    pair = protocol_files.worm_brains(first, second, seeds=0).pairs["5 and 6"]
    assert (pair.g.toarray().tolist(), pair.truth.tolist()) == ([[0, 3], [0, 0]], [[0, 1], [1, 2]])
    instance = draw(pair)
    assert isinstance(instance.g, np.ndarray) and not instance.given


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_published_set_is_what_the_plan_expects_and_its_truth_aligns_edges(name):
    entry = PROTOCOLS[name]
    if entry.source and not DATA:
        pytest.skip("set WCS_DATA to the folder of published data")
    loaded = load_network(name, DATA)
    pairs = list(loaded.pairs.values()) if isinstance(loaded, GraphSet) else [loaded]
    assert tuple(np.max([pair.sizes for pair in pairs], axis=0)) == entry.sizes
    protocol, (rows, columns) = pairs[0].protocol, pairs[0].truth.T
    parts = {SEEDS: protocol.seeds, NODE_LABELS: protocol.labels, EDGE_KINDS: protocol.typed_edges}
    assert {part for part, held in parts.items() if held} == set(entry.gives)
    a, b = pairs[0].g[rows][:, rows] != 0, pairs[0].h[columns][:, columns] != 0
    assert a.multiply(b).nnz > 0.5 * min(a.nnz, b.nnz)

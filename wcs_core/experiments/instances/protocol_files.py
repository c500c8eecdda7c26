"""Readers of the pairs that come with a protocol. G is the graph whose nodes are scored."""

import json
from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.io import loadmat

from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.support.arrays import IntArray

_CHEMICAL_SYNAPSE = 0
_DBP15K_SEED_SHARE = 0.3


def worm_brain(path: Path) -> tuple[NDArray[np.str_], sparse.csr_array]:
    """The sorted names of one animal's cells, and the counts of chemical synapses among them."""
    counts: Counter[tuple[str, str]] = Counter()
    for row in json.loads(path.read_bytes()):
        if row["typ"] == _CHEMICAL_SYNAPSE:
            counts[row["pre"], row["post"]] += len(row["syn"])
    names, ends = np.unique(list(counts), return_inverse=True)
    entries = np.array(list(counts.values()), float), tuple(ends.reshape(-1, 2).T)
    return names, sparse.csr_array(entries, shape=(len(names),) * 2)


def worm_brains(*paths: Path, seeds: int) -> GraphSet:
    """Every two of the animals. Cells of one name correspond."""
    brains: Mapping[str, tuple[NDArray[np.str_], sparse.csr_array]] = {
        path.stem.rpartition("_")[2]: worm_brain(path) for path in paths
    }
    pairs = {}
    for (first, (names_g, g)), (second, (names_h, h)) in combinations(brains.items(), 2):
        truth = np.column_stack(np.intersect1d(names_g, names_h, return_indices=True)[1:])
        pairs[f"{first} and {second}"] = NetworkSet(g, h, truth, protocol=Protocol(seeds))
    return GraphSet(pairs)


def phone_email(path: Path) -> NetworkSet:
    """Calls against e-mails. The file marks its seeds in `H`, and leaves them out of `gnd`."""
    stored = loadmat(path)
    g, h = (sparse.csr_array(stored[name], dtype=float) for name in ("phone", "email"))
    seeds = np.argwhere(stored["H"].T)
    known = np.vstack([seeds, stored["gnd"].astype(np.int64) - 1])
    return NetworkSet(g, h, known, protocol=Protocol(len(seeds), has_own_seeds=True))


def acm_dblp_venues(path: Path) -> NetworkSet:
    """DBLP's co-authors against ACM's, with 17 counts a node. The file's seeds are not used."""
    stored, names = loadmat(path), ("DBLP", "ACM")
    g, h = (sparse.csr_array(stored[name], dtype=float) for name in names)
    counts = tuple(stored[f"{name}_node_feat"].astype(float) for name in names)
    known = stored["gnd"][:, ::-1].astype(np.int64) - 1
    return NetworkSet(g, h, known, protocol=Protocol(labels=counts))


def douban(*paths: Path, with_kinds: bool) -> NetworkSet:
    """The offline network against the online one, with each user's place.

    `paths` are the nodes and edges of the first, those of the second, and the true pairs.
    """
    *sides, pairs = (np.loadtxt(path, np.int64, ndmin=2) for path in paths)
    places = tuple(nodes[nodes[:, 0].argsort(), 1].astype(str) for nodes in sides[::2])
    edges = [rows - np.array([1, 1, 0]) for rows in sides[1::2]]
    g, h = (_adjacency(rows, len(nodes)) for rows, nodes in zip(edges, places, strict=True))
    one_way = tuple(rows[rows[:, 0] < rows[:, 1]] for rows in edges) if with_kinds else ()
    return NetworkSet(
        g, h, pairs[:, ::-1] - 1, protocol=Protocol(labels=places, typed_edges=one_way)
    )


def dbp15k(first: Path, second: Path, pairs: Path) -> NetworkSet:
    """Two knowledge graphs, as rows of head, relation and tail. They share no relation's number."""
    known, graphs, edges = np.loadtxt(pairs, np.int64, ndmin=2), [], []
    for side, path in enumerate((first, second)):
        triples = np.loadtxt(path, np.int64, ndmin=2)
        entities = np.union1d(triples[:, ::2], known[:, side])
        known[:, side] = np.searchsorted(entities, known[:, side])
        edges.append(np.column_stack([np.searchsorted(entities, triples[:, ::2]), triples[:, 1]]))
        graphs.append(_adjacency(edges[-1], len(entities)))
    seeds = round(_DBP15K_SEED_SHARE * len(known))
    protocol = Protocol(seeds, typed_edges=tuple(edges), is_directed=True, ranks_scored_only=True)
    return NetworkSet(graphs[0], graphs[1], known, protocol=protocol)


def _adjacency(edges: IntArray, nodes: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(edges)), tuple(edges[:, :2].T)), shape=(nodes, nodes))

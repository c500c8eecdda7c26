import hashlib
import os
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from scipy import sparse

from wcs_core.experiments.instances.datasets import ensure_available, load_network
from wcs_core.experiments.instances.network_set import NetworkSet, network_instance
from wcs_core.experiments.instances.networks import NETWORKS
from wcs_core.support.errors import InputError

DATA = os.environ.get("WCS_DATA", "")
# The non-zero entries of both matrices.
ENTRIES = {
    "worm_hemispheres": 1687,
    "larva_hemispheres": 21175,
    "mouse_brains": 2 * (36390 + 36029),
    "high_school_80": 2 * (5818 + 4654),
    "yeast_5": 2 * (8323 + 8739),
    "yeast_15": 2 * (8323 + 9571),
    "yeast_25": 2 * (8323 + 10403),
    "arenas_90": 2 * 10799,
    "acm_dblp": 79122 + 89616,
}


def draw(network, kept=1.0, seed=1):
    return network_instance(network, kept, np.random.default_rng(seed))


def named_nodes(m, n, pairs):
    """Each node's loop weighs its name, and partners have the same name."""
    g = sparse.diags_array(np.arange(1.0, m + 1), format="csr")
    h = sparse.diags_array(np.r_[1 : pairs + 1, -1 : pairs - n - 1 : -1][::-1] * 1.0, format="csr")
    return NetworkSet(g, h, np.column_stack([np.arange(pairs), n - 1 - np.arange(pairs)]))


@pytest.mark.parametrize(
    ("whole", "kept", "sizes"),
    [
        ((100, 100, 100), 1, (100, 100, 100)),
        ((100, 100, 100), 0.8, (80, 80, 64)),
        ((60, 70, 50), 1, (60, 70, 50)),
        ((60, 70, 50), 0.8, (48, 56, 32)),
    ],
)
def test_the_truth_is_every_pair_that_both_sides_keep(whole, kept, sizes):
    network = named_nodes(*whole)
    instance = draw(network, kept)
    assert (len(instance.g), len(instance.h), instance.size) == network.sizes.keeping(kept) == sizes
    same_name = np.argwhere(instance.g.diagonal()[:, None] == instance.h.diagonal())
    assert np.array_equal(instance.truth, same_name)


def test_the_seed_decides_the_order_and_the_deleted_edges():
    network = load_network("les_miserables", "no folder")
    first, again, other = (draw(network, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.h, again.h)
    assert first.accuracy(other.truth) < 0.1
    assert np.mean(first.truth[:, 0] == first.truth[:, 1]) < 0.1
    aligned = first.h[np.ix_(first.truth[:, 1], first.truth[:, 1])]
    assert np.array_equal(aligned, aligned.T)
    assert np.array_equal(aligned[aligned > 0], first.g[aligned > 0])
    assert (np.count_nonzero(first.g), np.count_nonzero(aligned)) == (2 * 254, 2 * (254 - 25))
    assert network.sizes == NETWORKS["les_miserables"].sizes


def test_a_large_network_stays_sparse():
    instance = draw(named_nodes(6000, 6100, 5000))
    assert sparse.issparse(instance.g) and sparse.issparse(instance.h)
    assert instance.accuracy(instance.truth[:1000]) == 0.2


def test_sets_that_share_a_folder_are_each_downloaded(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        for name in ("yeast_5", "yeast_25"):
            checksums = {}
            for file in NETWORKS[name].source.checksums:  # Their paths have a space.
                (tmp_path / "mirror" / file).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / "mirror" / file).write_bytes(b"0 1\n1 2\n")
                checksums[file] = hashlib.sha256(b"0 1\n1 2\n").hexdigest()
            address = f"http://127.0.0.1:{server.server_port}/"
            source = replace(NETWORKS[name].source, base_url=address, checksums=checksums)
            monkeypatch.setitem(NETWORKS, name, replace(NETWORKS[name], source=source))
        with pytest.raises(InputError, match=r"skip=\[yeast_5,yeast_25\]"):
            ensure_available(["yeast_5", "yeast_25"], tmp_path, download=False)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        ensure_available(["yeast_5", "yeast_25"], tmp_path, download=True)
        server.shutdown()
    for name in ("yeast_5", "yeast_25"):
        assert load_network(name, tmp_path).h.toarray().tolist() == [
            [0, 1, 0],
            [1, 0, 1],
            [0, 1, 0],
        ]


@pytest.mark.skipif(not DATA, reason="set WCS_DATA to the folder of published data")
@pytest.mark.parametrize("name", ENTRIES)
def test_a_published_pair_has_its_sizes_and_its_truth_aligns_edges(name):
    network = load_network(name, DATA)
    assert network.sizes == NETWORKS[name].sizes
    assert network.g.nnz + network.h.nnz == ENTRIES[name]
    rows, columns = network.truth.T
    a, b = network.g[rows][:, rows], network.h[columns][:, columns]
    assert a.multiply(b).sum() > 0.6 * np.sqrt(a.power(2).sum() * b.power(2).sum())

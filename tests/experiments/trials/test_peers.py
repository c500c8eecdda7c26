import ctypes
import socket
from functools import partial

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import LinearConstraint, minimize

from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.experiments.trials.peers import PEERS, Peer, installed
from wcs_core.experiments.trials.peers.convex_start import convex_relaxation
from wcs_core.experiments.trials.peers.dense_affinity import best_supported
from wcs_core.experiments.trials.trial import build_instance

WITHOUT_LABELS = ("faq", "acdc")


@pytest.fixture(params=PEERS)
def peer(request, monkeypatch):
    """An installed peer, with the network cut off."""
    if request.param not in installed():
        pytest.skip(f"{PEERS[request.param].distribution} is not installed")
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("no network in tests")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    yield PEERS[request.param]
    assert not attempts


@pytest.mark.parametrize("directed", [False, True])
def test_it_finds_a_clean_subgraph_in_either_order(peer, directed):
    case = synthetic_instance(9, 10, 8, 0.0, 0.7, np.random.default_rng(1), directed=directed)
    if peer.name in WITHOUT_LABELS:  # They match whole graphs, so heavy outliers mislead them.
        for graph, common in zip((case.g, case.h), case.truth.T, strict=True):
            outliers = np.setdiff1d(range(len(graph)), common)
            graph[outliers] *= 0.1
            graph[:, outliers] *= 0.1
    options = {} if peer.name in ("pot", *WITHOUT_LABELS) else {"width": 0.01}
    assert case.accuracy(peer(case.g, case.h, 8, options=options)) == 1
    assert case.accuracy(peer(case.h, case.g, 8, options=options)[:, ::-1]) == 1


def test_it_follows_the_labels_on_edgeless_graphs(peer):
    cost = np.ones((4, 5))
    cost[[0, 1, 3], [4, 0, 2]] = 0
    solve = partial(peer, np.zeros((4, 4)), np.zeros((5, 5)), 3, cost=cost, alpha=0.5)
    if peer.name in WITHOUT_LABELS:
        with pytest.raises(ValueError, match="cannot use a label cost"):
            solve()
    else:
        assert solve().tolist() == [[0, 4], [1, 0], [3, 2]]


@pytest.mark.parametrize("size", [1, 4])
def test_it_returns_l_pairs_with_nothing_to_go_on(peer, size):
    rows, columns = peer(np.zeros((4, 4)), np.zeros((5, 5)), size).T
    assert len(set(rows)) == len(set(columns)) == len(rows) == size


def test_a_seed_fixes_its_result(peer):
    case = synthetic_instance(10, 12, 6, 0.1, 0.5, np.random.default_rng(2))
    np.testing.assert_array_equal(*(peer(case.g, case.h, 6, seed=5) for _ in range(2)))


@pytest.mark.parametrize("peer", ["pylibmgm"], indirect=True)
def test_its_result_does_not_depend_on_the_state_of_the_c_generator(peer):
    # Hard enough for the solver's random tie-breaking to decide the answer.
    spec = InstanceSpec(M=30, N=35, L=25, run=49, seed=2014, noise=0.05, density=0.2)
    case, answers = build_instance(spec, {}), set()
    for state in range(1, 7):
        ctypes.CDLL(None).srand(state)
        answers.add(peer(case.g, case.h, 25, seed=spec.entropy()).tobytes())
    assert len(answers) == 1


def test_it_refuses_forbidden_pairs(peer):
    with pytest.raises(ValueError, match="cannot honour forbidden pairs"):
        peer(np.eye(2), np.eye(2), 1, cost=[[0, np.inf], [0, 0]])


@pytest.mark.parametrize("order", [1, -1], ids=["smaller first", "larger first"])
def test_it_keeps_fixed_pairs_or_refuses_them(peer, order):
    case = synthetic_instance(9, 10, 8, 0.0, 0.7, np.random.default_rng(1))
    fixed = np.array([[7, 0], [2, 9]])[:, ::order]
    solve = partial(peer, *(case.g, case.h)[::order], 3, fixed=fixed)
    if peer.honours_fixed:
        assert set(map(tuple, fixed)) < set(map(tuple, solve()))
    else:
        with pytest.raises(ValueError, match="cannot honour fixed pairs"):
            solve()


@pytest.mark.parametrize("name", PEERS)
def test_an_unknown_option_lists_the_valid_ones(name):
    with pytest.raises(ValueError, match=r"unknown key 'sigma'.*weight"):
        PEERS[name].settings({"sigma": 1})


def test_a_missing_package_is_named():
    with pytest.raises(ValueError, match="pip install Absent"):
        Peer("rrwm", "absent_package", "Absent")(np.eye(2), np.eye(2), 1)


def test_support_is_recounted_after_each_dropped_pair():
    # Pairs 2 and 3 support each other most, but 2 has little else once 3 has gone.
    among = np.array([[0, 3, 1, 0], [3, 0, 0.9, 0], [1, 0.9, 0, 3.5], [0, 0, 3.5, 0]])
    k = np.zeros((16, 16), dtype=np.float32)
    k[::5, ::5] = among
    assert best_supported(k, np.eye(4), 2).tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize("seeds", [0, 2])
def test_the_convex_start_reaches_the_optimum_of_a_general_solver(seeds):
    a, b = np.random.default_rng(1).random((2, 5 + seeds, 5 + seeds))

    def misfit(free):
        plan = block_diag(np.eye(seeds), free.reshape(5, 5))
        return np.square(a @ plan - plan @ b).sum()

    sums = np.vstack([np.kron(np.eye(5), np.ones(5)), np.kron(np.ones(5), np.eye(5))])[1:]
    best = minimize(
        misfit,
        np.full(25, 0.2),
        bounds=[(0, 1)] * 25,
        constraints=LinearConstraint(sums, 1, 1),
        tol=1e-12,
    )
    np.testing.assert_allclose(convex_relaxation(a, b, 500, seeds).ravel(), best.x, atol=1e-3)
    barely_begun = convex_relaxation(a, b, 1, seeds)
    np.testing.assert_allclose([barely_begun.sum(0), barely_begun.sum(1)], 1, atol=1e-12)

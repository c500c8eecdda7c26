import itertools

import numpy as np
import pytest

from wcs_core.matcher.answer.request import make_request

KINDS = ["plain", "directed", "loops", "labels", "forbidden"]


def random_problem(kind, m=5, n=6, size=4, seed=1):
    rng = np.random.default_rng(seed)

    def graph(nodes):
        weights = rng.random((nodes, nodes)) * (rng.random((nodes, nodes)) < 0.7)
        if kind != "directed":
            weights = np.triu(weights) + np.triu(weights, 1).T
        if kind != "loops":
            np.fill_diagonal(weights, 0)
        return weights

    cost = rng.random((m, n)) if kind in ("labels", "forbidden") else None
    if kind == "forbidden":
        cost[(rng.random((m, n)) < 0.3) & ~np.eye(m, n, dtype=bool)] = np.inf
    return make_request(graph(m), graph(n), size, cost, None if cost is None else 0.6).problem


def affinity_by_definition(problem, options):
    """K, entry by entry, with the pair (i, a) in row iN + a."""
    a, b, (m, n) = problem.a, problem.b, problem.cost.shape
    s = options.width * np.mean(np.concatenate([a[a != 0], b[b != 0]]) ** 2)
    k = np.zeros((m, n, m, n))
    for i, p, j, q in itertools.product(range(m), range(n), repeat=2):
        scored = options.affinity == "all" or (a[i, j] != 0 and b[p, q] != 0)
        if scored and (i == j) == (p == q):
            k[i, p, j, q] = problem.alpha * np.exp(-((a[i, j] - b[p, q]) ** 2) / s)
    k = k.reshape(m * n, m * n)
    if problem.alpha < 1:
        excess = problem.cost - problem.cost[problem.allowed].min()
        labels = np.exp(-excess / (options.label_width * excess[problem.allowed].mean()))
        k += np.diag((1 - problem.alpha) * options.label_weight * labels.ravel())
    return (k + k.T) / 2 * np.outer(problem.allowed, problem.allowed)


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def make_problem():
    return random_problem


@pytest.fixture
def problem(kind):
    return random_problem(kind)


@pytest.fixture
def defined_affinity():
    return affinity_by_definition

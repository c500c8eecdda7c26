import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search import Options, make_plan, solve


@pytest.fixture
def awkward_problem():
    """Makes random problems with negative weights, loops, labels, forbidden and fixed pairs."""

    def make(seed, m, n, size):
        rng = np.random.default_rng(seed)
        a, b = (rng.normal(size=(k, k)) * (rng.random((k, k)) < 0.7) for k in (m, n))
        if seed % 2:
            a, b = a + a.T, b + b.T
        if seed % 5 == 0:
            a, b = np.sign(a) ** 2, np.sign(b) ** 2
        feasible = np.column_stack([rng.permutation(m), rng.permutation(n)[:m]])
        allowed = rng.random((m, n)) < (0.6 if seed % 3 == 0 else 1.0)
        allowed[feasible[:, 0], feasible[:, 1]] = True
        fixed = feasible[: int(seed % 4 == 0)]
        cost = PairCost.of_matrix(np.where(allowed, rng.normal(size=(m, n)), np.inf))
        return GraphPair(a, b, cost, 0.7, size, fixed)

    return make


@pytest.fixture
def solved():
    """Solves a pair through its plan. Unless `direct`, even a tiny one gets the search proper."""

    def solutions(pair, k=1, direct=True, control=None):
        plan = make_plan(pair, Options(loss="squared"), pair.size)
        if not direct:
            plan = replace(plan, minimisation=replace(plan.minimisation, direct=None))
        return solve(plan, control or Control(), k)[0]

    return solutions


@pytest.fixture
def brute_force():
    """Lists the F of every feasible matching, lowest first, from the definition."""

    def objectives(problem):
        m, n = problem.cost.shape
        columns = np.array(list(itertools.permutations(range(n), problem.size)))
        values = []
        for chosen in itertools.combinations(range(m), problem.size):
            rows = np.array(chosen)
            feasible = problem.allowed[rows, columns].all(axis=1)
            for row, column in problem.fixed:
                feasible &= ((rows == row) & (columns == column)).any(axis=1)
            edges = problem.a[np.ix_(rows, rows)] - problem.b[columns[:, :, None], columns[:, None]]
            labels = problem.cost[rows, columns].sum(axis=1)
            total = problem.alpha * (edges**2).sum(axis=(1, 2)) + (1 - problem.alpha) * labels
            values.append(total[feasible])
        return np.sort(np.concatenate(values))

    return objectives


class Networks:
    """Two noisy, shuffled samples of one network, as sparse arrays."""

    def __init__(self, graph, edges=0.9, nodes=1.0, seed=0, counts=False):
        rng = np.random.default_rng(seed)
        whole = nx.to_scipy_sparse_array(graph, weight=None, dtype=float)
        listed = (whole if graph.is_directed() else sparse.triu(whole)).tocoo()
        rates = rng.lognormal(1.5, 1, listed.nnz)
        self.kept = [rng.permutation(len(graph))[: round(nodes * len(graph))] for _ in "gh"]
        sides = []
        for kept in self.kept:
            weights = 1.0 + rng.poisson(rates) if counts else listed.data
            weights = weights * (rng.random(listed.nnz) < edges)
            side = sparse.csr_array((weights, listed.coords), whole.shape)
            side = side if graph.is_directed() else side + side.T
            side.eliminate_zeros()
            sides.append(side[kept][:, kept])
        self.g, self.h = sides
        self.truth = np.column_stack(np.intersect1d(*self.kept, return_indices=True)[1:])

    def is_right(self, found):
        return self.kept[0][found.pairs[:, 0]] == self.kept[1][found.pairs[:, 1]]

    def accuracy(self, found):
        return self.is_right(found).sum() / len(self.truth)


@pytest.fixture(scope="session")
def networks():
    return Networks

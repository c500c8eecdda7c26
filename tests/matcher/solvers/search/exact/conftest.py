import itertools
import re
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.exact import ExactProblem
from wcs_core.matcher.solvers.search.plan import Switches


@pytest.fixture
def pose():
    """An `ExactProblem`, for graphs or matrices."""

    def problem(a, b, cost=None, fixed=(), seed=0):
        a, b = (
            sparse.csr_array(nx.to_scipy_sparse_array(x) if isinstance(x, nx.Graph) else x)
            .astype(float)
            .sorted_indices()
            for x in (a, b)
        )
        if cost is None:
            compatible = PairCost.zero(a.shape[0], b.shape[0])
        else:
            compatible = PairCost.of_matrix(np.asarray(cost, dtype=float))
        fixed, rng = np.array(fixed, dtype=np.int64).reshape(-1, 2), np.random.default_rng(seed)
        return ExactProblem(a, b, compatible, fixed, rng, lambda: False, 1.0, Switches())

    return problem


@pytest.fixture
def tiny():
    """Random tiny problems of every kind, each with a way to list its exact answers."""

    def problem(seed, spare):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(max(2, spare + 1), 7))
        m = n - spare

        def graph(count):
            x = rng.integers(1, 2 + (seed % 3 == 0), (count, count)) * (
                rng.random((count, count)) < 0.4
            )
            x = x if seed % 4 == 0 else np.triu(x) + np.triu(x, 1).T
            return x if seed % 5 == 0 else x - np.diag(np.diag(x))

        b, rows = graph(n), rng.permutation(n)[:m]
        a = b[np.ix_(rows, rows)] if rng.random() < 0.6 else graph(m)
        labels = rng.integers(2, size=n)
        costs = np.zeros((m, n)), labels[rows, None] != labels, rng.random((m, n)) < 0.2
        cost = costs[rng.integers(3)]
        fixed = [(0, rows[0])] if rng.random() < 0.3 else []

        def answers(size=m, connected=False):
            found = []
            for left in map(list, itertools.combinations(range(m), size)):
                part = a[np.ix_(left, left)]
                if connected and not nx.is_connected(nx.Graph(part + part.T)):
                    continue
                for right in map(list, itertools.permutations(range(n), size)):
                    if not cost[left, right].any() and (part == b[right][:, right]).all():
                        partner = np.full(m, -1)
                        partner[left] = right
                        if all(partner[i] == j for i, j in fixed):
                            found.append(partner.tolist())
            return found

        return SimpleNamespace(given=(a, b, cost, fixed), answers=answers, m=m)

    return problem


@pytest.fixture
def molecules():
    return lambda *names: _labelled(*(_molecule(SMILES[name]) for name in names))


SMILES = {
    "ibuprofen": "CC(C)Cc1ccc(cc1)C(C)C(=O)O",
    "naproxen": "COc1ccc2cc(ccc2c1)C(C)C(=O)O",
    "morphine": "CN1CCC23C4C1Cc5c2c(c(cc5)O)OC3C(C=C4)O",
    "oxycodone": "CN1CCC23C4C(=O)CCC2(C1Cc5c3c(c(cc5)OC)O4)O",
    "penicillin": "CC1(C(N2C(S1)C(C2=O)NC(=O)Cc3ccccc3)C(=O)O)C",
    "oxacillin": "Cc1c(c(no1)c2ccccc2)C(=O)NC3C4N(C3=O)C(C(S4)(C)C)C(=O)O",
    "glucose": "C(C1C(C(C(C(O1)O)O)O)O)O",
}


def _labelled(g, h):
    g, h = sorted((g, h), key=len)
    return g, h, [[g.nodes[i]["element"] != h.nodes[j]["element"] for j in h] for i in g]


def _molecule(smiles):
    graph, branches, rings, last, order = nx.Graph(), [], {}, None, 1

    def bond(i, j):
        aromatic = graph.nodes[i]["aromatic"] and graph.nodes[j]["aromatic"]
        graph.add_edge(i, j, weight=1.5 if aromatic else order)

    for token in re.findall(r"Cl|.", smiles):
        if token == "(":
            branches.append(last)
        elif token == ")":
            last = branches.pop()
        elif token in rings:
            bond(rings.pop(token), last)
        elif token.isdigit():
            rings[token] = last
        elif token != "=":
            graph.add_node(len(graph), element=token.upper(), aromatic=token.islower())
            if last is not None:
                bond(last, len(graph) - 1)
            last = len(graph) - 1
        order = 2 if token == "=" else 1
    return graph

"""What every method promises, whatever the quality of its answer."""

import numpy as np
import pytest
from scipy import sparse

from wcs_core import match
from wcs_core.matcher.solvers.registry import METHODS

every_method = pytest.mark.parametrize("method", METHODS)
any_size_methods = pytest.mark.parametrize(
    "method", [name for name, method in METHODS.items() if not method.part_in_whole]
)
FIXING_METHODS = ["search", "rlx1", "rlx2", "rlx1f", "rlx2f", "piw", "lifted"]


def graph(rng, nodes, directed=False):
    weights = rng.integers(1, 10, (nodes, nodes)) * (rng.random((nodes, nodes)) < 0.6)
    return (weights if directed else np.triu(weights, 1) + np.triu(weights, 1).T).astype(float)


def size_for(method, smaller, wanted):
    return smaller if METHODS[method].part_in_whole else wanted


def definition(g, h, pairs, cost=None, alpha=1.0):
    x = np.zeros((len(g), len(h)))
    x[tuple(pairs.T)] = 1
    u = x @ np.ones((len(h), len(h))) @ x.T
    labels = 0 if cost is None else cost[x > 0].sum()
    return alpha * np.sum((u * g - x @ h @ x.T) ** 2) + (1 - alpha) * labels


def assert_valid(result, g, h, size, cost=None, alpha=1.0):
    rows, columns = result.pairs.T.tolist()
    assert result.pairs.shape == (size, 2) and result.pairs.dtype.kind == "i"
    assert rows == sorted(rows)
    assert sorted([*rows, *result.unmatched_g]) == list(range(len(g)))
    assert sorted([*columns, *result.unmatched_h]) == list(range(len(h)))
    assert np.isfinite(result.objective)
    assert result.objective == pytest.approx(definition(g, h, result.pairs, cost, alpha))
    assert result.objective == result.edge_term + result.label_term
    assert result.stop_reason


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_random_problems_give_valid_repeatable_matchings(method, seed):
    """Either graph larger, directed or not, self-loops, negative weights, labels, bans."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 10, 2).tolist()
    g, h = (graph(rng, nodes, directed=seed % 2) - 3 * (seed % 3 == 0) for nodes in (m, n))
    size = size_for(method, min(m, n), int(rng.integers(1, min(m, n) + 1)))
    cost = np.where(rng.random((m, n)) < 0.15 * (seed % 5), np.inf, rng.normal(size=(m, n)))
    np.fill_diagonal(cost, 2.0)
    alpha = float(rng.choice([0.0, 0.3, 1.0]))
    first, second = (match(g, h, size, cost=cost, alpha=alpha, method=method) for _ in range(2))
    assert_valid(first, g, h, size, cost, alpha)
    assert np.isfinite(cost[tuple(first.pairs.T)]).all()
    np.testing.assert_array_equal(first.pairs, second.pairs)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = [
    lambda a: a.astype(np.uint8),
    lambda a: a.astype(np.int32),
    lambda a: a.astype(np.float32),
    lambda a: a.tolist(),
    lambda a: np.repeat(np.repeat(a, 2, axis=0), 2, axis=1)[::2, ::2],
    np.asfortranarray,
    read_only,
    sparse.csr_array,
    sparse.coo_matrix,
]


@every_method
def test_the_form_of_an_array_makes_no_difference(method):
    rng = np.random.default_rng(1)
    g, h, size = graph(rng, 6, True), graph(rng, 8, True), size_for(method, 6, 4)
    cost = rng.integers(0, 9, (6, 8)).astype(float)
    originals = g.copy(), h.copy(), cost.copy()
    expected = match(g, h, size, cost=cost, method=method)
    for form in FORMS:
        result = match(form(g), form(h), size, cost=form(cost), method=method)
        assert (result.named_pairs, result.objective) == (expected.named_pairs, expected.objective)
    for array, original in zip((g, h, cost), originals, strict=True):
        np.testing.assert_array_equal(array, original)
    as_booleans = match(g > 0, h > 0, size, method=method)
    as_floats = match(1.0 * (g > 0), 1.0 * (h > 0), size, method=method)
    assert as_booleans.named_pairs == as_floats.named_pairs


@every_method
@pytest.mark.parametrize("larger_first", [False, True])
def test_labels_and_edges_that_agree_give_the_truth(method, larger_first):
    rng = np.random.default_rng(2)
    h, partner = graph(rng, 9) / 10, rng.permutation(9)[:7]
    g, cost = h[np.ix_(partner, partner)], np.full((7, 9), 20.0)
    cost[np.arange(7), partner] = 0.0
    truth = set(enumerate(partner.tolist()))
    if larger_first:
        g, h, cost, truth = h, g, cost.T, {(j, i) for i, j in truth}
    result = match(g, h, 7, cost=cost, method=method)
    assert set(result.named_pairs) == truth
    assert result.objective == 0


@every_method
@pytest.mark.parametrize("kind", ["identical", "nearly identical", "edgeless", "complete", "huge"])
def test_degenerate_graphs_end_with_a_valid_matching(method, kind):
    base = graph(np.random.default_rng(3), 7)
    g, h = {
        "identical": (base, base),
        "nearly identical": (base, base * (1 + 1e-13)),
        "edgeless": (np.zeros((7, 7)), np.zeros((8, 8))),
        "complete": (1 - np.eye(7), 1 - np.eye(8)),
        "huge": (1e12 * base, 1e-12 * base),
    }[kind]
    for size in {size_for(method, 7, wanted) for wanted in (1, 6, 7)}:
        assert_valid(match(g, h, size, method=method), g, h, size)


@any_size_methods
def test_a_forbidden_row_is_left_out(method):
    rng = np.random.default_rng(4)
    g, cost = graph(rng, 6), np.zeros((6, 6))
    cost[2] = np.inf
    assert match(g, g, 5, cost=cost, method=method).unmatched_g == (2,)
    with pytest.raises(ValueError, match="at most 5"):
        match(g, g, 6, cost=cost, method=method)


@every_method
def test_automatic_size_with_every_pair_forbidden_is_empty(method):
    result = match(np.eye(3), np.eye(4), cost=np.full((3, 4), np.inf), method=method)
    assert (result.pairs.shape, result.objective, result.unmatched_g) == ((0, 2), 0, (0, 1, 2))


@every_method
def test_automatic_size_takes_all_of_an_exact_copy(method):
    weights = np.random.default_rng(5).random((14, 14))
    assert match(weights[:12, :12], weights, method=method).size == 12


@pytest.mark.parametrize("method", FIXING_METHODS)
@pytest.mark.parametrize("count", [1, 3, 5])
@pytest.mark.parametrize(("m", "n"), [(5, 8), (8, 5), (7, 8)])
def test_fixed_pairs_are_kept(method, count, m, n):
    rng = np.random.default_rng(6)
    g, h, cost = graph(rng, m), graph(rng, n), rng.random((m, n))
    fixed = [(4, 0), (1, 3), (3, 2), (0, 4), (2, 1)][:count]
    size = size_for(method, min(m, n), 5)
    result = match(g, h, size, cost=cost, fixed=fixed, method=method)
    assert_valid(result, g, h, size, cost, 0.5)
    assert set(fixed) <= set(result.named_pairs)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in FIXING_METHODS])
def test_other_methods_say_that_they_cannot_fix_pairs(method):
    with pytest.raises(ValueError, match=r"cannot honour fixed.*search"):
        match(np.eye(3), np.eye(3), 3, fixed=[(0, 1)], method=method)


@every_method
def test_a_spent_time_limit_still_gives_a_valid_matching(method):
    rng = np.random.default_rng(7)
    g, h, size = graph(rng, 12), graph(rng, 14), size_for(method, 12, 9)
    assert_valid(match(g, h, size, method=method, time_limit=1e-9), g, h, size)


@every_method
def test_a_misspelt_option_is_refused(method):
    with pytest.raises(ValueError, match=rf"unknown key 'stepz'; those of method '{method}' are"):
        match(np.eye(3), np.eye(3), 3, method=method, options={"stepz": 1})

"""What the baselines promise through `match`, beyond the contract of every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance

AFFINITY_METHODS = ["sm", "ga", "pgm", "hgm"]
BASELINES = [*AFFINITY_METHODS, "epf"]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def copies():
    return synthetic_instance(12, 12, 12, 0.0, 0.6, np.random.default_rng(3))


@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize("unit", [1e-50, 1e-3, 1.0, 1e3, 1e50])
def test_a_shuffled_copy_is_matched_in_any_unit(method, unit, copies):
    options = {} if method == "epf" else {"width": 0.001}
    result = match(unit * copies.g, unit * copies.h, 12, method=method, options=options)
    assert copies.accuracy(result.pairs) == 1


@pytest.mark.parametrize("method", BASELINES)
def test_labels_alone_decide_at_alpha_zero(method, copies):
    cost = 1 - np.eye(12)[::-1]
    result = match(copies.g, copies.h, 12, cost=cost, alpha=0, method=method)
    assert result.objective == 0


@pytest.mark.parametrize("method", BASELINES)
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(1, 999),
    density=st.sampled_from([0.0, 0.2, 1.0]),
    forbidden=st.sampled_from([0.0, 0.5, 0.8]),
    alpha=st.sampled_from([0.0, 0.5, 1.0]),
    affinity=st.sampled_from(["edges", "all"]),
)
def test_the_largest_feasible_size_is_reached(method, seed, density, forbidden, alpha, affinity):
    rng = np.random.default_rng(seed)
    m, n = sorted(rng.integers(1, 8, 2))
    g, h = (rng.normal(size=(k, k)) * (rng.random((k, k)) < density) for k in (m, n))
    allowed = rng.random((m, n)) >= forbidden
    allowed[np.diag_indices(m if method == "epf" else 1)] = True
    size = int(allowed[linear_sum_assignment(allowed, maximize=True)].sum())
    cost = np.where(allowed, rng.normal(size=(m, n)), np.inf)
    options = {} if method == "epf" else {"affinity": affinity}
    rows, columns = match(
        g, h, size, cost=cost, alpha=alpha, method=method, options=options
    ).pairs.T
    assert len(set(rows)) == len(set(columns)) == len(rows) == size
    assert allowed[rows, columns].all()


@pytest.mark.parametrize("method", BASELINES)
def test_a_time_limit_stops_it_with_a_full_matching(method, copies):
    result = match(copies.g, copies.h, 12, method=method, time_limit=1e-9)
    assert (result.stop_reason, result.size) == ("time limit", 12)
    assert result.iterations <= 1


@pytest.mark.parametrize("method", AFFINITY_METHODS)
@pytest.mark.parametrize("graph", [1 - np.eye(300), np.eye(1500, k=1)], ids=["dense", "sparse"])
def test_huge_graphs_are_refused_with_the_memory_needed(method, graph):
    with pytest.raises(ValueError, match=r"\d GiB of memory"):
        match(graph, graph, 10, method=method)


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("sm", "affinity", "some"),
        ("ga", "width", 0),
        ("pgm", "label_weight", float("nan")),
        ("pgm", "label_width", "1"),
        ("pgm", "max_steps", 0),
        ("epf", "dlambda", -0.1),
        ("epf", "max_steps", 2.5),
    ],
)
def test_a_bad_setting_is_named(method, option, value, copies):
    with pytest.raises(ValueError, match=f"option {option} must be"):
        match(copies.g, copies.h, 12, method=method, options={option: value})

import numpy as np
import pytest

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.solvers.gnccp import path


def instance(m, n, size, noise, directed=False):
    return synthetic_instance(m, n, size, noise, 0.5, np.random.default_rng(1), directed=directed)


@pytest.mark.parametrize("method", ["rlx1", "rlx1f", "piw"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_shuffled_copy_is_recovered(method, directed):
    case = instance(15, 15, 15, 0.0, directed)
    result = match(case.g, case.h, 15, method=method)
    np.testing.assert_array_equal(result.pairs, case.truth)
    assert result.stop_reason == "reached a vertex"


def test_the_general_lp_follows_the_same_path_as_the_exact_step():
    case = instance(7, 9, 5, 0.05)
    # Labels break the ties between vertices, which the two solvers would settle differently.
    settings = {"cost": np.random.default_rng(2).random((7, 9)), "method": "rlx1"}
    coarse = {"dzeta": 0.25, "max_steps": 3}
    exact = match(case.g, case.h, 5, **settings, options=coarse)
    general = match(case.g, case.h, 5, **settings, options=coarse | {"linear_step": "lp"})
    assert (exact.named_pairs, exact.iterations) == (general.named_pairs, general.iterations)


def test_a_point_that_stays_fractional_is_rounded_and_says_so():
    # With no edges the uniform start is stationary for every ζ.
    result = match(np.zeros((4, 4)), np.zeros((5, 5)), 3, method="rlx1")
    assert (result.size, result.stop_reason) == (3, "rounded at the end of the path")


def test_a_time_limit_is_reported():
    case = instance(7, 9, 5, 0.05)
    assert match(case.g, case.h, 5, method="rlx2", time_limit=1e-9).stop_reason == "time limit"


def test_steps_are_capped_when_a_stage_is_split_into_several_calls(monkeypatch):
    case = instance(7, 9, 5, 0.05)
    monkeypatch.setattr(path, "WORK_PER_CALL", 2 * 9**3)
    options = {"dzeta": 0.5, "max_steps": 3, "tolerance": 0}
    assert 5 < match(case.g, case.h, 5, method="rlx1", options=options).iterations <= 5 * 3

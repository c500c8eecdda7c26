import numpy as np
import pytest

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.baselines import pgm
from wcs_core.matcher.solvers.baselines.affinity import build_affinity


def published_iteration(k, allowed, steps):
    """q = Kp, p′ = q normalised by rows and by columns in turn, and K's rows scaled by p′/p."""
    p = allowed.astype(float)
    for step in range(steps):
        q = (k @ p.ravel()).reshape(p.shape)
        following = q / (q.sum(axis=1 - step % 2, keepdims=True) + 1e-300)
        k = k * (following / (p + 1e-300)).reshape(-1, 1)
        p = following
    return p


@pytest.mark.parametrize("affinity", ["edges", "all"])
@pytest.mark.parametrize("steps", [1, 2, 9])
def test_it_equals_the_iteration_that_rewrites_k(problem, affinity, steps, defined_affinity):
    options = pgm.Options(affinity, width=0.5, label_weight=1.0, max_steps=steps)
    expected = published_iteration(defined_affinity(problem, options), problem.allowed, steps)
    p, taken, _ = pgm.refine(build_affinity(problem, options), problem.allowed, options, Control())
    assert taken == steps
    np.testing.assert_allclose(p, expected, atol=1e-4)


def test_it_settles_although_the_graphs_differ_in_size(make_problem):
    problem, options = make_problem("labels"), pgm.Options(max_steps=1000)
    _, _, reason = pgm.refine(build_affinity(problem, options), problem.allowed, options, Control())
    assert reason == "converged"


def test_it_solves_the_papers_base_case_where_hgm_does_not():
    cases = [synthetic_instance(30, 35, 25, 0.05, 0.5, np.random.default_rng(s)) for s in (1, 2, 3)]
    pgm_mean, hgm_mean = (
        np.mean([case.accuracy(match(case.g, case.h, 25, method=name).pairs) for case in cases])
        for name in ("pgm", "hgm")
    )
    assert pgm_mean > 0.9 and hgm_mean < 0.5

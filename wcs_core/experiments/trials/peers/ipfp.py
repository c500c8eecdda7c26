"""Integer projected fixed point (Leordeanu, Hebert and Sukthankar, 2009), from a uniform start.

The implementation is pygmtools'.
"""

from dataclasses import dataclass

import numpy as np

from wcs_core.experiments.trials.peers.dense_affinity import best_supported, dense_affinity
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of IPFP: those of its affinity."""

    width: float = 0.1


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    return run_ipfp(problem, options, spectral_start=False)


def run_ipfp(problem: Problem, options: AffinityOptions, *, spectral_start: bool) -> IntArray:
    import pygmtools

    m, n = problem.cost.shape
    k = dense_affinity(problem, options)
    shape = {"n1max": m, "n2max": n, "backend": "numpy"}
    # pygmtools divides by the step's curvature, which is zero at a fixed point.
    with np.errstate(divide="ignore", invalid="ignore"):
        start = pygmtools.sm(k, **shape)[None] if spectral_start and k.max() > 0 else None
        scores = pygmtools.ipfp(k, x0=start, **shape)
    return best_supported(k, scores, problem.size)

"""Reweighted random walks (Cho, Lee and Lee, 2010), as implemented by pygmtools."""

from dataclasses import dataclass

import numpy as np

from wcs_core.experiments.trials.peers.dense_affinity import best_supported, dense_affinity
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.options import require_count, require_positive
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The affinity's settings, and pygmtools' own under their names there."""

    affinity: str = "all"
    beta: float = 30.0
    max_iter: int = 50
    sk_iter: int = 20

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("beta", self.beta)
        require_count("max_iter", self.max_iter)
        require_count("sk_iter", self.sk_iter)


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    import pygmtools

    m, n = problem.cost.shape
    k = dense_affinity(problem, options)
    scores = np.zeros((m, n))
    if k.max() > 0:  # pygmtools divides by K's largest row sum.
        scores = pygmtools.rrwm(
            k,
            n1max=m,
            n2max=n,
            beta=options.beta,
            max_iter=options.max_iter,
            sk_iter=options.sk_iter,
            backend="numpy",
        )
    return best_supported(k, scores, problem.size)

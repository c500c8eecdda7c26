"""pygmtools' IPFP, started from its spectral solution."""

from dataclasses import dataclass

from wcs_core.experiments.trials.peers.ipfp import run_ipfp
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of IPFP: those of its affinity."""

    width: float = 0.1


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    return run_ipfp(problem, options, spectral_start=True)

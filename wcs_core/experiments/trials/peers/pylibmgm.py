"""Fusion moves (Hutschenreiter et al., 2021), as implemented by pylibmgm, minimising −xᵀKx."""

import ctypes
from collections import deque
from dataclasses import dataclass

import numpy as np

from wcs_core.experiments.trials.peers.dense_affinity import best_supported, dense_affinity
from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.options import require_count, require_positive
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The affinity's settings, and those of the solver.

    Attributes:
        cutoff: Edge affinities below this are left out, since the solver is made for sparse models.
        greedy_generations: pylibmgm's number of proposals for each step.
    """

    affinity: str = "all"
    width: float = 0.05
    cutoff: float = 0.01
    greedy_generations: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("cutoff", self.cutoff)
        require_count("greedy_generations", self.greedy_generations)


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    import pylibmgm

    m, n = problem.cost.shape
    k = dense_affinity(problem, options)
    first, second = np.nonzero(np.triu(k > problem.alpha * options.cutoff, 1))
    model = pylibmgm.GmModel(pylibmgm.Graph(0, m), pylibmgm.Graph(1, n), m * n, len(first))
    for row, affinity in enumerate(k.diagonal().tolist()):
        model.add_assignment(row % m, row // m, -affinity)
    # There is no call that adds many edges at once; this is the fastest loop over the one there is.
    deque(map(model.add_edge, first.tolist(), second.tolist(), (-2 * k[first, second]).tolist()), 0)
    if len(first):
        seed = seed % 2**31 or 2**31 - 1  # It takes 0 for no seed.
        pylibmgm.QAPSolver.libmpopt_seed = seed
        # Its QPBO draws from C's rand(), whose state is otherwise left by the solves before.
        ctypes.CDLL(None).srand(seed)
        solver = pylibmgm.QAPSolver(model)
        solver.run_settings.greedy_generations = options.greedy_generations
    else:
        solver = pylibmgm.LAPSolver(model)
    partner = np.array(solver.run().labeling())
    rows = np.flatnonzero(partner >= 0)
    # It chooses its own size. Its pairs come first; rows that it left out follow their support.
    scores = (k[partner[rows] * m + rows].sum(axis=0) + k.diagonal()).reshape(n, m).T
    scores[rows, partner[rows]] = 1 + 2 * m * scores.max()
    return best_supported(k, scores, problem.size)

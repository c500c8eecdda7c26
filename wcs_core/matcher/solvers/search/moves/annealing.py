"""Simulated annealing of a loss at one size, with the sampler's moves."""

import numpy as np

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.model.scores import Scores, only_size, score_of
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.sampler import propose, sample
from wcs_core.matcher.solvers.search.partners import count_pairs
from wcs_core.support.arrays import IntArray

SWEEPS_PER_TEMPERATURE = 15
# In units of the loss on a typical edge that has no counterpart.
TEMPERATURES = (0.02, 0.02, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.02, 0.02)


def annealed(
    scores: Scores, start: IntArray, rng: np.random.Generator, control: Control
) -> tuple[IntArray, int]:
    """The best matching met while `start` is heated and cooled, and the number of sweeps."""
    scores = scores._replace(by_size=only_size(scores.by_size, count_pairs(start)))
    best, best_score, partner, sweeps = start, score_of(scores, start), start.copy(), 0
    unit = float(np.median(scores.g.edges["bonus"].sum(axis=1))) if len(scores.g.heads) else 0.0
    for temperature in np.array(TEMPERATURES) * (unit or 1.0):
        if control.expired():
            break
        proposals = propose(scores, find_candidates(scores, partner, rng), max(temperature, unit))
        sample(scores, proposals, partner, temperature, SWEEPS_PER_TEMPERATURE, rng)
        sweeps += SWEEPS_PER_TEMPERATURE
        if (score := score_of(scores, partner)) > best_score:
            best, best_score = partner.copy(), score
    return best, sweeps

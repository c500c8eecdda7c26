"""From a start to a good matching: refit the likelihood and sample under it, in turn."""

import numpy as np

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import score_of
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.moves.sampler import propose, sample
from wcs_core.matcher.solvers.search.partners import Scored, count_pairs
from wcs_core.support.arrays import IntArray

SWEEPS_PER_FIT = 10
FEWEST_EPOCHS, MOST_EPOCHS = 3, 150
# A matching has stopped growing once two epochs change its size by less than this share.
SETTLED = 0.01
COOL = 0.4


def scored(likelihood: Likelihood, partner: IntArray, sweeps: int = 0) -> Scored:
    """A matching with its score under its own parameters."""
    return Scored(partner, score_of(likelihood.fit(partner), partner), sweeps)


def refine(
    likelihood: Likelihood,
    start: IntArray,
    least: int,
    rng: np.random.Generator,
    control: Control,
    most_epochs: int = MOST_EPOCHS,
) -> Scored:
    """A matching of `least` pairs or more. Each epoch can add a ring of nodes around the matched.

    So a start of a few right pairs grows to cover the graphs, and a wrong one withers.
    """
    partner, history = start.copy(), [count_pairs(start)]
    # A core must be left to grow. Padded to size at once, it would drown in wrong pairs.
    floor = least if 2 * history[0] >= least else 0
    while len(history) <= most_epochs and not control.expired():
        before = partner.copy()
        _epoch(likelihood, partner, floor, 1.0, rng)
        history.append(count_pairs(partner))
        control.report(max(history[1:]) / len(partner))
        epochs, size = len(history) - 1, history[-1]
        if np.count_nonzero(partner != before) <= SETTLED * size / 2:
            break
        if epochs >= FEWEST_EPOCHS and abs(size - history[-3]) <= 1 + SETTLED * size:
            break
    if not control.expired() or count_pairs(partner) < least:
        _epoch(likelihood, partner, least, COOL, rng)
    return scored(likelihood, partner, SWEEPS_PER_FIT * len(history))


def padded(
    likelihood: Likelihood, partner: IntArray, least: int, rng: np.random.Generator
) -> IntArray:
    """The matching, with its strongest additions if it has fewer pairs than this."""
    if count_pairs(partner) >= least:
        return partner
    return resized(likelihood.fit(partner), partner, least, rng)


def _epoch(
    likelihood: Likelihood,
    partner: IntArray,
    least: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    partner[:] = padded(likelihood, partner, least, rng)
    scores = likelihood.fit(partner)
    scores.by_size[: min(least, count_pairs(partner))] = -np.inf
    proposals = propose(scores, find_candidates(scores, partner, rng), 1.0)
    sample(scores, proposals, partner, temperature, SWEEPS_PER_FIT, rng)

"""The best guess for every node, from samples around the likeliest matching and its rivals."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import softmax

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.chances import most_right_pairs
from wcs_core.matcher.solvers.search.confidence.modes import Mode, find_modes
from wcs_core.matcher.solvers.search.confidence.posterior import sampled_shares, shares_near
from wcs_core.matcher.solvers.search.likeliest import Likeliest
from wcs_core.matcher.solvers.search.model.scores import Scores
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.starts.anchors import by_labels
from wcs_core.support.arrays import IntArray


class Guesses(NamedTuple):
    """The pairs come from the best mode alone, so that they agree.

    Attributes:
        shares: Each pair's share of the samples around the best mode.
        table: The same over all modes.
        decoy: The best matching found with the likeliest one's pairs banned.
        least: The size that the caller asked for, or 0.
    """

    found: Likeliest
    partner: IntArray
    shares: sparse.csr_array
    table: sparse.csr_array
    modes: list[Mode]
    decoy: IntArray
    least: int


def best_guesses(
    found: Likeliest, plan: Plan, rng: np.random.Generator, control: Control
) -> Guesses:
    best, modes, decoy = find_modes(found, plan, rng, control.share(0.5).stage(0, 0.3))
    found = found._replace(partner=best)
    shares, sweeps = sampled_shares(found, plan, rng, control.stage(0.3, 1))
    likelihood, least = found.likelihood, plan.size or 0
    scores = likelihood.fit(best, "confidence", penalty=0.0)
    partner = by_labels(likelihood, likeliest_pairs(shares, scores, least, rng), rng)
    table = shares
    if modes:
        weights = softmax([np.zeros(len(partner)), *(mode.log_odds for mode in modes)], axis=0)
        tables = [shares, *(shares_near(mode, likelihood, scores, rng) for mode in modes)]
        table = sum(sparse.diags_array(w) @ each for w, each in zip(weights, tables, strict=True))
    found = found._replace(sweeps=found.sweeps + sweeps)
    return Guesses(found, partner, shares, table, modes, decoy, least)


def likeliest_pairs(
    table: sparse.csr_array, scores: Scores, least: int, rng: np.random.Generator
) -> IntArray:
    """The fixed pairs, and the others with the most right in expectation; `least` or more."""
    fixed, partner = scores.fixed, most_right_pairs(table)
    partner = np.where((fixed != FREE) | np.isin(partner, fixed), fixed, partner)
    return resized(scores, partner, max(least, count_pairs(partner)), rng)

"""The evidence against chance: would unrelated graphs like these match as well?

The equations are those of docs/confidence.md.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores, supports_of
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.resize import weakest_first
from wcs_core.matcher.solvers.search.partners import FREE, Scored, count_pairs, count_shared
from wcs_core.support.arrays import FloatArray, IntArray

# In nats. It pays for the fitting, with odds to spare.
EVIDENCE_NEEDED = 5.0
# The margins' sum must clear this many of its standard errors, and this share of the prior's price.
# It owes the whole price if a quite different matching scores nearly as well.
ERRORS, PRIOR_SHARE = 1.6, 0.55
RIVAL_SCORE, RIVAL_OVERLAP = 0.85, 0.2


class Evidence(NamedTuple):
    """In nats, less what is needed: how far a matching, or its stronger part, beats chance.

    Attributes:
        strict: By only what neither graph predicts of itself, and no weight.
        fuller: By more, which likeness can fool: any two clouds of points look alike.
        told_apart: By how far partners lead their runners-up, which under likeness is little.
        seeds: By the edges among the fixed pairs.
        leading: How many more nodes suit their partners best than not.
    """

    strict: float
    fuller: float
    told_apart: float
    seeds: float
    leading: int

    @property
    def log_odds(self) -> float:
        """Equation 12."""
        return min(self.fuller, max(self.strict, self.told_apart)) + self.seeds


def evidence(
    likelihood: Likelihood,
    best: Scored,
    fresh: list[Scored],
    seeds: float,
    rng: np.random.Generator,
) -> Evidence:
    partner = best.partner
    scores = likelihood.fit(partner, "evidence")
    order = weakest_first(scores, partner)[::-1].copy()
    strict = _peak(likelihood.fit(partner, "strict evidence"), partner, order)
    prior = likelihood.log_prior[count_pairs(partner)]
    prior *= 1 if any(_is_rival(other, best) for other in fresh) else PRIOR_SHARE
    # Each edge adds to the margin at both its ends.
    halves = margins(scores, partner, rng)[order] / 2
    spread = np.linalg.norm(halves - halves.sum() / max(len(order), 1))
    told_apart = float(halves.sum() - ERRORS * spread + prior - EVIDENCE_NEEDED)
    leading = int(np.sign(halves).sum()) + count_pairs(likelihood.fixed)
    return Evidence(strict, _peak(scores, partner, order), told_apart, seeds, leading)


def _is_rival(other: Scored, best: Scored) -> bool:
    overlap = count_shared(other.partner, best.partner) / max(count_pairs(best.partner), 1)
    return other.score > RIVAL_SCORE * best.score and overlap < RIVAL_OVERLAP


def _peak(scores: Scores, partner: IntArray, order: IntArray) -> float:
    """The highest log-odds against chance of the fixed pairs with the first few of these rows."""
    supports = supports_of(scores, partner, order, scores.fixed)
    by_size = scores.by_size[np.count_nonzero(scores.fixed != FREE) :][: len(order) + 1]
    return float(
        (np.append(0.0, np.cumsum(supports)) + by_size - by_size[0]).max() - EVIDENCE_NEEDED
    )


def margins(scores: Scores, partner: IntArray, rng: np.random.Generator) -> FloatArray:
    """By how much each node's partner suits it better than any other node, free or not, or none."""
    supports = find_candidates(scores, partner, rng).supports
    unmatched = -scores.per_couple * (np.count_nonzero(partner != FREE) - 1)
    runners_up = np.maximum(supports[:, 1:].max(axis=1), unmatched)
    return np.where(partner != FREE, supports[:, 0] - runners_up, 0.0)

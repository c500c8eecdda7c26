"""The test against chance: would unrelated graphs like these match as well?

The equations are those of docs/confidence.md.
"""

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


def evidence(
    likelihood: Likelihood, best: Scored, fresh: list[Scored], rng: np.random.Generator
) -> float:
    """The log-odds that the graphs are related as in the best matching, or its stronger part.

    The strict evidence credits only what neither graph predicts of itself, and no weight. The
    fuller evidence is fooled by likeness: any two clouds of points, or sets of cliques, look alike.
    But then a node's partner suits it little better than the next node does. So the fuller
    evidence counts only as far as the partners lead their runners-up (equations 11 and 12).
    """
    partner = best.partner
    scores, order = _strongest_first(likelihood, partner)
    fuller = _peak(scores, partner, order)
    if fuller <= 0:
        return fuller
    strict = _peak(likelihood.fit(partner, "strict evidence"), partner, order)
    prior = likelihood.log_prior[np.count_nonzero(partner != FREE)]
    prior *= 1 if any(_is_rival(other, best) for other in fresh) else PRIOR_SHARE
    # Each edge adds to the margin at both its ends.
    halves = margins(scores, partner, rng)[order] / 2
    told_apart = (
        halves.sum() - ERRORS * halves.std() * np.sqrt(len(order)) + prior - EVIDENCE_NEEDED
    )
    return float(min(fuller, max(strict, told_apart)))


def fuller_evidence(likelihood: Likelihood, partner: IntArray) -> float:
    """The log-odds by the fuller evidence alone, which mere likeness can earn."""
    scores, order = _strongest_first(likelihood, partner)
    return _peak(scores, partner, order)


def _strongest_first(likelihood: Likelihood, partner: IntArray) -> tuple[Scores, IntArray]:
    scores = likelihood.fit(partner, "evidence")
    return scores, weakest_first(scores, partner)[::-1].copy()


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

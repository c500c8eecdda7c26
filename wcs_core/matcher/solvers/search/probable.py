"""From the likeliest matching to the answer: its pairs, their chances, and the doubts on them.

The numbers in brackets are the equations of docs/confidence.md.
"""

import logging
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit, softmax

from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.model.stop_reasons import MOST_PROBABLE, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Doubts, Solution
from wcs_core.matcher.solvers.search.beliefs import propagated
from wcs_core.matcher.solvers.search.chances import chances_of, most_right_pairs, with_chances
from wcs_core.matcher.solvers.search.likeliest import Likeliest
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores, overlaid_arcs
from wcs_core.matcher.solvers.search.modes import SMALLEST_REGION, Mode, find_modes
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.posterior import sampled_shares, shares_near
from wcs_core.matcher.solvers.search.seeds import seed_ratios
from wcs_core.matcher.solvers.search.significance import fuller_evidence, margins
from wcs_core.support.arrays import FloatArray, IntArray

logger = logging.getLogger(__name__)

# Where edges are most dependent: the share of true pairs that no likelihood would keep, for each
# share of the edges lost; and the doubt on a pair whose node suits another's partner better.
UNRECOGNISABLE, RUNNER_UP_DOUBT = 0.15, 0.3
# In nats, for the product of the shares of both graphs' nodes that have no partner.
OUTLIER_DOUBT = 4.0
# The most for any pair of a match that the likelihood favours, and yet does not beat chance.
MERE_LIKENESS = 0.5
# Beliefs are propagated if the sampler is sure of less than this share of the free nodes.
FEW_SURE = 0.05
# The log-odds that a fixed pair is right, before the graphs are heard.
SEED_LOG_ODDS = 5.0


class _Answer(NamedTuple):
    partner: IntArray
    chances: FloatArray  # by node of G
    table: sparse.csr_array
    seed_ratios: FloatArray
    doubts: Doubts = Doubts()


def probable_pairs(
    found: Likeliest, plan: Plan, rng: np.random.Generator, control: Control
) -> Solution:
    """The plan's size of likeliest pairs, or with none, every node that probably has a partner."""
    likelihood, is_free = found.likelihood, found.likelihood.fixed == FREE
    best, modes = find_modes(found, plan, rng, control.share(0.5).stage(0, 0.3))
    found = found._replace(partner=best)
    shares, sweeps = sampled_shares(found, plan, rng, control.stage(0.3, 1))
    scores = likelihood.fit(best, "confidence", penalty=0.0)
    answer = _sampled(found, shares, modes, scores, plan, rng)

    is_weak = (answer.chances[is_free] >= SURE).sum() < FEW_SURE * is_free.sum()
    if is_weak and plan.likelihood.has_beliefs and (beliefs := propagated(likelihood, control)):
        partner = _chosen(beliefs.table, found, scores, plan, rng)
        believed = _Answer(partner, chances_of(beliefs.table, partner), *beliefs)
        answer = max(answer, believed, key=lambda each: each.chances[is_free].sum())
        logger.info("belief propagation: %s", "kept" if answer is believed else "no better")

    partner, chances, table, ratios, doubts = answer
    log_odds = SEED_LOG_ODDS + ratios
    wrong = np.flatnonzero(~is_free & (log_odds < 0))
    chances[~is_free], chances[wrong] = 1, expit(log_odds[wrong])
    worst_first = wrong[np.argsort(log_odds[wrong])].tolist()
    doubts = doubts._replace(contradicted=tuple((i, int(partner[i])) for i in worst_first))
    logger.info("posterior: %d pairs, %.1f expected right", count_pairs(partner), chances.sum())
    reason = MOST_PROBABLE if control.time_limit is None else TIME_LIMIT
    return with_chances(partner, chances, table, found.sweeps + sweeps, reason, doubts)


def _sampled(
    found: Likeliest,
    shares: sparse.csr_array,
    modes: list[Mode],
    scores: Scores,
    plan: Plan,
    rng: np.random.Generator,
) -> _Answer:
    """The pairs come from the best mode alone, so that they agree. The chances come from all."""
    likelihood, partner = found.likelihood, _chosen(shares, found, scores, plan, rng)
    weights = softmax([np.zeros(len(partner)), *(mode.log_odds for mode in modes)], axis=0)
    tables = [shares, *(shares_near(mode, likelihood, scores, rng) for mode in modes)]
    table = sum(sparse.diags_array(w) @ each for w, each in zip(weights, tables, strict=True))
    lead = margins(scores, partner, rng)
    ceiling = 1 - RUNNER_UP_DOUBT * likelihood.dependence * expit(1 - lead)
    if found.log_odds <= 0 < fuller_evidence(likelihood, found.partner):
        ceiling = np.minimum(ceiling, MERE_LIKENESS)
    outliers = np.prod(np.maximum(1 - shares.sum() / np.array(shares.shape), 0))
    alone, chances = (  # (14)
        expit(logit(np.minimum(chances_of(each, partner), ceiling)) - OUTLIER_DOUBT * outliers)
        for each in (shares, table)
    )
    ratios = seed_ratios(scores, partner, rng) / (1 + likelihood.dependence)
    doubts = _doubts(partner, alone - chances, lead, modes, scores, rng)
    return _Answer(partner, chances, table, ratios, doubts)


def _doubts(
    partner: IntArray,
    lost: FloatArray,
    lead: FloatArray,
    modes: list[Mode],
    scores: Scores,
    rng: np.random.Generator,
) -> Doubts:
    """Pairs that have `lost` much to rivals, and the node whose partner is clear in each mode."""
    is_disputed = lost > 1 - SURE
    if is_disputed.sum() < SMALLEST_REGION:
        return Doubts()
    merit = np.zeros(len(partner))
    for mode in modes:
        odds = np.exp(mode.log_odds)
        merit += odds * odds.sum() * np.minimum(lead, margins(scores, mode.partner, rng)).clip(0)
    node = int(np.argmax(np.where(is_disputed, merit, -1)))
    return Doubts((node, int(partner[node])), int(is_disputed.sum()))


def _chosen(
    table: sparse.csr_array, found: Likeliest, scores: Scores, plan: Plan, rng: np.random.Generator
) -> IntArray:
    fixed, partner = found.likelihood.fixed, most_right_pairs(table)
    partner = np.where((fixed != FREE) | np.isin(partner, fixed), fixed, partner)
    if plan.size:
        rank = np.where(fixed != FREE, 2.0, chances_of(table, partner))
        partner[np.argsort(-rank, kind="stable")[plan.size :]] = FREE
        return resized(scores, partner, plan.size, rng)
    # Where only the caller vouches for the match, the best guesses are wanted.
    if found.log_odds > 0 or not plan.related:
        unlikely = matched(partner)[0][_has_partner(found.likelihood, table, partner) < 0.5]
        partner[unlikely] = fixed[unlikely]
    return partner


def _has_partner(likelihood: Likelihood, shares: sparse.csr_array, partner: IntArray) -> FloatArray:
    """For each pair, the chance that one of its nodes has any partner.

    In noisy networks a few nodes are unrecognisable. If no more than those are left unmatched,
    they are probably each other's partners rather than outliers.
    """
    (g, h), (rows, columns) = likelihood.graphs, matched(partner)
    sampled = np.maximum(shares.sum(axis=1)[rows], shares.sum(axis=0)[columns])
    inside = int(np.count_nonzero((partner[g.tails] != FREE) & (partner[g.heads] != FREE)))
    lost = 1 - len(overlaid_arcs(g, h, partner)[0]) / max(inside, 1)
    unrecognisable = UNRECOGNISABLE * likelihood.dependence * lost * len(rows)
    unmatched = max(h.nodes - float(shares.sum()), 1.0)
    return sampled + (1 - sampled) * np.minimum(unrecognisable / unmatched, 1)

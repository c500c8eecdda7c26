"""From the likeliest matching to the answer: its pairs, their chances, and the doubts on them."""

import logging
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.model.stop_reasons import MOST_PROBABLE, NOTHING_SIGNIFICANT, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Doubts, Solution
from wcs_core.matcher.solvers.search.chances import chances_of, with_chances
from wcs_core.matcher.solvers.search.confidence.beliefs import propagated
from wcs_core.matcher.solvers.search.confidence.guesses import (
    Guesses,
    best_guesses,
    likeliest_pairs,
)
from wcs_core.matcher.solvers.search.confidence.modes import SMALLEST_REGION
from wcs_core.matcher.solvers.search.confidence.network import fitted
from wcs_core.matcher.solvers.search.confidence.signs import signs_of
from wcs_core.matcher.solvers.search.likeliest import Likeliest
from wcs_core.matcher.solvers.search.model.scores import Scores
from wcs_core.matcher.solvers.search.moves.refine import padded
from wcs_core.matcher.solvers.search.partners import FREE, matched, pair_in_turn
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.seeds import seed_ratios
from wcs_core.matcher.solvers.search.significance import margins
from wcs_core.matcher.solvers.search.starts.anchors import by_labels
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

logger = logging.getLogger(__name__)

# Tuned on the fitted runs with their families left out, between passing unrelated graphs and
# dropping runs that found a quarter of the truth.
MATCH_NEEDED = 0.7
# Fewer pairs than this fit in any two graphs.
FEWEST_PAIRS = 4
# Beliefs are propagated if less than this share of the free nodes is sure.
FEW_SURE = 0.05
# The log-odds that a fixed pair is right, before the graphs are heard.
SEED_LOG_ODDS = 5.0


class _Answer(NamedTuple):
    """By node of G: its guess, the chance of that, and whether it probably has a partner."""

    partner: IntArray
    chances: FloatArray
    is_paired: BoolArray
    is_match: bool
    table: sparse.csr_array
    seed_ratios: FloatArray


def probable_pairs(
    found: Likeliest,
    plan: Plan,
    rng: np.random.Generator,
    control: Control,
    is_copy: bool = False,
) -> Solution:
    """The plan's size of likeliest pairs, or with none, every node that probably has a partner.

    Of a copy nothing is in doubt but its symmetries, so the samples' shares are its chances.
    """
    guesses = best_guesses(found, plan, rng, control)
    found, is_free = guesses.found, found.likelihood.fixed == FREE
    scores = found.likelihood.fit(found.partner, "confidence", penalty=0.0)
    answer = judged = _judged(guesses, scores, is_copy, rng)
    if plan.related and found.likelihood.labels.single_out and found.evidence.log_odds <= 0:
        guesses = _led_by_labels(guesses, judged.chances, rng)
        answer = judged = _judged(guesses, scores, is_copy, rng)
    is_weak = (answer.chances[is_free] >= SURE).sum() < FEW_SURE * is_free.sum()
    if is_weak and plan.likelihood.has_beliefs and (answer.is_match or found.evidence.seeds > 0):
        answer = _believed(guesses, scores, judged, rng, control)
        logger.info("belief propagation: %s", "no better" if answer is judged else "kept")

    partner, chances = answer.partner, answer.chances
    is_returned = _returned(answer, found, plan)
    is_empty = not is_returned[is_free].any()
    heeded = partner != FREE if is_empty else is_returned
    doubts = _rivals(guesses, heeded, scores, rng) if answer is judged else Doubts()
    log_odds = SEED_LOG_ODDS + answer.seed_ratios
    wrong = np.flatnonzero(~is_free & (log_odds < 0) & (not is_empty))
    chances[~is_free], chances[wrong] = 1, expit(log_odds[wrong])
    worst_first = wrong[np.argsort(log_odds[wrong])].tolist()
    doubts = doubts._replace(contradicted=tuple((i, int(partner[i])) for i in worst_first))
    expected = chances[is_returned].sum()
    logger.info("posterior: %d pairs, %.1f expected right", is_returned.sum(), expected)

    reason = MOST_PROBABLE if control.time_limit is None else TIME_LIMIT
    if not plan.size and found.is_finished and is_empty:
        reason = NOTHING_SIGNIFICANT
    every = with_chances(partner, chances, answer.table, found.sweeps, reason, doubts)
    kept = is_returned[every.pairs[:, 0]]
    return every._replace(pairs=every.pairs[kept], confidence=chances[is_returned])


def _judged(guesses: Guesses, scores: Scores, is_copy: bool, rng: np.random.Generator) -> _Answer:
    partner, is_free = guesses.partner, scores.fixed == FREE
    rows, sampled = np.flatnonzero((partner != FREE) & is_free), chances_of(guesses.table, partner)
    chances, is_paired, is_match = sampled.copy(), partner != FREE, is_copy
    if len(rows) and not is_copy:
        learnt = fitted().chances(signs_of(guesses, rng)[1][is_free[partner != FREE]])
        chances[rows], is_paired[rows] = learnt.right, np.maximum(*learnt[:2]) >= 0.5
        is_match = learnt.is_match >= MATCH_NEEDED
        logger.info("the chance that it is a match: %.3f", learnt.is_match)
    # Where the samples overrate a node's guess, they overrate its other candidates too.
    table = sparse.diags_array(np.minimum((chances + 1e-3) / (sampled + 1e-3), 1)) @ guesses.table
    ratios = seed_ratios(scores, partner, rng) / (1 + guesses.found.likelihood.dependence)
    return _Answer(partner, chances, is_paired, is_match, table, ratios)


def _led_by_labels(guesses: Guesses, chances: FloatArray, rng: np.random.Generator) -> Guesses:
    """Edges that are no better than chance must not overrule a prior, unless they are probable."""
    likelihood, (rows, columns) = guesses.found.likelihood, matched(guesses.partner)
    partner = by_labels(
        likelihood, np.where(chances >= 0.5, guesses.partner, likelihood.fixed), rng
    )
    is_open = ~np.isin(columns, partner)
    pair_in_turn(partner, rows[is_open], columns[is_open], len(partner))
    return guesses._replace(partner=padded(likelihood, partner, guesses.least, rng))


def _believed(
    guesses: Guesses, scores: Scores, judged: _Answer, rng: np.random.Generator, control: Control
) -> _Answer:
    """The answer of belief propagation, if that expects more right pairs."""
    if not (beliefs := propagated(guesses.found.likelihood, control)):
        return judged
    partner = likeliest_pairs(beliefs.table, scores, guesses.least, rng)
    chances, is_free = chances_of(beliefs.table, partner), scores.fixed == FREE
    if chances[is_free].sum() <= judged.chances[is_free].sum():
        return judged
    is_match = judged.is_match or guesses.found.evidence.log_odds > 0
    is_paired = np.maximum(beliefs.table.sum(axis=1), beliefs.table.sum(axis=0)[partner]) >= 0.5
    return _Answer(partner, chances, is_paired, is_match, *beliefs)


def _returned(answer: _Answer, found: Likeliest, plan: Plan) -> BoolArray:
    """Which nodes' guesses are returned."""
    likelihood, is_guessed = found.likelihood, answer.partner != FREE
    is_fixed = likelihood.fixed != FREE
    if plan.size:
        rank = np.where(is_fixed, 2.0, np.where(is_guessed, answer.chances, -1))
        return is_guessed & (np.argsort(np.argsort(-rank, kind="stable")) < plan.size)
    fewest = min(FEWEST_PAIRS, ((~is_fixed).sum() + 1) // 2)
    if not answer.is_match or (answer.is_paired & is_guessed & ~is_fixed).sum() < fewest:
        # A search that was cut short has not shown that there is nothing to find.
        return is_guessed if plan.related or not found.is_finished else is_fixed
    is_returned = is_fixed | (answer.is_paired & is_guessed)
    if plan.related and likelihood.labels.single_out:
        is_returned[is_guessed] |= (
            likelihood.label_ratios(found.partner, *matched(answer.partner)) > 0
        )
    return is_returned


def _rivals(
    guesses: Guesses, is_returned: BoolArray, scores: Scores, rng: np.random.Generator
) -> Doubts:
    """How many pairs lose much to rivals, and the node whose partner is clear in each mode."""
    partner = guesses.partner
    lost = chances_of(guesses.shares, partner) - chances_of(guesses.table, partner)
    is_disputed = is_returned & (lost > 1 - SURE)
    if is_disputed.sum() < SMALLEST_REGION:
        return Doubts()
    lead, merit = margins(scores, partner, rng), np.zeros(len(partner))
    for mode in guesses.modes:
        odds = np.exp(mode.log_odds)
        merit += odds * odds.sum() * np.minimum(lead, margins(scores, mode.partner, rng)).clip(0)
    node = int(np.argmax(np.where(is_disputed, merit, -1)))
    return Doubts((node, int(partner[node])), int(is_disputed.sum()))

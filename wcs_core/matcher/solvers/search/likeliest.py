"""The likeliest matching: choose a transform of the weights, make starts, test, and escalate."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.stop_reasons import CONFIRMED, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import overlaid_arcs
from wcs_core.matcher.solvers.search.model.weight_transforms import likelihoods
from wcs_core.matcher.solvers.search.moves.fusion import fuse
from wcs_core.matcher.solvers.search.moves.refine import MOST_EPOCHS, padded, refine, scored
from wcs_core.matcher.solvers.search.multistart import Multistart, Task
from wcs_core.matcher.solvers.search.partners import FREE, Scored, count_pairs, count_shared
from wcs_core.matcher.solvers.search.plan import (
    SOFTASSIGN_BUDGET,
    WIDE_SOFTASSIGN_BUDGET,
    Plan,
    Schedule,
    StartSource,
)
from wcs_core.matcher.solvers.search.seeds import seed_evidence
from wcs_core.matcher.solvers.search.significance import Evidence, evidence
from wcs_core.matcher.solvers.search.starts.anchors import by_labels
from wcs_core.matcher.solvers.search.starts.beam import BeamStarts
from wcs_core.matcher.solvers.search.starts.dense import DenseStarts
from wcs_core.matcher.solvers.search.starts.extension import ExtensionStarts
from wcs_core.matcher.solvers.search.starts.patch import kept_patch
from wcs_core.matcher.solvers.search.starts.regions import kept_region
from wcs_core.matcher.solvers.search.starts.softassign import SoftassignStarts
from wcs_core.support.arrays import IntArray

logger = logging.getLogger(__name__)

# Every source of starts: from the kept pairs, a number to vary by, a generator and a control.
Starter = Callable[[IntArray, int, np.random.Generator, Control], IntArray]

# A gain is more than these nats, plus this share of the score.
LEAST_NATS_GAINED, LEAST_SHARE_GAINED = 2.0, 0.003
# A fresh start confirms the best if they share this much, and their scores are close.
CONFIRMING_OVERLAP = 0.6
# In nats. A weaker match that no other start has found may be a decoy, so the search escalates.
UNCONFIRMED_EVIDENCE = 20.0
# A transform needs no rival if the nodes that suit their partners best lead the rest by this share.
CLEAR = 0.96
# Tuned: the first start ends the search if it matches this share of G, and the lead is this share
# of its pairs. It must also keep this share of their edges, or earn a nat a pair strictly.
SETTLED_COVER, SETTLED_LEAD, SETTLED_EDGES = 0.8, 0.9, 0.9


class Likeliest(NamedTuple):
    """What the search found.

    Attributes:
        partner: The best matching. It may have more pairs than the plan's size.
        fresh: The results of the starts that owe nothing to each other, the best first.
        is_finished: Whether it did all that it would without a time limit.
        is_settled: Whether the first starts left no doubt, so that it ended with them.
    """

    likelihood: Likelihood
    partner: IntArray
    score: float
    runners_up: list[IntArray]
    fresh: list[Scored]
    evidence: Evidence
    sweeps: int
    is_finished: bool
    is_settled: bool


def find_likeliest(
    plan: Plan, hint: IntArray | None, banned: IntArray, rng: np.random.Generator, control: Control
) -> Likeliest:
    """Search for a matching of at least the plan's size that has no `banned` pair."""
    stages, size = plan.likelihood, plan.size if plan.loss == "fitted" else None
    beam = BeamStarts(plan, size, banned)
    screened: list[LikelihoodSearch] = []
    for make_likelihood in likelihoods(plan, banned, rng):
        if screened and (control.expired() or screened[-1].is_clear()):
            break
        screened.append(search := LikelihoodSearch(make_likelihood(), plan, beam, rng))
        search.offer(hint, control)
        search.starts.run(stages.scouting, control.stage(0, 0.1))
        if is_settled := len(screened) == 1 and plan.switches.scouting and search.is_settled():
            stages = replace(stages, schedule=Schedule(()))
            break
        search.starts.run(stages.screening, control.stage(0.1, 0.3))
    # These likelihoods are of different data, so they are compared by what they tell apart.
    search = max(screened, key=LikelihoodSearch.told_apart) if len(screened) > 1 else screened[0]
    for other in screened:
        if other is not search:
            search.offer(other.starts.best.partner, control)

    starts, repeated = search.starts, stages.screening.starts + stages.schedule.starts
    reason = starts.run(stages.schedule, control.stage(0.3, 1))
    log_odds = search.evidence().log_odds
    logger.info("likelihood of %s: %s; evidence %.1f nats", search.likelihood, starts, log_odds)
    needed = 0 if reason == CONFIRMED else UNCONFIRMED_EVIDENCE
    if log_odds <= needed and stages.escalation.starts and reason != TIME_LIMIT:
        reason = starts.run(stages.escalation, control)
        repeated += stages.escalation.starts
        log_odds = search.evidence().log_odds
        logger.info("escalation: %s; evidence %.1f nats", starts, log_odds)
    # As a start for a loss, it leaves the rest of the time to that search.
    if plan.minimisation is None and control.time_limit is not None and not control.expired():
        starts.run_out_the_clock(repeated, control)
        log_odds = search.evidence().log_odds
        logger.info("until the time limit: %s; evidence %.1f nats", starts, log_odds)
    return Likeliest(
        search.likelihood,
        starts.best.partner,
        starts.best.score,
        [found.partner for found in starts.runners_up],
        sorted(starts.fresh, key=attrgetter("score"), reverse=True),
        search.evidence(),
        starts.steps,
        is_finished=reason != TIME_LIMIT,
        is_settled=is_settled,
    )


class LikelihoodSearch:
    """The `Objective` of one likelihood, with its starts."""

    batch = 2

    def __init__(
        self, likelihood: Likelihood, plan: Plan, beam: BeamStarts, rng: np.random.Generator
    ) -> None:
        self.likelihood, self._plan, self._rng = likelihood, plan, rng
        self.uses_threads = plan.likelihood.uses_threads
        self._least = beam.size or 0
        softassign = SoftassignStarts(likelihood)
        extension = ExtensionStarts(likelihood, rng.spawn(1)[0])
        self._sources: dict[StartSource, Starter] = {
            "beam": beam.start,
            "softassign": partial(softassign.start, budget=SOFTASSIGN_BUDGET),
            "wide softassign": partial(softassign.start, budget=WIDE_SOFTASSIGN_BUDGET),
            "extension": partial(extension.start, tries=plan.likelihood.seeds),
            "labels": lambda kept, _, rng, __: by_labels(likelihood, kept, rng),
            "dense": DenseStarts(likelihood, rng.spawn(1)[0]).start,
        }
        self._tested: tuple[IntArray, Evidence] | None = None
        self.starts = Multistart(self, likelihood.fixed, rng)

    def attempt(self, task: Task, best: Scored) -> Scored:
        kept, rng, control = self.likelihood.fixed, task.rng, task.control
        if task.keeps == "regions":
            kept = kept_region(self.likelihood, best.partner, task.sources[0][1], rng)
        elif task.keeps == "a patch":
            kept = kept_patch(self.likelihood, best.partner, rng)
        made = [self._sources[name](kept, use, rng, control) for name, use in task.sources]
        proposals = [self._lawful(each) for each in made if each is not kept] or [kept]
        start = proposals[0]
        if len(proposals) > 1:
            start = max(proposals, key=lambda each: scored(self.likelihood, each).score)
        return refine(self.likelihood, start, self._least, rng, control, task.epochs or MOST_EPOCHS)

    def offer(self, start: IntArray | None, control: Control) -> None:
        """Refine a start from elsewhere, and take what is good in it."""
        if start is not None:
            silent = control.stage(0, 0)
            found = refine(self.likelihood, self._lawful(start), self._least, self._rng, silent)
            self.starts.offer(found, silent)

    def combine(self, best: Scored, others: list[Scored], task: Task) -> Scored:
        """Take each region from whichever matching has it better."""
        for other in others if self._plan.switches.fusion else ():
            fused = fuse(self.likelihood.fit(best.partner), best.partner, other.partner)
            fused = padded(self.likelihood, fused, self._least, task.rng)
            if count_pairs(fused) >= self._least and (fused != best.partner).any():
                best = max(best, scored(self.likelihood, fused), key=attrgetter("score"))
        return best

    def confirms(self, found: Scored, best: Scored) -> bool:
        most = max(count_pairs(found.partner), count_pairs(best.partner))
        is_close = count_shared(found.partner, best.partner) > CONFIRMING_OVERLAP * most
        slack = max(self._plan.likelihood.confirming_nats, 3 * _least_gain(best))
        return is_close and best.score - found.score <= slack

    def has_gained(self, before: Scored, best: Scored) -> bool:
        return best.score > before.score + _least_gain(best)

    def is_unbeatable(self, best: Scored) -> bool:
        return False

    @cached_property
    def _seed_evidence(self) -> float:
        return seed_evidence(self.likelihood)

    def evidence(self) -> Evidence:
        best, fresh = self.starts.best, self.starts.fresh
        if self._tested is None or self._tested[0] is not best.partner:
            found = evidence(self.likelihood, best, fresh, self._seed_evidence, self._rng)
            self._tested = best.partner, found
        return self._tested[1]

    def told_apart(self) -> tuple[bool, int]:
        found = self.evidence()
        return found.log_odds > 0, found.leading

    def is_clear(self) -> bool:
        is_significant, told_apart = self.told_apart()
        return is_significant and told_apart >= CLEAR * count_pairs(self.starts.best.partner)

    def is_settled(self) -> bool:
        """Whether nearly all of G has a clear partner, in a way that mere likeness never gives."""
        (g, h), partner = self.likelihood.graphs, self.starts.best.partner
        if count_pairs(partner) < SETTLED_COVER * g.nodes:
            return False
        found, rows = self.evidence(), partner != FREE
        keeps_all = len(overlaid_arcs(g, h, partner)[0]) > SETTLED_EDGES * g.degrees[rows].sum()
        is_evident = found.log_odds > UNCONFIRMED_EVIDENCE and (
            keeps_all or found.strict > rows.sum()
        )
        return is_evident and found.leading >= SETTLED_LEAD * rows.sum()

    def _lawful(self, start: IntArray) -> IntArray:
        return np.where((self.likelihood.banned == start).any(axis=0), FREE, start)


def _least_gain(best: Scored) -> float:
    return LEAST_NATS_GAINED + LEAST_SHARE_GAINED * abs(best.score)

"""The matching of a given size with the lowest loss, by tabu search and annealing."""

import logging
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from wcs_core.matcher.model.stop_reasons import CONFIRMED, EFFORT_SPENT, OPTIMAL, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.search.likeliest import find_likeliest
from wcs_core.matcher.solvers.search.model.energy import build_energy, is_lower
from wcs_core.matcher.solvers.search.model.scores import Scores, score_of
from wcs_core.matcher.solvers.search.model.sparse_energy import energy_scores
from wcs_core.matcher.solvers.search.moves.annealing import annealed
from wcs_core.matcher.solvers.search.moves.resize import resized
from wcs_core.matcher.solvers.search.moves.tabu import TabuSearch
from wcs_core.matcher.solvers.search.multistart import Multistart, Task
from wcs_core.matcher.solvers.search.partners import (
    Earlier,
    Scored,
    count_pairs,
    count_shared,
    to_pairs,
)
from wcs_core.matcher.solvers.search.plan import Plan, StartSource, perturbations, tabu_patience
from wcs_core.matcher.solvers.search.starts.beam import BeamStarts
from wcs_core.support.arrays import IntArray

logger = logging.getLogger(__name__)

# A fresh start confirms the best if they share this much of their pairs.
SAME_MATCHING = 0.8
# So does one that is far worse: by this factor from this size on, and by far more below it.
OUTCLASSED, OUTCLASSED_SIZE = 10.0, 60
# Tabu search leaves each of this many recent matchings, to find the runners-up beside them.
NEIGHBOURHOODS = 8
POLISH_PATIENCE = 10
MOST_RENAMINGS = 4
# These starts go to tabu search, and the others are annealed.
TABU_ROUNDS = ("beam", "random")


def find_lowest(
    plan: Plan,
    hint: IntArray | None,
    earlier: Earlier,
    rng: np.random.Generator,
    control: Control,
    likeliest: IntArray | None = None,
) -> Solution | None:
    """The best matching found that `earlier` admits. Pass the `likeliest` one if it is known."""
    if not plan.pair.is_settled:
        return _under_any_renaming(plan, hint, earlier, rng, control, likeliest)
    loss = _Loss(plan, hint, likeliest, earlier)
    pair, stages, starts = plan.pair, loss.stages, Multistart(loss, loss.fixed, rng)
    if stages.has_table:
        origins = [likeliest, hint, *earlier.partners[1:][-NEIGHBOURHOODS:]]
        patience = tabu_patience(pair.cost.shape, pair.size, 0) + pair.size - earlier.most_shared
        for origin in (each for each in origins if each is not None):
            if count_pairs(origin) > pair.size:
                origin = resized(loss.scores, origin, pair.size, rng)
            starts.offer(loss.tabu.improve(origin, patience, rng, control), control)
    reason = starts.run(stages.schedule, control)
    if reason == EFFORT_SPENT and not loss.beats_chance:
        reason = starts.run(stages.escalation, control)
    starts.run_out_the_clock(stages.overtime.starts, control.share(1 if stages.has_rounds else 0.9))
    best = starts.best
    # The walk that found it may have been cut short on its way down.
    while stages.has_table and not control.expired():
        before, best = best, loss.tabu.improve(best.partner, POLISH_PATIENCE, rng, control)
        if not loss.has_gained(before, best):
            break
    pairs = to_pairs(best.partner)
    if len(pairs) < pair.size or not earlier.admit(best.partner):
        return None
    if (plan.loss != "shared" or loss.is_unbeatable(best)) and pair.meets_lower_bound(pairs):
        reason = OPTIMAL
    elif loss.is_unbeatable(best):
        reason = CONFIRMED
    elif control.time_limit is not None:
        reason = TIME_LIMIT
    logger.info("%s loss: %s; %s", plan.loss, starts, reason)
    return Solution(pairs, starts.steps, reason)


def _under_any_renaming(
    plan: Plan,
    hint: IntArray | None,
    earlier: Earlier,
    rng: np.random.Generator,
    control: Control,
    likeliest: IntArray | None,
) -> Solution | None:
    """Rename the kinds of edge as suits a matching, and minimise under those names, in turn.

    It begins with the likeliest matching. If that is no better than chance, a guess is tried too.
    """
    pair = plan.pair
    found: list[Solution] = []
    tried: set[frozenset[tuple[int, ...]]] = set()
    assert pair.layers is not None
    if likeliest is None:
        probable = find_likeliest(plan, hint, earlier.banned, rng, control.share(0.4))
        likeliest = probable.partner if probable.evidence.log_odds > 0 else None
        waiting = [to_pairs(probable.partner)] + [None] * (likeliest is None)
    else:
        waiting = [to_pairs(likeliest)]
    while waiting and len(tried) < MOST_RENAMINGS and not (found and control.expired()):
        pairs = waiting.pop(0)
        if (renaming := frozenset(map(tuple, pair.layers.renaming(pairs).tolist()))) in tried:
            continue
        tried.add(renaming)
        settled = replace(plan, pair=pair.settled(pairs))
        if lowest := find_lowest(settled, hint, earlier, rng, control.share(0.6), likeliest):
            if lowest.stop_reason == OPTIMAL:
                return lowest
            found.append(lowest)
            waiting.append(lowest.pairs)
    return min(found, key=lambda each: sum(pair.terms(each.pairs)), default=None)


class _Loss:
    """The `Objective` whose score is minus the loss. Its parts are built when first used."""

    batch, uses_threads = 1, False

    def __init__(
        self, plan: Plan, hint: IntArray | None, likeliest: IntArray | None, earlier: Earlier
    ) -> None:
        assert plan.minimisation is not None
        self._pair, self._plan, self.stages = plan.pair, plan, plan.minimisation
        self._hint, self._likeliest, self._earlier = hint, likeliest, earlier
        self.beats_chance = likeliest is not None
        self.fixed = plan.pair.fixed_partners

    @cached_property
    def tabu(self) -> TabuSearch:
        return TabuSearch(self._pair, build_energy(self._pair, self._plan.options), self._earlier)

    @cached_property
    def _beam(self) -> BeamStarts:
        return BeamStarts(self._plan, self._pair.size, self._earlier.partners)

    @cached_property
    def scores(self) -> Scores:
        return energy_scores(self._pair, self._plan.options)._replace(banned=self._earlier.banned)

    def attempt(self, task: Task, best: Scored) -> Scored:
        ((source, _),) = task.sources
        start = self._start(source, task, best)
        if source in TABU_ROUNDS:
            return self.tabu.improve(start, self._patience(task.number), task.rng, task.control)
        return self._annealed(start, task)

    def _start(self, source: StartSource, task: Task, best: Scored) -> IntArray:
        if source == "annealing":
            fewer = max(len(self._pair.fixed), int(self._pair.size * task.rng.uniform(0.7, 1)))
            return resized(self.scores, best.partner, fewer, task.rng)
        if source == "likeliest":
            return self._likeliest_start(task) if self._likeliest is None else self._likeliest
        if source == "random":
            return self.fixed
        return self._beam.start(self.fixed, task.number, task.rng, task.control)

    def _likeliest_start(self, task: Task) -> IntArray:
        share = task.control.share(0.6)
        found = find_likeliest(self._plan, self._hint, self._earlier.banned, task.rng, share)
        self.beats_chance = found.evidence.log_odds > 0
        return found.partner

    def combine(self, best: Scored, others: list[Scored], task: Task) -> Scored:
        """Iterated local search: a chain of local optima, each made from a part of the one before.

        The beam regrows the first. The others are filled at random, which is what helps where
        the graphs have nothing in common for the beam to find.
        """
        is_round = any(source in TABU_ROUNDS for source, _ in task.sources)
        if not (is_round and self._plan.switches.perturbation):
            return best
        number, rng, control, steps = task.number, task.rng, task.control, 0
        chain = others[0] if others and number % 2 == 0 else best
        for kick in range(perturbations(self._pair.cost.shape, number)):
            if control.expired() or self.is_unbeatable(best) or self.is_unbeatable(chain):
                break
            share = rng.uniform(0.4, 0.8) if kick else rng.uniform(0.2, 0.7)
            start = np.where(rng.random(len(self.fixed)) < share, chain.partner, self.fixed)
            if not kick and count_pairs(start) > len(self._pair.fixed):
                start = self._beam.start(start, number, rng, control)
            found = self.tabu.improve(start, self._patience(0), rng, control)
            chain, steps = chain if self.has_gained(found, chain) else found, steps + found.steps
        return max(chain, best, key=attrgetter("score"))._replace(steps=steps)

    def confirms(self, found: Scored, best: Scored) -> bool:
        size = self._pair.size
        if found.score == -np.inf or not self.stages.has_rounds:
            return False
        factor = OUTCLASSED * max(OUTCLASSED_SIZE / size, 1) ** 8
        is_outclassed = -found.score - self.tabu.bound > factor * (-best.score - self.tabu.bound)
        return is_outclassed or count_shared(found.partner, best.partner) >= SAME_MATCHING * size

    def has_gained(self, before: Scored, best: Scored) -> bool:
        return is_lower(-best.score, -before.score)

    def is_unbeatable(self, best: Scored) -> bool:
        return self.stages.has_table and not is_lower(self.tabu.bound, -best.score)

    def _patience(self, number: int) -> int:
        return tabu_patience(self._pair.cost.shape, self._pair.size, number)

    def _annealed(self, start: IntArray, task: Task) -> Scored:
        partner, sweeps = resized(self.scores, start, self._pair.size, task.rng), 0
        if count_pairs(partner) < self._pair.size:
            return Scored(partner, -np.inf)
        if self._plan.switches.annealing:
            partner, sweeps = annealed(self.scores, partner, task.rng, task.control)
        if self.stages.has_rounds:
            return self.tabu.improve(partner, self._patience(0), task.rng, task.control)
        if self.stages.has_table:
            return self.tabu.scored(partner, sweeps)
        return Scored(partner, score_of(self.scores, partner), sweeps)

"""The rounds of the search: make a start, improve it by tabu search, keep the best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcs_core.problem import Problem
from wcs_core.solvers.assignment import make_assignment, solve_assignment
from wcs_core.solvers.base import TIME_LIMIT, Control
from wcs_core.solvers.search.energy import Table, build_energy, is_lower
from wcs_core.solvers.search.options import Options
from wcs_core.solvers.search.partners import FREE, Indices, count_pairs, count_shared, matched
from wcs_core.solvers.search.starts import Starts
from wcs_core.solvers.search.tabu import Rules, tabu_search

OPTIMAL = "optimal"
CONFIRMED = "found repeatedly"
EFFORT_SPENT = "effort spent"

ROUNDS = 20
# The search stops once this many fresh starts have led to the best matching or close by.
CONFIRMATIONS = 2
# Small matchings coincide by chance more often, and are cheap to search for again.
SMALL_SIZE, SMALL_CONFIRMATIONS = 14, 4
CLOSE = 0.8
# Tabu search's patience is cut so that it visits no more table entries than this.
PATIENCE_ENTRIES = 20_000_000


class Found(NamedTuple):
    """A matching and its energy."""

    partner: Indices
    value: float


class Search:
    """One problem's energy, starts and random stream, for any number of minimisations."""

    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        self.problem = problem
        self.effort = options.effort
        self.rng = np.random.default_rng(seed)
        self.energy = build_energy(problem, options)
        self.table = Table(self.energy)
        self.starts = Starts(problem, self.energy, self.rng)
        no_rivals = np.empty((0, len(problem.a)), dtype=np.int64)
        self.rules = Rules(self.starts.fixed != FREE, no_rivals, 0)
        self.steps = 0

    def minimise(
        self,
        size: int,
        control: Control,
        report: Callable[[float], None],
        known: Found | None = None,
    ) -> tuple[Found, str]:
        """The best matching of this size that meets the rules, and why the search stopped.

        Its value is infinite if none was found. `known` is a matching to beat.
        """
        bound = self.energy.lower_bound(size)
        timed = math.isfinite(control.remaining())
        rounds = math.ceil(ROUNDS * self.effort)
        needed = self.effort * (CONFIRMATIONS if size > SMALL_SIZE else SMALL_CONFIRMATIONS)
        best, hits, number = known, 0, 0
        while True:
            patience = self.patience(size, number)
            fresh = self.improve(
                self.starts.fresh(number, size, control, self.rules.rivals), size, patience, control
            )
            if best is None or is_lower(fresh.value, best.value):
                close = best is not None and _are_close(fresh, best, size)
                best, hits = fresh, hits + 1 if close else 1
            else:
                hits += _are_close(fresh, best, size)
            if number > 0 and is_lower(bound, best.value):
                nearby = self._nearby_start(best.partner, number, size, control)
                varied = self.improve(nearby, size, patience, control)
                if not is_lower(best.value, varied.value):
                    best, hits = varied, hits if _are_close(varied, best, size) else 0

            number += 1
            report(_elapsed_share(control) if timed else number / rounds)
            if not is_lower(bound, best.value):
                return best, OPTIMAL
            if control.expired():
                return best, TIME_LIMIT
            if not timed and hits >= needed:
                return best, CONFIRMED
            if not timed and number >= rounds:
                return best, EFFORT_SPENT

    def improve(self, start: Indices, size: int, patience: int, control: Control) -> Found:
        """Bring a start to the right size and run tabu search from it."""
        partner = self.complete(start, size)
        if self.table.move_to(partner, control.expired):
            target = self.energy.lower_bound(size)
            partner, steps = tabu_search(
                self.table, self.rules, patience, target, self.rng, control.expired
            )
            self.steps += steps
        return Found(partner, self.energy.value(partner) if self.rules.are_met(partner) else np.inf)

    def complete(self, start: Indices, size: int) -> Indices:
        """A feasible matching of `size` pairs that keeps as much of a smaller one as it can."""
        missing = size - count_pairs(start)
        if missing == 0:
            return start
        allowed, partner = self.problem.allowed, start.copy()
        if allowed.all():
            rows = self.rng.permutation(np.flatnonzero(start == FREE))
            columns = self.rng.permutation(np.setdiff1d(np.arange(allowed.shape[1]), start))
            partner[rows[:missing]] = columns[:missing]
        else:
            costs = self.rng.random(allowed.shape)
            costs[matched(start)] = -1.0
            solve_assignment(make_assignment(allowed, size, self.problem.fixed), costs, partner)
        return partner

    def _nearby_start(self, best: Indices, number: int, size: int, control: Control) -> Indices:
        """Part of the best matching, in turn regrown by the beam and left for a random fill."""
        if number % 2:
            share = self.rng.uniform(0.2, 0.7)
            return self.starts.regrown(best, share, number, size, control, self.rules.rivals[:0])
        return self.starts.thinned(best, self.rng.uniform(0.4, 0.8))

    def patience(self, size: int, number: int) -> int:
        """How many fruitless steps end a tabu search in round `number`."""
        wanted = (15 + size) * (1 + min(number, 60) ** 2 // 24)
        return max(
            10, min(wanted, PATIENCE_ENTRIES * (1 + number // ROUNDS) // self.table.costs.size)
        )


def stage(control: Control, start: float, end: float) -> Callable[[float], None]:
    """A progress channel for the part of a solve between two fractions of the whole."""
    return lambda fraction: control.report(start + fraction * (end - start))


def _elapsed_share(control: Control) -> float:
    return 1 - control.remaining() / control.time_limit if control.time_limit else 1.0


def _are_close(first: Found, second: Found, size: int) -> bool:
    lawful = math.isfinite(first.value) and math.isfinite(second.value)
    return lawful and count_shared(first.partner, second.partner) >= CLOSE * size

"""The largest connected subgraph that two small graphs have in common, unless it is chance.

Any two sparse graphs share a sizeable subgraph. So the same short search is run on rewirings of
both, and the real pair has to beat nearly all of them.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.stop_reasons import MOST_PROBABLE, OPTIMAL
from wcs_core.matcher.solvers.base import Solution
from wcs_core.matcher.solvers.search.exact.branching import Goal
from wcs_core.matcher.solvers.search.exact.common import CommonSearch
from wcs_core.matcher.solvers.search.exact.confidence import Shares, exact_shares, exact_solution
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.exact.rewiring import rewired
from wcs_core.matcher.solvers.search.partners import count_pairs, to_pairs
from wcs_core.support.arrays import IntArray

# At most one of 149 rewirings may do as well: a test at the level of 2 in 150.
REWIRINGS = 149
MOST_AS_GOOD = 1
# A margin of this many standard deviations ends the test early.
FEW_REWIRINGS = 12
CLEAR_MARGIN = 6.0
LEAST_DEVIATION = 1.5
# Rewirings miss some of the regularity of clustered graphs. So the margin must also be this share
# of what chance gives, or this share of what chance leaves of the smaller graph.
LEAST_GAIN = 0.35
LEAST_REMAINDER = 0.5
LEAST_NEW_PAIRS = 4
# The test does not vouch for the pieces beside the core, so their confidence is at most this.
UNTESTED = 0.5
# Short runs find at least about this share of what long ones do.
SHORT_RUN_SHARE = 0.8


def find_core(problem: ExactProblem, least: float = 0) -> Solution | None:
    """A core that is connected (to the fixed pairs, if any), with all else that fits beside it.

    Together they must have `least` pairs. It is optimal if no exact common subgraph is larger.
    """
    if not problem.keeps_fixed():
        return None
    joint, fixed, rng, count = problem.joint, problem.fixed, problem.rng, problem.a.shape[0]
    search, effort = CommonSearch(joint, fixed, rng), min(problem.effort, 1)
    found = search.short_runs(Goal(True, len(fixed) + LEAST_NEW_PAIRS, count), effort)
    if not len(found.answers):
        return None
    beside = CommonSearch(joint, to_pairs(found.answers[0]), rng)
    if beside.short_runs(Goal(False, 0, count), effort).size < SHORT_RUN_SHARE * least:
        return None
    if problem.switches.rewiring and not _beats_chance(problem, found.answers[0]):
        return None
    core, _ = _enlarged(problem, search, found.answers[0], True)
    brief = replace(problem, effort=problem.effort / 2)
    partner, _ = _enlarged(brief, CommonSearch(joint, to_pairs(core), rng), core, False)
    if count_pairs(partner) < least or not problem.is_exact(partner):
        return None
    largest, is_proved = _enlarged(problem, search, partner, False)
    shares = exact_shares(brief, core, connected=True)
    if (partner != core).any():
        own, table = exact_shares(replace(brief, fixed=to_pairs(core)), partner)
        beside = sparse.diags_array(UNTESTED * (core < 0)) @ table
        shares = Shares(np.where(core >= 0, shares.own, UNTESTED * own), shares.table + beside)
    reason = OPTIMAL if is_proved and largest is partner else MOST_PROBABLE
    return exact_solution(problem, partner, reason, shares)


def _enlarged(
    problem: ExactProblem, search: CommonSearch, partner: IntArray, connected: bool
) -> tuple[IntArray, bool]:
    """The largest subgraph found, which may be the given one, and whether none is larger."""
    for attempt, share in ((search.short_runs, 5.0), (search.long_run, 1.0)):
        size = count_pairs(partner)
        if size == len(partner) or problem.expired():
            break
        larger = attempt(Goal(connected, size + 1, len(partner)), share * problem.effort)
        partner = larger.answers[0] if len(larger.answers) else partner
        if larger.complete:
            return partner, True
    return partner, bool((partner >= 0).all())


def _beats_chance(problem: ExactProblem, core: IntArray) -> bool:
    joint, fixed, rng, effort = problem.joint, problem.fixed, problem.rng, min(problem.effort, 1)
    observed, by_chance = _extent(joint, core), np.zeros(REWIRINGS)
    whole = _extent(joint, np.arange(len(core)))
    for count in range(1, REWIRINGS + 1):
        other = rewired(joint, fixed, rng)
        found = CommonSearch(other, fixed, rng).short_runs(Goal(True, 0, len(core)), effort)
        by_chance[count - 1] = _extent(other, found.answers[0])
        if (by_chance >= observed).sum() > MOST_AS_GOOD:
            return False
        if count >= FEW_REWIRINGS:
            usual, deviation = by_chance[:count].mean(), by_chance[:count].std()
            if observed - usual < min(LEAST_GAIN * usual, LEAST_REMAINDER * (whole - usual)):
                return False
            if observed - usual >= CLEAR_MARGIN * max(deviation, LEAST_DEVIATION):
                return True
        if problem.expired():
            return False
    return True


def _extent(joint: Joint, partner: IntArray) -> int:
    """Nodes and edges together, since a shared ring is rarer than a shared chain."""
    matched, of_a = partner >= 0, joint.starts[len(partner)]
    arcs = matched[joint.tails[:of_a]] & matched[joint.heads[:of_a]]
    return int(matched.sum() + arcs.sum() // 2)

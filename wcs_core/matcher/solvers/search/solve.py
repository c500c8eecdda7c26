"""The driver: exact searches, then starts and moves, the test against chance, and confidences."""

import logging
from dataclasses import replace

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.model.problem import SizeCurve
from wcs_core.matcher.model.stop_reasons import (
    EFFORT_SPENT,
    MOST_SIGNIFICANT,
    OPTIMAL,
)
from wcs_core.matcher.solvers.base import Control, Doubts, Solution
from wcs_core.matcher.solvers.search.chances import no_surer_than
from wcs_core.matcher.solvers.search.confidence.probable import probable_pairs
from wcs_core.matcher.solvers.search.curve import exact_curve, size_curve
from wcs_core.matcher.solvers.search.likeliest import find_likeliest
from wcs_core.matcher.solvers.search.lowest import find_lowest
from wcs_core.matcher.solvers.search.model.scores import score_of
from wcs_core.matcher.solvers.search.model.sparse_energy import energy_scores
from wcs_core.matcher.solvers.search.partners import (
    FREE,
    Earlier,
    count_shared,
    from_pairs,
)
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.proofs import Proofs
from wcs_core.matcher.solvers.search.threads import one_blas_thread
from wcs_core.support.arrays import IntArray

logger = logging.getLogger(__name__)

# Of a time limit, this much goes to the search, and the rest to the confidences.
SEARCHING = 0.75


@one_blas_thread()
def solve(
    plan: Plan, control: Control, k: int = 1, min_difference: int = 1
) -> tuple[list[Solution], SizeCurve | None]:
    """From one to `k` matchings, each the best found that differs enough from those before."""
    logger.info("plan: %s", plan)
    pair, rng, found, curve = plan.pair, np.random.default_rng(control.seed), [], None
    if plan.size is None:
        first, curve = _of_any_size(plan, rng, _share_of_next(control, 0, k))
        if len(first.pairs) == len(pair.fixed) or k == 1:
            return [first], curve
        found, plan = [first], plan.at_size(len(first.pairs))
        pair, min_difference = plan.pair, min(min_difference, len(first.pairs))
    earlier = Earlier.none(pair.cost.shape[0])
    further = plan.for_runners_up() if k > 1 else plan
    proofs = Proofs(plan, rng)
    further_proofs = proofs if further is plan else Proofs(further, rng)
    while len(found) < k:
        if found:
            if min_difference > pair.size - len(pair.fixed) or control.expired():
                break
            earlier = _with_last(earlier, found[-1], pair, min_difference, rng)
        route = (further, further_proofs) if found else (plan, proofs)
        solution = _of_size(*route, earlier, rng, _share_of_next(control, len(found), k))
        if solution is None:
            break
        found.append(solution)
    return _best_first(found, plan), curve


def _of_size(
    plan: Plan,
    proofs: Proofs,
    earlier: Earlier,
    rng: np.random.Generator,
    control: Control,
    likeliest: IntArray | None = None,
) -> Solution | None:
    """The best matching of the plan's size that `earlier` admits, if one is found."""
    if proofs.is_exhaustive(earlier):
        return proofs.exhaustive(earlier)
    if proved := proofs.embedding(earlier, control):
        return proved
    hint = earlier.partners[0] if len(earlier.partners) else proofs.copy(control)
    if plan.loss == "fitted":
        searching = control.share(SEARCHING).stage(0, 0.8)
        found = find_likeliest(plan, hint, earlier.banned, rng, searching)
        solution = probable_pairs(found, plan, rng, control.stage(0.8, 1))
        if len(solution.pairs) != plan.size:
            return None
        # The samples take the bans for granted, so their shares are no chances of being right.
        return solution._replace(confidence=None) if len(earlier.partners) else solution
    # Branch and bound costs more than a search that is soon sure of itself, so it comes after one,
    # unless that one is going to use up the time.
    if control.time_limit is not None and (proved := proofs.common(earlier, control)):
        return proved
    lowest = find_lowest(plan, hint, earlier, rng, control, likeliest)
    if lowest and lowest.stop_reason == EFFORT_SPENT:
        return proofs.common(earlier, control) or lowest
    return lowest


def _of_any_size(
    plan: Plan, rng: np.random.Generator, control: Control
) -> tuple[Solution, SizeCurve]:
    """Every node that probably has a partner, or only the fixed pairs if nothing beats chance."""
    pair, proofs, none = plan.pair, Proofs(plan, rng), Earlier.none(plan.pair.cost.shape[0])
    if proved := proofs.embedding(none, control):
        return proved, exact_curve(pair, proved.pairs[:, 1])

    fitting = control if plan.loss == "fitted" else control.share(0.6).stage(0, 0.6)
    copy = proofs.copy(fitting)
    searching, sampling = fitting.share(SEARCHING).stage(0, 0.75), fitting.stage(0.75, 0.95)
    # Equal graphs are related, however small or regular. The labels say in which way.
    is_copy = copy is not None and pair.a.shape == pair.b.shape
    sought = replace(plan, size=pair.size, loss="fitted") if is_copy else plan
    found = find_likeliest(sought, copy, none.banned, rng, searching)
    solution = probable_pairs(found, sought, rng, sampling, is_copy)
    if core := proofs.core(solution, fitting):
        solution = no_surer_than(core, solution) if solution.doubts.settling else core
    elif len(solution.pairs) == len(pair.fixed):
        solution = solution._replace(doubts=Doubts())  # No answer has no rival.
    if plan.loss != "fitted" and len(solution.pairs) > len(pair.fixed):
        solution = _minimised(plan, solution, rng, control.stage(0.6, 0.95))
    curve = size_curve(pair, found, solution, rng, control)
    control.report(1)
    return solution, curve


def _minimised(
    plan: Plan, probable: Solution, rng: np.random.Generator, control: Control
) -> Solution:
    """Minimise the named loss at the chosen size, unless that trades the match for another.

    In sparse graphs, two sets of nodes with no edges among them have F = 0.
    """
    if probable.stop_reason == OPTIMAL:
        return probable
    size, nodes = len(probable.pairs), plan.pair.cost.shape[0]
    plan, start = plan.at_size(size), from_pairs(probable.pairs, nodes)
    lowest = _of_size(plan, Proofs(plan, rng), Earlier.none(nodes), rng, control, start)
    if lowest and count_shared(from_pairs(lowest.pairs, nodes), start) >= size / 2:
        return lowest
    return probable._replace(stop_reason=MOST_SIGNIFICANT)


def _with_last(
    earlier: Earlier, last: Solution, pair: GraphPair, min_difference: int, rng: np.random.Generator
) -> Earlier:
    """The earlier matchings and one more, whose most doubtful pairs are banned."""
    nodes = pair.cost.shape[0]
    chances = rng.random(pair.size) if last.confidence is None else last.confidence.copy()
    chances[pair.fixed_partners[last.pairs[:, 0]] != FREE] = np.inf
    doubtful = last.pairs[np.argsort(chances, kind="stable")[:min_difference]]
    return Earlier(
        np.vstack([earlier.partners, from_pairs(last.pairs, nodes)]),
        pair.size - min_difference,
        np.vstack([earlier.banned, from_pairs(doubtful, nodes)]),
    )


def _best_first(found: list[Solution], plan: Plan) -> list[Solution]:
    """By the loss. The most probable matching stays first, and the others follow it by F."""
    pair = plan.pair
    if len(found) < 2:
        return found
    if plan.loss == "fitted":
        return found[:1] + sorted(found[1:], key=lambda each: sum(pair.terms(each.pairs)))
    if plan.loss == "squared" and plan.options.label_weight == 1:
        return sorted(found, key=lambda each: sum(pair.terms(each.pairs)))
    scores, nodes = energy_scores(pair, plan.options), pair.cost.shape[0]
    return sorted(found, key=lambda each: -score_of(scores, from_pairs(each.pairs, nodes)))


def _share_of_next(control: Control, done: int, k: int) -> Control:
    share = 1 / (k - done) if done else max(1 / k, 0.3)
    return control.share(share).stage(done / k, (done + 1) / k)

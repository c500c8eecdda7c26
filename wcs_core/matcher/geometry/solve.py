"""The driver for points and pictures: geometry's verdict, then F if the call asks for it."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from wcs_core.matcher.answer.arguments import Arguments, Names, checked_arguments
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.answer.result import Solved
from wcs_core.matcher.answer.run import solve_request
from wcs_core.matcher.geometry.keypoints import DescriptorCost
from wcs_core.matcher.geometry.pairing import codes
from wcs_core.matcher.geometry.posed import PosedPoints
from wcs_core.matcher.geometry.result import Answers
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.stop_reasons import (
    EFFORT_SPENT,
    MOST_PROBABLE,
    NOTHING_SIGNIFICANT,
    OPTIMAL,
    TIME_LIMIT,
    VERIFIED,
)
from wcs_core.matcher.solvers.base import Solution
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# Limit: the entries of a full matrix of lengths, for which the solver costs as much as geometry.
SOLVER_BUDGET = 40_000
# Limit: beyond its budget the solver gets the points of this many of geometry's best pairs, or L.
SHORTLISTED_PAIRS = 100
# Derived: pairs that a size forces on sets that have not beaten chance are at best an even bet.
UNPROVEN = 0.5


def solve_points(
    posed: PosedPoints, size: Any, names: tuple[Names, Names] | None = None, **settings: Any
) -> Solved:
    """`names` are by default the rows. `settings` go to `checked_arguments`."""
    names = names or (range(len(posed.g)), range(len(posed.h)))
    cost = posed.cost if isinstance(posed.cost, PairCost) else None
    asked = checked_arguments(*names, cost, size, **settings)
    asks_for_f = _asks_for_f(posed, asked)
    logger.info("plan: %s", "the solver minimises a loss" if asks_for_f else "geometry answers")
    # The solver, or a second look, must be left some of the time limit.
    control = asked.control.share(0.5) if asks_for_f or asked.size else asked.control
    verdict, build = posed.judge(replace(asked, control=control))
    # F cannot tell a mirror image, so geometry must have an answer in its place.
    must_pair = (asked.size or _solver_sizes(posed, asked)) and not (asks_for_f and posed.mirror)
    if must_pair and not (len(verdict.pairs) or asked.related):
        verdict, build = posed.judge(replace(asked, related=True, control=asked.control.share(0.5)))
        verdict = replace(verdict, chances=UNPROVEN * verdict.chances)
    logger.info("geometry: %d pairs after %d guesses", len(verdict.pairs), verdict.steps)

    answers = Answers(posed, asked, verdict, build)
    if _solver_sizes(posed, asked):
        solutions = _unmirrored(answers, _by_solver(answers, None))
    elif not (asked.size or len(verdict.pairs)):
        reason = TIME_LIMIT if control.expired() else NOTHING_SIGNIFICANT
        solutions = [Solution(asked.fixed, verdict.steps, reason)]
    else:
        solutions = ([] if asks_for_f else _likeliest(answers)) or _lowest(answers)
    return Solved(list(map(answers.result, solutions)), answers.terms)


def _asks_for_f(posed: PosedPoints, asked: Arguments) -> bool:
    """It follows from the values that were asked for, not from how they were."""
    # Descriptors are weighed against positions in F alone.
    reweighs = isinstance(posed.cost, DescriptorCost) and asked.alpha is not None
    reweighs |= asked.options.get("label_weight", 1) != 1 or _by_labels_alone(posed, asked)
    return not _is_default_model(posed, asked) or asked.loss != "fitted" or reweighs


def _is_default_model(posed: PosedPoints, asked: Arguments) -> bool:
    return asked.method.name == "search" and not posed.named_model


def _by_labels_alone(posed: PosedPoints, asked: Arguments) -> bool:
    return isinstance(posed.cost, PairCost) and asked.alpha == 0


def _solver_sizes(posed: PosedPoints, asked: Arguments) -> bool:
    """Positions are ignored or the size is the whole, so geometry does not choose it."""
    is_whole = asked.method.part_in_whole and posed.lookalikes is None
    return asked.size is None and (is_whole or _by_labels_alone(posed, asked))


def _likeliest(answers: Answers) -> list[Solution]:
    """There are none if geometry cannot fill the size, as with fewer than three points."""
    asked = answers.asked
    difference = min(asked.min_difference, asked.size or len(answers.verified))
    proposals = answers.proposals(asked.size, asked.k, difference)
    return _distinct([_of_geometry(answers, pairs) for pairs in proposals], difference, asked.k)


def _lowest(answers: Answers) -> list[Solution]:
    """The solver's matchings. Where F is that of lengths, geometry's compete with them."""
    asked = answers.asked
    size = asked.size or len(answers.verified)
    if asked.size is None and answers.lookalikes is not None and asked.method.name != "search":
        size = min(size, max(SHORTLISTED_PAIRS, len(asked.fixed)))
    difference, found = min(asked.min_difference, size), []
    if competes := _geometry_competes(answers):
        proposals = answers.proposals(size, asked.k, difference, by_f=True)
        found = [_of_geometry(answers, pairs) for pairs in proposals]
    if not found or size**2 <= SOLVER_BUDGET:
        found = _unmirrored(answers, _by_solver(answers, size)) + found
    if competes:
        found.sort(key=lambda solution: sum(answers.terms(solution.pairs)))
    return _distinct(found, difference, asked.k)


def _geometry_competes(answers: Answers) -> bool:
    is_squared = answers.asked.loss in ("fitted", "squared")
    return is_squared and _is_default_model(answers.posed, answers.asked)


def _of_geometry(answers: Answers, pairs: IntArray) -> Solution:
    reason = MOST_PROBABLE if answers.verdict.is_untested else VERIFIED
    return Solution(pairs, answers.verdict.steps, reason)


def _unmirrored(answers: Answers, solutions: list[Solution]) -> list[Solution]:
    """If mirror images are forbidden, the others; and failing those, geometry's of that size."""
    if answers.posed.mirror:
        return solutions
    kept = [one for one in solutions if not answers.is_mirrored(one.pairs)]
    size = len(solutions[0].pairs)
    kept = kept or [_of_geometry(answers, pairs) for pairs in answers.proposals(size, 1, 1, True)]
    if not kept:
        raise InputError(f"mirror is False, but only a mirror image was found with {size} pairs.")
    return kept


def _by_solver(answers: Answers, size: int | None) -> list[Solution]:
    asked, graphs = answers.asked, answers.graphs
    rows, columns = _points_to_solve(answers, size)
    logger.info("solver: on %d and %d points", len(rows), len(columns))
    g, h, cost = graphs.among(rows, columns)
    fixed = np.searchsorted(rows, asked.fixed[:, 0]), np.searchsorted(columns, asked.fixed[:, 1])
    options = {**(graphs.options if asked.method.name == "search" else {}), **asked.options}
    if size and asked.method.name == "search":
        is_named = options.get("loss") and not _geometry_competes(answers)
        options["loss"] = options["loss"] if is_named else "squared"
    request = make_request(
        g,
        h,
        "auto" if size is None or (asked.size is None and asked.method.part_in_whole) else size,
        cost,
        answers.alpha,
        np.column_stack(fixed).tolist(),
        method=asked.method.name,
        related=asked.related,
        seed=asked.control.seed,
        time_limit=asked.control.time_limit and max(asked.control.remaining(), 1e-3),
        options=options,
        k=asked.k,
        min_difference=min(asked.min_difference, size or asked.min_difference),
    )
    # What is optimal among some of the points need not be among all.
    is_all = (len(rows), len(columns)) == asked.cost.shape
    return [
        Solution(
            np.column_stack([rows[each.pairs[:, 0]], columns[each.pairs[:, 1]]]),
            each.iterations,
            each.stop_reason if is_all else each.stop_reason.replace(OPTIMAL, EFFORT_SPENT),
            is_proved=is_all,
        )
        for each in solve_request(request).matchings
    ]


def _points_to_solve(answers: Answers, size: int | None) -> tuple[IntArray, IntArray]:
    asked = answers.asked
    is_large = max(asked.cost.shape) ** 2 > SOLVER_BUDGET and len(answers.verdict.pairs)
    is_shortlisted = answers.lookalikes is not None or (is_large and asked.method.name == "search")
    if size and is_shortlisted and not answers.posed.named_model:
        best = answers.ranked(max(size, SHORTLISTED_PAIRS))
        if len(best) >= size:
            return np.sort(best[:, 0]), np.sort(best[:, 1])
    return np.arange(len(answers.g)), np.arange(len(answers.h))


def _distinct(solutions: list[Solution], difference: int, most: int) -> list[Solution]:
    kept: list[Solution] = []
    for one in solutions:
        new = (np.isin(codes(one.pairs), codes(other.pairs), invert=True).sum() for other in kept)
        if len(kept) < most and all(count >= difference for count in new):
            kept.append(one)
    return kept

"""The driver for points and pictures: geometry's verdict, then F if the call asks for it."""

import logging
from dataclasses import replace
from typing import Any, NamedTuple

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
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# The entries of a full matrix of lengths, for which the solver costs about as much as geometry.
SOLVER_BUDGET = 40_000
# Beyond its budget the solver is given the points of this many of geometry's best pairs, or of L.
SHORTLISTED_PAIRS = 100


class Route(NamedTuple):
    """Who decides what. It follows from the values that were asked for, not from how they were.

    Attributes:
        solver_sizes: Positions are ignored or the size is the whole, so the solver chooses it.
        geometry_answers: Nothing asks for F, so the verdict is the first result.
        geometry_competes: The verdict's pairs are ranked with the solver's, by F.
        shortlists: The solver may be kept to the points of the best pairs.
    """

    solver_sizes: bool
    geometry_answers: bool
    geometry_competes: bool
    shortlists: bool


def route_of(posed: PosedPoints, asked: Arguments) -> Route:
    is_ours = asked.method.name == "search" and not posed.named_model
    has_pictures, is_detected = isinstance(posed.cost, DescriptorCost), posed.lookalikes is not None
    labels_alone = isinstance(posed.cost, PairCost) and asked.alpha == 0
    is_whole = asked.method.part_in_whole and not is_detected
    # Labels from descriptors are weighed in F alone.
    reweighs = (has_pictures and asked.alpha is not None) or asked.options.get(
        "label_weight", 1
    ) != 1
    loss = asked.options.get("loss") or ("squared" if asked.size else "fitted")
    is_default = asked.size is None and loss == "fitted"
    return Route(
        solver_sizes=asked.size is None and (labels_alone or is_whole),
        geometry_answers=is_ours and is_default and not (reweighs or labels_alone),
        geometry_competes=is_ours and (is_default or loss == "squared"),
        shortlists=is_ours or (is_detected and not posed.named_model),
    )


def solve_points(
    posed: PosedPoints, size: Any, names: tuple[Names, Names] | None = None, **settings: Any
) -> Solved:
    """`names` are by default the rows. `settings` go to `checked_arguments`."""
    names = names or (range(len(posed.g)), range(len(posed.h)))
    cost = posed.cost if isinstance(posed.cost, PairCost) else None
    asked = checked_arguments(*names, cost, size, **settings)
    route = route_of(posed, asked)
    logger.info("plan: %s", route)
    # The solver must be left some of the time limit, if it is going to run.
    control = asked.control if route.geometry_answers else asked.control.share(0.5)
    # F cannot tell a mirror image, so with a size geometry must have an answer in its place.
    related = asked.related or (not posed.mirror and (asked.size is not None or route.solver_sizes))
    verdict, build = posed.judge(replace(asked, related=related, control=control))
    logger.info("geometry: %d pairs after %d guesses", len(verdict.pairs), verdict.steps)
    answers = Answers(posed, asked, verdict, build)
    return Solved(
        [answers.result(each) for each in _solutions(answers, route, control)], answers.terms
    )


def _solutions(answers: Answers, route: Route, judging: Control) -> list[Solution]:
    asked, verdict = answers.asked, answers.verdict
    if route.solver_sizes:
        return _unmirrored(answers, _by_solver(answers, route, None))
    if asked.size is None and not len(verdict.pairs):
        reason = TIME_LIMIT if judging.expired() else NOTHING_SIGNIFICANT
        return [Solution(asked.fixed, verdict.steps, reason)]
    first = [_of_geometry(answers, answers.verified)] if route.geometry_answers else []
    if len(first) == asked.k:
        return first

    size = asked.size or len(answers.verified)
    if asked.size is None and answers.lookalikes is not None and asked.method.name != "search":
        size = min(size, max(SHORTLISTED_PAIRS, len(asked.fixed)))
    difference, others = min(asked.min_difference, size), []
    if route.geometry_competes:
        proposals = answers.proposals(size, asked.k, difference)
        others = [_of_geometry(answers, pairs) for pairs in proposals]
    if not others or size**2 <= SOLVER_BUDGET:
        others = _unmirrored(answers, _by_solver(answers, route, size)) + others
    if route.geometry_competes:
        others.sort(key=lambda solution: sum(answers.terms(solution.pairs)))
    return _distinct(first + others, difference)[: asked.k]


def _of_geometry(answers: Answers, pairs: IntArray) -> Solution:
    reason = MOST_PROBABLE if answers.verdict.is_untested else VERIFIED
    return Solution(pairs, answers.verdict.steps, reason)


def _unmirrored(answers: Answers, solutions: list[Solution]) -> list[Solution]:
    """If mirror images are forbidden, the others; and failing those, geometry's of that size."""
    if answers.posed.mirror:
        return solutions
    kept = [one for one in solutions if not answers.is_mirrored(one.pairs)]
    size = len(solutions[0].pairs)
    kept = kept or [_of_geometry(answers, pairs) for pairs in answers.proposals(size, 1, 1)]
    if not kept:
        raise InputError(f"mirror is False, but only a mirror image was found with {size} pairs.")
    return kept


def _by_solver(answers: Answers, route: Route, size: int | None) -> list[Solution]:
    asked, graphs = answers.asked, answers.graphs
    rows, columns = _points_to_solve(answers, route, size)
    logger.info("solver: on %d and %d points", len(rows), len(columns))
    g, h, cost = graphs.among(rows, columns)
    fixed = np.searchsorted(rows, asked.fixed[:, 0]), np.searchsorted(columns, asked.fixed[:, 1])
    options = {**(graphs.options if asked.method.name == "search" else {}), **asked.options}
    if size and asked.method.name == "search":
        is_named = options.get("loss") and not route.geometry_competes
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


def _points_to_solve(answers: Answers, route: Route, size: int | None) -> tuple[IntArray, IntArray]:
    is_dear = max(answers.asked.cost.shape) ** 2 > SOLVER_BUDGET and len(answers.verdict.pairs)
    if size and route.shortlists and (is_dear or answers.lookalikes is not None):
        best = answers.ranked(max(size, SHORTLISTED_PAIRS))
        if len(best) >= size:
            return np.sort(best[:, 0]), np.sort(best[:, 1])
    return np.arange(len(answers.g)), np.arange(len(answers.h))


def _distinct(solutions: list[Solution], difference: int) -> list[Solution]:
    kept: list[Solution] = []
    for one in solutions:
        new = (np.isin(codes(one.pairs), codes(other.pairs), invert=True).sum() for other in kept)
        if all(count >= difference for count in new):
            kept.append(one)
    return kept

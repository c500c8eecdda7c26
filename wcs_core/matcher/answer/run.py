"""Run the method that a request names."""

from dataclasses import replace
from typing import Any

import numpy as np

from wcs_core.matcher.answer.request import Request
from wcs_core.matcher.answer.result import Solved
from wcs_core.matcher.model.problem import Matching, SizeCurve
from wcs_core.matcher.model.stop_reasons import ALL_FORBIDDEN
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.registry import METHODS


def solve_request(request: Request) -> Solved:
    """Run the method. There is always one result, which may have no pairs."""
    return Solved(_matchings(request), request.terms)


def _matchings(request: Request) -> list[Matching]:
    asked, pair, control = request.asked, request.pair, request.asked.control
    solver, search = asked.method, METHODS["search"]
    if pair.size == 0:
        return [request.answer(Solution(pair.fixed, 0, ALL_FORBIDDEN, np.empty(0)), solver.name)]
    settings = solver.settings(asked.options)
    if solver is search:
        found, curve = _searched(request, settings, control, asked.k)
        is_probable = asked.loss == "fitted"
        return [
            request.answer(each, "search", curve, needs_confidence=is_probable and not rank)
            for rank, each in enumerate(found)
        ]
    problem, curve = request.problem, None
    if asked.size is None and not solver.part_in_whole:
        # The method must be left some of the time limit for its own solve.
        half = control.share(0.5).stage(0, 0.5)
        (probable,), curve = _searched(request, search.settings(None), half)
        if len(probable.pairs) == len(pair.fixed):
            return [request.answer(probable, solver.name, curve)]
        problem, control = replace(problem, size=len(probable.pairs)), control.stage(0.5, 1)
    return [request.answer(solver.load().solve(problem, settings, control), solver.name, curve)]


def _searched(
    request: Request, settings: Any, control: Control, k: int = 1
) -> tuple[list[Solution], SizeCurve | None]:
    asked, search = request.asked, METHODS["search"].load()
    plan = search.make_plan(
        request.pair, settings, asked.size, loss=asked.loss, related=asked.related
    )
    return search.solve(plan, control, k, asked.min_difference)

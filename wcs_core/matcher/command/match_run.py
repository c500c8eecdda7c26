"""Carry out `wcs match`: read, solve, then print and write."""

import logging
from pathlib import Path
from typing import Any

from wcs_core.matcher.answer.result import Solved
from wcs_core.matcher.api import solve_graphs
from wcs_core.matcher.command.delivery import deliver, save
from wcs_core.matcher.command.interruption import stopping_at_ctrl_c
from wcs_core.matcher.command.match_flags import MatchFlags, typed
from wcs_core.matcher.command.match_inputs import Inputs, read_inputs
from wcs_core.matcher.command.match_output import as_json, geometry_notes, summary
from wcs_core.matcher.command.progress import showing_progress
from wcs_core.matcher.command.review import Review, review, why_no_confidence
from wcs_core.matcher.command.tables import edges_table, pairs_table

logger = logging.getLogger(__name__)


def run_match(flags: MatchFlags) -> None:
    settings = flags.solving()
    inputs = read_inputs(flags)
    if flags.method != "search" and not inputs.points:
        for flag in ("min_confidence", "candidates"):
            flags.refuse(f"cannot be applied: {why_no_confidence(flags, inputs)[:-1]}", flag)
    with stopping_at_ctrl_c():
        with showing_progress(quiet=flags.quiet, verbose=flags.verbose):
            matchings, terms = _solve(flags, inputs, settings)
        reviews = [
            review(flags, inputs, found, terms, best=found is matchings[0]) for found in matchings
        ]
        _note_shortfalls(flags, inputs, reviews)
        _deliver(flags, inputs, reviews)


def _deliver(flags: MatchFlags, inputs: Inputs, reviews: list[Review]) -> None:
    deliver(
        lambda: as_json(inputs, reviews) if flags.json else summary(flags, inputs, reviews),
        (flags.output, lambda: pairs_table(flags, inputs, reviews)),
        (flags.edges, lambda: edges_table(flags, reviews)),
    )
    if flags.plot:
        from wcs_core.matcher.command.drawing.matches import draw_matches

        titles = Path(flags.g).name, Path(flags.h).name
        kind, sides = flags.plot.suffix[1:].lower(), (inputs.g, inputs.h)
        notes = geometry_notes(inputs, reviews[0].matching)
        save(
            flags.plot,
            lambda to: draw_matches(to, kind, sides, reviews, titles, inputs.images, notes),
        )


def _note_shortfalls(flags: MatchFlags, inputs: Inputs, reviews: list[Review]) -> None:
    best = reviews[0].matching
    # The summary gives the advice itself.
    advice = None if flags.prints_summary else reviews[0].advice
    if not best.size:
        dropped = best.confidence is not None and flags.min_confidence is not None
        reason = "" if dropped else f": {best.stop_reason}"
        logger.warning("No pairs%s.%s", reason, f" {advice}" if advice else "")
        return
    if advice:
        logger.warning("%s", advice)
    if flags.top and len(reviews) < flags.top:
        logger.warning("Only %d distinct matching(s) were found.", len(reviews))
    if flags.confidence and best.confidence is None:
        logger.warning("The confidence column is empty: %s", why_no_confidence(flags, inputs))
    if flags.candidates and best.candidates is None:
        logger.warning("There are no candidates: %s", why_no_confidence(flags, inputs))


def _solve(flags: MatchFlags, inputs: Inputs, settings: dict[str, Any]) -> Solved:
    size = typed(flags.size.lower())
    settings = settings | {
        "k": flags.top or 1,
        "min_difference": 1 if flags.min_difference is None else flags.min_difference,
    }
    if inputs.geometry is None:
        return solve_graphs(inputs.posed, size, **settings)
    from wcs_core.matcher.geometry.solve import solve_points

    names = inputs.g.names, inputs.h.names
    return solve_points(inputs.geometry, size, names, fixed=inputs.posed.fixed, **settings)

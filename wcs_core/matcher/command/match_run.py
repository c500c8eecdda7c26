"""Carry out `wcs match`: read, solve, then print and write."""

import io
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from wcs_core.matcher.answer.result import Solved
from wcs_core.matcher.api import solve_graphs
from wcs_core.matcher.command.interruption import stopping_at_ctrl_c
from wcs_core.matcher.command.match_flags import MatchFlags, typed
from wcs_core.matcher.command.match_inputs import Inputs, read_inputs
from wcs_core.matcher.command.match_output import as_csv, as_json, geometry_notes, summary
from wcs_core.matcher.command.progress import showing_progress
from wcs_core.matcher.command.review import Review, review, why_no_confidence
from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError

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
    """Print the result before writing files, so that a full disk does not lose it."""
    if flags.prints_csv:
        print_result(as_csv(flags, inputs, reviews), encoding="utf-8")
    else:
        print_result(as_json(inputs, reviews) if flags.json else summary(flags, inputs, reviews))
    if flags.output and not flags.prints_csv:
        save(flags.output, lambda file: file.write(as_csv(flags, inputs, reviews).encode()))
    if flags.plot:
        from wcs_core.matcher.command.drawing import draw_matches  # Matplotlib is slow to import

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
    advice = reviews[0].advice if flags.json or flags.prints_csv else None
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


def print_result(text: str, encoding: str | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()


def save(path: Path, write: Callable[[BinaryIO], object]) -> None:
    try:
        is_stream = path.exists() and not path.is_file()  # a pipe or device is not to be replaced
        with path.open("wb") if is_stream else replacing(path.resolve()) as file:
            write(file)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}.") from error

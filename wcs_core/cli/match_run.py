"""Carry out `wcs match`: read, solve, then print and write."""

import io
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wcs_core.api import solve_request
from wcs_core.atomic import replacing
from wcs_core.cli.match_flags import MatchFlags, typed
from wcs_core.cli.match_inputs import Inputs, PosedGraphs, read_inputs
from wcs_core.cli.match_output import as_json, summary
from wcs_core.cli.progress import showing_progress
from wcs_core.cli.review import Review, no_confidence_error, review, why_no_confidence
from wcs_core.errors import InputError
from wcs_core.inputs.request import make_request
from wcs_core.io.pairs import pairs_csv
from wcs_core.io.tables.table import shown
from wcs_core.result import Solved
from wcs_core.vision.result import notes_on
from wcs_core.vision.solve import solve_points

logger = logging.getLogger(__name__)


def run_match(flags: MatchFlags) -> None:
    """Print the result before writing files, so that a full disk does not lose it."""
    options = flags.method_options()
    inputs = read_inputs(flags)
    _refuse_forbidden_fixed(inputs)
    if flags.min_confidence is not None and flags.method != "search" and not inputs.points:
        raise no_confidence_error(flags, inputs)
    with showing_progress(quiet=flags.quiet, verbose=flags.verbose):
        matchings, terms = _solve(flags, inputs, options)
    reviews = [
        review(flags, inputs, found, terms, best=found is matchings[0]) for found in matchings
    ]
    _note_shortfalls(flags, inputs, reviews)

    if flags.prints_csv:
        _print(_table(flags, inputs, reviews), encoding="utf-8")
    else:
        _print(as_json(inputs, reviews) if flags.json else summary(flags, inputs, reviews))
    if flags.output and not flags.prints_csv:
        _save(flags.output, lambda file: file.write(_table(flags, inputs, reviews).encode()))
    if flags.plot:
        from wcs_core.cli.drawing import draw_matches  # Matplotlib is slow to import

        titles = Path(flags.g).name, Path(flags.h).name
        kind, sides = flags.plot.suffix[1:].lower(), (inputs.g, inputs.h)
        notes = notes_on(reviews[0].matching)
        _save(
            flags.plot,
            lambda to: draw_matches(to, kind, sides, reviews, titles, inputs.images, notes),
        )


def _note_shortfalls(flags: MatchFlags, inputs: Inputs, reviews: list[Review]) -> None:
    best = reviews[0].matching
    if not best.size:
        # The summary gives the advice itself.
        advice = f" {reviews[0].advice}" if flags.json or flags.prints_csv else ""
        dropped = best.confidence is not None and flags.min_confidence is not None
        logger.warning("No pairs%s.%s", "" if dropped else f": {best.stop_reason}", advice)
        return
    if flags.top and len(reviews) < flags.top:
        logger.warning("Only %d distinct matching(s) were found.", len(reviews))
    if flags.confidence and best.confidence is None:
        logger.warning("The confidence column is empty: %s", why_no_confidence(flags, inputs))


def _table(flags: MatchFlags, inputs: Inputs, reviews: list[Review]) -> str:
    pairs = [one.matching.pairs.tolist() for one in reviews]
    confidences = [one.matching.confidence for one in reviews] if flags.confidence else None
    return pairs_csv(pairs, inputs.g, inputs.h, flags.top is not None, confidences)


def _solve(flags: MatchFlags, inputs: Inputs, options: dict[str, object]) -> Solved:
    size = typed(flags.size.lower())
    settings: dict[str, Any] = {
        "alpha": flags.alpha,
        "fixed": inputs.fixed,
        "seed": flags.seed,
        "time_limit": flags.time_limit,
        "options": options,
        "method": flags.method,
        "k": flags.top or 1,
        "min_difference": 1 if flags.min_difference is None else flags.min_difference,
    }
    if isinstance(posed := inputs.posed, PosedGraphs):
        return solve_request(make_request(posed.g, posed.h, size, posed.cost, **settings))
    return solve_points(posed, size, **settings)


def _refuse_forbidden_fixed(inputs: Inputs) -> None:
    """The solver checks this too, but it knows the nodes only by row."""
    for row, column in inputs.fixed:
        if inputs.posed.cost is not None and np.isinf(inputs.posed.cost[row, column]):
            pair = shown(f"{inputs.g.names[row]}={inputs.h.names[column]}")
            raise InputError(f"--fixed has the pair {pair}, which the cost forbids.")


def _print(text: str, encoding: str | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()


def _save(path: Path, write: Callable[[BinaryIO], object]) -> None:
    try:
        is_stream = path.exists() and not path.is_file()  # a pipe or device is not to be replaced
        with path.open("wb") if is_stream else replacing(path.resolve()) as file:
            write(file)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}.") from error

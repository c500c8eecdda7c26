"""`match_points` and `match_images` beside astroalign, OpenCV and the model `upright`.

    python benchmarks/geometry.py points
    python benchmarks/geometry.py rivals
    python benchmarks/geometry.py structures
    python benchmarks/geometry.py sky
    python benchmarks/geometry.py stars
    python benchmarks/geometry.py views
    python benchmarks/geometry.py landmarks --data-dir data

Our calls have no options unless a column names one. Times are CPU seconds on one thread.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import cv2
import landmark_cases as marked
import numpy as np
import point_cases
import sky_cases
import structure_cases
import view_cases
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from wcs_core import match_images, match_points, top_matches
from wcs_core.matcher.geometry.pairing import codes
from wcs_core.support.arrays import IntArray

Row = list[str]
# astroalign's default, and a second try for when that fails.
CONTROL_POINTS = (50, 80)
TRUST = ["Sure pairs right", "Called ambiguous", "Others: expected over right"]


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def by_astroalign(case: point_cases.Case, rng: np.random.Generator) -> IntArray:
    """It is told the noise and an exact order of brightness, and its map then pairs all points."""
    import astroalign

    astroalign.PIXEL_TOL = tolerance = 4 * case.noise
    bright_g, bright_h = rng.random(len(case.g)), rng.random(len(case.h))
    bright_h[case.answers[0][:, 1]] = bright_g[case.answers[0][:, 0]]
    g, h = case.g[bright_g.argsort()], case.h[bright_h.argsort()]
    for count in CONTROL_POINTS[: 1 + (len(g) > CONTROL_POINTS[0])]:
        for mirror in ([1, 1], [-1, 1]):  # it fits no reflection
            try:
                transform, _ = astroalign.find_transform(g * mirror, h, count)
            except (astroalign.MaxIterError, ValueError, IndexError):
                continue
            misses, columns = KDTree(case.h).query(transform(case.g * mirror))
            return np.column_stack([np.arange(len(g)), columns])[misses < tolerance]
    return np.empty((0, 2), dtype=np.int64)


def points(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Case", "Solved", "Seconds", "astroalign: solved", "Seconds"]
    for name, (make, share) in point_cases.KINDS.items():
        if arguments.only not in name:
            continue
        ours, theirs = [], []
        for run in range(max(1, round(share * arguments.runs))):
            rng = np.random.default_rng(arguments.seed + run)
            case = make(rng)
            found, seconds = timed(match_points, case.g, case.h)
            ours.append((point_cases.is_solved(case, found.pairs), seconds))
            if case.g.shape[1] == 2 and run < arguments.peer_runs:
                pairs, seconds = timed(by_astroalign, case, rng)
                theirs.append((point_cases.is_solved(case, pairs), seconds))
        yield [name, *_solved(ours), *_solved(theirs)]


def _solved(runs: list[tuple[bool, float]]) -> Row:
    """The time is the median of the solved cases, so that giving up is not counted as slowness."""
    times = [seconds for solved, seconds in runs if solved]
    return [
        f"{len(times)} of {len(runs)}" if runs else "",
        f"{np.median(times):.2g}" if times else "",
    ]


def rivals(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Case", "Runs", *TRUST]
    for shape in ("halves", "ring", "part", "grid", "polygon"):
        cases = [
            point_cases.symmetric(np.random.default_rng(arguments.seed + run), shape, 2 + run % 2)
            for run in range(arguments.runs)
        ]
        found = [match_points(case.g, case.h) for case in cases]
        yield [shape, str(len(cases)), *trust(found, [case.answers[0] for case in cases])]
    for count in (3, 6):
        rng, invented = np.random.default_rng(arguments.seed), 0
        for run in range(arguments.runs):
            case = point_cases.stars(rng, int(rng.choice([10, 20, 40])), 0, 2 + run % 2)
            fixed = [(row, row) for row in range(count)]
            invented += match_points(case.g, case.h, fixed=fixed).size > count
        yield [
            f"unrelated, {count} made-up fixed pairs",
            str(arguments.runs),
            f"pairs in {invented}",
            "",
            "",
        ]


def trust(found: Sequence[Any], truths: Sequence[IntArray]) -> Row:
    """The cells under `TRUST`. The last is for the results that are not called ambiguous."""
    right = [
        np.isin(codes(one.pairs), codes(truth)) for one, truth in zip(found, truths, strict=True)
    ]
    sure = np.concatenate(right)[np.concatenate([one.confidence for one in found]) > 0.9]
    clear = [run for run, one in enumerate(found) if "ambiguous" not in (one.advice or "")]
    expected = sum(found[run].confidence.sum() for run in clear)
    observed = sum(right[run].sum() for run in clear)
    ratio = f"{expected / observed:.2f}" if observed else ""
    return [f"{sure.sum()} of {len(sure)}", str(len(found) - len(clear)), ratio]


def by_grid_finder(case: point_cases.Case) -> IntArray:
    """OpenCV's two finders of circle grids, told the board's shape and given the same points."""
    for flags in (0, cv2.CALIB_CB_CLUSTERING):
        flags |= cv2.CALIB_CB_ASYMMETRIC_GRID
        centres = case.h.astype(np.float32)[:, None]
        no_detector: Any = None
        is_found, ordered = cv2.findCirclesGrid(
            centres, (4, 11), flags, no_detector, cv2.CirclesGridFinderParameters()
        )
        if is_found:
            columns = KDTree(case.h).query(ordered.reshape(-1, 2))[1]
            return np.column_stack([np.arange(len(columns)), columns])
    return np.empty((0, 2), dtype=np.int64)


def structures(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Case", "Solved", "Seconds", "Runs with sure wrong pairs", "OpenCV: solved", "Seconds"]
    seeds = range(arguments.seed, arguments.seed + arguments.runs)
    for name, make in (structure_cases.KINDS | structure_cases.UNMIRRORED).items():
        if arguments.only not in name:
            continue
        ours, theirs, misled = [], [], 0
        match = partial(match_points, mirror=name in structure_cases.KINDS)
        for case in map(make, map(np.random.default_rng, seeds)):
            found, seconds = timed(match, case.g, case.h)
            ours.append((point_cases.is_solved(case, found.pairs), seconds))
            sure = found.pairs[found.confidence >= 0.9]
            misled += not np.isin(codes(sure), codes(case.answers[0])).all()
            if name.startswith("board at"):
                pairs, seconds = timed(by_grid_finder, case)
                theirs.append((point_cases.is_solved(case, pairs), seconds))
        yield [name, *_solved(ours), str(misled), *_solved(theirs)]
    ours = []
    for case in map(structure_cases.planted, map(np.random.default_rng, seeds)):
        tops, seconds = timed(partial(top_matches, k=len(case.answers)), *case[:2], "auto")
        seen = (
            any(point_cases.is_solved(case._replace(answers=[copy]), one.pairs) for one in tops)
            for copy in case.answers
        )
        ours.append((all(seen), seconds))
    yield ["2 to 5 planted copies, all found", *_solved(ours), "", "", ""]


def sky(arguments: argparse.Namespace) -> Iterator[Row]:
    yield ["Field", "Against pixels: solved", "Seconds", "Against ra, dec: solved", "Seconds"]
    for field in sky_cases.FIELDS:
        cells = [field]
        for pixels in (True, False):
            runs = []
            for run in range(0 if pixels and field == "whole sky" else arguments.runs):
                rng = np.random.default_rng(arguments.seed + run)
                g, h, truth = sky_cases.catalogues(rng, field, pixels)
                found, seconds = timed(match_points, g, h)
                case = point_cases.Case(found.points_g, found.points_h, [truth], 0)
                runs.append((point_cases.is_solved(case, found.pairs), seconds))
            cells += _solved(runs)
        yield cells


def stars(arguments: argparse.Namespace) -> Iterator[Row]:
    """Solved is a map within a pixel at the picture's corners, or none for unrelated fields."""
    import astroalign

    def ours(case: view_cases.Views) -> tuple[Any, int]:
        found = match_images(case.g, case.h)
        return found.transform, found.size

    def theirs(case: view_cases.Views) -> tuple[Any, int]:
        try:
            transform, (sources, _) = astroalign.find_transform(case.g, case.h)
        except (astroalign.MaxIterError, ValueError):
            return None, 0
        return transform, len(sources)

    columns = ["Seconds", "Pairs", "Error, pixels"]
    yield ["Case", "Solved", *columns, "astroalign: solved", *columns]
    corners = np.argwhere(np.ones((2, 2))) * [sky_cases.WIDTH, sky_cases.HEIGHT]
    for name, make in sky_cases.PHOTOGRAPHS.items():
        cases = [make(np.random.default_rng(arguments.seed + run)) for run in range(arguments.runs)]
        cells, is_unrelated = [name], name.startswith("unrelated")
        for method in (ours, theirs):
            runs, sizes, errors = [], [], []
            for case in cases[: arguments.peer_runs if is_unrelated and method is theirs else None]:
                (transform, size), seconds = timed(method, case)
                misses = transform(corners) - case.truth(corners) if size else np.inf
                errors.append(np.max(np.abs(misses)))
                runs.append((not size if is_unrelated else errors[-1] < 1, seconds))
                sizes.append(size)
            error = "" if is_unrelated else f"{np.median(errors):.2f}"
            cells += [*_solved(runs), f"{np.median(sizes):.0f}", error]
        yield cells


def views(arguments: argparse.Namespace) -> Iterator[Row]:
    yield [
        "Case",
        "Cases",
        "Right pairs",
        "Precision",
        "OpenCV: right pairs",
        "Precision",
        "Cases with fewer right",
        "Time over OpenCV's",
    ]
    names = view_cases.TUNING if arguments.tuning else view_cases.HELD_OUT
    for kind, make in view_cases.KINDS.items():
        turns = [(*names[first:], *names[:first]) for first in range(len(names))]
        choices = list(permutations(names, 2))[::2] if kind == "unrelated" else turns
        table = []
        for run, chosen in enumerate(choices):
            case = make(np.random.default_rng(arguments.seed + run), chosen)
            found, ours = timed(match_images, case.g, case.h)
            ends = found.points_g[found.pairs[:, 0]], found.points_h[found.pairs[:, 1]]
            their_ends, theirs = timed(view_cases.opencv, case, kind != "stereo")
            scores = (view_cases.scored(case, *pairs) for pairs in (ends, their_ends))
            table.append([*next(scores), *next(scores), ours, theirs])
        right, given, their_right, their_given, ours, theirs = np.transpose(table)
        cells = [kind, str(len(table))]
        for good, count in ((right, given), (their_right, their_given)):
            precision = f"{good.sum() / max(count.sum(), 1):.3f}"
            cells += [
                f"{good.sum():.0f}",
                precision if good.any() else f"pairs in {np.count_nonzero(count)}",
            ]
        yield [*cells, str((right < their_right).sum()), f"{ours.sum() / theirs.sum():.2f}"]


def landmarks(arguments: argparse.Namespace) -> Iterator[Row]:
    yield [
        "Case",
        "Runs",
        "Size given: accuracy",
        "With `upright`",
        "No size: recall",
        "Precision",
        "Mean confidence",
    ]
    bikes = marked.motorbikes(arguments.data_dir, range(1 if arguments.tuning else 2, 21, 2))
    gaps = range(15 if arguments.tuning else 10, 110, 10)
    houses = [marked.house(arguments.data_dir, 110 - gap, 110) for gap in gaps]
    rng, draws = np.random.default_rng(arguments.seed), max(1, arguments.runs // 10)
    kinds = {
        "motorbikes, 15 pairs, 5 and 10 outliers": (bikes, 15, (5, 10), False),
        "motorbikes, 10 landmarks": (bikes, 10, (0, 0), False),
        "motorbikes, 15 pairs, 5 outliers, turned": (bikes, 15, (5, 5), True),
        "house, 20 pairs, 5 outliers": (houses, 20, (5, 5), False),
        "house, 20 pairs, 5 outliers, turned": (houses, 20, (5, 5), True),
    }
    for kind, (pairs, size, extra, is_turned) in kinds.items():
        cases = [marked.drawn(rng, pair, size, extra) for pair in pairs for _ in range(draws)]
        cases = [marked.turned(rng, case) if is_turned else case for case in cases]
        right, given, confidence = np.zeros(3), 0, 0.0
        for case in cases:
            found = [_matched(case, size), _matched(case, size, "upright"), _matched(case)]
            right += [marked.right_pairs(case, one.pairs) for one in found]
            given, confidence = given + found[2].size, confidence + found[2].confidence.sum()
        shares = [*right / (size * len(cases)), right[2] / given, confidence / given]
        yield [kind, str(len(cases)), *(f"{share:.3f}" for share in shares)]

    names = view_cases.TUNING if arguments.tuning else view_cases.HELD_OUT
    pictures = [*map(view_cases.picture, names), bikes[0].g, houses[0].g]
    couples = list(permutations(pictures, 2))[:: max(1, 4 // draws)]
    cases = [marked.scattered(rng, *couple, int(rng.choice([6, 10, 20]))) for couple in couples]
    for model in ("auto", "upright"):  # `invariant` and `paper` are judged as `auto` is
        invented = sum(_matched(case, model=model).size > 0 for case in cases)
        yield [f"unrelated, `{model}`", str(len(cases)), "", "", f"pairs in {invented}", "", ""]


def _matched(case: marked.Marked, size: Any = "auto", model: str = "auto") -> Any:
    g, h, points_g, points_h, _ = case
    return match_images(g, h, size, points_g=points_g, points_h=points_h, model=model)


def print_table(rows: Iterator[Row]) -> None:
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        match_points(*point_cases.stars(np.random.default_rng(0), 9)[:2])  # loads the kernel
        for number, row in enumerate(rows):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)


def main() -> None:
    tables = {
        table.__name__: table
        for table in (points, rivals, structures, sky, stars, views, landmarks)
    }
    parser = argparse.ArgumentParser(description="Compare point and image matching with peers.")
    parser.add_argument("table", choices=tables)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--peer-runs", type=int, default=2, help="the cases given to astroalign")
    parser.add_argument("--only", default="", help="the point sets whose case has this in its name")
    parser.add_argument("--seed", type=int, default=2014)
    parser.add_argument("--tuning", action="store_true", help="use the pictures kept for tuning")
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    arguments = parser.parse_args()
    print_table(tables[arguments.table](arguments))


if __name__ == "__main__":
    main()

"""The paper's ten claims, split into statements that one test each can settle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from wcs_core.analysis import complexity
from wcs_core.analysis.claims import evidence
from wcs_core.analysis.claims.evidence import Evidence
from wcs_core.analysis.complexity import Fit, find_fit
from wcs_core.analysis.results import image_sets, select
from wcs_core.analysis.vocabulary import (
    AFFINITY_BASELINES,
    BASELINES,
    EMBEDDED_SETS,
    PROPOSED,
    SYNTHETIC,
    WCS_METHODS,
    method_label,
)

COMPARABLE = 0.05
"""Two accuracies are comparable when they differ by less than this."""
STABLE = 1.25
"""Time is stable when no point of a sweep is further than this factor from the sweep's mean."""
SLOPE_TOLERANCE = 0.5
MIN_SIZES = 4

PAPER_SLOPES = {
    **dict.fromkeys(("rlx1", "rlx2"), 5.4),
    **dict.fromkeys(AFFINITY_BASELINES, 4.3),
    **dict.fromkeys(("rlx1f", "rlx2f"), 3.5),
}
HEADLINES = {
    1: "Accuracy falls with noise, with size and with outliers",
    2: "Accuracy peaks near density 0.5",
    3: "RLX1 and RLX2 at least match PGM, and RLX1F is comparable to it",
    4: "RLX1 beats RLX2, and costs less",
    5: "The exact step beats the fast one",
    6: "Time is stable in noise and outliers, and grows with size and density",
    7: "Time grows with the paper's log-log slopes",
    8: "Part-in-whole is easier than WCS, and OUR beats EPF",
    9: "On images, the proposed methods at least match the baselines",
    10: "Storage is O(N²), against O(M²N²) for the affinity methods",
}

_POSITIVE = (0.0, math.inf)
_NEGATIVE = (-math.inf, 0.0)
_NOT_WORSE = (-COMPARABLE, math.inf)
_PAIRED = "Paired t test over runs of the accuracy difference on all distinct instances"


@dataclass(frozen=True)
class Claim:
    """A statement that holds when its effect lies in the open range `holds`."""

    number: int
    part: str
    statement: str
    test: str
    measure: Literal["accuracy difference", "time ratio", "slope"]
    """A time ratio's estimates and range are logarithms."""
    holds: tuple[float, float]
    evidence: Evidence


def all_claims(trials: pd.DataFrame, fits: list[Fit]) -> list[Claim]:
    """Every statement, in the order of the claims, with whatever evidence the tables hold."""
    synthetic = select(trials, dataset=SYNTHETIC)
    wcs = select(synthetic, problem="wcs")
    return [
        *_accuracy_trends(wcs),
        *_method_ordering(wcs),
        *_time_trends(wcs),
        *_time_slopes(wcs, fits),
        *_part_in_whole(synthetic),
        *_images(trials),
        *_storage(fits),
    ]


def _accuracy_claim(
    number: int, part: str, statement: str, test: str, holds: tuple[float, float], found: Evidence
) -> Claim:
    return Claim(number, part, statement, test, "accuracy difference", holds, found)


def _accuracy_trends(wcs: pd.DataFrame) -> Iterator[Claim]:
    for scenario in ("noise", "size", "outliers"):
        yield _accuracy_claim(
            1,
            scenario,
            f"Accuracy falls with {scenario}",
            "t test over runs of the fitted change across the sweep, averaged over methods",
            _NEGATIVE,
            evidence.trend(select(wcs, scenario=scenario), WCS_METHODS, "accuracy"),
        )
    (near_low, near_high), (sparse, dense) = evidence.NEAR_HALF, evidence.FAR_FROM_HALF
    yield _accuracy_claim(
        2,
        "density",
        HEADLINES[2],
        f"t tests over runs of accuracy at densities {near_low} to {near_high} minus that at each "
        f"density up to {sparse} or from {dense}, averaged over methods",
        _POSITIVE,
        evidence.middle_advantage(select(wcs, scenario="density"), WCS_METHODS),
    )


def _method_ordering(wcs: pd.DataFrame) -> Iterator[Claim]:
    def compare(
        number: int, method: str, relation: str, other: str, holds: tuple[float, float]
    ) -> Claim:
        statement = f"{method_label(method)} {relation} {method_label(other)}"
        found = evidence.difference(wcs, method, [other])
        return _accuracy_claim(number, method, statement, _PAIRED, holds, found)

    for method in ("rlx1", "rlx2"):
        yield compare(3, method, "is better than or comparable to", "pgm", _NOT_WORSE)
    yield compare(3, "rlx1f", "is comparable to", "pgm", (-COMPARABLE, COMPARABLE))
    yield compare(4, "rlx1", "beats", "rlx2", _POSITIVE)
    yield Claim(
        4,
        "time",
        "RLX1 costs less than RLX2",
        "Paired t test over runs of the log time ratio on all distinct instances",
        "time ratio",
        _NEGATIVE,
        evidence.difference(wcs, "rlx1", ["rlx2"], "seconds"),
    )
    for method in ("rlx1", "rlx2"):
        yield compare(5, method, "beats", f"{method}f", _POSITIVE)


def _time_trends(wcs: pd.DataFrame) -> Iterator[Claim]:
    for family, methods in (("proposed methods", PROPOSED), ("baselines", AFFINITY_BASELINES)):
        part = family.split()[0]
        for scenario in ("noise", "outliers"):
            yield Claim(
                6,
                f"{part}-{scenario}",
                f"The time of the {family} is stable in {scenario}",
                "t tests over runs of the log time at each point minus its mean over the sweep",
                "time ratio",
                (-math.log(STABLE), math.log(STABLE)),
                evidence.departures_from_mean(select(wcs, scenario=scenario), methods),
            )
        for scenario in ("size", "density"):
            yield Claim(
                6,
                f"{part}-{scenario}",
                f"The time of the {family} grows with {scenario}",
                "t test over runs of the fitted change in log time across the sweep",
                "time ratio",
                _POSITIVE,
                evidence.trend(select(wcs, scenario=scenario), methods, "seconds"),
            )


def _slope_evidence(fit: Fit | None, failed: int = 0) -> Evidence:
    if fit is None:
        return Evidence(unit="size", failed=failed)
    remark = f"Sizes {fit.means.index.min():.0f} to {fit.means.index.max():.0f}."
    return Evidence({"": fit.slope}, "size", MIN_SIZES, fit.trials + failed, failed, remark)


def _time_slopes(wcs: pd.DataFrame, fits: list[Fit]) -> Iterator[Claim]:
    sweep = select(wcs, scenario="size")
    for method, slope in PAPER_SLOPES.items():
        holds = (slope - SLOPE_TOLERANCE, slope + SLOPE_TOLERANCE)
        has_slope = f"has slope {slope} ± {SLOPE_TOLERANCE}"
        failed = int((select(sweep, method=method)["status"] != "ok").sum())
        yield Claim(
            7,
            method,
            f"The time of {method_label(method)} {has_slope}",
            "t tests on the log-log slope of measured mean time against M",
            "slope",
            holds,
            _slope_evidence(find_fit(fits, complexity.PAPER_RANGE, method), failed),
        )
        if method in ("rlx1", "rlx2"):
            fit = find_fit(fits, complexity.ESTIMATED_PAPER_RANGE, method, complexity.GENERAL_LP)
            yield Claim(
                7,
                f"{method}-lp",
                f"The estimated time of {method_label(method)} with a general LP {has_slope}",
                "t tests on the log-log slope of sampled step time times step count, against M",
                "slope",
                holds,
                _slope_evidence(fit),
            )


def _part_in_whole(synthetic: pd.DataFrame) -> Iterator[Claim]:
    for piw_method, wcs_method in [*((m, m) for m in AFFINITY_BASELINES), ("piw", "rlx1")]:
        rival = "" if piw_method == wcs_method else f"{method_label(wcs_method)} "
        yield _accuracy_claim(
            8,
            piw_method,
            f"{method_label(piw_method)} does better on part-in-whole than {rival}on WCS",
            "t test over runs of the difference between the two problems' mean accuracies",
            _POSITIVE,
            evidence.part_in_whole_advantage(synthetic, piw_method, wcs_method),
        )
    found = evidence.difference(select(synthetic, problem="piw"), "piw", ["epf"])
    yield _accuracy_claim(8, "epf", "OUR beats EPF", _PAIRED, _POSITIVE, found)


def _images(trials: pd.DataFrame) -> Iterator[Claim]:
    # The embedded sets hold too few real pairs to judge by, so they stand in only for want of any.
    groups = {name: [name] for name in image_sets(trials) if name not in EMBEDDED_SETS}
    for name, datasets in (groups or {"embedded": list(EMBEDDED_SETS)}).items():
        rows = select(trials, dataset=datasets)
        for method in (*PROPOSED, "piw"):
            problem = "piw" if method == "piw" else "wcs"
            yield _accuracy_claim(
                9,
                f"{name}-{method}",
                f"On the {name} images, {method_label(method)} is better than or comparable to "
                "every baseline",
                "Paired t tests over image pairs of the accuracy difference from each baseline",
                _NOT_WORSE,
                evidence.difference(select(rows, problem=problem), method, BASELINES),
            )


def _storage(fits: list[Fit]) -> Iterator[Claim]:
    for method in WCS_METHODS:
        if method in PROPOSED:
            order, holds = "is O(N²)", (-math.inf, 2 + SLOPE_TOLERANCE)
        else:
            order, holds = "grows as M²N²", (4 - SLOPE_TOLERANCE, 4 + SLOPE_TOLERANCE)
        yield Claim(
            10,
            method,
            f"The storage of {method_label(method)} {order}",
            "t tests on the log-log slope of mean peak memory against sqrt(MN)",
            "slope",
            holds,
            _slope_evidence(find_fit(fits, complexity.MEMORY, method)),
        )

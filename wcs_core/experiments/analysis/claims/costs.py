"""The statements about time and storage. The paper's times are those of MATLAB and lp_solve."""

import math
from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis import complexity
from wcs_core.experiments.analysis.claims import evidence, statement
from wcs_core.experiments.analysis.claims.evidence import Evidence
from wcs_core.experiments.analysis.claims.statement import (
    NEGATIVE,
    POSITIVE,
    SLOPE_TOLERANCE,
    STABLE,
    Statement,
)
from wcs_core.experiments.analysis.complexity import Fit, find_fit
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import (
    AFFINITY_BASELINES,
    PROPOSED,
    SYNTHETIC,
    WCS_METHODS,
    method_label,
)

MIN_SIZES = 4
PAPER_SLOPES = {
    **dict.fromkeys(("rlx1", "rlx2"), 5.4),
    **dict.fromkeys(AFFINITY_BASELINES, 4.3),
    **dict.fromkeys(("rlx1f", "rlx2f"), 3.5),
}


def statements(trials: pd.DataFrame, fits: list[Fit]) -> Iterator[Statement]:
    """Each statement, with whatever evidence the trials and fits hold."""
    wcs = select(trials, dataset=SYNTHETIC, problem="wcs")
    yield relative_cost(trials)
    for method in WCS_METHODS:
        yield from _time_trends(select(wcs, method=method), method)
    yield from _time_slopes(wcs, fits)
    yield from _storage(fits)


def relative_cost(trials: pd.DataFrame) -> Statement:
    """The one statement about cost that needs no sweep."""
    wcs = select(trials, dataset=SYNTHETIC, problem="wcs")
    return Statement(
        statement.RELAXATIONS,
        "time",
        "RLX1 costs less than RLX2",
        "cost",
        "Paired t test over runs of the log time ratio, pooled over all distinct instances",
        NEGATIVE,
        evidence.difference(wcs, "rlx1", ["rlx2"], "seconds"),
        "time ratio",
    )


def _time_trends(rows: pd.DataFrame, method: str) -> Iterator[Statement]:
    for scenario in ("noise", "outliers"):
        yield Statement(
            statement.TIME_TRENDS,
            f"{method}-{scenario}",
            f"The time of {method_label(method)} is stable in {scenario}",
            scenario,
            "t tests over runs of the log time at each point minus its mean over the sweep",
            (-math.log(STABLE), math.log(STABLE)),
            evidence.departures_from_mean(select(rows, scenario=scenario), [method]),
            "time ratio",
            method,
        )
    for scenario in ("size", "density"):
        yield Statement(
            statement.TIME_TRENDS,
            f"{method}-{scenario}",
            f"The time of {method_label(method)} grows with {scenario}",
            scenario,
            "t test over runs of the fitted change in log time across the sweep",
            POSITIVE,
            evidence.trend(select(rows, scenario=scenario), [method], "seconds"),
            "time ratio",
            method,
        )


def _family(method: str) -> str:
    return "the paper's methods" if method in PROPOSED else "the baselines"


def _slope_evidence(fit: Fit | None, failed: int = 0) -> Evidence:
    if fit is None:
        return Evidence(unit="size", failed=failed)
    remark = f"Sizes {fit.means.index.min():.0f} to {fit.means.index.max():.0f}."
    return Evidence({"": fit.slope}, "size", MIN_SIZES, fit.trials + failed, failed, remark)


def _time_slopes(wcs: pd.DataFrame, fits: list[Fit]) -> Iterator[Statement]:
    sweep = select(wcs, scenario="size")
    for method, slope in PAPER_SLOPES.items():
        holds = (slope - SLOPE_TOLERANCE, slope + SLOPE_TOLERANCE)
        has_slope = f"has slope {slope} ± {SLOPE_TOLERANCE}"
        failed = int((select(sweep, method=method)["status"] != "ok").sum())
        yield Statement(
            statement.TIME_SLOPES,
            method,
            f"The time of {method_label(method)} {has_slope}",
            _family(method),
            "t tests on the log-log slope of measured mean time against M",
            holds,
            _slope_evidence(find_fit(fits, complexity.PAPER_RANGE, method), failed),
            "slope",
            method,
        )
        if method in ("rlx1", "rlx2"):
            fit = find_fit(fits, complexity.ESTIMATED_PAPER_RANGE, method, complexity.GENERAL_LP)
            yield Statement(
                statement.TIME_SLOPES,
                f"{method}-lp",
                f"The estimated time of {method_label(method)} with a general LP {has_slope}",
                "the estimates with a general LP",
                "t tests on the log-log slope of sampled step time times step count, against M",
                holds,
                _slope_evidence(fit),
                "slope",
                method,
            )


def _storage(fits: list[Fit]) -> Iterator[Statement]:
    for method in WCS_METHODS:
        if method in PROPOSED:
            order, holds = "is O(N²)", (-math.inf, 2 + SLOPE_TOLERANCE)
        else:
            order, holds = "grows as M²N²", (4 - SLOPE_TOLERANCE, 4 + SLOPE_TOLERANCE)
        yield Statement(
            statement.STORAGE,
            method,
            f"The storage of {method_label(method)} {order}",
            _family(method),
            "t tests on the log-log slope of mean peak memory against sqrt(MN)",
            holds,
            _slope_evidence(find_fit(fits, complexity.MEMORY, method)),
            "slope",
            method,
        )

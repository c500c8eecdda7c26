"""Log-log fits of time and memory against size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.results import Results, select, succeeded
from wcs_core.experiments.analysis.statistics import Estimate, estimate_slope
from wcs_core.experiments.analysis.vocabulary import METHODS, SYNTHETIC, in_order

PAPER_RANGE = "time, paper range"
WIDE_RANGE = "time, wide range"
LARGEST_SIZES = "time, largest sizes"
MEMORY = "peak memory"
ESTIMATED_PAPER_RANGE = "estimated time, paper range"
ESTIMATED_TIME = "estimated time, all sizes"
STEP_TIME = "linear step alone"

GENERAL_LP = "highs"
LINEAR_STEP_LABELS = {
    "exact": "exact",
    "fast": "fast",
    "highs": "LP, simplex",
    "highs-ipm": "LP, interior point",
}
LARGEST_SIZE_COUNT = 4
PAPER_SIZES = (20, 40)

_ESTIMATE = "estimated: time of a sampled step times the steps of a real run, against M"
_BASIS = {
    PAPER_RANGE: "measured: CPU time of whole trials against M",
    WIDE_RANGE: "measured: CPU time of whole trials against M",
    LARGEST_SIZES: "measured: CPU time of whole trials against M",
    MEMORY: "measured: peak bytes of whole trials against sqrt(MN)",
    ESTIMATED_PAPER_RANGE: _ESTIMATE,
    ESTIMATED_TIME: _ESTIMATE,
    STEP_TIME: "measured: one linear step on gradients from real runs, against M",
}
_COLUMNS = [
    *("fit", "problem", "method", "linear_step", "slope", "slope_low", "slope_high"),
    *("smallest", "largest", "sizes", "trials", "basis"),
]


@dataclass(frozen=True)
class Fit:
    """A power law through the mean cost at each size."""

    kind: str
    problem: str
    method: str
    linear_step: str
    means: pd.Series
    """The mean cost, indexed by size."""
    trials: int

    @property
    def slope(self) -> Estimate:
        """The exponent."""
        return estimate_slope(np.log(self.means.index), np.log(self.means))


def fit_all(results: Results) -> list[Fit]:
    """Every fit that the run's tables allow."""
    fits: list[Fit] = []
    paper = succeeded(select(results.trials, dataset=SYNTHETIC, scenario="size"))
    fits += _fits(PAPER_RANGE, paper, paper["M"], paper["seconds"])

    wide = succeeded(results.scaling)
    fits += _fits(WIDE_RANGE, wide, wide["M"], wide["seconds"])
    rank = wide.groupby(["problem", "method"])["M"].rank(method="dense", ascending=False)
    largest = wide[rank <= LARGEST_SIZE_COUNT]
    fits += _fits(LARGEST_SIZES, largest, largest["M"], largest["seconds"])
    fits += _fits(MEMORY, wide, np.sqrt(wide["M"] * wide["N"]), wide["peak_bytes"])

    steps = results.linear_steps.assign(problem="wcs")
    whole_run = (steps["step_seconds"] + steps["other_seconds"]) * steps["iterations"]
    in_range = steps["M"].between(*PAPER_SIZES)
    fits += _fits(ESTIMATED_PAPER_RANGE, steps, steps["M"], whole_run.where(in_range))
    fits += _fits(ESTIMATED_TIME, steps, steps["M"], whole_run)
    fits += _fits(STEP_TIME, steps, steps["M"], steps["step_seconds"])
    return fits


def find_fit(
    fits: Sequence[Fit], kind: str, method: str, linear_step: str = "", problem: str = "wcs"
) -> Fit | None:
    """The fit with these labels, if the run has it."""
    wanted = (kind, problem, method, linear_step)
    return next((f for f in fits if (f.kind, f.problem, f.method, f.linear_step) == wanted), None)


def complexity_table(fits: list[Fit]) -> pd.DataFrame:
    """A row a fit, saying whether it was measured or estimated."""
    rows = [
        (
            *(fit.kind, fit.problem, fit.method, fit.linear_step),
            *(fit.slope.value, *fit.slope.interval),
            *(fit.means.index.min(), fit.means.index.max(), len(fit.means), fit.trials),
            _BASIS[fit.kind],
        )
        for fit in fits
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _fits(kind: str, rows: pd.DataFrame, size: pd.Series, cost: pd.Series) -> Iterator[Fit]:
    rows = rows.assign(size=size, cost=cost, linear_step=rows.get("linear_step", ""))
    rows = rows[rows["cost"].notna()]
    for method in in_order(rows["method"].unique(), METHODS):
        groups = select(rows, method=method).groupby(["problem", "linear_step"])
        for (problem, linear_step), group in groups:
            means = group.groupby("size")["cost"].mean()
            means = means[means > 0]
            if len(means) > 1:
                yield Fit(kind, problem, method, linear_step, means, len(group))

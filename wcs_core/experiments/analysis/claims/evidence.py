"""The effects that claims are about, estimated from a trial table.

Each effect is computed once for each independent unit (a run across the whole grid, or an image
pair) and the interval is taken over the units. So trials that share an instance or a photograph
are never mistaken for independent evidence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.results import (
    distinct,
    independent_units,
    scored,
    select,
    succeeded,
)
from wcs_core.experiments.analysis.statistics import Estimate, estimate_mean, estimate_slope
from wcs_core.experiments.analysis.vocabulary import listing, method_label

MIN_UNITS = 10
MIN_SWEEP_POINTS = 3
NEAR_HALF = (0.4, 0.6)
FAR_FROM_HALF = (0.2, 0.8)

# The CPU clock can read zero for a very short solve, and zero has no logarithm.
_SHORTEST_SECONDS = 1e-7


@dataclass(frozen=True)
class Evidence:
    """One or more named estimates; a claim holds only if it holds for every one."""

    estimates: dict[str, Estimate] = field(default_factory=dict)
    unit: str = "run"
    min_units: int = MIN_UNITS
    trials: int = 0
    failed: int = 0
    remark: str = ""
    best_accuracy: float = math.nan
    """The highest mean accuracy among the methods that it is about."""


def difference(
    trials: pd.DataFrame, method: str, others: Sequence[str], measure: str = "accuracy"
) -> Evidence:
    """`method` minus each of `others`, on the instances that both solved."""
    if trials.empty:
        return Evidence()
    rows = distinct(_rows_for(trials, [method, *others], measure))
    values = _by_instance(rows, measure)
    if method not in values:
        return _evidence(rows, {})
    estimates = {
        f"against {method_label(other)}": _over_units(values[method] - values[other])
        for other in others
        if other in values
    }
    return _evidence(rows, estimates)


def trend(sweep: pd.DataFrame, methods: Sequence[str], measure: str) -> Evidence:
    """The fitted change from one end of a sweep to the other, averaged over methods."""
    if sweep["x"].nunique() < MIN_SWEEP_POINTS:
        return Evidence()
    rows = _rows_for(sweep, methods, measure)
    values = _by_instance(rows, measure)
    curves = _curves(values)
    if curves.shape[1] < MIN_SWEEP_POINTS:
        return _evidence(rows, {})
    remark = _each_trend(values, methods) if len(methods) > 1 else ""
    return _evidence(rows, {"": _change(curves)}, remark)


def where_ahead(trials: pd.DataFrame, method: str, other: str) -> str:
    """A remark on the points at which `method` has the higher mean accuracy, if only some."""
    rows = scored(succeeded(select(trials, method=[method, other])))
    if rows["method"].nunique() < 2:
        return ""
    means = rows.pivot_table("accuracy", ["scenario", "x"], "method")
    ahead = means.index[means[method] > means[other]]
    if not 0 < len(ahead) < len(means):
        return ""
    points = listing(f"{scenario} {x:g}" for scenario, x in ahead)
    return f"{method_label(method)} has the higher mean at {points}."


def departures_from_mean(sweep: pd.DataFrame, methods: Sequence[str]) -> Evidence:
    """Log time at each point of a sweep, minus its mean over the sweep."""
    if sweep["x"].nunique() < MIN_SWEEP_POINTS:
        return Evidence()
    rows = _rows_for(sweep, methods, "seconds")
    curves = _curves(_by_instance(rows, "seconds"))
    if curves.shape[1] < MIN_SWEEP_POINTS:
        return _evidence(rows, {})
    departures = curves.sub(curves.mean(axis=1), axis=0)
    return _evidence(rows, {f"at {x:g}": estimate_mean(departures[x]) for x in departures})


def middle_advantage(density_sweep: pd.DataFrame, methods: Sequence[str]) -> Evidence:
    """Accuracy at densities near 0.5, minus that at each density far from it."""
    if density_sweep.empty:
        return Evidence()
    rows = _rows_for(density_sweep, methods, "accuracy")
    curves = _curves(_by_instance(rows, "accuracy"))
    density = np.round(curves.columns.to_numpy(dtype=float), 9)
    near = (density >= NEAR_HALF[0]) & (density <= NEAR_HALF[1])
    sparse, dense = density <= FAR_FROM_HALF[0], density >= FAR_FROM_HALF[1]
    if not (near.any() and sparse.any() and dense.any()):
        return _evidence(rows, {})
    middle = curves.loc[:, near].mean(axis=1)
    estimates = {
        f"against density {x:g}": estimate_mean(middle - curves[x])
        for x in curves.columns[sparse | dense]
    }
    return _evidence(rows, estimates, f"Highest at density {curves.mean().idxmax():g}.")


def part_in_whole_advantage(trials: pd.DataFrame, piw_method: str, wcs_method: str) -> Evidence:
    """Accuracy on part-in-whole minus accuracy on WCS, at the noises and densities of both."""
    piw = scored(select(trials, problem="piw", method=piw_method))
    wcs = scored(select(trials, problem="wcs", method=wcs_method))
    if piw.empty or wcs.empty:
        return Evidence()
    setting = ["scenario", "noise", "density"]
    shared = piw[setting].drop_duplicates().merge(wcs[setting].drop_duplicates())
    sides = [distinct(side.merge(shared)) for side in (piw, wcs)]
    piw_means, wcs_means = (succeeded(side).groupby("run")["accuracy"].mean() for side in sides)
    return _evidence(pd.concat(sides), {"": estimate_mean(piw_means - wcs_means)})


def _rows_for(trials: pd.DataFrame, methods: Sequence[str], measure: str) -> pd.DataFrame:
    rows = select(trials, method=list(methods))
    return scored(rows) if measure == "accuracy" else rows


def _by_instance(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row an instance and a column a method. Times become logarithms, so ratios subtract."""
    rows = distinct(succeeded(rows))
    value = rows[measure]
    if measure == "seconds":
        value = np.log(value.clip(lower=_SHORTEST_SECONDS))
    rows = rows.assign(unit=independent_units(rows), value=value)
    # Two methods may meet one instance under different scenarios; they must still share a row.
    rows["x"] = rows.groupby("instance")["x"].transform("first")
    return rows.pivot(index=["unit", "x", "instance"], columns="method", values="value")


def _curves(values: pd.DataFrame) -> pd.DataFrame:
    """A row a unit and a column a grid point: the mean over methods, where all have a result."""
    return values.dropna().mean(axis=1).groupby(["unit", "x"]).mean().unstack("x")


def _change(curves: pd.DataFrame) -> Estimate:
    x = curves.columns.to_numpy(dtype=float)
    return estimate_mean([_fitted_change(x, curve) for curve in curves.to_numpy()])


def _each_trend(values: pd.DataFrame, methods: Sequence[str]) -> str:
    """A remark on which of the pooled methods rise and fall, each by its own 95% interval."""
    groups: dict[str, list[str]] = {"Rises": [], "Falls": [], "No clear change": []}
    for name in filter(values.__contains__, methods):
        low, high = _change(_curves(values[[name]])).interval
        way = "Rises" if low > 0 else "Falls" if high < 0 else "No clear change"
        groups[way].append(method_label(name))
    return " ".join(f"{way} for {listing(names)}." for way, names in groups.items() if names)


def _fitted_change(x: np.ndarray, y: np.ndarray) -> float:
    known = np.isfinite(y)
    return estimate_slope(x[known], y[known]).value * float(np.ptp(x))


def _over_units(values: pd.Series) -> Estimate:
    return estimate_mean(values.groupby("unit").mean())


def _evidence(rows: pd.DataFrame, estimates: dict[str, Estimate], remark: str = "") -> Evidence:
    return Evidence(
        {name: estimate for name, estimate in estimates.items() if estimate.units},
        unit="image pair" if (rows["pair"] != "").any() else "run",
        trials=len(rows),
        failed=int((rows["status"] != "ok").sum()),
        remark=remark,
        best_accuracy=rows["accuracy"].groupby(rows["problem"] + rows["method"]).mean().max(),
    )

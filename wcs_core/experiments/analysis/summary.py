"""Means with 95% intervals, for each grid point and method."""

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.results import POINT, independent_units, scored, succeeded
from wcs_core.experiments.analysis.statistics import half_width

SUCCESS = 0.8
"""A trial with at least this accuracy has found the matching."""
FAILURE = 0.2
"""A trial below this accuracy has found next to nothing."""


def summarise(trials: pd.DataFrame, *, by_variant: bool = False) -> pd.DataFrame:
    """A row a point and method. Failed trials are counted in `failed` and enter no mean."""
    keys = [*(["variant"] if by_variant else []), *POINT, "method"]
    trials = trials.assign(failed=trials["status"] != "ok", unit=independent_units(trials))
    timed = succeeded(trials)
    judged = scored(timed)
    points = trials.groupby(keys, sort=False)
    summary = points[["M", "N", "L", "noise", "density"]].max()  # A user's pairs differ in size.
    counts = {
        "runs": judged.groupby(keys).size(),
        "timed_runs": timed.groupby(keys).size(),
        "failed": points["failed"].sum(),
        "pairs": judged[judged["pair"] != ""].groupby(keys)["pair"].nunique(),
    }
    for name, count in counts.items():
        summary[name] = count.reindex(summary.index).fillna(0).astype(int)
    for rows, column, ceiling in ((judged, "accuracy", 1.0), (timed, "seconds", np.inf)):
        mean, reach = _mean_and_reach(rows, keys, column)
        summary[column] = mean
        summary[f"{column}_low"] = (mean - reach).clip(lower=0.0)
        summary[f"{column}_high"] = (mean + reach).clip(upper=ceiling)
    judged = judged.assign(success=judged["accuracy"] >= SUCCESS)
    for column in ("success", "objective", "true_objective", "iterations", "peak_bytes"):
        summary[column] = judged.groupby(keys)[column].mean()
    return summary.reset_index()


def _mean_and_reach(
    rows: pd.DataFrame, keys: list[str], column: str
) -> tuple[pd.Series, pd.Series]:
    """Each point's mean, and the half-width of its cluster-robust interval.

    Draws from one image pair are alike, so the pair is the cluster. A point with a single pair
    falls back on its runs, and its interval then speaks for that pair alone.
    """
    points = rows.groupby(keys)
    clustered = rows.assign(
        cluster=rows["unit"].where(
            points["unit"].transform("nunique") > 1, rows["run"].astype("str")
        ),
        residual=rows[column] - points[column].transform("mean"),
    )
    squares = (clustered.groupby([*keys, "cluster"])["residual"].sum() ** 2).groupby(keys)
    clusters = squares.size()
    error = np.sqrt(squares.sum() * clusters / (clusters - 1)) / points.size()
    return points[column].mean(), pd.Series(half_width(error, clusters - 1), index=clusters.index)

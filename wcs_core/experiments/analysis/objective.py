"""F found against F at the truth: is the optimiser or the objective the limit?"""

import pandas as pd

from wcs_core.experiments.analysis.results import POINT, scored, select, succeeded
from wcs_core.experiments.analysis.vocabulary import SYNTHETIC

BEST_OF_ALL = "best of all"
# A point is called objective-limited when the truth is beaten on at least this share of instances.
LIMITED_SHARE = 0.5
_RELATIVE_TIE = 1e-9


def objective_table(trials: pd.DataFrame) -> pd.DataFrame:
    """A row a point and method, and one for the lowest F that any method found on each instance.

    `below_truth` is the share of instances on which a matching with a lower F than the truth's
    was found: no better optimiser can recover the truth there. `above_truth` is the share on
    which the optimiser stopped short of the truth's F.
    """
    rows = scored(succeeded(trials)).dropna(subset=["objective", "true_objective"])
    lowest = rows.loc[rows.groupby([*POINT, "instance"], sort=False)["objective"].idxmin()]
    rows = pd.concat([rows, lowest.assign(method=BEST_OF_ALL)])
    excess = excess_over_truth(rows)
    return (
        rows.assign(below_truth=excess < 0, above_truth=excess > 0)
        .groupby([*POINT, "method"], sort=False)
        .agg(
            runs=("objective", "size"),
            accuracy=("accuracy", "mean"),
            objective=("objective", "mean"),
            true_objective=("true_objective", "mean"),
            below_truth=("below_truth", "mean"),
            above_truth=("above_truth", "mean"),
        )
        .reset_index()
    )


def excess_over_truth(trials: pd.DataFrame) -> pd.Series:
    """F found minus F at the truth, with rounding error set to zero."""
    excess = trials["objective"] - trials["true_objective"]
    return excess.mask(excess.abs() <= _RELATIVE_TIE * (1 + trials["true_objective"].abs()), 0.0)


def limited_points(table: pd.DataFrame) -> pd.DataFrame:
    """The synthetic points of an objective table at which the objective is the limit."""
    best = select(table, dataset=SYNTHETIC, method=BEST_OF_ALL)
    return best[best["below_truth"] >= LIMITED_SHARE]

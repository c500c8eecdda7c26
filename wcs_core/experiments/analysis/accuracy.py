"""Each method's accuracy with its rate of success, pooled and at the paper's base case.

A matcher tends to find nearly all of an instance or nearly none, which a mean alone hides.
"""

import pandas as pd

from wcs_core.experiments.analysis.results import distinct, scored, select, succeeded
from wcs_core.experiments.analysis.summary import FAILURE, summarise
from wcs_core.experiments.analysis.vocabulary import SYNTHETIC

POOLED, BASE_CASE = "pooled", "base case"
# The point that a problem's four sweeps share.
_BASE_SIZES = {"wcs": {"M": 30, "N": 35, "L": 25}, "piw": {"M": 45, "N": 50, "L": 45}}
_COLUMNS = [
    *("dataset", "problem", "scope", "method", "instances"),
    *("accuracy", "accuracy_low", "accuracy_high", "success", "near_zero", "seconds"),
]


def accuracy_table(trials: pd.DataFrame) -> pd.DataFrame:
    """A row a data set, problem, scope and method. An instance counts once."""
    rows = distinct(scored(succeeded(trials)))
    synthetic = select(rows, dataset=SYNTHETIC, noise=0.05, density=0.5)
    base = [select(synthetic, problem=name, **sizes) for name, sizes in _BASE_SIZES.items()]
    scoped = pd.concat(
        [rows.assign(scenario=POOLED), *(part.assign(scenario=BASE_CASE) for part in base)],
        ignore_index=True,
    ).assign(x=0.0)
    keys = ["dataset", "problem", "scenario", "method"]
    near_zero = scoped.assign(near_zero=scoped["accuracy"] < FAILURE).groupby(keys)["near_zero"]
    table = summarise(scoped).join(near_zero.mean(), on=keys)
    return table.rename(columns={"scenario": "scope", "runs": "instances"})[_COLUMNS]

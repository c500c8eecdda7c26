"""The bias study: how a node's mass follows its weights along the path."""

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.statistics import half_width

MEASURES = ("correlation_g", "correlation_h", "true_mass")
# Early enough that RLX1 has found no match yet. The report quotes the figures here.
QUOTED_ZETA = 0.8


def bias_table(paths: pd.DataFrame) -> pd.DataFrame:
    """A row a method and ζ: each measure's mean over the runs, with its 95% interval."""
    groups = paths.groupby(["method", "zeta"], sort=False)
    table = groups.size().to_frame("runs")
    for measure in MEASURES:
        mean = groups[measure].mean()
        reach = half_width(groups[measure].std() / np.sqrt(table["runs"]), table["runs"] - 1)
        table[measure] = mean
        table[f"{measure}_low"], table[f"{measure}_high"] = mean - reach, mean + reach
    return table.reset_index()


def quoted(table: pd.DataFrame, method: str) -> pd.Series | None:
    """A method's row at `QUOTED_ZETA`, if the run has the study."""
    rows = select(table, method=method, zeta=QUOTED_ZETA)
    return rows.iloc[0] if len(rows) else None


def strongest(table: pd.DataFrame, method: str) -> float:
    """The mean correlation, in either graph, that is furthest from zero anywhere on the path."""
    values = select(table, method=method)[["correlation_g", "correlation_h"]].to_numpy().ravel()
    return float(values[np.abs(values).argmax()])

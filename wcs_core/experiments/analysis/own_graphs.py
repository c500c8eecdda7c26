"""The benchmark's rows on a user's own graphs."""

import pandas as pd

from wcs_core.experiments.analysis.results import Results, select
from wcs_core.experiments.analysis.summary import summarise

ALL_PAIRS = "(all)"
_COLUMNS = [
    *("variant", "dataset", "scenario", "x", "pair", "method", "M", "N", "L", "noise", "density"),
    *("runs", "failed", "accuracy", "accuracy_low", "accuracy_high", "seconds", "peak_bytes"),
]


def own_graphs_table(results: Results) -> pd.DataFrame:
    """A row a point and method, over `ALL_PAIRS`; then a row for each pair of a set of files."""
    trials = select(results.benchmark, dataset=results.own_graphs())
    parts = [summarise(trials, by_variant=True).assign(pair=ALL_PAIRS)]
    files = select(trials, dataset=results.own_graphs("graph_pairs"))
    # A failed trial has no `pair`, but another method's trial of its instance may.
    names = files.groupby("instance")["pair"].transform("max")
    for name, rows in files.groupby(names, sort=False):
        if name:
            parts.append(summarise(rows, by_variant=True).assign(pair=name))
    return pd.concat(parts, ignore_index=True)[_COLUMNS]

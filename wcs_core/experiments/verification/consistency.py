"""What every row must satisfy. Unlike a sample, this can find a single edited row."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.verification.audit import Audit
from wcs_core.experiments.verification.folder import Table

_SHARES_OF_L = ("accuracy", "hits_at_1", "hits_at_10")
_BINS = ("confidence_pairs", "confidence_right")


def check_consistency(table: Table, audit: Audit) -> None:
    rows = table.rows[table.rows["status"] == "ok"]
    for fault, is_wrong in _violations(rows):
        if len(wrong := rows[is_wrong]):
            audit.faults.append(
                f"{table.stem}.parquet: in {counted(len(wrong), 'row')}, {fault}, such as row "
                f"{wrong.index[0]} ({wrong['method'].iloc[0]})."
            )


def _violations(rows: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    # In the overlap study, only the draw tells how many true pairs there are.
    size = rows["pairs_true"].where(rows["cut"] != "", rows["L"]).astype(float)
    for column in _SHARES_OF_L:
        share = rows[column].astype(float)
        count = share * size
        is_possible = share.between(0, 1) & ((count - count.round()).abs() < 1e-6)
        is_due = share.notna() | ((column == "accuracy") & (size > 0))
        yield f"{column} is no whole number of pairs over L", is_due & ~is_possible
    in_bins = rows["confidence_right"].map(np.sum, na_action="ignore").astype(float)
    yield (
        "accuracy contradicts the bins of confidence",
        (in_bins - rows["accuracy"] * size).abs() > 0.5,
    )
    sure = (rows[name].map(itemgetter(-1), na_action="ignore").astype(float) for name in _BINS)
    counts = rows[["pairs_true", "pairs_right", "pairs_sure", "pairs_sure_right"]].astype(float)
    due = np.column_stack([size, (rows["accuracy"] * size).fillna(0), *sure])
    yield (
        "the counts of pairs contradict the accuracy or the bins of confidence",
        pd.Series(~np.isclose(counts, due, equal_nan=True).all(axis=1), rows.index),
    )
    objective, true = (rows[name].astype(float) for name in ("objective", "true_objective"))
    yield (
        "all pairs are right, but the objective is not the true one",
        (rows["accuracy"] == 1) & ~np.isclose(objective, true, equal_nan=True),
    )
    yield (
        "one trial has two accuracies",
        rows.groupby("spec")["accuracy"].transform("nunique") > 1,
    )

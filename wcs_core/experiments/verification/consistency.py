"""What every row must satisfy. Unlike a sample, this can find a single edited row."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.verification.audit import Audit
from wcs_core.experiments.verification.folder import Table

_SHARES_OF_L = ("accuracy", "hits_at_1", "hits_at_10")


def check_consistency(table: Table, audit: Audit) -> None:
    rows = table.rows[table.rows["status"] == "ok"]
    for fault, is_wrong in _violations(rows):
        if len(wrong := rows[is_wrong]):
            audit.faults.append(
                f"{table.stem}.parquet: in {counted(len(wrong), 'row')}, {fault}, such as row "
                f"{wrong.index[0]} ({wrong['method'].iloc[0]})."
            )


def _violations(rows: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    for column in _SHARES_OF_L:
        share = rows[column].astype(float)
        count = share * rows["L"]
        is_possible = share.between(0, 1) & ((count - count.round()).abs() < 1e-6)
        is_due = share.notna() | (column == "accuracy")
        yield f"{column} is no whole number of pairs over L", is_due & ~is_possible
    in_bins = rows["confidence_right"].map(np.sum, na_action="ignore").astype(float)
    yield (
        "accuracy contradicts the bins of confidence",
        (in_bins - rows["accuracy"] * rows["L"]).abs() > 0.5,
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

"""The overlap study's tables and page, on a few rows whose sums are known."""

import numpy as np
import pandas as pd
import pytest

from wcs_core.experiments.analysis.overlap import overlap_tables
from wcs_core.experiments.analysis.report.blocks import Table
from wcs_core.experiments.analysis.report.overlap import overlap_part
from wcs_core.experiments.analysis.results import COUNTS

# Family, share, method, and the pairs that are true, returned, right, sure, and sure and right.
RUNS = [
    ("roads", 0.5, "search", 50, 40, 30, 25, 20),
    ("roads", 0.5, "faq", 50, 100, 45, None, None),
    ("roads", 1, "search", 100, 100, 100, 75, 75),
    ("roads", 0, "search", 0, 5, 0, 0, 0),
    ("roads", 0, "faq", 0, 100, 0, None, None),
    ("molecule", 0.5, "search", 50, 30, 10, 30, 10),
    ("molecule", 0.5, "faq", 50, 100, 5, None, None),
]


@pytest.fixture
def study():
    rows = pd.DataFrame(RUNS, columns=["family", "x", "method", *COUNTS])
    rows = rows.assign(
        dataset="overlap/" + rows["family"],
        instance=rows["family"] + rows["x"].astype(str),
        held_out=rows["family"] == "molecule",
        accuracy=rows["pairs_right"] / rows["pairs_true"],
        **{"N": 100, "cut": "contiguous", "noise": 0.0, "knowledge": "nothing", "seconds": 1.0},
        **{"variant": "default", "options": "{}", "status": "ok", "confidence_pairs": None},
    )
    return overlap_tables(pd.concat([rows, rows.assign(variant="the same again")]))


def test_held_out_families_stay_apart_and_peers_are_paired(study):
    summary = study.summary.set_index(["families", "method"])
    assert len(summary) == 4
    search = summary.loc["tuning", "search"]
    assert (search["recall"], search["precision"]) == pytest.approx((0.8, 130 / 145))
    assert search["sure_precision"] == 0.95
    assert list(summary["runs_under_90"]) == [1, 0, 1, 0]
    assert list(summary["runs_under_75"]) == [0, 0, 1, 0]
    assert list(search[["unrelated", "unrelated_with_pairs", "unrelated_with_sure"]]) == [1, 1, 0]
    np.testing.assert_allclose(summary["lead"], [np.nan, 0.3, np.nan, -0.1])


def test_the_worst_cells_come_first_beside_the_best_peer(study):
    behind, misled, missed, *_ = (
        block for block in overlap_part(study) if isinstance(block, Table)
    )
    assert [(row[0], *row[6:8]) for row in behind.rows] == [("roads", "0.60", "FAQ 0.90")]
    assert [(row[0], row[-1]) for row in misled.rows] == [
        ("molecule (held out)", "10 of 30"),
        ("roads", "20 of 25"),
    ]
    assert [row[6] for row in missed.rows] == ["0.20", "0.60"]

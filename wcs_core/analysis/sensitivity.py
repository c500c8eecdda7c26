"""Which verdicts depend on a choice that the paper leaves open?"""

import pandas as pd

from wcs_core.analysis.claims.verdicts import (
    CONTRADICTED,
    INCONCLUSIVE,
    REPRODUCED,
    judge_claims,
)
from wcs_core.analysis.results import distinct, scored, select, succeeded
from wcs_core.analysis.vocabulary import PAPER_METHODS, SYNTHETIC

DEFAULT = "default"

ORDERING = ("3:rlx1", "3:rlx2", "4:rlx1", "5:rlx1", "5:rlx2")
"""The statements that make up the paper's ordering of the methods on synthetic WCS."""
IMAGE_CLAIM = 9

_COLUMNS = [
    *("variant", "id", "number", "claim", "verdict", "default_verdict", "changed", "reversed"),
    *("measure", "effect", "effect_low", "effect_high", "holds_if", "p_adjusted", "units", "note"),
]


def sensitivity_table(study: pd.DataFrame) -> pd.DataFrame:
    """A row a reading and statement: the claims' own tests, on that reading's trials.

    `changed` marks a verdict other than the default reading's on the same draws, and `reversed`
    one that went from reproduced to contradicted or back.
    """
    if study.empty:
        return pd.DataFrame(columns=_COLUMNS)
    table = pd.concat(
        judge_claims(select(study, variant=variant), []).assign(variant=variant)
        for variant in variants(study)
    ).dropna(subset=["effect"])
    defaults = select(table, variant=DEFAULT).set_index("id")["verdict"].to_dict()
    table["default_verdict"] = [defaults.get(name, "") for name in table["id"]]
    table["changed"] = (table["default_verdict"] != "") & (
        table["verdict"] != table["default_verdict"]
    )
    table["reversed"] = (
        table["changed"]
        & (table["verdict"] != INCONCLUSIVE)
        & (table["default_verdict"] != INCONCLUSIVE)
    )
    return table[_COLUMNS].reset_index(drop=True)


def variants(study: pd.DataFrame) -> list[str]:
    """The readings in the order of the config, the default first."""
    return sorted(study["variant"].unique(), key=lambda variant: variant != DEFAULT)


def accuracy_by_variant(study: pd.DataFrame) -> pd.DataFrame:
    """Mean accuracy of the paper's methods for each data set, problem and reading."""
    rows = select(scored(succeeded(study)), method=PAPER_METHODS)
    rows = rows.drop_duplicates(["variant", "instance", "method"])
    groups = rows.groupby(["dataset", "problem", "variant", "method"], sort=False)
    return groups["accuracy"].mean().reset_index()


def readings_with_paper_ordering(table: pd.DataFrame) -> list[str]:
    """The readings under which every statement of the paper's ordering is reproduced."""
    held = select(table, id=ORDERING, verdict=REPRODUCED).groupby("variant", sort=False).size()
    return list(held.index[held == len(ORDERING)])


def readings_not_against_paper_ordering(table: pd.DataFrame) -> list[str]:
    """The readings that test the whole ordering and contradict no part of it."""
    judged = select(table, id=ORDERING).dropna(subset=["p_adjusted"])
    standing = judged[judged["verdict"] != CONTRADICTED].groupby("variant", sort=False).size()
    return list(standing.index[standing == len(ORDERING)])


def readings_with_image_claim(table: pd.DataFrame) -> list[str]:
    """The readings under which every tested statement about images is reproduced."""
    rows = select(table, number=IMAGE_CLAIM)
    held = (rows["verdict"] == REPRODUCED).groupby(rows["variant"], sort=False).all()
    return list(held.index[held])


def most_accurate_method(study: pd.DataFrame, variant: str) -> tuple[str, float]:
    """The paper's method with the highest synthetic WCS accuracy under a reading."""
    rows = select(study, variant=variant, dataset=SYNTHETIC, problem="wcs", method=PAPER_METHODS)
    means = distinct(scored(succeeded(rows))).groupby("method")["accuracy"].mean()
    return str(means.idxmax()), float(means.max())

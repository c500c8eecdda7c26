"""Which verdicts depend on a choice that the paper leaves open?"""

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.claims.statement import IMAGES
from wcs_core.experiments.analysis.claims.verdicts import FIRM, is_judged, judge_reading
from wcs_core.experiments.analysis.readings import DEFAULT, SETS_ADDED_LATER, is_added_later, marked
from wcs_core.experiments.analysis.results import scored, select, succeeded
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.vocabulary import listing

# How a verdict stands under the readings.
SAME = "same under every reading"
DEPENDS = "depends on a reading"
UNCONFIRMED = "not confirmed by every reading"
NOT_RETESTED = "not retested"

_COLUMNS = [
    *("variant", "id", "number", "claim", "verdict", "default_verdict", "changed", "reversed"),
    *("measure", "effect", "effect_low", "effect_high", "holds_if", "p_adjusted", "units", "note"),
    *("added_later", "topic"),
]


def sensitivity_table(study: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """A row a reading and statement: the claims' own tests, on that reading's trials.

    `changed` marks a verdict other than the default reading's on the same draws, and `reversed`
    one that went from reproduced to contradicted or back. Where the default reading lacks a sweep,
    the verdict in `claims`, the main study's, stands in for it.
    """
    if study.empty:
        return pd.DataFrame(columns=_COLUMNS)
    table = pd.concat(
        judge_reading(select(study, variant=variant)).assign(variant=variant)
        for variant in variants(study)
    ).dropna(subset=["effect"])
    table["added_later"] |= table["variant"].map(is_added_later).astype(bool)
    table["added_later"] |= table["id"].str.startswith(
        tuple(f"{IMAGES.number}:{name}-" for name in SETS_ADDED_LATER)
    )
    judged = [claims.dropna(subset=["effect"]), select(table, variant=DEFAULT)]
    defaults = pd.concat(judged).set_index("id")["verdict"].to_dict()
    table["default_verdict"] = [defaults.get(name, "") for name in table["id"]]
    table["changed"] = (table["default_verdict"] != "") & (
        table["verdict"] != table["default_verdict"]
    )
    is_firm = table[["verdict", "default_verdict"]].isin(FIRM).all(axis=1)
    table["reversed"] = table["changed"] & is_firm
    return table[_COLUMNS].reset_index(drop=True)


def retests(claims: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """The readings' verdicts on those of the judged statements that some other reading judges.

    `differs` marks a verdict other than the main study's, and `opposed` its opposite. `turns` marks
    an opposite that the reading brings about: the study's own default does not share it.
    """
    main = claims[is_judged(claims)].set_index("id")["verdict"]
    rows = select(readings[is_judged(readings)], id=list(main.index))
    rows = select(rows, id=list(rows.loc[rows["variant"] != DEFAULT, "id"]))
    first = main.reindex(rows["id"]).to_numpy()
    differs = rows["verdict"] != first
    opposed = differs & rows["verdict"].isin(FIRM) & np.isin(first, FIRM)
    return rows.assign(
        differs=differs, opposed=opposed, turns=opposed & rows["changed"].astype(bool)
    )


def with_turns(claims: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """The claims, with how each statement stands under the readings, and its other verdicts."""
    tried = retests(claims, readings)
    standings = [_standing(select(tried, id=name)) for name in claims["id"]]
    return claims.join(pd.DataFrame(standings, columns=["basis", "readings", "turns"]))


def _standing(tried: pd.DataFrame) -> tuple[str, int, str]:
    others = [
        f"{verdict} under "
        + listing(marked(row.variant, later=row.added_later) for row in rows.itertuples())
        for verdict, rows in select(tried, differs=True).groupby("verdict")
    ]
    basis = DEPENDS if tried["turns"].any() else UNCONFIRMED if others else SAME
    return (
        basis if len(tried) else NOT_RETESTED,
        int((tried["variant"] != DEFAULT).sum()),
        "; ".join(others),
    )


def variants(study: pd.DataFrame) -> list[str]:
    """The readings in the order of the config, the default first."""
    return sorted(study["variant"].unique(), key=lambda variant: variant != DEFAULT)


def accuracy_by_variant(study: pd.DataFrame) -> pd.DataFrame:
    """Mean accuracy for each data set, problem, reading and method, with its 95% interval."""
    rows = scored(succeeded(study)).drop_duplicates(["variant", "problem", "instance", "method"])
    return summarise(rows.assign(scenario="", x=0.0), by_variant=True)

"""A claim's outcome in plain words, whichever way its statements fall."""

import pandas as pd

from wcs_core.experiments.analysis.claims.verdicts import (
    CONTRADICTED,
    INCONCLUSIVE,
    REPRODUCED,
    UNINFORMATIVE,
    UNTESTED,
)
from wcs_core.experiments.analysis.readings import DEFAULT, described, every_reading
from wcs_core.experiments.analysis.report.blocks import number
from wcs_core.experiments.analysis.report.verdicts import effect_text
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.sensitivity import retests
from wcs_core.experiments.analysis.vocabulary import listing, method_label

_VERBS = {
    REPRODUCED: "Holds",
    CONTRADICTED: "Fails",
    INCONCLUSIVE: "Undecided",
    UNINFORMATIVE: "Uninformative",
    UNTESTED: "Not tested",
}
_UNITS = {
    "accuracy difference": ("", "+.2f"),
    "time ratio": ("time ratio ", ".2f"),
    "slope": ("slope ", ".1f"),
}
_MOST_READINGS_NAMED = 3


def finding(statements: pd.DataFrame) -> str:
    """As in "Fails for size (+0.26). Holds for noise (−0.31) and outliers (−0.47)."."""
    if len(statements) == 1:
        (row,) = statements.itertuples()
        return (
            f"The {row.measure.removeprefix('accuracy ')} is {effect_text(row)}. {row.note}".strip()
        )
    outcomes = statements["verdict"].where(statements["effect"].notna(), UNTESTED)
    is_split = outcomes.groupby(statements["topic"]).nunique() > 1
    *rarer, commonest = outcomes.value_counts(sort=False).sort_values(kind="stable").index
    sentences = []
    for outcome in (*rarer, commonest):
        topics = statements[outcomes == outcome].groupby("topic", sort=False)
        names = [
            topic + (_methods(rows) if is_split[topic] else _effects(rows))
            for topic, rows in topics
        ]
        if outcome == commonest and is_split.any():
            names = ["the rest"]
        sentences.append(f"{_VERBS[outcome]} for {listing(names)}.")
    return " ".join(sentences)


def under_readings(statements: pd.DataFrame, readings: pd.DataFrame) -> str:
    """What the other readings make of a claim."""
    tried = retests(statements, readings)
    if tried.empty:
        return "Not judged under single readings." if statements["p_adjusted"].notna().any() else ""
    if not tried["differs"].any():
        retested = select(statements, id=list(tried["id"]))
        scope = f" for {listing(retested['topic'].unique())}" * (len(retested) < len(statements))
        others = len(set(tried["variant"]) - {DEFAULT})
        return f"The verdict is the same{scope} under {every_reading(others)}."
    if tried["turns"].any():
        lead, news = "It depends on a reading.", select(tried, turns=True)
    else:
        # A doubt that the study's own default shares comes from its size, not from a reading.
        news = select(tried, differs=True, changed=True)
        lead = (
            "The sensitivity study disagrees."
            if tried["opposed"].any()
            else "No single reading reverses it."
        )
    groups = news.groupby(["topic", "verdict"], sort=False)
    return " ".join([lead, *(_turn(rows, statements) for _, rows in groups)])


def _turn(rows: pd.DataFrame, statements: pd.DataFrame) -> str:
    """The readings that move all of a topic's statements, or else those that move some."""
    topic, verdict = rows.iloc[0][["topic", "verdict"]]
    in_topic = len(select(statements, topic=topic))
    whole = rows[rows.groupby("variant")["id"].transform("size") == in_topic]
    shown = (whole if len(whole) else rows).drop_duplicates("variant")
    how = f"under {len(shown)} readings"
    if len(shown) <= _MOST_READINGS_NAMED:
        names = (described(row.variant, later=row.added_later) for row in shown.itertuples())
        how = f"with {', or with '.join(names)}"
    scope = " in part" * whole.empty + f" for {topic}" * (in_topic < len(statements))
    return f"{_VERBS[verdict]}{scope} {how}."


def _methods(rows: pd.DataFrame) -> str:
    return f" ({listing(map(method_label, rows['method']))})"


def _effects(rows: pd.DataFrame) -> str:
    if rows["effect"].isna().all():
        return ""
    unit, style = _UNITS[rows["measure"].iloc[0]]
    ends = dict.fromkeys(number(end, style) for end in rows["effect"].agg(["min", "max"]))
    return f" ({unit}{' to '.join(ends)})"

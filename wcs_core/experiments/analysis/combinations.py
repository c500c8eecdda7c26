"""The claims on accuracy under combinations of the choices that the paper leaves open.

This is a multiverse analysis (Steegen et al., 2016). Which method PGM is counts as one more choice,
and costs no trial of its own wherever `hgm` runs beside `pgm`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from wcs_core.experiments.analysis.claims.statement import MAIN
from wcs_core.experiments.analysis.claims.verdicts import (
    CONTRADICTED,
    FIRM,
    INCONCLUSIVE,
    REPRODUCED,
    UNINFORMATIVE,
    VERDICTS,
    judge_combination,
)
from wcs_core.experiments.analysis.readings import choices_in
from wcs_core.experiments.analysis.results import select

PGM = "PGM"
EGOZI, ZASS_SHASHUA = "Egozi", "Zass–Shashua"
_KEPT = ["id", "claim", "verdict", "effect", "effect_low", "effect_high", "units"]
_CHOICE_COLUMNS = [
    *("id", "claim", "choice", "level", "against", "comparisons", "changed", "reversed"),
    "mean_change",
]


@dataclass(frozen=True)
class Combinations:
    """`levels` has a row a combination and a column a choice; `statements` has their verdicts."""

    levels: pd.DataFrame
    statements: pd.DataFrame
    main_ids: list[str]

    def main_outcomes(self) -> pd.Series:
        """By combination, the verdict on the main claim as a whole."""
        rows = select(self.statements, id=self.main_ids)
        return rows.groupby("combination", sort=False)["verdict"].agg(joint_verdict)

    def ranking(self) -> pd.DataFrame:
        """Each combination's count of each verdict, the closest to the paper first."""
        counts = pd.crosstab(self.statements["combination"], self.statements["verdict"])
        counts = counts.reindex(index=self.levels.index, columns=VERDICTS, fill_value=0)
        return counts.sort_values(list(FIRM), ascending=[False, True], kind="stable")

    def choices(self) -> pd.DataFrame:
        """What each level does to each statement, against the choice's first level.

        Two combinations are compared if they differ in nothing else. `changed` counts those with
        different verdicts, and `reversed` those with opposite ones.
        """
        return pd.DataFrame(self._contrasts(), columns=_CHOICE_COLUMNS)

    def _contrasts(self) -> Iterator[tuple[object, ...]]:
        rows = self.statements.join(self.levels.add_prefix("at "), on="combination")
        for choice, levels in self.levels.items():
            held = ["id", "claim", *(f"at {other}" for other in self.levels if other != choice)]
            first, *others = levels.unique()
            for level in others:
                old, new = (rows[rows[f"at {choice}"] == one] for one in (first, level))
                both = new.merge(old, on=held, suffixes=("", "_old"))
                for names, pairs in both.groupby(["id", "claim"], sort=False):
                    changed = pairs["verdict"] != pairs["verdict_old"]
                    opposed = changed & pairs[["verdict", "verdict_old"]].isin(FIRM).all(axis=1)
                    change = (pairs["effect"] - pairs["effect_old"]).mean()
                    counts = len(pairs), changed.sum(), opposed.sum()
                    yield *names, choice, level, first, *counts, change


def is_crossed(study: pd.DataFrame) -> pd.Series:
    """Which rows of the sensitivity study belong to a combination."""
    return study["variant"].isin(list(filter(choices_in, study["variant"].unique())))


def combinations_of(crossed: pd.DataFrame) -> Combinations | None:
    """Judge each combination as a study of its own, with Holm's correction within it."""
    levels, parts = {}, []
    for variant, trials in crossed.groupby("variant", sort=False):
        for identity, rows in _identities(trials).items():
            if len(judged := judge_combination(rows)):
                name = f"{variant}, {PGM}={identity}"
                levels[name] = choices_in(name)
                parts.append(judged.assign(combination=name))
    if not parts:
        return None
    statements = pd.concat(parts, ignore_index=True)
    main_ids = list(select(statements, headline=MAIN.headline)["id"].unique())
    table = pd.DataFrame(list(levels.values()), index=list(levels)).fillna("")
    return Combinations(table, statements[["combination", *_KEPT]], main_ids)


def _identities(trials: pd.DataFrame) -> dict[str, pd.DataFrame]:
    other = {ZASS_SHASHUA: rows} if len(rows := with_hgm_as_pgm(trials)) else {}
    return other if other and "pgm" not in set(trials["method"]) else {EGOZI: trials, **other}


def with_hgm_as_pgm(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials with Zass and Shashua's method in PGM's place; none if they lack it."""
    rows = trials[(trials["method"] != "pgm") & (trials["method"] == "hgm").any()]
    return rows.assign(method=rows["method"].replace("hgm", "pgm"))


def joint_verdict(verdicts: pd.Series) -> str:
    """The verdict on "all of these statements hold"."""
    found = set(verdicts)
    weakest = (CONTRADICTED, UNINFORMATIVE, INCONCLUSIVE, REPRODUCED)
    return next(verdict for verdict in weakest if verdict in found)

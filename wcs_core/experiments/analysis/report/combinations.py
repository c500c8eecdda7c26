"""The page on the choices that the paper leaves open, taken together."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis.claims.statement import FLOOR
from wcs_core.experiments.analysis.claims.verdicts import CONTRADICTED, FIRM, REPRODUCED, VERDICTS
from wcs_core.experiments.analysis.combinations import PGM, Combinations
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
    with_interval,
)
from wcs_core.experiments.analysis.report.figures import span
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import counted, listing

_CLOSEST = 5
_MOVERS = 3
_COUNTS = [verdict.capitalize() for verdict in VERDICTS]


def combinations_part(found: Combinations | None) -> Iterator[Block]:
    """The curve, what moves each verdict, and the combinations that come closest to the paper."""
    if found is None:
        return
    choices = "; ".join(f"{name} ({', '.join(one.unique())})" for name, one in found.levels.items())
    yield Paragraph(
        f"The claims on accuracy are tested again under {counted(len(found.levels), 'combination')}"
        f" of these choices: {choices}. A statement has {span(found.statements['units'], 'run')} "
        "in each. The combinations share their random draws, so they are not independent, and a "
        "count of them is no probability. Holm's correction is made within a combination. A "
        f"statement is uninformative where no method in it reaches an accuracy of {FLOOR}. These "
        "tests were added after results had been seen."
    )
    yield Picture(
        "specification_curve",
        "The main claim under every combination",
        "Above, the paired difference with its 95% interval. Below, the choices made.",
    )
    yield Heading("Which choices move each verdict")
    yield Paragraph(
        "Two combinations are compared if they differ in one choice alone, one of them at its "
        "first level. A choice reverses a verdict if it turns reproduced into contradicted, or "
        f"back. Up to {_MOVERS} are named, with the mean change in the effect. "
        "“tables/combinations_choices.csv” has them all."
    )
    moves = found.choices()
    yield Table(
        ["Statement", *_COUNTS, "Changed most often by"],
        [
            [
                claim,
                *(f"{(rows['verdict'] == verdict).sum():,}" for verdict in VERDICTS),
                _movers(select(moves, id=name)),
            ]
            for (name, claim), rows in found.statements.groupby(["id", "claim"], sort=False)
        ],
    )
    yield from _closest(found)


def main_claim_counts(found: Combinations, identity: str) -> str:
    """As in "reproduced in 2 and contradicted in 6 of 8 combinations"; nothing without any."""
    outcomes = found.main_outcomes()
    counts = outcomes[found.levels.loc[outcomes.index, PGM] == identity].value_counts()
    named = [verdict for verdict in VERDICTS if verdict in FIRM or verdict in counts]
    parts = listing(f"{verdict} in {counts.get(verdict, 0) or 'none'}" for verdict in named)
    return f"of {counted(int(counts.sum()), 'combination')}, it is {parts}" if len(counts) else ""


def closest_in_words(found: Combinations) -> str:
    """How far the best combination goes; nothing if none reproduces a statement."""
    best = found.ranking().iloc[0]
    if not best[REPRODUCED]:
        return ""
    return (
        f"The combination that comes closest to the paper reproduces {best[REPRODUCED]} of "
        f"{counted(int(best.sum()), 'statement')} on accuracy, and contradicts "
        f"{best[CONTRADICTED] or 'none'}."
    )


def _closest(found: Combinations) -> Iterator[Block]:
    if not (text := closest_in_words(found)):
        return
    ranking = found.ranking()
    level = int((ranking[list(FIRM)] == ranking.iloc[0][list(FIRM)]).all(axis=1).sum()) - 1
    text += f" {counted(level, 'other')} {'does' if level == 1 else 'do'} as well." * bool(level)
    yield Heading("The closest to all of the paper's observations")
    yield Paragraph(
        f"{text} The order is by the most statements reproduced, then the fewest contradicted. "
        "The best of many flatters itself, and need not be what the authors ran."
    )
    yield Table(
        ["Combination", *_COUNTS],
        [[str(name), *map(str, counts)] for name, counts in ranking.head(_CLOSEST).iterrows()],
    )
    yield Table(
        ["Under the first of them", "Verdict", "Effect [95% interval]"],
        [
            [r.claim, r.verdict, with_interval(r.effect, r.effect_low, r.effect_high, "+.2f")]
            for r in select(found.statements, combination=ranking.index[0]).itertuples()
        ],
    )


def _movers(moves: pd.DataFrame) -> str:
    moved = moves[moves["changed"] > 0].assign(share=lambda t: t["changed"] / t["comparisons"])
    moved = moved.sort_values(["share", "reversed"], ascending=False, kind="stable")
    return "; ".join(map(_mover, moved.head(_MOVERS).itertuples())) or "no choice"


def _mover(row: Any) -> str:
    return (
        f"{row.choice}={row.level} ({number(row.mean_change, '+.2f')}: changes {row.changed} and "
        f"reverses {row.reversed} of {row.comparisons})"
    )

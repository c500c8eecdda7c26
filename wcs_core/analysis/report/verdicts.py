"""The part of the report that says which claims hold."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.analysis.claims.catalogue import COMPARABLE, HEADLINES, STABLE
from wcs_core.analysis.claims.evidence import MIN_UNITS
from wcs_core.analysis.claims.verdicts import VERDICTS, overall_verdict, runs_per_point
from wcs_core.analysis.report.blocks import (
    Block,
    Callout,
    Heading,
    Paragraph,
    Table,
    with_interval,
)
from wcs_core.analysis.results import Results
from wcs_core.analysis.statistics import LEVEL
from wcs_core.analysis.vocabulary import counted, listing, method_label


def warnings(results: Results) -> Iterator[Block]:
    """What a reader must know before the verdicts: too few runs, and failed trials."""
    runs = runs_per_point(results.trials)
    if runs < MIN_UNITS:
        yield Callout(
            "This run has too few trials to judge the paper's claims.",
            f"It has at most {counted(runs, 'run')} a point and a verdict needs {MIN_UNITS}, so "
            "every verdict is inconclusive. Read the effects as a preview, and run the paper "
            "preset for verdicts.",
        )
    for study in ("trials", "scaling", "sensitivity", "benchmark"):
        trials = getattr(results, study)
        failed = trials[trials["status"] != "ok"]
        if len(failed):
            causes = failed.groupby(["method", "status"]).size().items()
            detail = listing(f"{n:,} of {method_label(m)} ({status})" for (m, status), n in causes)
            yield Callout(
                f"{len(failed):,} of {counted(len(trials), 'trial')} in {study}.parquet failed:",
                f"{detail}. They are counted, and left out of every mean.",
            )


def overview(claims: pd.DataFrame) -> Iterator[Block]:
    """The ten claims, each with the verdict that its statements add up to."""
    yield Paragraph(
        f"The ten claims are split into {len(claims)} statements, each with one test: "
        f"{_tally(claims)}. A claim is reproduced when all its statements are, and contradicted "
        "when any is."
    )
    yield Table(
        ["", "Claim", "Verdict", "Its statements"],
        [
            [str(number), HEADLINES[number], overall_verdict(rows["verdict"]), _tally(rows)]
            for number, rows in claims.groupby("number")
        ],
    )


def details(claims: pd.DataFrame) -> Iterator[Block]:
    """Every statement with its effect and interval."""
    yield Heading("Statement by statement", 3)
    yield Paragraph(
        f"“Comparable” means within {COMPARABLE} in accuracy. “Stable” means that no point of a "
        f"sweep is further than a factor of {STABLE} from the sweep's mean time. Intervals are "
        f"plain 95% intervals. Verdicts also pass Holm's correction at {LEVEL} over all "
        "the statements tested, so an interval that only "
        "just clears its bound can be inconclusive. The tests and p-values are in "
        "tables/claims.csv."
    )
    yield Table(
        ["", "Statement", "Verdict", "Effect [95% interval]", "Holds if", "Note"],
        [
            [str(r.number), r.claim, r.verdict, effect_text(r), _condition(r), r.note]
            for r in claims.itertuples()
        ],
    )


def effect_text(row: Any) -> str:
    """The effect of one row of the claims, with its interval."""
    style = "+.3f" if row.measure == "accuracy difference" else ".2f"
    return with_interval(row.effect, row.effect_low, row.effect_high, style)


def _condition(row: Any) -> str:
    return f"{row.measure.removeprefix('accuracy ')} {row.holds_if}".replace("-", "−")


def _tally(claims: pd.DataFrame) -> str:
    counts = claims["verdict"].value_counts()
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts)

"""The warnings that precede any verdict, and every statement with its test."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis.claims.evidence import MIN_UNITS
from wcs_core.experiments.analysis.claims.statement import COMPARABLE, FLOOR, STABLE
from wcs_core.experiments.analysis.claims.verdicts import by_claim, overall_verdict, runs_per_point
from wcs_core.experiments.analysis.readings import every_reading, marked
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Callout,
    Heading,
    Paragraph,
    Table,
    with_interval,
)
from wcs_core.experiments.analysis.results import Results
from wcs_core.experiments.analysis.sensitivity import SAME
from wcs_core.experiments.analysis.statistics import LEVEL
from wcs_core.experiments.analysis.vocabulary import counted, listing, method_label
from wcs_core.experiments.results.provenance import mixed_versions


def warnings(results: Results) -> Iterator[Block]:
    """What a reader must know before the verdicts: too few runs, failures, mixed versions."""
    runs = runs_per_point(results.trials)
    if results.reproduces and len(results.trials) and runs < MIN_UNITS:
        yield Callout(
            "This run has too few trials to judge the paper's claims.",
            f"It has at most {counted(runs, 'run')} a point and a verdict needs {MIN_UNITS}, so "
            "every verdict of its main study is inconclusive. Read the effects as a preview, and "
            "run the paper preset for verdicts.",
        )
    for study, trials in results.studies().items():
        failed = trials[trials["status"] != "ok"]
        if len(failed):
            causes = failed.groupby(["method", "status"]).size().items()
            detail = listing(f"{n:,} of {method_label(m)} ({status})" for (m, status), n in causes)
            yield Callout(
                f"{len(failed):,} of {counted(len(trials), 'trial')} in {study}.parquet failed:",
                f"{detail}. They are counted, and left out of every mean.",
            )
    for stem, record in results.provenance.items():
        if mixed := mixed_versions(record.get("computed_on") or []):
            yield Callout(
                f"The trials in {stem}.parquet were computed with different versions of {mixed}.",
                "Their results may differ in rounding, and their times may not be comparable.",
            )


def details(claims: pd.DataFrame) -> Iterator[Block]:
    """Every statement with its effect and interval, a table for each claim."""
    yield Heading("The claims, statement by statement")
    yield Paragraph(
        "Each claim is split into statements with one test each. It is mixed if some are "
        "reproduced and some contradicted, and partly one of the two if the rest are neither. A "
        f"statement is uninformative if no method in it reaches an accuracy of {FLOOR}. "
        "The paper's journal version is “An Algorithm for Finding the Most Similar Given Sized "
        "Subgraphs in Two Weighted Graphs”, IEEE TNNLS 29(7), 2018."
    )
    yield Paragraph(
        f"“Comparable” means within {COMPARABLE} in accuracy. “Stable” means that no point of a "
        f"sweep is further than a factor of {STABLE} from the sweep's mean time. A difference "
        "between methods is pooled over all the sweeps, and a trend in accuracy over the paper's "
        "methods. Intervals are plain 95% intervals. Verdicts also pass Holm's correction at "
        f"{LEVEL} over all the statements tested, so an interval that only just clears its bound "
        "can be inconclusive. † marks a test or a reading that was added after results had been "
        "seen. The tests and p-values are in tables/claims.csv."
    )
    header = ["Statement", "Verdict", "Effect [95% interval]", "Holds if", "Other readings", "Note"]
    for claim, rows in by_claim(claims).items():
        headline = marked(claim.headline, later=claim.added_later)
        yield Heading(f"{headline}: {overall_verdict(rows)}", 3)
        yield Paragraph(f"Claim {claim.number} in the tables. {claim.unseen}")
        yield Table(
            header,
            [
                [r.claim, r.verdict, effect_text(r), _condition(r), _readings(r), r.note]
                for r in rows.itertuples()
            ],
        )


def effect_text(row: Any) -> str:
    """The effect of one row of the claims, with its interval."""
    style = "+.3f" if row.measure == "accuracy difference" else ".2f"
    return with_interval(row.effect, row.effect_low, row.effect_high, style)


def _condition(row: Any) -> str:
    return f"{row.measure.removeprefix('accuracy ')} {row.holds_if}".replace("-", "−")


def _readings(row: Any) -> str:
    if row.basis == SAME:
        return f"the same under {every_reading(row.readings)}"
    return ": ".join(filter(None, (row.basis, row.turns)))

"""The part of the report that says which claims hold."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.analysis.claims.evidence import MIN_UNITS
from wcs_core.analysis.claims.statement import (
    BASES,
    COMPARABLE,
    HEADLINES,
    LIKE_FOR_LIKE,
    OTHER_MEANS,
    OUR_READING,
    STABLE,
)
from wcs_core.analysis.claims.verdicts import overall_verdict, runs_per_point, tally
from wcs_core.analysis.readings import marked
from wcs_core.analysis.report.blocks import (
    MISSING,
    Block,
    Callout,
    Heading,
    Paragraph,
    Table,
    with_interval,
)
from wcs_core.analysis.results import Results, select
from wcs_core.analysis.statistics import LEVEL
from wcs_core.analysis.vocabulary import counted, listing, method_label
from wcs_core.experiments.results.provenance import mixed_versions

_BASES = {
    LIKE_FOR_LIKE: (
        "Like for like",
        "The paper's methods on the paper's grids, or the order of a method's storage. No reading "
        "that was tried reverses these.",
    ),
    OUR_READING: (
        "Depending on a reading of ours",
        "These rest on our settings for a baseline or on how we thin a graph, or else some "
        "reading of the sensitivity study reverses them.",
    ),
    OTHER_MEANS: (
        "Resting on other software or data",
        "The paper's times are those of MATLAB and lp_solve, and its photographs are not ours. A "
        "contradiction here does not show that the paper's own measurement was wrong.",
    ),
}


def warnings(results: Results) -> Iterator[Block]:
    """What a reader must know before the verdicts: too few runs, failures, mixed versions."""
    runs = runs_per_point(results.trials)
    if results.reproduces and runs < MIN_UNITS:
        yield Callout(
            "This run has too few trials to judge the paper's claims.",
            f"It has at most {counted(runs, 'run')} a point and a verdict needs {MIN_UNITS}, so "
            "every verdict is inconclusive. Read the effects as a preview, and run the paper "
            "preset for verdicts.",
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


def overview(claims: pd.DataFrame) -> Iterator[Block]:
    """The claims, each with the verdict that its statements add up to."""
    yield Paragraph(
        "Each claim is split into statements with one test each, and these are of three kinds. A "
        "claim whose statements do not all have the same verdict is mixed."
    )
    yield Table(
        ["", "Claim", "Verdict", *(basis.capitalize() for basis in BASES)],
        [
            [
                *(str(number), HEADLINES[number], overall_verdict(rows["verdict"])),
                *(tally(part) if len(part) else MISSING for part in _by_basis(rows)),
            ]
            for number, rows in claims.groupby("number")
        ],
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


def details(claims: pd.DataFrame) -> Iterator[Block]:
    """Every statement with its effect and interval, a table for each kind."""
    header = ["", "Statement", "Verdict", "Under other readings", "Effect [95% interval]"]
    for basis, rows in zip(BASES, _by_basis(claims), strict=True):
        title, meaning = _BASES[basis]
        yield Heading(title, 3)
        yield Paragraph(f"{meaning} In all: {tally(rows)}.")
        yield Table(
            [*header, "Holds if", "Note"],
            [
                [
                    *(str(r.number), marked(r.claim, later=r.added_later), r.verdict, r.turns),
                    *(effect_text(r), _condition(r), r.note),
                ]
                for r in rows.itertuples()
            ],
            fold=f"The {counted(len(rows), 'statement')}" if basis == OTHER_MEANS else "",
        )


def effect_text(row: Any) -> str:
    """The effect of one row of the claims, with its interval."""
    style = "+.3f" if row.measure == "accuracy difference" else ".2f"
    return with_interval(row.effect, row.effect_low, row.effect_high, style)


def _condition(row: Any) -> str:
    return f"{row.measure.removeprefix('accuracy ')} {row.holds_if}".replace("-", "−")


def _by_basis(claims: pd.DataFrame) -> list[pd.DataFrame]:
    return [select(claims, basis=basis) for basis in BASES]

"""The part of the report on users' own methods. It is absent from a run that has none."""

from collections.abc import Iterator
from typing import Any

from wcs_core.experiments.analysis import custom
from wcs_core.experiments.analysis.claims.statement import COMPARABLE
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Callout,
    Heading,
    Paragraph,
    Picture,
    Table,
    fold_if_long,
    number,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.results import Results
from wcs_core.experiments.analysis.vocabulary import (
    counted,
    custom_methods,
    group_title,
    listing,
    method_label,
)

_REASONS_SHOWN = 10


def custom_part(results: Results) -> Iterator[Block]:
    """Each custom method against every other, and its failures."""
    studies = results.studies()
    names = custom_methods(name for trials in studies.values() for name in set(trials["method"]))
    if not names:
        return
    apart = ", which no verdict depends on" if results.reproduces else ""
    yield Heading("Custom methods")
    yield Paragraph(
        f"This run adds {listing(f'“{method_label(name)}”' for name in names)}{apart}. "
        "Each is compared with every other method on the instances that both solved, pooled over "
        "the scenarios. “Ahead” and “behind” need a 95% interval, over runs or pairs, that "
        f"excludes zero, and a tie one within ±{COMPARABLE}. "
        "The intervals are not corrected for their number."
    )
    if len(failures := custom.failure_table(studies)):
        yield Callout(
            f"{counted(int(failures['trials'].sum()), 'trial')} failed.",
            "They enter no mean, which flatters a method that fails on the hard instances. "
            "“wcs replay” lists them all.",
        )
        yield Table(
            ["Method", "Status", "Reason", "Trials"],
            failures.head(_REASONS_SHOWN).astype(str).to_numpy().tolist(),
        )
    if len(paired := custom.paired_table({k: v for k, v in studies.items() if k != "overlap"})):
        yield Table(
            [
                *("Trials", "Method", "Against", "Difference [95% interval]", "Outcome"),
                *("Instances better, equal, worse", "Its time ÷ the other's"),
            ],
            [_paired_row(row) for row in paired.itertuples()],
            fold=fold_if_long(len(paired), "comparisons"),
        )
    yield Picture(
        "custom_differences",
        "Paired differences in accuracy",
        "Right of zero, the custom method is the more accurate. Bars are 95% intervals.",
    )
    yield Picture("custom_sweeps", "Custom methods among the others", "Means, with 95% bands.")


def _paired_row(row: Any) -> list[str]:
    return [
        group_title(row.study, row.variant, row.dataset, row.problem),
        f"{method_label(row.method)} {number(row.accuracy)}",
        f"{method_label(row.other)} {number(row.other_accuracy)}",
        with_interval(row.difference, row.difference_low, row.difference_high, "+.2f"),
        row.outcome,
        f"{row.better}, {row.equal}, {row.worse}",
        significant(row.time_ratio),
    ]

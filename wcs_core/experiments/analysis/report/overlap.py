"""The page on the overlap study. The worst cases come before the means."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis.figures.networks import FEWEST_PAIRS
from wcs_core.experiments.analysis.overlap import (
    ENTRANT,
    FACTORS,
    HELD_OUT,
    MANY_SURE,
    POOR_RATES,
    Overlap,
    entrant_label,
)
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import SEARCH, counted, custom_methods
from wcs_core.matcher.model.problem import SURE

_WORST = 10
_RATES = ("Recall", "Precision", "Sure pairs right")


def overlap_part(study: Overlap | None) -> Iterator[Block]:
    """Absent from a run without the study."""
    if study is None:
        return
    cells = study.cells.drop_duplicates(FACTORS)
    held_out = select(cells, families=HELD_OUT)["family"].nunique()
    yield Heading("Graphs that overlap in part")
    yield Paragraph(
        "Two noisy parts are cut from one graph, and a method must find the nodes that they share. "
        "A cell is a family of graphs with a size, a kind of cut, a share of common nodes, a level "
        f"of noise, and what the user knows. This run has {counted(len(cells), 'cell')}. Of their "
        f"families, we hold {held_out} of {cells['family'].nunique()} out of all tuning. "
        "Recall is the share of the true pairs found, as a mean over "
        "runs. Precision is the share of all returned pairs that are right. A sure pair has a "
        f"confidence of {SURE} or more. Seeds count in none of these."
    )
    yield from _worst_cells(study.cells)
    yield from _means(study)
    yield from _trust(study.summary)
    yield Heading("By family and by factor", 3)
    for factor in FACTORS:
        rows = select(study.factors, factor=factor)
        rows = rows.sort_values("level", kind="stable")
        yield Table(
            [factor.capitalize(), "Families", "Method", "Runs", *_RATES],
            [
                [_level(r.level), r.families, _name(r), _runs(r), *_rates(r)]
                for r in rows.itertuples()
            ],
            fold=f"By {factor}",
        )


def _worst_cells(cells: pd.DataFrame) -> Iterator[Block]:
    """For `search` and each of the user's methods: against the best other method of each cell."""
    subjects = select(cells, method=[SEARCH, *custom_methods(cells["method"])])
    for (method, variant), own in subjects.groupby(ENTRANT, sort=False):
        others = cells[cells["method"] != method].dropna(subset="recall")
        best = others.sort_values("recall", ascending=False, kind="stable").drop_duplicates(FACTORS)
        own = own.merge(
            best[[*FACTORS, *ENTRANT, "recall"]], "left", FACTORS, suffixes=("", "_best")
        )
        own["gap"] = own["recall_best"] - own["recall"]
        own["wrong"] = own["pairs_sure"] - own["pairs_sure_right"]
        behind, misled = own[own["gap"] > 0], own[own["wrong"] > 0]
        own["missed"] = own["pairs_true"] - own["pairs_right"]
        text = "No other method ran in its cells."
        if compared := int(own["gap"].count()):
            text = (
                f"Another method has the higher recall in {len(behind):,} of the "
                f"{counted(compared, 'cell')} where one can be compared."
            )
        if own["wrong"].count():
            text += f" Some sure pair is wrong in {counted(len(misled), 'cell')}."
        yield Heading(f"The worst cells of {entrant_label(method, variant)}", 3)
        yield Paragraph(text)
        for title, rows in (
            ("Furthest behind", behind.nlargest(_WORST, "gap")),
            ("Most wrong sure pairs", misled.nlargest(_WORST, "wrong")),
            ("Most true pairs missed", own[own["missed"] > 0].nlargest(_WORST, "missed")),
        ):
            header = [title, "Nodes", "Cut", "Share", "Noise", "Known", "Recall", "Best other"]
            header += ["Right of returned", "Right of sure"]
            yield Table(header, [_cell_row(row) for row in rows.itertuples()])


def _means(study: Overlap) -> Iterator[Block]:
    yield Heading("Means", 3)
    yield Paragraph(
        "A peer runs only where it can take the size and what is known, so methods may have met "
        "different cells. The difference from search is on the instances that both solved, with a "
        "95% interval over families. “tables/overlap.tex” has this table for LaTeX."
    )
    rows = [
        [
            *(group, _name(row), _runs(row), *_rates(row)),
            with_interval(row.lead, row.lead_low, row.lead_high, "+.3f"),
            significant(row.seconds),
        ]
        for group, row in _in_groups(study.summary)
    ]
    header = ["Families", "Method", "Runs", *_RATES, "Recall − search's", "CPU seconds"]
    yield Table(header, rows, latex="overlap")
    yield Picture(
        "overlap",
        "Recall, and stated against observed rates",
        "Each method's mean is over the cells that it ran. Below the diagonal, a method is too "
        f"sure. A bin of confidence with under {FEWEST_PAIRS} pairs is not drawn.",
    )


def _trust(summary: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Sure pairs, and graphs that share nothing", 3)
    poor = [f"runs_under_{100 * rate:.0f}" for rate in POOR_RATES]
    rows = []
    for group, row in _in_groups(summary):
        sure = [_of(row.pairs_sure_right, row.pairs_sure)]
        sure += [_of(getattr(row, count), row.runs_many_sure) for count in poor]
        sure += [_of(row.unrelated_with_sure, row.unrelated)]
        sure = [MISSING] * len(sure) if pd.isna(row.pairs_sure) else sure
        rows.append([group, _name(row), *sure, _of(row.unrelated_with_pairs, row.unrelated)])
    yield Table(
        [
            *("Families", "Method", "Sure pairs right"),
            *(f"Runs with {MANY_SURE} sure pairs: under {rate:.0%} right" for rate in POOR_RATES),
            *("Nothing shared: runs with a sure pair", "Nothing shared: runs with any pair"),
        ],
        rows,
    )


def _in_groups(summary: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    """Each row, with the name of its families if it is their first."""
    names = summary["families"].mask(summary["families"].duplicated(), "")
    return zip(names, summary.itertuples(), strict=True)


def _cell_row(row: Any) -> list[str]:
    best = MISSING
    if not pd.isna(row.recall_best):
        best = f"{entrant_label(row.method_best, row.variant_best)} {row.recall_best:.2f}"
    return [
        row.family + " (held out)" * (row.families == HELD_OUT),
        *(_level(getattr(row, factor)) for factor in FACTORS[1:]),
        *(number(row.recall), best, _of(row.pairs_right, row.pairs_found)),
        _of(row.pairs_sure_right, row.pairs_sure),
    ]


def _name(row: Any) -> str:
    return entrant_label(row.method, row.variant)


def _level(level: float | str) -> str:
    return level if isinstance(level, str) else f"{level:,g}"


def _runs(row: Any) -> str:
    return f"{row.runs:,}" + f" ({row.failed:,} failed)" * bool(row.failed)


def _rates(row: Any) -> list[str]:
    return [number(rate, ".3f") for rate in (row.recall, row.precision, row.sure_precision)]


def _of(part: float, whole: float) -> str:
    return f"{part:,.0f} of {whole:,.0f}" if whole > 0 else MISSING

"""The part of the report on `search`, which is this project's method and not the paper's."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis import benchmark
from wcs_core.experiments.analysis.claims.evidence import difference
from wcs_core.experiments.analysis.claims.statement import COMPARABLE
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Callout,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.report.networks import networks_part
from wcs_core.experiments.analysis.results import distinct, scored, select, succeeded
from wcs_core.experiments.analysis.vocabulary import (
    DATASETS,
    METHODS,
    PAPER_METHODS,
    PROBLEMS,
    SEARCH,
    counted,
    in_order,
    listing,
    method_label,
    problem_label,
)


def search_part(trials: pd.DataFrame) -> Iterator[Block]:
    """`search` against the most accurate of the paper's methods, on the paper's experiments."""
    rows = distinct(scored(succeeded(trials)))
    if select(rows, method=SEARCH).empty:
        return
    yield Heading("Search on the paper's experiments")
    yield Paragraph(
        "The method “search” is this project's own, and is told the size here. It is not in the "
        "paper and plays no part in the verdicts. Here it meets the paper's methods on the same "
        "instances."
    )
    comparisons = [
        [dataset, problem_label(problem), *_against_paper(here)]
        for dataset in in_order(rows["dataset"], DATASETS)
        for problem in PROBLEMS
        if SEARCH in set((here := select(rows, dataset=dataset, problem=problem))["method"])
    ]
    yield Table(
        [
            "Data",
            "Problem",
            "Accuracy of search",
            "Best of the paper's methods",
            "Paired difference [95% interval]",
            "Seconds: search",
            "Seconds: that method",
        ],
        comparisons,
    )
    yield Picture("search", "Search among the paper's methods", "Mean accuracy, with 95% bands.")


def benchmark_part(trials: pd.DataFrame) -> Iterator[Block]:
    """`search` against other libraries, and plainly where they win."""
    yield Heading("Other libraries")
    if trials["size_given"].any():
        yield from _with_size_given(trials)
    yield from networks_part(trials)


def _with_size_given(trials: pd.DataFrame) -> Iterator[Block]:
    table = benchmark.comparison_table(trials)
    compared = table.dropna(subset=["best_peer"])
    if compared.empty:
        yield Paragraph("No case of the benchmark has results from both search and a peer.")
    else:
        peers = in_order(benchmark.peers_in(succeeded(select(trials, size_given=True))), METHODS)
        outcomes = compared["outcome"].value_counts().sort_index()
        yield Paragraph(
            f"The peers are {listing(map(method_label, peers))}. In each of "
            f"{counted(len(compared), 'case')}, search is paired with the peer that was most "
            "accurate there. A win needs a 95% interval that excludes zero, and a tie one within "
            f"±{COMPARABLE}. The outcomes: "
            f"{listing(f'{outcome} ({count})' for outcome, count in outcomes.items())}."
        )
        yield Callout("Where a peer wins.", f"{_accuracy_losses(compared)} {_faster(compared)}")
    if len(measurements := benchmark.measurements_table(trials)):
        yield Table(
            ["Search", "Measured [95% interval]"],
            [[row.measurement, _measured(row)] for row in measurements.itertuples()],
        )
    yield Picture(
        "benchmark_accuracy",
        "Accuracy against time",
        "Up and to the left is better. Small marks are single cases; large marks are means over "
        "the cases of a panel that every method ran.",
    )
    yield Picture(
        "benchmark_scaling",
        "Time, memory and accuracy against size",
        "A line ends at the largest size at which the method was run and finished.",
    )
    yield Table(
        [
            "Case",
            "M, N, L",
            "Search",
            "Best peer",
            "Difference [95% interval]",
            "Outcome",
            "Seconds: search",
            "Peer's time ÷ search's",
        ],
        [_case_row(row) for row in table.itertuples()],
        fold=f"The {counted(len(table), 'case')}",
    )


def _against_paper(rows: pd.DataFrame) -> list[str]:
    means = rows.groupby("method")[["accuracy", "seconds"]].mean()
    accuracy, seconds = means.loc[SEARCH]
    rivals = means[means.index.isin(PAPER_METHODS)]
    if rivals.empty:
        return [number(accuracy), MISSING, MISSING, significant(seconds), MISSING]
    best = rivals["accuracy"].idxmax()
    leads = difference(rows, SEARCH, [best]).estimates.values()
    return [
        number(accuracy),
        f"{method_label(best)} {rivals.at[best, 'accuracy']:.2f}",
        next((with_interval(lead.value, *lead.interval, "+.2f") for lead in leads), MISSING),
        significant(seconds),
        significant(rivals.at[best, "seconds"]),
    ]


def _case_name(row: Any) -> str:
    return f"{benchmark.group_name(row.dataset, row.variant, row.scenario)} {row.x:g}"


def _accuracy_losses(compared: pd.DataFrame) -> str:
    losses = [
        f"{method_label(row.best_peer)} at {_case_name(row)} "
        f"({row.peer_accuracy:.2f} against {row.search_accuracy:.2f})"
        for row in select(compared, outcome=benchmark.PEER_WINS).itertuples()
    ]
    text = (
        f"More accurate than search: {'; '.join(losses)}."
        if losses
        else "No peer is more accurate than search beyond sampling error."
    )
    ahead = compared[(compared["difference"] < 0) & (compared["outcome"] != benchmark.PEER_WINS)]
    if len(ahead):
        worst = next(ahead.nsmallest(1, "difference").itertuples())
        text += (
            f" A peer has the higher mean, short of significance, in {counted(len(ahead), 'case')}"
            f", by at most {-worst.difference:.3f} ({method_label(worst.best_peer)} at "
            f"{_case_name(worst)})."
        )
    return text


def _faster(compared: pd.DataFrame) -> str:
    faster = compared[compared["fastest_peer_ratio"] < 1]
    if faster.empty:
        return "No peer is faster than search in any case."
    names = listing(map(method_label, in_order(faster["fastest_peer"], METHODS)))
    both = ((compared["speed_ratio"] < 1) & (compared["difference"] <= 0)).sum()
    return (
        f"The fastest peer ({names}) takes less time than search in "
        f"{counted(len(faster), 'case')}. The most accurate peer is both faster and at least as "
        f"accurate in {counted(int(both), 'case')}."
    )


def _measured(row: Any) -> str:
    if pd.isna(row.low):
        return significant(row.value)
    return with_interval(row.value, row.low, row.high, ".3f")


def _case_row(row: Any) -> list[str]:
    against = [MISSING] * 3
    if not pd.isna(row.best_peer):
        against = [
            f"{method_label(row.best_peer)} {row.peer_accuracy:.2f}",
            with_interval(row.difference, row.difference_low, row.difference_high, "+.2f"),
            row.outcome,
        ]
    return [
        *(_case_name(row), f"{row.M}, {row.N}, {row.L}", number(row.search_accuracy), *against),
        *(significant(row.search_seconds), significant(row.speed_ratio)),
    ]

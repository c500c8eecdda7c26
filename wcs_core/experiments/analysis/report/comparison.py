"""The parts of a report that compare methods on a user's terms."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.benchmark import group_name
from wcs_core.experiments.analysis.comparison import CASE, RANKS, comparison_table
from wcs_core.experiments.analysis.networks import NETWORKS
from wcs_core.experiments.analysis.own_graphs import ALL_PAIRS, own_graphs_table
from wcs_core.experiments.analysis.readings import DEFAULT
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
from wcs_core.experiments.analysis.results import Results, select
from wcs_core.experiments.analysis.vocabulary import (
    METHODS,
    SYNTHETIC,
    counted,
    custom_methods,
    group_title,
    in_order,
    listing,
    method_label,
)


def borrowing(results: Results) -> Iterator[Block]:
    """Which rows are another run's, and what follows from that."""
    sources = [found for record in results.provenance.values() if (found := record.get("borrowed"))]
    if not sources:
        return
    present = {method for trials in results.studies().values() for method in set(trials["method"])}
    methods = in_order(present & {name for one in sources for name in one["methods"]}, METHODS)
    processors = listing(sorted({cpu for one in sources for cpu in one["cpu"]}))
    yield Callout(
        "Times from two machines are not comparable.",
        f"The rows of {listing(map(method_label, methods)) or 'no method'} are copied from the run "
        f"“{sources[0]['run']}” ({processors}, commit {sources[0]['commit'][:12]}) and paired by "
        "instance. Their times are left out of every table and figure. To time them here, set "
        "“time_again: true” under “compare_with”.",
    )
    differing = 0
    for trials in results.studies().values():
        truths = trials.groupby("instance")["true_objective"].agg(["min", "max"]).dropna()
        differing += int((~np.isclose(truths["min"], truths["max"])).sum())
    if differing:
        yield Callout(
            f"{counted(differing, 'instance')} came out differently here.",
            "The cost of the true pairs is not that run's, so the methods did not meet the same "
            "graphs. Set “time_again: true” to run them all on the same ones.",
        )


def scores_part(results: Results) -> Iterator[Block]:
    """Each case with every method's scores, and the settings that tuning chose."""
    table = comparison_table(results)
    ranks = RANKS if table["hits_at_10"].notna().any() else []
    rows: list[list[str]] = []
    best = set()
    for labels, case in table.groupby(CASE, sort=False):
        name = _case_name(table, *labels)
        shown = case.set_index("method").loc[in_order(case["method"], METHODS)]
        shares = shown[["accuracy", *ranks]].round(3)
        is_best = (shares == shares.max()) & (shares.count() > 1)
        best |= {(len(rows) + int(row), 2 + int(column)) for row, column in np.argwhere(is_best)}
        for place, row in enumerate(shown.itertuples()):
            rows.append(
                [
                    *("" if place else name, method_label(row.Index)),
                    with_interval(row.accuracy, row.accuracy_low, row.accuracy_high, ".3f"),
                    *(number(getattr(row, rank), ".3f") for rank in ranks),
                    significant(row.seconds),
                    f"{row.runs}" + f" ({row.failed} failed)" * bool(row.failed),
                ]
            )
    if not rows:
        return
    yield Heading("Each case")
    yield Paragraph(
        "Hits@k and MRR come from a method's ranking; one that gives only pairs has its accuracy "
        "as Hits@1. " * bool(ranks) + "“tables/comparison.tex” has this table for LaTeX."
    )
    header = [
        "Case",
        "Method",
        "Accuracy [95% interval]",
        *["Hits@1", "Hits@10", "MRR"][: len(ranks)],
    ]
    yield Table([*header, "CPU seconds", "Runs"], rows, fold_if_long(len(rows)), "comparison", best)


def tuned_part(results: Results) -> Iterator[Block]:
    """The options that the config's `tune` chose."""
    rows = [
        [
            ", ".join(dict.fromkeys(part for part in (study, *json.loads(key)) if part != DEFAULT)),
            method_label(method),
            ", ".join(f"{name} = {value}" for name, value in options.items()),
        ]
        for study, record in results.provenance.items()
        for key, chosen in record.get("config", {}).get("tuned", {}).items()
        for method, options in chosen.items()
    ]
    if rows:
        yield Heading("Tuned settings")
        yield Paragraph(
            "These had the highest mean accuracy on the tuning runs, which enter no other table "
            "or figure. On a fixed pair of graphs those runs are other shuffles of the same pair, "
            "so its truth has informed the choice. No held-out family of the overlap study has."
        )
        yield Table(["Trials", "Method", "Options"], rows)


def tradeoff_part(results: Results) -> Iterator[Block]:
    """Accuracy against time, where the run has methods or graphs of the user's."""
    stems = {"custom_tradeoff": "the studies"} if results.studies_with_custom_methods() else {}
    is_own = custom_methods(results.benchmark["method"]) or results.own_graphs()
    if len(results.benchmark) and (is_own or not results.reproduces):
        stems["benchmark_tradeoff"] = "the benchmark"
    if stems:
        yield Heading("Accuracy against time")
    for stem, place in stems.items():
        yield Picture(
            stem,
            f"Each method over its settings, in {place}",
            "Up and to the left is better. A mark is a method's mean under one variant's options, "
            "with its 95% interval. A line across a panel is a method that was not timed here.",
        )


def own_graphs_part(results: Results) -> Iterator[Block]:
    """The benchmark on the user's files and generators."""
    pooled = select(own_graphs_table(results), pair=ALL_PAIRS)
    if pooled.empty:
        return
    yield Heading("Your graphs")
    yield Paragraph(
        "Every run shuffles the nodes of both graphs. Accuracy is the share of the listed true "
        "pairs that are found. An interval is over the pairs of a set, or over the runs of one "
        "pair. “benchmark_own_graphs.csv” has each pair's rows."
    )
    yield Table(
        ["Graphs", "x", "Method", "Accuracy [95% interval]", "CPU seconds", "Solved", "Failed"],
        [_own_row(row) for row in pooled.itertuples()],
        fold=fold_if_long(len(pooled)),
    )
    yield Picture("benchmark_own_graphs", "Accuracy and time on your graphs", "With 95% intervals.")


def _own_row(row: Any) -> list[str]:
    return [
        *(group_name(row.dataset, row.variant, row.scenario), f"{row.x:g}"),
        method_label(row.method),
        with_interval(row.accuracy, row.accuracy_low, row.accuracy_high, ".3f"),
        *(significant(row.seconds), str(row.runs), str(row.failed)),
    ]


def _case_name(table: pd.DataFrame, *labels: Any) -> str:
    """As much as tells the case from the others on its data set."""
    study, variant, dataset, problem, scenario, x = labels
    alike = select(table, study=study, dataset=dataset)
    if study != "benchmark":
        name = group_title(study, variant, dataset, problem, scenario)
    elif dataset != SYNTHETIC and len(alike.drop_duplicates(CASE[:-1])) == 1:
        name = NETWORKS[dataset].label if dataset in NETWORKS else dataset
    else:
        name = group_name(dataset, variant, scenario) + f", {problem}" * (problem != "wcs")
    return f"{name} {x:g}" if (alike["x"] != 1).any() else name

"""The parts of a report that compare methods on a user's terms."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wcs_core.experiments.analysis.benchmark import group_name
from wcs_core.experiments.analysis.own_graphs import ALL_PAIRS, own_graphs_table
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Callout,
    Heading,
    Paragraph,
    Picture,
    Table,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.results import Results, select
from wcs_core.experiments.analysis.vocabulary import (
    METHODS,
    counted,
    custom_methods,
    in_order,
    listing,
    method_label,
)

_LONGEST_OPEN_TABLE = 30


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
        fold=f"The {len(pooled)} rows" if len(pooled) > _LONGEST_OPEN_TABLE else "",
    )
    yield Picture("benchmark_own_graphs", "Accuracy and time on your graphs", "With 95% intervals.")


def _own_row(row: Any) -> list[str]:
    return [
        *(group_name(row.dataset, row.variant, row.scenario), f"{row.x:g}"),
        method_label(row.method),
        with_interval(row.accuracy, row.accuracy_low, row.accuracy_high, ".3f"),
        *(significant(row.seconds), str(row.runs), str(row.failed)),
    ]

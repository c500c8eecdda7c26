"""The report's table of contents. Every sentence about a result is computed from the tables."""

from collections.abc import Iterator

from wcs_core.analysis.findings import findings_of
from wcs_core.analysis.report import (
    accuracy,
    comparison,
    custom,
    fairness,
    figures,
    opening,
    peers,
    repair,
    setting,
    verdicts,
)
from wcs_core.analysis.report.blocks import Block, Heading, Paragraph
from wcs_core.analysis.results import Results
from wcs_core.analysis.vocabulary import SEARCH, counted

_TERMS = (
    "WCS matches L nodes of an M-node graph to L nodes of an N-node graph by minimising a cost F; "
    "part-in-whole, which OUR solves, is the case L = M. RLX1F and RLX2F are the two relaxations "
    "with a fast linear step. Accuracy is the share of the L true pairs that are found. The "
    "paper's journal version is “An Algorithm for Finding the Most Similar Given Sized Subgraphs "
    "in Two Weighted Graphs”, IEEE TNNLS 29(7), 2018."
)


def report_blocks(results: Results, name: str) -> list[Block]:
    """The whole report of the run called `name`."""
    return [
        *(_reproduction if results.reproduces else _comparison)(results, name),
        *comparison.own_graphs_part(results),
        *custom.custom_part(results),
        *comparison.tradeoff_part(results),
        Heading("Provenance"),
        *setting.provenance(results),
    ]


def _comparison(results: Results, name: str) -> Iterator[Block]:
    trials = sum(map(len, results.studies().values()))
    yield Heading("A comparison of graph matchers", 1)
    yield Paragraph(
        f"The run “{name}” has {counted(trials, 'trial')}, in which methods meet the same "
        "instances. Accuracy is the share of the true pairs that are found, and a time is the CPU "
        "time of a solve, in all its threads and processes."
    )
    yield from (borrowing := list(comparison.borrowing(results)))
    yield from verdicts.warnings(results)
    # That part is about speed too, and about none of the user's methods.
    if not borrowing and SEARCH in set(results.built_in_benchmark["method"]):
        yield Heading("Search and the peers")
        yield from peers.benchmark_part(results.built_in_benchmark)


def _reproduction(results: Results, name: str) -> list[Block]:
    found = findings_of(results)
    has_only_own_graphs = results.built_in_benchmark.empty and not results.benchmark.empty
    return [
        Heading("Weighted common subgraph matching: a reproduction", 1),
        Paragraph(
            "An independent implementation tests the claims of “A Weighted Common Subgraph "
            f"Matching Algorithm” by Yang, Qiao and Liu, on {counted(len(results.trials), 'trial')}"
            f" of the run “{name}”. RLX1, RLX2 and OUR are the paper's methods, and SM, GA, PGM "
            "and EPF its baselines."
        ),
        *verdicts.warnings(results),
        *opening.opening(results.trials, found),
        Paragraph(_TERMS),
        Heading("Verdicts"),
        *verdicts.overview(found.claims),
        *fairness.ordering_callouts(results.sensitivity, found.readings),
        *verdicts.details(found.claims),
        Heading("Accuracy and success"),
        *accuracy.accuracy_part(found.accuracy),
        Heading("Cause and repair"),
        *fairness.objective_part(results.trials),
        *repair.bias_part(found.bias),
        *repair.lifted_part(results.trials),
        Heading("Figures"),
        *figures.paper_figures(results, found.summary),
        Heading("Complexity"),
        *figures.complexity_part(found.fits),
        Heading("Fairness"),
        *fairness.sensitivity_part(results.sensitivity, found.readings),
        Heading("Departures from the paper"),
        *setting.departures(found.summary),
        Heading("Search and the peers"),
        *peers.search_part(results.trials),
        *([] if has_only_own_graphs else peers.benchmark_part(results.built_in_benchmark)),
    ]

"""The report's pages. Every sentence about a result is computed from the tables."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from wcs_core.experiments.analysis.findings import Findings
from wcs_core.experiments.analysis.overlap import Overlap
from wcs_core.experiments.analysis.report import (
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
from wcs_core.experiments.analysis.report.blocks import (
    MAIN_PAGE,
    Block,
    Heading,
    Links,
    Listing,
    Page,
    Paragraph,
    Picture,
    Table,
)
from wcs_core.experiments.analysis.report.combinations import combinations_part
from wcs_core.experiments.analysis.report.overlap import overlap_part
from wcs_core.experiments.analysis.results import Results
from wcs_core.experiments.analysis.vocabulary import SEARCH, counted


def report_pages(
    results: Results,
    found: Findings | None,
    overlap: Overlap | None,
    name: str,
    drawn: Collection[str],
) -> list[Page]:
    """The pages of the run called `name`, the main one first. `drawn` names its figures."""
    if not found:
        blocks = _pruned(_comparison(results, overlap, name), drawn)
        return [Page(MAIN_PAGE, "A comparison of graph matchers", "", blocks)]
    pages = _linked(results, found, overlap)
    pruned = (replace(page, blocks=_pruned(page.blocks, drawn)) for page in pages)
    linked = {page.name: page for page in pruned if page.blocks}
    blocks = _pruned(_findings(results, found, name, linked), drawn)
    title = "Weighted common subgraph matching: a reproduction"
    return [Page(MAIN_PAGE, title, "", blocks), *linked.values()]


def _findings(
    results: Results, found: Findings, name: str, linked: dict[str, Page]
) -> Iterator[Block]:
    yield Paragraph(
        "An independent implementation tests the claims of “A Weighted Common Subgraph Matching "
        f"Algorithm” by Yang, Qiao and Liu. This is the run “{name}”."
    )
    yield from verdicts.warnings(results)
    if "custom" in linked:
        yield Links([linked["custom"]])
    yield from opening.main_claim(found)
    yield from opening.other_claims(found)
    yield Links([linked["claims"]])
    yield Heading("The paper's figures, from our runs")
    yield from figures.paper_figures(found.summary)
    yield Heading("Cause and repair")
    yield from repair.cause_and_repair(results.trials, found)
    yield Heading("The evidence")
    yield Links(list(linked.values()))
    yield from _how_to_verify(name)


def _linked(results: Results, found: Findings, overlap: Overlap | None) -> Iterator[Page]:
    blocks = [
        *verdicts.details(found.claims),
        *fairness.sensitivity_part(results.sensitivity, found.readings),
        *fairness.tuning_part(found.tuning),
    ]
    yield Page("claims", "Every test", "each claim's statements, intervals and readings", blocks)
    blocks = list(combinations_part(found.combinations))
    yield Page("combinations", "Readings together", "the open choices in combination", blocks)
    blocks = [
        *accuracy.accuracy_part(found.accuracy),
        *fairness.objective_part(results.trials),
        *repair.lifted_part(results.trials),
        *figures.complexity_part(found.fits),
        *figures.more_images(results, found.summary),
    ]
    yield Page("measurements", "Measurements", "accuracy, F, time and memory by method", blocks)
    blocks = list(peers.search_part(results.trials))
    if blocks and results.benchmark.empty:
        blocks.append(Paragraph("The workflow's “benchmark” target adds other libraries."))
    blocks += peers.benchmark_part(results.built_in_benchmark)
    yield Page(
        "benchmark", "Search and the peers", "the benchmark of this project's solver", blocks
    )
    blocks = list(overlap_part(overlap))
    yield Page("overlap", "Partial overlap", "graphs of many families that share a part", blocks)
    blocks = list(_users_own(results))
    yield Page("custom", "Your methods and graphs", "what this run's config adds", blocks)
    blocks = [*setting.departures(found.summary), *setting.provenance(results)]
    yield Page("setting", "Setting", "departures from the paper, machine and config", blocks)


def _comparison(results: Results, overlap: Overlap | None, name: str) -> Iterator[Block]:
    trials = sum(map(len, results.studies().values()))
    yield Paragraph(
        f"The run “{name}” has {counted(trials, 'trial')}, in which methods meet the same "
        "instances. Accuracy is the share of the true pairs that are found, and a time is the CPU "
        "time of a solve, in all its threads and processes."
    )
    yield from (borrowing := list(comparison.borrowing(results)))
    yield from verdicts.warnings(results)
    # That part is about speed too, and about none of the user's methods.
    if not borrowing and SEARCH in set(results.built_in_benchmark["method"]):
        yield from peers.benchmark_part(results.built_in_benchmark)
    yield from _users_own(results)
    yield from overlap_part(overlap)
    yield from setting.provenance(results)
    yield from _how_to_verify(name)


def _users_own(results: Results) -> Iterator[Block]:
    yield from comparison.scores_part(results)
    yield from comparison.tuned_part(results)
    yield from comparison.own_graphs_part(results)
    yield from custom.custom_part(results)
    yield from comparison.tradeoff_part(results)


def _how_to_verify(name: str) -> Iterator[Block]:
    yield Paragraph(
        "To run a sample of the trials again, name the folder that has them. Once the target "
        "“archive” has copied them into this report's data/, its tables are checked too:"
    )
    places = f"results/{name}  # where the run was made", f"reports/{name}  # with its data/"
    yield Listing("", "\n".join(f"wcs verify {place}" for place in places))


def _pruned(blocks: Iterable[Block], drawn: Collection[str]) -> list[Block]:
    """Without a figure that was not drawn, a table with no rows, or a heading over nothing."""
    kept: list[Block] = []
    for block in reversed(list(blocks)):
        match block, kept[-1:]:
            case (Picture(stem), _) if stem not in drawn:
                continue
            case (Heading(level=level), [Heading(level=below)]) if below <= level:
                continue
            case (Table(rows=[]), _) | (Heading(), []):
                continue
        kept.append(block)
    return kept[::-1]

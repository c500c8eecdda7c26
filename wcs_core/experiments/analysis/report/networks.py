"""The part of the report on real networks, and on `search` when it is not told the size."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis import benchmark, networks
from wcs_core.experiments.analysis.figures.networks import FEWEST_PAIRS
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
from wcs_core.experiments.analysis.report.protocols import protocols_part
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import (
    METHODS,
    SEARCH,
    counted,
    in_order,
    listing,
    method_label,
)
from wcs_core.matcher.model.problem import SURE

_SOURCES = (
    "Published figures are quoted, not rerun. Those for yeast are from the code that accompanies "
    "Lelarge (arXiv 2510.03086). Those for the worm and the larva are means of 50 "
    "runs by Pedigo et al. (Network Neuroscience, 2023), whose bisected matching also uses the "
    "edges between the hemispheres, which no method here is given."
)


def networks_part(trials: pd.DataFrame) -> Iterator[Block]:
    """The benchmark's cases that withhold L."""
    cases = networks.case_table(trials)
    if len(real := select(cases, kind=networks.PLAIN_NETWORKS)):
        yield from _real_networks(real, benchmark.comparison_table(trials, size_given=False))
    if len(ranked := select(cases, kind=networks.PROTOCOL)):
        yield from protocols_part(ranked, trials)
    kinds = (*networks.PLAIN_NETWORKS, networks.NOT_NETWORKS)
    if len(own := select(cases, method=SEARCH, kind=kinds)):
        bins = select(networks.confidence_table(trials), kind=kinds)
        yield from _size_and_confidence(own, bins)


def _real_networks(cases: pd.DataFrame, comparison: pd.DataFrame) -> Iterator[Block]:
    methods = in_order(cases["method"], METHODS)
    leads = cases.drop_duplicates("case")[[*benchmark.CASE, "case", "role", "published", "M"]]
    if len(comparison):
        leads = leads.merge(comparison.drop(columns="M"), how="left", on=benchmark.CASE)
    leads = leads.reindex(columns=leads.columns.union(comparison.columns))
    yield Heading("Real networks", 3)
    yield Paragraph(
        "No method is told how many nodes correspond. Search returns as many pairs as it "
        "chooses; the peers match every node. Accuracy is the share of the "
        "true pairs found. The presets' settings were chosen on the pairs marked "
        "“tuning”, the peers' for each kind of network apart. A run is one shuffle of the nodes, "
        "and one draw of any nodes or edges that are left out, so an interval speaks for its pair "
        f"alone. {_run_counts(cases)}"
    )
    if leads["best_peer"].notna().any():
        yield Callout("Where a peer is ahead.", _peers_ahead(leads))
    yield Table(
        [
            *("Pair (nodes)", "Use", *map(method_label, methods)),
            *("Search − best peer [95% interval]", "Published"),
        ],
        [
            [
                f"{row.case} ({row.M:,})",
                row.role,
                *(_accuracy(select(cases, case=row.case, method=method)) for method in methods),
                with_interval(row.difference, row.difference_low, row.difference_high, "+.3f"),
                row.published or MISSING,
            ]
            for row in leads.itertuples()
        ],
    )
    if leads["published"].any():
        yield Paragraph(_SOURCES)
    yield Picture(
        "benchmark_networks",
        "Accuracy and time on real networks",
        "Bars are 95% intervals. An upright line is the highest published figure in the table.",
    )


def _size_and_confidence(cases: pd.DataFrame, bins: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Choosing the size, and stating confidence", 3)
    sentences = ["What search returns when it is not told L, as means over runs."]
    sure = bins[bins["from"] >= SURE].groupby("kind")[["pairs", "right"]].sum()
    if rates := [
        f"{sure.at[kind, 'right'] / sure.at[kind, 'pairs']:.1%} under {kind}"
        for kind in (networks.FULL, networks.PARTIAL)
        if kind in sure.index and sure.at[kind, "pairs"]
    ]:
        sentences.append(
            f"Pooled over the real networks, tuning pairs included, its pairs at a confidence of "
            f"{SURE} or more are right at a rate of {listing(rates)}."
        )
    for name in select(cases, kind=networks.UNLISTED)["case"]:
        sentences.append(
            f"{name} lists only some true pairs. Any other counts as wrong, so its shares of right "
            "pairs are lower bounds, and are not pooled."
        )
    yield Paragraph(" ".join(sentences))
    yield Table(
        [
            *("Case", "True pairs", "Accuracy", "Pairs returned", "Share right"),
            *(f"Pairs at {SURE} or more", "Share right"),
        ],
        [_size_row(row) for row in cases.itertuples()],
    )
    if len(bins):
        yield Picture(
            "benchmark_confidence",
            "Stated against observed rates",
            "Pairs are counted in ten bins of confidence. Below the diagonal, search is too sure. "
            f"A larger mark holds more pairs, and a bin of under {FEWEST_PAIRS} is not drawn.",
        )


def _run_counts(cases: pd.DataFrame) -> str:
    runs = (cases["runs"] + cases["failed"]).groupby(cases["method"], sort=False)
    spans = {
        method_label(method): (f"{own.min()} to " if own.nunique() > 1 else "")
        + counted(own.max(), "run")
        for method, own in runs
    }
    if len(set(spans.values())) == 1:
        return f"Each pair has {next(iter(spans.values()))}."
    counts = listing(f"{span} of {name}" for name, span in spans.items())
    return f"Each pair has {counts}. A difference is over the runs that both methods made."


def _peers_ahead(leads: pd.DataFrame) -> str:
    ahead = [
        f"{method_label(row.best_peer)} on {row.case}, by {-row.difference:.3f}"
        + ("" if row.outcome == benchmark.PEER_WINS else " (short of significance)")
        for row in leads[leads["difference"] < 0].itertuples()
    ]
    return f"{'; '.join(ahead)}." if ahead else "No peer is ahead of search on any pair."


def _accuracy(rows: pd.DataFrame) -> str:
    """The cell of a method that has one row of the case table, or none."""
    parts = []
    for row in rows.itertuples():
        if row.runs:
            parts.append(f"{row.accuracy:.3f} in {significant(float(f'{row.seconds:.2g}'))} s")
        if row.failed:
            parts.append(f"{row.failed} failed")
    return ", ".join(parts) or MISSING


def _size_row(row: Any) -> list[str]:
    return [
        *(row.case, f"{row.L:,}", number(row.accuracy, ".3f")),
        *(significant(row.pairs_found), number(row.precision, ".3f")),
        *(significant(row.sure_pairs), number(row.sure_precision, ".3f")),
    ]

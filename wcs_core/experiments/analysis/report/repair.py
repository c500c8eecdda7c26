"""Why RLX1 stops short, and `lifted`, which is built to lack the relaxation's bias."""

import math
from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis import bias
from wcs_core.experiments.analysis.claims.evidence import difference
from wcs_core.experiments.analysis.findings import Findings
from wcs_core.experiments.analysis.objective import excess_over_truth
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
    with_interval,
)
from wcs_core.experiments.analysis.results import distinct, image_sets, scored, select, succeeded
from wcs_core.experiments.analysis.summary import SUCCESS
from wcs_core.experiments.analysis.vocabulary import (
    LIFTED,
    PROBLEMS,
    SCENARIOS,
    SEARCH,
    SYNTHETIC,
    counted,
    in_order,
    problem_label,
)


def cause_and_repair(trials: pd.DataFrame, found: Findings) -> Iterator[Block]:
    """The main page's account, as far as the run has the methods and the bias study."""
    rows = distinct(scored(succeeded(select(trials, dataset=SYNTHETIC, problem="wcs"))))
    if "rlx1" in found.pooled.index:
        yield Paragraph(_optimiser(rows, found.pooled.at["rlx1", "success"]))
        yield from _bias(found.bias)
    if LIFTED in found.pooled.index:
        yield Paragraph(
            "This project's repair, “lifted”, keeps the paper's path and its Frank–Wolfe steps, "
            "and replaces each weight by cosines and sines of it. These have one norm for every "
            "weight, so no "
            "node is cheap, and a wrong edge has a bounded cost. It minimises that cost and not F, "
            "was tuned as the baselines were, and plays no part in the verdicts. Over the "
            f"synthetic WCS sweeps it has {_outcome(found.pooled, LIFTED)}."
        )
    if SEARCH in found.pooled.index:
        yield Paragraph(
            f"This project's default solver, “search”, has {_outcome(found.pooled, SEARCH)}."
        )


def _optimiser(rows: pd.DataFrame, success: float) -> str:
    excess = excess_over_truth(rows)
    above = (excess[rows["method"] == "rlx1"] > 0).mean()
    beaten = (excess.groupby(rows["instance"]).min() < 0).mean()
    cause = ", so it is the optimiser that fails" if above > 0.5 else ""
    text = (
        f"RLX1 finds at least {SUCCESS:.0%} of the true pairs on {success:.0%} of the synthetic "
        f"WCS instances. It stops above the truth's F on {above:.0%}{cause}."
    )
    if beaten >= 0.01:
        text += (
            f" On {beaten:.0%} some method finds a lower F than the truth's, so even a perfect "
            "optimiser would miss some true pairs."
        )
    return text


def _outcome(pooled: pd.DataFrame, method: str) -> str:
    text = f"accuracy {pooled.at[method, 'accuracy']:.2f}"
    if "rlx1" not in pooled.index:
        return text
    share = pooled.at[method, "seconds"] / pooled.at["rlx1", "seconds"]
    return f"{text}, against RLX1's {pooled.at['rlx1', 'accuracy']:.2f}, in {share:.0%} of its time"


def _bias(table: pd.DataFrame) -> Iterator[Block]:
    text = (
        "The method follows a path of relaxed problems, as ζ falls from 1 to −1. "
        "RLX1's relaxation charges the squared weights of G in full, but those of H only after "
        "averaging them over the fractional matching X. So it can lower its cost by moving mass, "
        "a node's row or column sum of X, to light nodes of G and heavy nodes of H. Inliers and "
        "outliers are drawn alike, so that says nothing about which nodes belong. "
    )
    row = bias.quoted(table, "rlx1")
    if row is None:
        yield Paragraph(f"{text}The study that measures this is not part of this run.")
        return
    in_g, in_h = (
        with_interval(row[name], row[f"{name}_low"], row[f"{name}_high"], "+.2f")
        for name in ("correlation_g", "correlation_h")
    )
    yield Paragraph(
        f"{text}At ζ = {bias.QUOTED_ZETA}, with {row['true_mass']:.0%} of the mass on true pairs, "
        f"a node's mass correlates with its sum of squared weights at {in_g} in G and {in_h} in "
        "H. For “lifted”, the strongest mean correlation anywhere on the path is "
        f"{number(bias.strongest(table, LIFTED), '+.2f')}. The study does not show this bias to be "
        "the only cause of a failure."
    )
    yield Picture(
        "bias",
        "Along the path",
        f"Means over {counted(int(row['runs']), 'instance')} of the base case, with 95% bands. A "
        "path that reaches a vertex early stays there.",
    )


def lifted_part(trials: pd.DataFrame) -> Iterator[Block]:
    """`lifted` against the paper's method and its strongest baselines, on the same instances."""
    rows = scored(succeeded(trials))
    if select(rows, method=LIFTED).empty:
        return
    yield Heading("The repair, “lifted”, against its rivals")
    yield Paragraph("The differences are paired, with 95% intervals.")
    header = ["Instances", "Accuracy", "Minus RLX1 (or OUR)", "Minus GA", "Minus PGM"]
    yield Table(
        [*header, "Times faster than RLX1 (or OUR)"],
        [[name, *_against_rivals(group)] for name, group in _groups(rows)],
    )


def _groups(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each synthetic WCS sweep, and each data set and problem pooled, where `lifted` ran."""
    for dataset in [SYNTHETIC, *image_sets(rows)]:
        ran = select(rows, dataset=dataset, method=LIFTED)
        for problem in in_order(ran["problem"], PROBLEMS):
            here = select(rows, dataset=dataset, problem=problem)
            name = f"{dataset}, {problem_label(problem)}"
            yield f"{name}, pooled", here
            if (dataset, problem) == (SYNTHETIC, "wcs"):
                for scenario in in_order(select(ran, problem=problem)["scenario"], SCENARIOS):
                    yield f"{name}, {scenario}", select(here, scenario=scenario)


def _against_rivals(rows: pd.DataFrame) -> list[str]:
    papers = "piw" if rows["problem"].iloc[0] == "piw" else "rlx1"
    cells = [number(distinct(select(rows, method=LIFTED))["accuracy"].mean())]
    for rival in (papers, "ga", "pgm"):
        leads = difference(rows, LIFTED, [rival]).estimates.values()
        cells.append(next((with_interval(e.value, *e.interval, "+.2f") for e in leads), MISSING))
    ratios = difference(rows, papers, [LIFTED], "seconds").estimates.values()
    return [*cells, next((number(math.exp(ratio.value), ".1f") for ratio in ratios), MISSING)]

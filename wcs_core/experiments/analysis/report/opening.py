"""The verdicts of the main page, the main claim first. Each says only what the tables show."""

from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis.claims.statement import COMPARABLE, MAIN
from wcs_core.experiments.analysis.claims.verdicts import UNTESTED, by_claim, overall_verdict
from wcs_core.experiments.analysis.findings import Findings
from wcs_core.experiments.analysis.readings import DEFAULT, described, marked
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Callout,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
)
from wcs_core.experiments.analysis.report.fairness import tuning_block
from wcs_core.experiments.analysis.report.wording import finding, under_readings
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import (
    IN_MAIN_CLAIM,
    SYNTHETIC,
    counted,
    listing,
    method_label,
)


def main_claim(found: Findings) -> Iterator[Block]:
    """Its verdict, what limits that, and the gap to tuned and to untuned baselines."""
    statements = by_claim(found.claims)[MAIN]
    verdict = overall_verdict(statements)
    yield Heading(f"The paper's main claim: {verdict}")
    sentences = [
        "The paper says that on its synthetic graphs its two methods, RLX1 and RLX2, are at least "
        "as accurate as PGM, the baseline that it calls the state of the art."
    ]
    if verdict == UNTESTED:
        sentences.append("This run lacks the trials to compare them.")
    else:
        sentences += [
            _shares(found.pooled),
            "The paper leaves some choices open, and we call each way to settle them a reading.",
            under_readings(statements, found.readings),
            _best_reading(found.pooled_by_reading),
        ]
    yield Paragraph(" ".join(filter(None, sentences)))
    tuning = select(found.tuning, dataset=SYNTHETIC)
    yield Paragraph(f"We tuned the baselines, and not the paper's methods.{_gaps(tuning)}")
    yield Callout("What we could not see or test.", MAIN.unseen)
    yield Picture(
        "story",
        "The reproduction in one figure",
        "Accuracy is the share of the true pairs found. The readings are run on a few points of "
        "the sweeps. † marks a test or a reading that was added after results had been seen.",
    )
    if len(tuning):
        yield Paragraph(
            "The gaps to the baselines with and without our tuning, paired on the same instances, "
            "with 95% intervals:"
        )
        yield tuning_block(tuning)


def other_claims(found: Findings) -> Iterator[Block]:
    """A row a claim: its verdict, the finding, and what limits it."""
    yield Heading("The other claims")
    yield Paragraph(
        "WCS matches L nodes of an M-node graph to L nodes of an N-node graph by minimising a "
        "cost F. Part-in-whole is the case L = M, where the paper calls its method OUR. RLX1F and "
        "RLX2F take a fast linear step. SM, GA and EPF are the other baselines. Signed numbers "
        f"are differences in accuracy, and “comparable” means within {COMPARABLE}."
    )
    rows = []
    for claim, statements in by_claim(found.claims).items():
        verdict = overall_verdict(statements)
        text = "The run lacks its trials."
        if verdict != UNTESTED:
            text = f"{finding(statements)} {under_readings(statements, found.readings)}".strip()
        if claim != MAIN:
            rows.append(
                [marked(claim.headline, later=claim.added_later), verdict, text, claim.unseen]
            )
    yield Table(["The paper says", "Verdict", "We find", "What we could not see or test"], rows)


def _shares(pooled: pd.DataFrame) -> str:
    accuracy = pooled["accuracy"].filter(IN_MAIN_CLAIM)
    shares = listing(f"{share:.0%} for {method_label(name)}" for name, share in accuracy.items())
    return f"In our runs of its sweeps, the share of the true pairs found is {shares}."


def _best_reading(by_reading: pd.DataFrame) -> str:
    table = by_reading.reindex(columns=["rlx1", "pgm"]).dropna().sort_index()
    if DEFAULT not in table.index or table["rlx1"].max() <= table.at[DEFAULT, "rlx1"]:
        return ""
    best = table["rlx1"].idxmax()
    rlx1, pgm = table.loc[best]
    return f"RLX1 does best with {described(best)}: {rlx1:.0%}, where PGM has {pgm:.0%}."


def _gaps(tuning: pd.DataFrame) -> str:
    rows = select(tuning, baseline="pgm").dropna(subset="rlx1_lead")
    if rows.empty:
        return ""
    tuned, *untuned = (number(lead, "+.2f") for lead in rows["rlx1_lead"])
    return (
        f" On {counted(rows['instances'].iloc[0], 'instance')} of the sensitivity study, RLX1's "
        f"accuracy minus PGM's is {tuned} with our tuning, and {' or '.join(untuned)} without it."
    )

"""The verdicts of the main page, the main claim first. Each says only what the tables show."""

from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis.claims.statement import COMPARABLE, MAIN
from wcs_core.experiments.analysis.claims.verdicts import UNTESTED, by_claim, overall_verdict
from wcs_core.experiments.analysis.combinations import EGOZI, ZASS_SHASHUA, joint_verdict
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
from wcs_core.experiments.analysis.report.combinations import closest_in_words, main_claim_counts
from wcs_core.experiments.analysis.report.fairness import tuning_block
from wcs_core.experiments.analysis.report.verdicts import effect_text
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
    yield Heading(f"The paper's main claim: {found.main_verdict}")
    sentences = [
        "The paper says that on its synthetic graphs its two methods, RLX1 and RLX2, are at least "
        "as accurate as PGM, the baseline that it calls the state of the art."
    ]
    if verdict == UNTESTED:
        sentences.append("The main study of this run lacks the trials to compare them.")
    else:
        sentences += [
            _shares(found.pooled),
            "The paper leaves some choices open, and we call each way to settle them a reading.",
            under_readings(statements, found.readings),
            _best_reading(found.wcs_by_reading),
        ]
    crossed = found.combinations
    if crossed and (counts := main_claim_counts(crossed, EGOZI)):
        sentences.append(f"With the open choices taken together: {counts}.")
    yield Paragraph(" ".join(filter(None, sentences)))
    yield Callout("Which method is PGM?", _identity_of_pgm(found))
    tuning = select(found.tuning, dataset=SYNTHETIC)
    if found.pgm_options:
        options = listing(found.pgm_options)
        yield Paragraph(
            f"In place of our tuned defaults, this run gives PGM the options {options}."
        )
    elif "pgm" in found.pooled.index:
        text = "PGM has the defaults that we tuned. We did not tune the paper's methods."
        yield Paragraph(text + _gaps(tuning))
    yield Callout("What we could not see or test.", MAIN.unseen)
    yield Picture(
        "story",
        "The reproduction in one figure",
        "Accuracy is the share of the true pairs found, and bars in (a) are 95% intervals. The "
        "readings have their own grid. † marks what was added after results had been seen.",
    )
    if crossed:
        yield Picture(
            "specification_curve",
            "The main claim under every combination of the open choices",
            f"Bars are 95% intervals. {closest_in_words(crossed)}".strip(),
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
    return f"On this run's synthetic sweeps, the share of the true pairs found is {shares}."


def _identity_of_pgm(found: Findings) -> str:
    sentences = [
        "Two methods go by that name, and our copy of the paper has no bibliography. We take it to "
        "be Egozi, Keller and Guterman's, which the journal version cites. We settled that after "
        "results had been seen: our first run had Zass and Shashua's, here called HGM."
    ]
    if len(rows := found.main_with_hgm):
        leads = listing(f"{effect_text(row)} for {row.topic}" for row in rows.itertuples())
        sentences.append(
            f"With that as PGM, the claim is {joint_verdict(rows['verdict'])} on this run's "
            f"sweeps: the lead over it is {leads}."
        )
    crossed = found.combinations
    if crossed and (counts := main_claim_counts(crossed, ZASS_SHASHUA)):
        sentences.append(f"With that as PGM and the open choices taken together: {counts}.")
    if len(sentences) == 1:
        sentences.append("This run does not compare the paper's methods with that one.")
    return " ".join(sentences)


def _best_reading(by_reading: pd.DataFrame) -> str:
    table = by_reading.pivot(index="variant", columns="method", values="accuracy")
    table = table.reindex(columns=["rlx1", "pgm"]).dropna()
    if DEFAULT not in table.index or table["rlx1"].max() <= table.at[DEFAULT, "rlx1"]:
        return ""
    best = table["rlx1"].idxmax()
    rlx1, pgm = table.loc[best]
    return f"Of those, RLX1 does best with {described(best)}: {rlx1:.0%}, where PGM has {pgm:.0%}."


def _gaps(tuning: pd.DataFrame) -> str:
    rows = select(tuning, baseline="pgm").dropna(subset="rlx1_lead")
    if rows.empty:
        return ""
    tuned, *untuned = (number(lead, "+.2f") for lead in rows["rlx1_lead"])
    return (
        f" On {counted(rows['instances'].iloc[0], 'instance')} of the sensitivity study, RLX1's "
        f"accuracy minus PGM's is {tuned} with our tuning, and {' or '.join(untuned)} without it."
    )

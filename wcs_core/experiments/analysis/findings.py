"""The tables that the report's sentences and first figure are computed from."""

from dataclasses import dataclass

import pandas as pd

from wcs_core.experiments.analysis import sensitivity
from wcs_core.experiments.analysis.accuracy import POOLED, accuracy_table
from wcs_core.experiments.analysis.bias import bias_table
from wcs_core.experiments.analysis.claims.statement import MAIN
from wcs_core.experiments.analysis.claims.verdicts import (
    FIRM,
    by_claim,
    judge_claims,
    judge_combination,
    overall_verdict,
)
from wcs_core.experiments.analysis.combinations import (
    Combinations,
    combinations_of,
    is_crossed,
    with_hgm_as_pgm,
)
from wcs_core.experiments.analysis.complexity import Fit, fit_all
from wcs_core.experiments.analysis.results import Results, own_options, select
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.tuning import tuning_table
from wcs_core.experiments.analysis.vocabulary import SYNTHETIC


@dataclass(frozen=True)
class Findings:
    summary: pd.DataFrame
    accuracy: pd.DataFrame
    fits: list[Fit]
    claims: pd.DataFrame
    readings: pd.DataFrame
    by_reading: pd.DataFrame
    tuning: pd.DataFrame
    bias: pd.DataFrame
    combinations: Combinations | None
    main_with_hgm: pd.DataFrame
    """The main claim's statements if PGM is Zass and Shashua's method; none if that did not run."""
    pgm_options: list[str]
    """The options that PGM had on the synthetic WCS sweeps, other than its tuned defaults."""

    @property
    def main_verdict(self) -> str:
        """The main study's, with its condition unless the other PGM is known to give the same."""
        statements, other = by_claim(self.claims)[MAIN], self.main_with_hgm
        verdict = overall_verdict(statements)
        is_firm = statements["verdict"].isin(FIRM).any()
        is_shared = len(other) and overall_verdict(other) == verdict
        return f"{verdict}, if PGM is Egozi's" if is_firm and not is_shared else verdict

    @property
    def pooled(self) -> pd.DataFrame:
        """Accuracy and time over the synthetic WCS sweeps, by method."""
        rows = select(self.accuracy, dataset=SYNTHETIC, problem="wcs", scope=POOLED)
        return rows.set_index("method")

    @property
    def wcs_by_reading(self) -> pd.DataFrame:
        """Synthetic WCS accuracy, with a row a reading and method, in the study's order."""
        return select(self.by_reading, dataset=SYNTHETIC, problem="wcs")


def findings_of(results: Results) -> Findings:
    """Summarise and judge a run."""
    fits = fit_all(results)
    claims = judge_claims(results.trials, fits)
    crossed = is_crossed(results.sensitivity)
    singly = results.sensitivity[~crossed]
    readings = sensitivity.sensitivity_table(singly, claims)
    synthetic = select(results.trials, dataset=SYNTHETIC)
    return Findings(
        summary=summarise(results.trials),
        accuracy=accuracy_table(results.trials),
        fits=fits,
        claims=sensitivity.with_turns(claims, readings),
        readings=readings,
        by_reading=sensitivity.accuracy_by_variant(singly),
        tuning=tuning_table(singly),
        bias=bias_table(results.bias),
        combinations=combinations_of(results.sensitivity[crossed]),
        main_with_hgm=by_claim(judge_combination(with_hgm_as_pgm(synthetic)))[MAIN],
        pgm_options=own_options(select(synthetic, problem="wcs", method="pgm")),
    )

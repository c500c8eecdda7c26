"""The tables that the report's sentences and first figure are computed from."""

from dataclasses import dataclass

import pandas as pd

from wcs_core.experiments.analysis import sensitivity
from wcs_core.experiments.analysis.accuracy import POOLED, accuracy_table
from wcs_core.experiments.analysis.bias import bias_table
from wcs_core.experiments.analysis.claims.verdicts import judge_claims
from wcs_core.experiments.analysis.complexity import Fit, fit_all
from wcs_core.experiments.analysis.results import Results, select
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

    @property
    def pooled(self) -> pd.DataFrame:
        """Accuracy and time over the synthetic WCS sweeps, by method."""
        rows = select(self.accuracy, dataset=SYNTHETIC, problem="wcs", scope=POOLED)
        return rows.set_index("method")

    @property
    def pooled_by_reading(self) -> pd.DataFrame:
        """Synthetic WCS accuracy, with a column a method and a row a reading, in study order."""
        rows = select(self.by_reading, dataset=SYNTHETIC, problem="wcs")
        table = rows.pivot(index="variant", columns="method", values="accuracy")
        return table.loc[rows["variant"].unique()]


def findings_of(results: Results) -> Findings:
    """Summarise and judge a run."""
    fits = fit_all(results)
    claims = judge_claims(results.trials, fits)
    readings = sensitivity.sensitivity_table(results.sensitivity, claims)
    return Findings(
        summary=summarise(results.trials),
        accuracy=accuracy_table(results.trials),
        fits=fits,
        claims=sensitivity.with_turns(claims, readings),
        readings=readings,
        by_reading=sensitivity.accuracy_by_variant(results.sensitivity),
        tuning=tuning_table(results.sensitivity),
        bias=bias_table(results.bias),
    )

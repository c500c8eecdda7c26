"""Every method's scores on every case: the table that a paper about one of them would print."""

import pandas as pd

from wcs_core.experiments.analysis.results import POINT, Results, scored, succeeded
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.vocabulary import custom_methods

RANKS = ["hits_at_1", "hits_at_10", "mrr"]
CASE = ["study", "variant", *POINT]
_COLUMNS = [
    *(*CASE, "method", "runs", "failed", "accuracy", "accuracy_low", "accuracy_high"),
    *(*RANKS, "seconds"),
]


def comparison_table(results: Results) -> pd.DataFrame:
    """A row a case and method, in the studies that have a method or graphs of the user's."""
    studies = results.studies_with_custom_methods()
    is_own = custom_methods(results.benchmark["method"]) or results.own_graphs()
    if len(results.benchmark) and (is_own or not results.reproduces):
        studies["benchmark"] = results.benchmark
    keys, parts = [*CASE[1:], "method"], []
    for study, trials in studies.items():
        ranks = scored(succeeded(trials)).groupby(keys)[RANKS].mean()
        parts.append(summarise(trials, by_variant=True).join(ranks, on=keys).assign(study=study))
    return pd.concat(parts)[_COLUMNS] if parts else pd.DataFrame(columns=_COLUMNS)

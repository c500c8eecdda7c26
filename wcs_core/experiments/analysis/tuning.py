"""What our tuning of the baselines adds to their lead over the paper's methods."""

import pandas as pd

from wcs_core.experiments.analysis.readings import DEFAULT, UNTUNED
from wcs_core.experiments.analysis.results import (
    independent_units,
    own_options,
    scored,
    select,
    succeeded,
)
from wcs_core.experiments.analysis.statistics import estimate_mean
from wcs_core.experiments.analysis.vocabulary import SYNTHETIC

BASELINES = ("pgm", "ga", "sm")
RIVALS = ("rlx1", "rlx2")
_DIFFERENCES = ("tuning_adds", *(f"{method}_lead" for method in RIVALS))
_COLUMNS = [
    *("dataset", "baseline", "variant", "instances", "accuracy"),
    *(name + end for name in _DIFFERENCES for end in ("", "_low", "_high")),
]


def tuning_table(study: pd.DataFrame) -> pd.DataFrame:
    """A row a data set, baseline and setting of it, from the sensitivity study's WCS trials.

    A baseline's rows cover the same instances: those that it solved under every setting, and that
    the paper's methods solved too. Differences are paired, with 95% intervals.
    """
    trials = scored(succeeded(select(study, problem="wcs", variant=(DEFAULT, *UNTUNED))))
    trials = trials.assign(unit=independent_units(trials))
    table = []
    for dataset, rows in trials.groupby("dataset", sort=False):
        wide = rows.pivot_table("accuracy", ["unit", "instance"], ["method", "variant"])
        rivals = [(method, DEFAULT) for method in RIVALS if (method, DEFAULT) in wide]
        for baseline in BASELINES:
            settings = [(baseline, v) for v in (DEFAULT, *UNTUNED) if (baseline, v) in wide]
            if dataset == SYNTHETIC and own_options(select(rows, method=baseline, variant=DEFAULT)):
                continue  # The config has replaced our tuning.
            shared = wide[settings + rivals].dropna()
            if len(settings) < 2 or (baseline, DEFAULT) not in settings or shared.empty:
                continue
            means = shared.groupby("unit").mean()
            for setting in settings:
                row = {"dataset": dataset, "baseline": baseline, "variant": setting[1]}
                row |= {"instances": len(shared), "accuracy": means[setting].mean()}
                for other in {settings[0], *rivals} - {setting}:
                    name = "tuning_adds" if other == settings[0] else f"{other[0]}_lead"
                    lead = estimate_mean(means[other] - means[setting])
                    row[name], (row[f"{name}_low"], row[f"{name}_high"]) = lead.value, lead.interval
                table.append(row)
    return pd.DataFrame(table, columns=_COLUMNS)

"""Users' own methods, each against every other method on the instances that both solved."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from wcs_core.experiments.analysis.outcome import outcome
from wcs_core.experiments.analysis.results import distinct, independent_units, scored, succeeded
from wcs_core.experiments.analysis.statistics import estimate_mean
from wcs_core.experiments.analysis.vocabulary import METHODS, custom_methods, in_order

GROUP = ["study", "variant", "dataset", "problem"]
AHEAD, BEHIND = "ahead", "behind"

_COLUMNS = [
    *(*GROUP, "method", "other", "instances", "failed", "accuracy", "other_accuracy"),
    *("difference", "difference_low", "difference_high", "units", "outcome"),
    *("better", "equal", "worse", "time_ratio"),
]


def paired_table(studies: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row a custom method and other method, in each study, variant, data set and problem.

    Instances are pooled over the scenarios, and the 95% interval is taken over independent units.
    `failed` counts the custom method's failed trials, which enter no mean. `time_ratio` is its
    time over the other's.
    """
    rows = []
    for study, trials in studies.items():
        if not custom_methods(trials["method"]):
            continue
        # With and without L, one instance is two different tasks.
        groups = scored(trials).groupby([*GROUP[1:], "size_given"], sort=False)
        for labels, group in groups:
            place = dict(zip(GROUP, (study, *labels[:-1]), strict=True))
            rows += [place | comparison for comparison in _comparisons(distinct(group))]
    return pd.DataFrame(rows, columns=_COLUMNS)


def failure_table(studies: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """How often each custom method failed for each reason, the commonest first."""
    failed = pd.concat(
        trials[trials["method"].isin(custom_methods(trials["method"])) & (trials["status"] != "ok")]
        for trials in studies.values()
    )
    return failed.value_counts(["method", "status", "reason"]).reset_index(name="trials")


def _comparisons(trials: pd.DataFrame) -> Iterator[dict[str, Any]]:
    solved = succeeded(trials.assign(unit=independent_units(trials)))
    by_method = {name: solved[solved["method"] == name] for name in trials["method"].unique()}
    for method in custom_methods(by_method):
        failed = int((trials["method"] == method).sum()) - len(by_method[method])
        for other in in_order(by_method.keys() - {method}, METHODS):
            both = by_method[method].merge(by_method[other], on="instance", suffixes=("", "_other"))
            yield {"method": method, "other": other, "failed": failed, **_paired(both)}


def _paired(both: pd.DataFrame) -> dict[str, Any]:
    leads = both["accuracy"] - both["accuracy_other"]
    # Every unit weighs the same in all three, so that the two means differ by the estimate.
    units = both.groupby("unit")[["accuracy", "accuracy_other"]].mean()
    lead = estimate_mean(units["accuracy"] - units["accuracy_other"])
    low, high = lead.interval
    seconds, other_seconds = both[["seconds", "seconds_other"]].sum(min_count=1)
    return {
        "instances": len(both),
        "accuracy": units["accuracy"].mean(),
        "other_accuracy": units["accuracy_other"].mean(),
        "difference": lead.value,
        "difference_low": low,
        "difference_high": high,
        "units": lead.units,
        "outcome": outcome(lead, AHEAD, BEHIND),
        "better": int((leads > 0).sum()),
        "equal": int((leads == 0).sum()),
        "worse": int((leads < 0).sum()),
        "time_ratio": seconds / other_seconds if other_seconds else float("nan"),
    }

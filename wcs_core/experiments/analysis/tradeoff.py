"""Accuracy against time, for each method under each of the settings that a config lists."""

from collections.abc import Iterator, Mapping

import pandas as pd

from wcs_core.experiments.analysis.results import distinct, independent_units, scored, succeeded
from wcs_core.experiments.analysis.statistics import estimate_mean

_TASK = ["dataset", "problem", "size_given"]
_COLUMNS = [
    *("panel", "study", *_TASK, "method", "variant", "instances", "failed"),
    *("accuracy", "accuracy_low", "accuracy_high", "seconds"),
]


def tradeoff_table(studies: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row a method and setting. The rows of one `panel` are means over the same instances.

    A variant that leaves a method's options alone repeats its trials, and gets no row for it.
    """
    panels = [
        (study, variants)
        for study, trials in studies.items()
        for _, task in scored(trials).groupby(_TASK, sort=False)
        for variants in _sharing_instances(task)
    ]
    rows = [
        {"panel": panel, "study": study, **point}
        for panel, (study, variants) in enumerate(panels)
        for point in _points(variants)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _sharing_instances(task: pd.DataFrame) -> Iterator[pd.DataFrame]:
    groups: dict[frozenset[str], list[pd.DataFrame]] = {}
    for _, trials in task.groupby("variant", sort=False):
        groups.setdefault(frozenset(trials["instance"]), []).append(distinct(trials))
    yield from map(pd.concat, groups.values())


def _points(trials: pd.DataFrame) -> Iterator[dict[str, object]]:
    # A method with a size cap has not met them all.
    met_by = trials.groupby("instance")["method"].transform("nunique")
    shared = trials[met_by == trials["method"].nunique()]
    seen = set()
    for (method, variant), rows in shared.groupby(["method", "variant"], sort=False):
        if (setting := (method, frozenset(rows["options"]))) in seen:
            continue
        seen.add(setting)
        solved = succeeded(rows)
        accuracy = estimate_mean(solved["accuracy"].groupby(independent_units(solved)).mean())
        low, high = accuracy.interval
        yield {
            **rows.iloc[0][_TASK],
            "method": method,
            "variant": variant,
            "instances": len(rows),
            "failed": len(rows) - len(solved),
            "accuracy": accuracy.value,
            "accuracy_low": max(low, 0.0),
            "accuracy_high": min(high, 1.0),
            "seconds": solved["seconds"].mean(),
        }

"""The overlap study: what each method finds, how often it is wrong, and where it does worst.

An *entrant* is a method with one variant's options. A *cell* is a family with one level of each
other factor. Recall is the share of the true pairs found, and precision that of the returned pairs
that are right.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.readings import DEFAULT
from wcs_core.experiments.analysis.results import COUNTS, select, succeeded
from wcs_core.experiments.analysis.statistics import estimate_mean
from wcs_core.experiments.analysis.vocabulary import METHODS, SEARCH, in_order, method_label

TUNING, HELD_OUT = "tuning", "held out"
ENTRANT = ["method", "variant"]
FACTORS = ["family", "nodes", "cut", "share", "noise", "knowledge"]
# A run's rate of right sure pairs is looked at if it has this many.
MANY_SURE = 20
POOR_RATES = (0.9, 0.75)

_BINS = {"pairs": "confidence_pairs", "stated": "confidence_sum", "right": "confidence_right"}


@dataclass(frozen=True)
class Overlap:
    """The study's tables. `families` says whether a row is of the tuning or the held-out ones."""

    summary: pd.DataFrame
    factors: pd.DataFrame
    cells: pd.DataFrame
    confidence: pd.DataFrame


def overlap_tables(trials: pd.DataFrame) -> Overlap | None:
    """Nothing, if no trial has a result."""
    if succeeded(trials).empty:
        return None
    runs = _runs(trials)
    by_factor = (
        _measures(runs.assign(factor=name, level=runs[name]), ["factor", "level", "families"])
        for name in FACTORS
    )
    return Overlap(
        summary=_measures(runs, ["families"]).merge(_leads(runs), how="left"),
        factors=pd.concat(by_factor, ignore_index=True),
        cells=_measures(runs, ["families", *FACTORS]),
        confidence=pd.DataFrame(_bins(runs), columns=["families", *ENTRANT, "from", *_BINS]),
    )


def entrant_label(method: str, variant: str) -> str:
    return method_label(method) + f" ({variant})" * (variant != DEFAULT)


def _runs(trials: pd.DataFrame) -> pd.DataFrame:
    """A variant that leaves a method's options alone repeats its trials, and is no entrant."""
    runs = trials.drop_duplicates(["instance", "method", "options"])
    is_shared, has_many = runs["x"] > 0, runs["pairs_sure"] >= MANY_SURE
    rate = (runs["pairs_sure_right"] / runs["pairs_sure"]).where(has_many)
    runs = runs.assign(
        families=np.where(runs["held_out"], HELD_OUT, TUNING),
        family=runs["dataset"].str.partition("/")[2],
        nodes=runs["N"],
        share=runs["x"],
        failed=runs["status"] != "ok",
        runs_many_sure=has_many,
        **{f"runs_under_{100 * poor:.0f}": rate < poor for poor in POOR_RATES},
        unrelated=runs["pairs_found"].notna() & ~is_shared,
        unrelated_with_pairs=(runs["pairs_found"] > 0) & ~is_shared,
        unrelated_with_sure=(runs["pairs_sure"] > 0) & ~is_shared,
        place=runs["method"].map(in_order(runs["method"], (SEARCH, *METHODS)).index),
    )
    return runs.sort_values(["held_out", "place"], kind="stable")


def _measures(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Recall is a mean over runs, and the rates are pooled over pairs. Counts are sums."""
    groups = runs.groupby([*keys, *ENTRANT], sort=False)
    tallies = ["failed", *runs.filter(regex="^(runs_|unrelated)")]
    table = pd.concat([groups[tallies].sum(), groups[COUNTS].sum(min_count=1)], axis=1)
    table.insert(0, "runs", groups.size() - table["failed"])
    return table.assign(
        recall=groups["accuracy"].mean(),
        precision=table["pairs_right"] / table["pairs_found"],
        sure_precision=table["pairs_sure_right"] / table["pairs_sure"],
        seconds=groups["seconds"].mean(),
    ).reset_index()


def _leads(runs: pd.DataFrame) -> pd.DataFrame:
    """Each entrant's recall minus that of `search`, on the instances that both solved.

    The interval is over families, so it speaks for another family of the kind.
    """
    reference = select(runs, method=SEARCH).drop_duplicates("instance").set_index("instance")
    runs = runs.assign(
        lead=runs["accuracy"] - reference["accuracy"].reindex(runs["instance"]).array
    )
    rows = []
    for labels, own in runs.groupby(["families", *ENTRANT]):
        is_reference = labels[1] == SEARCH and labels[2] == reference["variant"].iloc[0]
        lead = estimate_mean([] if is_reference else own.groupby("family")["lead"].mean())
        rows.append((*labels, lead.value, *lead.interval))
    return pd.DataFrame(rows, columns=["families", *ENTRANT, "lead", "lead_low", "lead_high"])


def _bins(runs: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    stated = runs.dropna(subset="confidence_pairs")
    for labels, own in stated.groupby(["families", *ENTRANT], sort=False):
        sums = [np.stack(own[column]).sum(axis=0) for column in _BINS.values()]
        for place, counts in enumerate(zip(*sums, strict=True)):
            yield *labels, place / len(sums[0]), *counts

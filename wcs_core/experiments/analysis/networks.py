"""The benchmark's cases in which no method is told L: real networks, and some synthetic graphs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.benchmark import CASE, group_name
from wcs_core.experiments.analysis.protocols import HELD_OUT, PROTOCOLS, TIMED, TUNING
from wcs_core.experiments.analysis.results import select, succeeded
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.matcher.model.problem import SURE

SHARES_G = "held out, but shares G with yeast 5%"
FULL, PARTIAL, UNLISTED = "full overlap", "partial overlap", "truth incomplete"
PROTOCOL, NOT_NETWORKS = "published protocol", "other graphs"
KINDS = (FULL, PARTIAL, UNLISTED, PROTOCOL, NOT_NETWORKS)
PLAIN_NETWORKS = (FULL, PARTIAL, UNLISTED)


class ReportedNetwork(NamedTuple):
    """How a pair is shown, and whether settings were chosen on it."""

    label: str
    role: str
    is_truth_complete: bool = True


NETWORKS = {
    "worm_hemispheres": ReportedNetwork("Worm", TUNING),
    "larva_hemispheres": ReportedNetwork("Larva", TUNING),
    "mouse_brains": ReportedNetwork("Mice", TUNING),
    "yeast_5": ReportedNetwork("Yeast 5%", TUNING),
    "yeast_15": ReportedNetwork("Yeast 15%", SHARES_G),
    "yeast_25": ReportedNetwork("Yeast 25%", SHARES_G),
    "high_school_80": ReportedNetwork("High school", HELD_OUT),
    "arenas_90": ReportedNetwork("Arenas", HELD_OUT),
    "acm_dblp": ReportedNetwork("ACM–DBLP", TIMED, is_truth_complete=False),
    "les_miserables": ReportedNetwork("Les Misérables", HELD_OUT),
    **{name: ReportedNetwork(one.label, one.role) for name, one in PROTOCOLS.items()},
}
# Other people's accuracies on the whole pairs. docs/data.md says where each was read.
PUBLISHED = {
    "worm_hemispheres": {"FAQ": 0.489, "bisected matching": 0.778},
    "larva_hemispheres": {"FAQ": 0.637, "bisected matching": 0.855},
    "yeast_5": {"FAQ, convex start": 0.842, "FUGAL": 0.830},
    "yeast_15": {"FAQ, convex start": 0.780, "FUGAL": 0.743},
    "yeast_25": {"FAQ, convex start": 0.761, "FUGAL": 0.686},
}

_HITS = ("hits_at_1", "hits_at_10", "mrr")
_BIN_SUMS = {"pairs": "confidence_pairs", "stated": "confidence_sum", "right": "confidence_right"}
_CASE_COLUMNS = [
    *(*CASE, "case", "kind", "role", "method", "M", "N", "L", "runs", "failed"),
    *("accuracy", "accuracy_low", "accuracy_high", "seconds", "pairs_found", "precision"),
    *("sure_pairs", "sure_precision", *_HITS, "published"),
]
_BIN_COLUMNS = [*CASE, "case", "kind", "method", "from", *_BIN_SUMS]


def case_table(benchmark: pd.DataFrame) -> pd.DataFrame:
    """A row a case and method.

    `precision` is the share of the returned pairs that are right. `sure_pairs` is the mean number
    at a confidence of `SURE` or more, and `sure_precision` the share of those that are right.
    """
    trials = select(benchmark, size_given=False)
    if trials.empty:
        return pd.DataFrame(columns=_CASE_COLUMNS)
    keys = [*CASE, "method"]
    table = summarise(trials, by_variant=True).set_index(keys)
    solved = succeeded(trials.assign(right=trials["accuracy"] * trials["L"]))
    table = table.join(solved.groupby(keys)[["right", "pairs_found", *_HITS]].mean())
    table["precision"] = table["right"] / table["pairs_found"]
    bins = confidence_table(benchmark)
    sure = bins[bins["from"] >= SURE].groupby(keys)[["pairs", "right"]].sum().astype(float)
    table["sure_pairs"] = sure["pairs"].reindex(table.index) / table["runs"]
    table["sure_precision"] = sure["right"] / sure["pairs"]
    table = _described(table.reset_index())
    table["published"] = [
        "; ".join(f"{name} {value:.3f}" for name, value in published(dataset, x).items())
        for dataset, x in zip(table["dataset"], table["x"], strict=True)
    ]
    return table[_CASE_COLUMNS]


def confidence_table(benchmark: pd.DataFrame) -> pd.DataFrame:
    """A row a case, method and bin of confidence, which starts at `from`.

    Summed over runs: the bin's `pairs`, their `stated` chances, and how many are `right`.
    """
    trials = succeeded(select(benchmark, size_given=False)).dropna(subset=["confidence_pairs"])
    parts = []
    for _, runs in trials.groupby([*CASE, "method"], sort=False):
        sums = {name: np.stack(runs[column]).sum(axis=0) for name, column in _BIN_SUMS.items()}
        count = len(sums["pairs"])
        labels = runs.iloc[0][[*CASE, "method", "M", "N", "L"]].to_dict()
        parts.append(pd.DataFrame({**labels, "from": np.arange(count) / count, **sums}))
    if not parts:
        return pd.DataFrame(columns=_BIN_COLUMNS)
    return _described(pd.concat(parts, ignore_index=True))[_BIN_COLUMNS]


def published(dataset: str, kept: float) -> dict[str, float]:
    """The published accuracies on a case, by method. Under a protocol they are Hits@1."""
    if dataset in PROTOCOLS:
        return {name: hits.at_1 for name, hits in PROTOCOLS[dataset].cited.items()}
    return PUBLISHED.get(dataset, {}) if kept == 1 else {}


def _described(table: pd.DataFrame) -> pd.DataFrame:
    """Add each row's `case`, `kind` and `role`, and put the cases in the order of a report."""
    several_variants = table.groupby(["dataset", "x"])["variant"].transform("nunique") > 1
    described = []
    for row, needs_variant in zip(table.itertuples(), several_variants, strict=True):
        network = NETWORKS.get(row.dataset)
        if network is None:
            name = f"{group_name(row.dataset, row.variant, row.scenario)} {row.x:g}"
            described.append((name, NOT_NETWORKS, "", 0))
            continue
        name = network.label + (f", {row.x:.0%} of nodes" if row.x < 1 else "")
        name += f" ({row.variant})" if needs_variant else ""
        kind = UNLISTED if not network.is_truth_complete else FULL if row.x == 1 else PARTIAL
        kind = PROTOCOL if row.dataset in PROTOCOLS else kind
        described.append((name, kind, network.role, list(NETWORKS).index(row.dataset)))
    table[["case", "kind", "role", "place"]] = pd.DataFrame(described, index=table.index)
    table["kind_place"] = table["kind"].map(KINDS.index)
    return table.sort_values(["kind_place", "place"], kind="stable", ignore_index=True)

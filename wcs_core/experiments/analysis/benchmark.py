"""`search` beside the peers: paired differences, speed ratios and summary measurements."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.claims.evidence import difference
from wcs_core.experiments.analysis.objective import excess_over_truth
from wcs_core.experiments.analysis.outcome import outcome
from wcs_core.experiments.analysis.results import POINT, distinct, image_sets, select, succeeded
from wcs_core.experiments.analysis.statistics import Estimate, estimate_mean, estimate_slope
from wcs_core.experiments.analysis.vocabulary import PEERS, SEARCH, SYNTHETIC

CASE = ["variant", *POINT]
SEARCH_WINS, PEER_WINS = "search wins", "peer wins"

# (M, N, L, noise, density)
BASE_CASE = (30, 35, 25, 0.05, 0.5)
HARD_CASES = (
    (30, 35, 25, 0.1, 0.5),
    (30, 35, 20, 0.05, 0.5),
    (30, 35, 15, 0.03, 0.5),
    (30, 35, 25, 0.05, 0.2),
)
_GROWTH_FROM_NODES = 100

_COMPARISON_COLUMNS = [
    *CASE,
    *("M", "N", "L", "noise", "density", "search_accuracy", "best_peer", "peer_accuracy"),
    *("difference", "difference_low", "difference_high", "outcome", "units"),
    *("search_seconds", "speed_ratio", "fastest_peer", "fastest_peer_ratio", "failed"),
]
_Measurement = tuple[str, Estimate]


def peers_in(trials: pd.DataFrame) -> list[str]:
    """The methods of a table that come from other libraries."""
    return sorted(set(trials["method"]).intersection(PEERS))


def group_name(dataset: str, variant: str, scenario: str) -> str:
    """A short name for a group of cases."""
    names = (name for name in (dataset, variant, scenario) if name not in (SYNTHETIC, "default"))
    return ", ".join(dict.fromkeys(names))


def comparison_table(benchmark: pd.DataFrame, size_given: bool = True) -> pd.DataFrame:
    """A row a case: `search` against the peer that was most accurate on it.

    Picking that peer after the fact, and leaving the intervals uncorrected, both favour the peers.
    A speed ratio is the peer's mean time over that of `search`.
    """
    rows = []
    for case, trials in select(benchmark, size_given=size_given).groupby(CASE, sort=False):
        means = succeeded(trials).groupby("method")[["accuracy", "seconds"]].mean()
        peers = means.loc[peers_in(succeeded(trials))]
        if SEARCH not in means.index:
            continue
        row = {
            **dict(zip(CASE, case, strict=True)),
            **trials.iloc[0][["M", "N", "L", "noise", "density"]],
            "search_accuracy": means.at[SEARCH, "accuracy"],
            "search_seconds": means.at[SEARCH, "seconds"],
            "failed": int((trials["status"] != "ok").sum()),
        }
        if len(peers):
            best = peers.sort_values(["accuracy", "seconds"], ascending=[False, True]).index[0]
            fastest = peers["seconds"].sort_values(kind="stable").index[0]
            lead = _lead(trials, best)
            row |= {
                "best_peer": best,
                "peer_accuracy": peers.at[best, "accuracy"],
                "difference": lead.value,
                "difference_low": lead.interval[0],
                "difference_high": lead.interval[1],
                "outcome": outcome(lead, SEARCH_WINS, PEER_WINS),
                "units": lead.units,
                "speed_ratio": _speed_ratio(trials, best),
                "fastest_peer": fastest,
                "fastest_peer_ratio": _speed_ratio(trials, fastest),
            }
        rows.append(row)
    return pd.DataFrame(rows, columns=_COMPARISON_COLUMNS)


def measurements_table(benchmark: pd.DataFrame) -> pd.DataFrame:
    """Figures for `search` that span several cases. One whose cases were not run is left out."""
    benchmark = select(benchmark, size_given=True)
    synthetic = select(benchmark, dataset=SYNTHETIC)
    # Variants named "loss=…" change what `search` minimises.
    synthetic = synthetic[~synthetic["variant"].astype(str).str.startswith("loss=")]
    measured = [*_accuracies(synthetic), *_costs(synthetic), *_on_images(benchmark)]
    rows = [(name, estimate.value, *estimate.interval) for name, estimate in measured]
    table = pd.DataFrame(rows, columns=["measurement", "value", "low", "high"])
    return table.dropna(subset=["value"])


def _lead(trials: pd.DataFrame, peer: str) -> Estimate:
    return next(iter(difference(trials, SEARCH, [peer]).estimates.values()), Estimate())


def _speed_ratio(trials: pd.DataFrame, peer: str) -> float:
    """The peer's time over that of `search`, on the instances that both solved."""
    seconds = distinct(succeeded(trials)).pivot(
        index="instance", columns="method", values="seconds"
    )
    totals = seconds.reindex(columns=[peer, SEARCH]).dropna().sum()
    return float(totals[peer] / totals[SEARCH]) if totals[SEARCH] > 0 else math.nan


def _case(synthetic: pd.DataFrame, parameters: tuple[float, ...]) -> pd.DataFrame:
    values = synthetic[["M", "N", "L", "noise", "density"]].to_numpy(dtype=float)
    return distinct(synthetic[np.isclose(values, parameters).all(axis=1)])


def _accuracies(synthetic: pd.DataFrame) -> Iterator[_Measurement]:
    cases = [_case(synthetic, parameters) for parameters in (BASE_CASE, *HARD_CASES)]
    if all(_lead(case, "rrwm").units for case in cases):
        lead = _lead(pd.concat(cases), "rrwm")
        yield "Accuracy over RRWM on the base case and four hard cases", lead
    share = (excess_over_truth(succeeded(select(cases[0], method=SEARCH))) <= 0).mean()
    yield "Share of base instances with F at most the truth's", Estimate(share)


def _costs(synthetic: pd.DataFrame) -> Iterator[_Measurement]:
    for name, trials in (
        ("on the base case", _case(synthetic, BASE_CASE)),
        ("at 100 nodes", select(synthetic, M=100)),
    ):
        yield f"Times faster than RRWM {name}", Estimate(_speed_ratio(trials, "rrwm"))

    large = distinct(succeeded(select(synthetic, method=SEARCH, M=1000)))
    yield "Accuracy at 1,000 nodes", estimate_mean(large["accuracy"])
    yield "Peak GB at 1,000 nodes", Estimate(large["peak_bytes"].max() / 1e9)
    sweep = select(succeeded(widest_size_sweep(synthetic)), method=SEARCH)
    seconds = sweep[sweep["M"] >= _GROWTH_FROM_NODES].groupby("M")["seconds"].mean()
    slope = estimate_slope(np.log(seconds.index.astype(float)), np.log(seconds))
    yield f"Log-log slope of time from {_GROWTH_FROM_NODES} nodes", slope


def _on_images(benchmark: pd.DataFrame) -> Iterator[_Measurement]:
    images = succeeded(select(benchmark, dataset=image_sets(benchmark)))
    for (dataset, variant), trials in images.groupby(["dataset", "variant"], sort=False):
        by_pair = distinct(select(trials, method=SEARCH)).groupby("pair")["accuracy"].mean()
        yield f"Accuracy on {dataset} ({variant})", estimate_mean(by_pair)
        leads = [lead for peer in peers_in(trials) if (lead := _lead(trials, peer)).units]
        lead = min(leads, key=lambda estimate: estimate.value, default=Estimate())
        yield f"Accuracy over the best peer on {dataset} ({variant})", lead


def widest_size_sweep(benchmark: pd.DataFrame) -> pd.DataFrame:
    """The synthetic sweep that spans the largest range of M; empty if none varies M."""
    synthetic = select(benchmark, dataset=SYNTHETIC, size_given=True)
    groups = synthetic.groupby(["variant", "problem", "scenario"])
    sweeps = [rows for _, rows in groups if rows["M"].nunique() > 1]
    return max(sweeps, key=lambda rows: np.ptp(rows["M"]), default=benchmark.iloc[:0])

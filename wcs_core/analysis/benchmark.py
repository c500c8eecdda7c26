"""`search` beside the peers: paired differences, speed ratios and the project's own targets."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wcs_core.analysis.claims.evidence import difference
from wcs_core.analysis.objective import excess_over_truth
from wcs_core.analysis.results import POINT, distinct, image_sets, select, succeeded
from wcs_core.analysis.statistics import Estimate, estimate_mean, estimate_slope
from wcs_core.analysis.vocabulary import PAPER_METHODS, SEARCH, SYNTHETIC

CASE = ["variant", *POINT]
SEARCH_WINS, PEER_WINS, TIE, UNJUDGED = "search wins", "peer wins", "tie", "too few trials"
MIN_UNITS = 3

# (M, N, L, noise, density)
BASE_CASE = (30, 35, 25, 0.05, 0.5)
HARD_CASES = (
    (30, 35, 25, 0.1, 0.5),
    (30, 35, 20, 0.05, 0.5),
    (30, 35, 15, 0.03, 0.5),
    (30, 35, 25, 0.05, 0.2),
)
TARGET_DENSITIES = (0.2, 0.9)
_GROWTH_FROM_NODES = 100

_COMPARISON_COLUMNS = [
    *CASE,
    *("M", "N", "L", "noise", "density", "search_accuracy", "best_peer", "peer_accuracy"),
    *("difference", "difference_low", "difference_high", "outcome", "units"),
    *("search_seconds", "speed_ratio", "fastest_peer", "fastest_peer_ratio", "failed"),
]
_TARGET_COLUMNS = ["target", "goal", "measured", "low", "high", "met"]
_Target = tuple[str, str, float, float, float, str]


def peers_in(trials: pd.DataFrame) -> list[str]:
    """The methods of a table that are not this project's."""
    return sorted(set(trials["method"]) - {SEARCH, *PAPER_METHODS})


def group_name(dataset: str, variant: str, scenario: str) -> str:
    """A short name for a group of cases."""
    names = (name for name in (dataset, variant, scenario) if name not in (SYNTHETIC, "default"))
    return ", ".join(dict.fromkeys(names))


def comparison_table(benchmark: pd.DataFrame) -> pd.DataFrame:
    """A row a case: `search` against the peer that was most accurate on it.

    Picking that peer after the fact, and leaving the intervals uncorrected, both favour the peers.
    A speed ratio is the peer's mean time over that of `search`.
    """
    rows = []
    for case, trials in benchmark.groupby(CASE, sort=False):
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
            fastest = peers["seconds"].idxmin()
            lead = _lead(trials, best)
            row |= {
                "best_peer": best,
                "peer_accuracy": peers.at[best, "accuracy"],
                "difference": lead.value,
                "difference_low": lead.interval[0],
                "difference_high": lead.interval[1],
                "outcome": _outcome(lead),
                "units": lead.units,
                "speed_ratio": _speed_ratio(trials, best),
                "fastest_peer": fastest,
                "fastest_peer_ratio": _speed_ratio(trials, fastest),
            }
        rows.append(row)
    return pd.DataFrame(rows, columns=_COMPARISON_COLUMNS)


def targets_table(benchmark: pd.DataFrame, comparison: pd.DataFrame) -> pd.DataFrame:
    """The goals set for `search`, with what this run measured. A case not run is "not measured"."""
    synthetic = select(benchmark, dataset=SYNTHETIC)
    synthetic = synthetic[~_has_other_loss(synthetic)]
    other_losses = comparison[_has_other_loss(comparison) & (comparison["dataset"] == SYNTHETIC)]
    rows = [
        _peer_wins(comparison[~_has_other_loss(comparison)], ""),
        *(_peer_wins(cases, f" ({name})") for name, cases in other_losses.groupby("variant")),
        *_accuracy_targets(synthetic),
        *_cost_targets(synthetic),
        *_image_targets(benchmark),
    ]
    return pd.DataFrame(rows, columns=_TARGET_COLUMNS)


def _lead(trials: pd.DataFrame, peer: str) -> Estimate:
    return next(iter(difference(trials, SEARCH, [peer]).estimates.values()), Estimate())


def _outcome(lead: Estimate) -> str:
    if lead.units < MIN_UNITS:
        return UNJUDGED
    low, high = lead.interval
    return SEARCH_WINS if low > 0 else PEER_WINS if high < 0 else TIE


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


def _target(name: str, measured: Estimate | float, relation: str, goal: float) -> _Target:
    estimate = measured if isinstance(measured, Estimate) else Estimate(float(measured))
    value = estimate.value
    met = {"at least": value >= goal, "at most": value <= goal, "above": value > goal}[relation]
    status = "not measured" if math.isnan(value) else "met" if met else "missed"
    return name, f"{relation} {goal:g}", value, *estimate.interval, status


def _has_other_loss(table: pd.DataFrame) -> pd.Series:
    """Variants named "loss=…" change what `search` minimises, so they are judged on their own."""
    return table["variant"].astype(str).str.startswith("loss=")


def _peer_wins(comparison: pd.DataFrame, suffix: str) -> _Target:
    judged = select(comparison, dataset=SYNTHETIC, outcome=(SEARCH_WINS, PEER_WINS, TIE))
    judged = judged[judged["density"].astype(float).round(9).between(*TARGET_DENSITIES)]
    losses = (judged["outcome"] == PEER_WINS).sum() if len(judged) else math.nan
    low, high = TARGET_DENSITIES
    name = f"Synthetic cases at densities {low} to {high} where a peer is more accurate"
    return _target(name + suffix, losses, "at most", 0)


def _accuracy_targets(synthetic: pd.DataFrame) -> Iterator[_Target]:
    cases = [_case(synthetic, parameters) for parameters in (BASE_CASE, *HARD_CASES)]
    complete = all(_lead(case, "rrwm").units for case in cases)
    lead = _lead(pd.concat(cases), "rrwm") if complete else Estimate()
    yield _target("Accuracy over RRWM on the base case and four hard cases", lead, "at least", 0.08)

    base = succeeded(select(cases[0], method=SEARCH))
    share = (excess_over_truth(base) <= 0).mean()
    yield _target("Share of base instances with F at most the truth's", share, "at least", 0.95)


def _cost_targets(synthetic: pd.DataFrame) -> Iterator[_Target]:
    for name, trials, goal in (
        ("on the base case", _case(synthetic, BASE_CASE), 10),
        ("at 100 nodes", select(synthetic, M=100), 30),
    ):
        yield _target(
            f"Times faster than RRWM {name}", _speed_ratio(trials, "rrwm"), "at least", goal
        )

    search = distinct(succeeded(select(synthetic, method=SEARCH)))
    large = select(search, M=1000)
    accuracy = estimate_mean(large["accuracy"])
    yield _target("Accuracy at 1,000 nodes", accuracy, "at least", 0.95)
    yield _target("Peak GB at 1,000 nodes", large["peak_bytes"].max() / 1e9, "at most", 1)
    sweep = select(succeeded(widest_size_sweep(synthetic)), method=SEARCH)
    seconds = sweep[sweep["M"] >= _GROWTH_FROM_NODES].groupby("M")["seconds"].mean()
    slope = estimate_slope(np.log(seconds.index.astype(float)), np.log(seconds))
    yield _target(f"Log-log slope of time from {_GROWTH_FROM_NODES} nodes", slope, "at most", 3)


def _image_targets(benchmark: pd.DataFrame) -> Iterator[_Target]:
    images = succeeded(select(benchmark, dataset=image_sets(benchmark)))
    for (dataset, variant), trials in images.groupby(["dataset", "variant"], sort=False):
        leads = [lead for peer in peers_in(trials) if (lead := _lead(trials, peer)).units]
        lead = min(leads, key=lambda estimate: estimate.value, default=Estimate())
        yield _target(f"Accuracy over the best peer on {dataset} ({variant})", lead, "above", 0)
        if dataset.startswith("motorbikes"):
            search = distinct(select(trials, method=SEARCH))
            accuracy = estimate_mean(search.groupby("pair")["accuracy"].mean())
            yield _target(f"Accuracy on {dataset} ({variant})", accuracy, "at least", 0.85)


def widest_size_sweep(benchmark: pd.DataFrame) -> pd.DataFrame:
    """The synthetic sweep that spans the largest range of M; empty if none varies M."""
    groups = select(benchmark, dataset=SYNTHETIC).groupby(["variant", "problem", "scenario"])
    sweeps = [rows for _, rows in groups if rows["M"].nunique() > 1]
    return max(sweeps, key=lambda rows: np.ptp(rows["M"]), default=benchmark.iloc[:0])

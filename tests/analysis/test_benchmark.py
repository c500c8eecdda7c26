import pandas as pd
import pytest

from wcs_core.analysis import benchmark
from wcs_core.analysis.report.blocks import Callout
from wcs_core.analysis.report.peers import benchmark_part

PEERS = ("search", "rrwm", "pot")


def test_search_is_compared_with_the_best_peer_of_each_case(make_trials):
    trials = make_trials(8, {"noise": (0.05, 0.1)}, methods=PEERS)
    trials.loc[(trials["method"] == "pot") & (trials["x"] == 0.1), "accuracy"] = 1.0
    table = benchmark.comparison_table(trials)
    assert list(table["best_peer"]) == ["rrwm", "pot"]
    assert list(table["outcome"]) == ["search wins", "peer wins"]
    assert list(table["difference"]) == pytest.approx([0.1, -0.2], abs=0.02)
    assert list(table["speed_ratio"]) == pytest.approx([100, 100], rel=0.1)
    (callout,) = (block for block in benchmark_part(trials) if isinstance(block, Callout))
    assert "More accurate than search: POT at noise 0.1 (1.00 against 0.80)" in callout.text


def test_targets_are_met_missed_or_not_measured(make_trials):
    cases = make_trials(
        8, {"noise": (0.05, 0.1), "outliers": (10,), "density": (0.2,)}, methods=PEERS
    )
    half = make_trials(8, {"outliers": (15,)}, methods=PEERS).assign(noise=0.03)
    trials = pd.concat([cases, half])

    def outcomes(rows):
        table = benchmark.targets_table(rows, benchmark.comparison_table(rows))
        return table.set_index("target")["met"]

    lead = "Accuracy over RRWM on the base case and four hard cases"
    assert outcomes(cases)[lead] == "not measured"
    met = outcomes(trials)
    assert met[lead] == met["Times faster than RRWM on the base case"] == "met"
    assert met["Share of base instances with F at most the truth's"] == "missed"
    assert met["Accuracy at 1,000 nodes"] == "not measured"


def test_another_loss_is_judged_apart_from_the_default(make_trials):
    default = make_trials(8, {"noise": (0.05,)}, methods=PEERS)
    robust = default.assign(variant="loss=robust")
    robust.loc[robust["method"] == "search", ["accuracy", "seconds"]] = 0.1, 1000.0
    trials = pd.concat([robust, default])
    table = benchmark.targets_table(trials, benchmark.comparison_table(trials))
    assert list(table["measured"][:2]) == [0, 1]
    assert table["target"][1].endswith("(loss=robust)")
    assert table.set_index("target")["met"]["Times faster than RRWM on the base case"] == "met"

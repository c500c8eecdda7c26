import pandas as pd
import pytest

from wcs_core.experiments.analysis import benchmark
from wcs_core.experiments.analysis.report.blocks import Callout
from wcs_core.experiments.analysis.report.peers import benchmark_part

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


def measured(trials):
    return benchmark.measurements_table(trials).set_index("measurement")["value"]


def test_a_measurement_needs_all_of_its_cases(make_trials):
    cases = make_trials(
        8, {"noise": (0.05, 0.1), "outliers": (10,), "density": (0.2,)}, methods=PEERS
    )
    half = make_trials(8, {"outliers": (15,)}, methods=PEERS).assign(noise=0.03)
    lead = "Accuracy over RRWM on the base case and four hard cases"
    assert lead not in measured(cases)
    values = measured(pd.concat([cases, half]))
    assert values[lead] == pytest.approx(0.1, abs=0.01)
    assert values["Share of base instances with F at most the truth's"] == 0
    assert "Accuracy at 1,000 nodes" not in values


@pytest.mark.parametrize("change", [{"variant": "loss=robust"}, {"size_given": False}])
def test_another_call_of_search_is_kept_apart_from_the_default(make_trials, change):
    default = make_trials(8, {"noise": (0.05,)}, methods=PEERS)
    other = default.assign(**change)
    other.loc[other["method"] == "search", "seconds"] = 1000.0
    ratio = measured(pd.concat([other, default]))["Times faster than RRWM on the base case"]
    assert ratio == pytest.approx(100, rel=0.1)

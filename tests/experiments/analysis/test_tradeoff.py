import numpy as np
import pandas as pd
import pytest

from wcs_core.experiments.analysis.figures.tradeoff import accuracy_against_time
from wcs_core.experiments.analysis.tradeoff import tradeoff_table


@pytest.fixture
def variant(make_trials):
    def variant(name, rounds, noise=(0.05, 0.1)):
        trials = make_trials(4, {"noise": noise}, methods=("mine", "sm"), variant=name)
        mine = trials["method"] == "mine"
        trials["options"] = np.where(mine, f'{{"rounds":{rounds}}}', "{}")
        trials["accuracy"] = np.where(mine, rounds / 10, 0.3)
        trials["seconds"] = np.where(mine, rounds, 0.5)
        return trials

    return variant


def points(table):
    return table[["panel", "method", "variant", "accuracy", "seconds"]].round(9).to_numpy().tolist()


def test_a_method_has_a_curve_over_its_own_settings_on_shared_instances(variant):
    trials = pd.concat([variant("slow", 8), variant("fast", 2), variant("other", 1, noise=(0,))])
    table = tradeoff_table({"benchmark": trials})
    assert points(table) == [
        [0, "mine", "slow", 0.8, 8],
        [0, "sm", "slow", 0.3, 0.5],
        [0, "mine", "fast", 0.2, 2],
        [1, "mine", "other", 0.1, 1],
        [1, "sm", "other", 0.3, 0.5],
    ]
    first, _ = accuracy_against_time(table).axes
    np.testing.assert_allclose(first.lines[0].get_xydata(), [[2, 0.2], [8, 0.8]])


def test_instances_that_a_capped_method_never_met_are_left_out_and_failures_are_shown(variant):
    trials = variant("default", 5)
    trials.loc[trials["noise"] == 0.1, "accuracy"] = 0.0
    trials = trials[(trials["method"] == "mine") | (trials["noise"] < 0.1)].copy()
    trials.loc[trials.index[0], ["status", "accuracy", "seconds"]] = "timeout", None, None
    table = tradeoff_table({"benchmark": trials})
    assert table[["instances", "failed", "accuracy"]].iloc[0].tolist() == [4, 1, 0.5]
    assert accuracy_against_time(table).axes[0].texts[0].get_text() == "1 failed"

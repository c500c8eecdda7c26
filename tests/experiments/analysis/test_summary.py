import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wcs_core.experiments.analysis import complexity
from wcs_core.experiments.analysis.accuracy import accuracy_table
from wcs_core.experiments.analysis.objective import BEST_OF_ALL, limited_points, objective_table
from wcs_core.experiments.analysis.results import distinct, load_results
from wcs_core.experiments.analysis.summary import summarise

POINT = {"noise": (0.05,)}


def test_failed_and_timing_only_trials_are_counted_but_not_averaged(make_trials):
    trials = make_trials(6, POINT, methods=("sm", "ga"))
    sm = trials["method"] == "sm"
    trials.loc[sm, "accuracy"] = [0.4, 0.5, 0.6, 0.0, 1.0, 1.0]
    trials.loc[sm, "seconds"] = [1, 2, 3, 99, 4, 5]
    trials["timing_only"] = trials["run"] > 3
    trials.loc[~sm | (trials["run"] == 3), "status"] = "timeout"
    summary = summarise(trials).set_index("method")
    assert list(summary.loc["sm", ["runs", "timed_runs", "failed", "pairs"]]) == [3, 5, 1, 0]
    assert list(summary.loc["sm", ["accuracy", "seconds"]]) == pytest.approx([0.5, 3])
    interval = stats.ttest_1samp([0.4, 0.5, 0.6], 0).confidence_interval()
    assert list(summary.loc["sm", ["accuracy_low", "accuracy_high"]]) == pytest.approx(interval)
    assert list(summary.loc["ga", ["runs", "failed"]]) == [0, 6]
    assert np.isnan(summary.at["ga", "accuracy"])


def test_image_intervals_treat_a_pair_as_one_observation(make_trials):
    trials = make_trials(40, POINT, methods=("sm",), dataset="house", pairs=4)
    trials["accuracy"] = [0.4, 0.5, 0.5, 0.7] * 10
    row = summarise(trials).iloc[0]
    interval = stats.ttest_1samp([0.4, 0.5, 0.5, 0.7], 0).confidence_interval()
    assert (row["runs"], row["pairs"]) == (40, 4)
    assert (row["accuracy_low"], row["accuracy_high"]) == pytest.approx(interval)


def test_fits_recover_planted_exponents_and_say_which_are_estimates(results_dir):
    table = complexity.complexity_table(complexity.fit_all(load_results(results_dir)))
    fits = table[table["problem"] == "wcs"].set_index(["fit", "method", "linear_step"])
    for key, slope, basis in (
        ((complexity.PAPER_RANGE, "sm", ""), 4.3, "measured"),
        ((complexity.WIDE_RANGE, "rlx1f", ""), 3.5, "measured"),
        ((complexity.MEMORY, "ga", ""), 4, "measured"),
        ((complexity.STEP_TIME, "rlx1", "highs"), 4.4, "measured"),
        ((complexity.ESTIMATED_TIME, "rlx1", "highs"), 5.4, "estimated"),
    ):
        assert fits.loc[key, "slope"] == pytest.approx(slope, abs=0.05)
        assert fits.loc[key, "basis"].startswith(basis)
    assert fits.loc[(complexity.LARGEST_SIZES, "sm", ""), "smallest"] == 50


def test_objective_table_separates_optimiser_from_objective(make_trials):
    trials = make_trials(4, POINT, methods=("sm", "ga")).assign(true_objective=10.0)
    trials["objective"] = [9, 12, 11, 8, 10 - 1e-13, 15, 11, 12]
    table = objective_table(trials)
    shares = table.set_index("method")[["below_truth", "above_truth"]]
    expected = {"sm": [0.25, 0.5], "ga": [0.25, 0.75], BEST_OF_ALL: [0.5, 0.25]}
    assert pd.DataFrame(expected).T.to_numpy().tolist() == shares.to_numpy().tolist()
    assert list(limited_points(table)["x"]) == [0.05]


def test_an_instance_counts_once_in_each_problem_that_has_it(make_trials):
    wcs = make_trials(3, POINT, methods=("sm",))
    trials = pd.concat([wcs, wcs.assign(scenario="size"), wcs.assign(problem="piw")])
    assert distinct(trials)["problem"].value_counts().to_dict() == {"wcs": 3, "piw": 3}


def test_success_rates_stand_beside_pooled_and_base_case_means(make_trials):
    trials = make_trials(2, {"noise": (0.05, 0.1), "size": (30,)}, methods=("mine",))
    trials["accuracy"] = [0.8, 1.0, 0.1, 0.5, 0.8, 1.0]
    table = accuracy_table(trials).set_index("scope")
    columns = ["instances", "accuracy", "success", "near_zero"]
    assert list(table.loc["pooled", columns]) == pytest.approx([4, 0.6, 0.5, 0.25])
    assert list(table.loc["base case", columns]) == pytest.approx([2, 0.9, 1, 0])

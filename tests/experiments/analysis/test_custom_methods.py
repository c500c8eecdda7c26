import math
from dataclasses import replace

import pandas as pd
import pytest
from matplotlib.colors import to_rgba_array
from skimage.color import rgb2lab

from wcs_core.experiments.analysis import benchmark, custom, vocabulary
from wcs_core.experiments.analysis.figures.custom import differences, sweeps
from wcs_core.experiments.analysis.figures.style import look_of, with_colours
from wcs_core.experiments.analysis.report.blocks import Callout, Table
from wcs_core.experiments.analysis.report.comparison import scores_part
from wcs_core.experiments.analysis.report.custom import custom_part
from wcs_core.experiments.analysis.report.latex import tabular
from wcs_core.experiments.analysis.results import load_results
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.matcher.solvers.registry import METHODS


@pytest.fixture
def trials(make_trials):
    return make_trials(6, {"noise": (0.05, 0.1), "size": (30,)}, methods=("mine", "sm", "search"))


def failing(trials, where):
    trials = trials.copy()
    rows = (trials["method"] == "mine") & where
    trials.loc[rows, ["status", "reason", "accuracy", "seconds"]] = "error", "Boom", None, None
    return trials


def test_no_built_in_method_passes_for_a_custom_one():
    assert vocabulary.custom_methods([*METHODS, *PEERS, "mine"]) == ["mine"]


def test_it_meets_each_other_method_on_the_instances_that_both_solved(trials):
    trials.loc[trials["noise"] == 0.1, "accuracy"] = 0.0
    table = custom.paired_table({"trials": failing(trials, trials["noise"] == 0.1)})
    assert list(table["other"]) == ["sm", "search"]
    assert list(table["difference"]) == pytest.approx([0.2, -0.4], abs=0.02)
    assert list(table["other_accuracy"]) == pytest.approx([0.3, 0.9], abs=0.02)
    assert list(table["outcome"]) == ["ahead", "behind"]
    # The two scenarios share a point, which counts once.
    assert table[["instances", "failed", "better", "worse"]].to_numpy().tolist() == [
        [6, 6, 6, 0],
        [6, 6, 0, 6],
    ]
    assert list(table["time_ratio"]) == pytest.approx([50, 100], rel=0.1)
    assert len(differences(table).axes) == 1


def test_variants_are_compared_apart(trials):
    level = trials.assign(variant="level", accuracy=0.5)
    table = custom.paired_table({"sensitivity": pd.concat([trials, level])})
    assert list(table["outcome"]) == ["ahead", "behind", "tie", "tie"]


def test_it_is_no_peer(trials):
    assert benchmark.peers_in(trials) == []


def test_a_method_that_always_fails_is_reported_with_its_reason(trials, results_dir):
    results = load_results(results_dir)
    assert not list(custom_part(results))
    broken = failing(trials, True)
    blocks = list(custom_part(replace(results, trials=broken)))
    assert next(b for b in blocks if isinstance(b, Callout)).lead == "18 trials failed."
    assert next(b for b in blocks if isinstance(b, Table)).rows == [["mine", "error", "Boom", "18"]]
    assert len(sweeps({"trials": broken}).axes) == 2
    assert differences(custom.paired_table({"trials": broken})) is None


def test_a_wide_interval_is_no_tie_and_a_missing_time_no_ratio(trials):
    own = trials["method"] == "mine"
    trials["accuracy"] = 0.5 + own * (trials["run"] % 2 - 0.5) / 2
    trials.loc[own, "seconds"] = None
    table = custom.paired_table({"trials": trials})
    assert list(table["outcome"]) == ["undecided"] * 2
    assert table["time_ratio"].isna().all()


def test_its_label_reaches_latex_as_text(trials, results_dir):
    results = replace(load_results(results_dir), trials=trials.query("x == 0.1"))
    with vocabulary.shown_as({"mine": {"label": r"R&D_1 \input{x}"}}):
        *_, table = scores_part(results)
    lines = tabular(table).splitlines()
    assert lines[-3].startswith(r" & R\&D\_1 \textbackslash{}input\{x\} & 0.")
    assert [r"\textbf" in line for line in lines[-5:-2]] == [False, True, False]


def test_it_gets_the_chosen_colour_or_one_far_from_the_others():
    appearance = with_colours({"b": {"colour": "#123456"}}, [*METHODS, "a", "b", "c"])
    with vocabulary.shown_as(appearance):
        colours = {name: look_of(name).colour for name in appearance}
    assert colours["b"] == "#123456"
    places = dict(zip(colours, rgb2lab(to_rgba_array(list(colours.values()))[:, :3]), strict=True))
    for own in "ac":
        assert min(math.dist(places[own], places[name]) for name in places if name != own) > 30

"""`cross`, `tune`, and the overlap study's fraction."""

from collections import Counter
from itertools import combinations

import pytest

from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.crossing import balanced_fraction
from wcs_core.experiments.plan.overlap import DEFAULTS
from wcs_core.experiments.plan.studies import TUNED, plan, tuning_plan
from wcs_core.experiments.plan.tuning import best_options
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.trials.trial import run_trial
from wcs_core.support.errors import InputError

POINT = {"x": 0, "M": 6, "N": 6, "L": 5, "methods": ["rlx1", "sm"]}
WIDTHS = {"narrow": {}, "wide": {"options": {"affinity": {"width": 3}}}}


def planned(study, scenario, **section):
    studies = {study: {"scenarios": {"one": scenario}, **section}}
    config = load_config(overrides={"extends": "none", "name": "n", "seed": 1, "studies": studies})
    check_config(config)
    data_sets = data_sets_for(config, [study])
    return list(plan(config, study, data_sets)), config, data_sets


def test_every_combination_is_a_variant_and_shares_what_it_leaves_alone():
    cross = {"directed": [False, True], "width": WIDTHS}
    specs, *_ = planned("sensitivity", POINT, cross=cross, variants={"default": {}})
    seen = [(s.variant, s.instance.directed, s.options) for s in specs if s.method == "sm"]
    assert seen == [
        ("default", False, {}),
        ("directed=false, width=narrow", False, {}),
        ("directed=false, width=wide", False, {"width": 3}),
        ("directed=true, width=narrow", True, {}),
        ("directed=true, width=wide", True, {"width": 3}),
    ]
    assert len({spec.key() for spec in specs}) == 2 + 4
    assert len({spec.instance.entropy() for spec in specs}) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cross": {"edges": ["random", "longest"]}}, "cross.edges.1`: 'longest'"),
        ({"cross": {"directd": [True]}}, "cross.directd"),
        ({"cross": {"width": {"a=b": {}}}}, "a name without"),
        ({"cross": dict.fromkeys("abcdefghijklmnopqrstuvwxyz", WIDTHS)}, "67,108,864 combinations"),
        ({"tune": {"sm": {"widht": [1]}}}, "widht"),
        ({"tune": {"sn": {"width": [1]}}}, "unknown method 'sn'"),
        ({"tune": {"sm": dict.fromkeys("abcdefghi", (1, 2, 3))}}, "19,683 combinations"),
    ],
)
def test_a_bad_grid_is_named(changes, message):
    with pytest.raises(InputError, match=f"scenarios.one.*{message}"):
        planned("trials", POINT | changes)


def test_settings_are_chosen_on_other_instances_than_those_reported():
    tuned = POINT | {"runs": 2, "tune": {"sm": {"width": [1, 2, 3]}}, "tuning_runs": 2}
    _, config, data_sets = planned("trials", tuned)
    trials = list(tuning_plan(config, "trials", data_sets))
    # Width 3 has the best single run, but its other one failed.
    merits = {
        spec.task(): spec.options["width"] / 4
        for _, spec in trials
        if (spec.options["width"], spec.instance.run) != (3, -1)
    }
    specs = list(plan(config | {TUNED: best_options(trials, merits)}, "trials", data_sets))
    tried, reported = ([s for s in specs if s.labels()["tuning"] == flag] for flag in (True, False))
    assert len(tried) == 6
    assert [spec.options for spec in reported] == [{}, {"width": 2}] * 2
    assert not {s.instance.entropy() for s in tried} & {s.instance.entropy() for s in reported}


def test_no_held_out_family_is_tuned_on_but_it_gets_the_choice():
    scenario = {"families": ["roads", "molecule"], "factors": {"knowledge": ["nothing"]}}
    _, config, data_sets = planned("overlap", scenario, methods=["faq"], tune={"faq": {"tol": [1]}})
    trials = list(tuning_plan(config, "overlap", data_sets))
    assert {spec.dataset for _, spec in trials} == {"overlap/roads"}
    specs = plan(config | {TUNED: best_options(trials, {})}, "overlap", data_sets)
    assert [spec.options for spec in specs if spec.held_out] == [{"tol": 1}] * 5


@pytest.mark.parametrize("count", [3, 10, 40])
def test_a_fraction_is_balanced_in_each_family_and_has_every_pair_over_all(count):
    factors, pairs = DEFAULTS["factors"], set()
    for family in FAMILIES:
        cells = balanced_fraction(factors, count, family)
        assert len({tuple(cell.values()) for cell in cells}) == count
        for name, levels in factors.items():
            uses = Counter(dict.fromkeys(levels, 0))
            uses.update(cell[name] for cell in cells)
            assert max(uses.values()) - min(uses.values()) <= 1
        pairs |= {pair for cell in cells for pair in combinations(cell.items(), 2)}
    assert len(pairs) == sum(len(a) * len(b) for a, b in combinations(factors.values(), 2))


def test_a_method_runs_in_the_cells_whose_input_it_can_take():
    factors = {"nodes": [20], "cut": ["contiguous"], "share": [1, 0], "noise": [0]}
    scenario = {"families": ["uniform", "relations"], "factors": factors, "cells": 99}
    specs, _, data_sets = planned("overlap", scenario, methods=["search", "faq"])
    of_faq = {(s.dataset, s.x, s.instance.knowledge) for s in specs if s.method == "faq"}
    cells = [(1, "nothing"), (1, "size"), (1, "seeds"), (0, "nothing")]
    assert of_faq == {("overlap/uniform", *cell) for cell in cells}

    own = [s for s in specs if (s.dataset, s.method) == ("overlap/uniform", "search")]
    rows = {(spec.x, spec.instance.knowledge): run_trial(spec, data_sets) for spec in own}
    assert len(rows) == 7
    assert (rows[0, "nothing"]["pairs_true"], rows[0, "nothing"]["accuracy"]) == (0, None)
    assert rows[1, "seeds"]["pairs_true"] == 17 >= rows[1, "seeds"]["pairs_found"]
    # With the size, it is the user's call, which states confidences, and not F's minimiser.
    assert rows[1, "size"]["pairs_found"] == 20 >= rows[1, "size"]["pairs_sure"] > 0

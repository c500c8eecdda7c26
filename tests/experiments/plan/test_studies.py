import os
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from skimage import data

from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.series import STUDIES
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.steps.triggers import study_trigger
from wcs_core.experiments.trials.trial import run_trial
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.errors import InputError

ANY_IMAGES = defaultdict(lambda: SimpleNamespace(digest=""))


def trials(study="trials", **overrides):
    config = load_config(overrides=overrides)
    check_config(config)
    return list(plan(config, study, ANY_IMAGES))


def keys(**overrides):
    return {spec.key() for spec in trials(**overrides)}


def test_quick_covers_every_scenario_and_method_with_no_download():
    specs = trials()
    assert len({spec.key() for spec in specs}) >= 2000
    assert {spec.method for spec in specs} == set(METHODS)
    assert {spec.dataset for spec in specs} == {"synthetic", "stereo", "warped"}
    assert len({(spec.dataset, spec.problem, spec.scenario) for spec in specs}) == 8 + 4 + 4


def test_the_paper_preset_has_the_papers_grids_and_counts():
    specs = [spec for spec in trials(extends="paper") if spec.method == "pgm"]
    grids = defaultdict(set)
    for spec in specs:
        if spec.dataset == "synthetic":
            one = spec.instance
            grids[spec.problem, spec.scenario].add((one.M, one.N, one.L, one.noise, one.density))
    assert grids == {
        ("wcs", "noise"): {(30, 35, 25, k / 100, 0.5) for k in range(11)},
        ("wcs", "size"): {(m, m + 5, m - 5, 0.05, 0.5) for m in range(20, 41, 2)},
        ("wcs", "outliers"): {(30, 35, size, 0.05, 0.5) for size in range(20, 31)},
        ("wcs", "density"): {(30, 35, 25, 0.05, k / 10) for k in range(1, 11)},
        ("piw", "noise"): {(45, 50, 45, k / 100, 0.5) for k in range(11)},
        ("piw", "size"): {(n - 5, n, n - 5, 0.05, 0.5) for n in range(40, 61, 2)},
        ("piw", "outliers"): {(size, 50, size, 0.05, 0.5) for size in range(40, 51)},
        ("piw", "density"): {(45, 50, 45, 0.05, k / 10) for k in range(1, 11)},
    }
    counts = Counter((s.dataset, s.problem, s.timing_only, s.scenario, s.x) for s in specs)
    assert {(*point[:3], runs) for point, runs in counts.items()} == {
        ("synthetic", "wcs", False, 30),
        ("synthetic", "wcs", True, 20),
        ("synthetic", "piw", False, 30),
        *(
            (name, problem, False, 200)
            for name in ("stereo", "warped", "motorbikes", "house")
            for problem in ("wcs", "piw")
        ),
    }


def test_a_point_shared_by_scenarios_is_one_trial():
    specs = [spec for spec in trials() if spec.method == "rlx1" and spec.dataset == "synthetic"]
    assert max(Counter(spec.key() for spec in specs).values()) == 4


def test_more_runs_keep_the_old_trials_and_another_seed_keeps_none():
    assert keys() < keys(studies={"trials": {"runs": 20}})
    assert not keys() & keys(seed=1)


def test_a_variant_meets_the_same_draws_and_changes_only_the_methods_it_names():
    by_variant = defaultdict(list)
    for spec in trials("sensitivity", skip=["warped"]):
        by_variant[spec.variant].append(spec)
    default = by_variant["default"]
    for specs in by_variant.values():
        assert [s.instance.entropy() for s in specs] == [s.instance.entropy() for s in default]
    pairs = zip(default, by_variant["dzeta=0.05"], strict=True)
    assert {a.method for a, b in pairs if a.key() != b.key()} == {"rlx1", "rlx2", "rlx1f", "rlx2f"}


def test_inner_settings_override_outer_ones():
    options = {"gnccp": {"dzeta": 0.1}, "rlx2": {"dzeta": 0.2}}
    specs = trials(
        defaults={"options": {"rlx1": {"dzeta": 0.5, "max_steps": 3}}},
        studies={"trials": {"options": options, "scenarios": {"images_wcs_size": {"runs": 1}}}},
    )
    found = {spec.method: spec.options for spec in specs}
    assert (found["rlx1"], found["rlx2"]) == ({"dzeta": 0.1, "max_steps": 3}, {"dzeta": 0.2})
    curve = [s for s in specs if (s.dataset, s.problem, s.scenario) == ("stereo", "wcs", "size")]
    assert {spec.instance.run for spec in curve} == {0}


def test_image_options_apply_on_images_only_and_yield_to_inner_options():
    specs = trials(
        defaults={"image_options": {"rlx1": {"dzeta": 0.5, "max_steps": 3}}},
        studies={"trials": {"options": {"gnccp": {"dzeta": 0.1}}}},
    )
    found = {spec.dataset: spec.options for spec in specs if spec.method == "rlx1"}
    assert found["synthetic"] == {"dzeta": 0.1}
    assert found["stereo"] == {"dzeta": 0.1, "max_steps": 3}


def test_a_size_cap_applies_to_its_methods_only():
    largest = {spec.method: spec.instance.M for spec in trials("scaling", extends="paper")}
    assert (largest["sm"], largest["rlx2"]) == (120, 300)


def on_networks(study="benchmark", **scenario):
    scenario = {"datasets": ["yeast_5"], "x": 0.8, "methods": ["search"], **scenario}
    specs = trials(study, studies={study: {"scenarios": {"own": scenario}}})
    return [spec for spec in specs if spec.scenario == "own"]


def test_a_network_brings_its_own_sizes_and_withholds_l():
    specs = on_networks(runs=5)
    assert {(s.instance.M, s.instance.N, s.instance.L, s.size_given) for s in specs} == {
        (803, 803, 642, False)
    }
    assert len({spec.instance.entropy() for spec in specs}) == 5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x": 80}, "share of its nodes"),
        ({"x": 0.001}, "enough to leave a pair"),
        ({"datasets": ["acm_dblp"], "methods": ["faq"]}, "only `search` runs"),
        ({"datasets": ["douban"]}, "x must be 1"),
        ({"datasets": ["phone_email"], "x": 1, "methods": ["acdc"]}, "seeds, which 'acdc'.*faq"),
        ({"datasets": ["douban"], "x": 1, "methods": ["faq"]}, "node labels, which 'faq'"),
        ({"study": "trials"}, "only in the study `benchmark`"),
    ],
)
def test_an_impossible_use_of_a_network_is_named(change, cause):
    with pytest.raises(InputError, match=cause):
        on_networks(**change)


def test_only_a_studys_own_settings_rerun_it():
    base = load_config()
    changed = load_config(
        overrides={"data_dir": "x", "cluster": {"jobs": 9}, "studies": {"scaling": {"runs": 9}}}
    )
    assert study_trigger(base, "trials") == study_trigger(changed, "trials")
    assert study_trigger(base, "scaling") != study_trigger(changed, "scaling")


def test_own_image_pairs_need_only_config(tmp_path):
    picture = data.camera()
    files = {"left": "a.png", "right": "b.png", "points": "points.csv"}
    files = {key: str(tmp_path / name) for key, name in files.items()}
    Image.fromarray(picture[:300, :300]).save(files["left"])
    Image.fromarray(picture[20:320, 20:320]).save(files["right"])
    points = np.random.default_rng(1).uniform(80, 280, (12, 2))
    np.savetxt(files["points"], np.hstack([points, points - 20]), delimiter=",")
    own = {"datasets": ["mine"], "x": 10, "M": "x", "N": "M + 2", "L": "M", "methods": ["search"]}
    config = load_config(
        overrides={
            "image_pairs": {"mine": [files]},
            "skip": ["synthetic", "stereo", "warped"],
            "studies": {"trials": {"scenarios": {"own": own}}},
        }
    )
    check_config(config)
    image_sets = data_sets_for(config, ["trials"])
    assert run_trial(next(plan(config, "trials", image_sets)), image_sets)["accuracy"] == 1

    before = study_trigger(config, "trials")
    np.savetxt(files["points"], np.hstack([points, points - 20])[:8], delimiter=",")
    assert study_trigger(config, "trials") != before
    with pytest.raises(InputError, match=r"scenarios\.own`: at x = 10, no pair of 'mine'.* is 8"):
        data_sets_for(config, ["trials"])


@pytest.mark.skipif("WCS_DATA" not in os.environ, reason="WCS_DATA names no folder of image sets")
def test_the_paper_presets_grids_fit_the_real_image_sets():
    config = load_config(overrides={"extends": "paper", "download": False})
    image_sets = data_sets_for(config, STUDIES)
    assert {"motorbikes", "motorbikes_heldout", "house"} <= image_sets.keys()

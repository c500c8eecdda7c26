import codecs
import re

import pytest

from wcs_core.experiments.bundle import workflow_root
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.series import STUDIES, series_of
from wcs_core.support.errors import InputError

CLEAN = "name: mine  # café\ndefaults:\n  options:\n    gnccp: {dzeta: 1e-3}\n"


@pytest.fixture
def load(tmp_path):
    def load(content, **overrides):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        config = load_config([path], overrides)
        check_config(config)
        return config

    return load


def scenario(changes):
    return f"studies: {{trials: {{scenarios: {{wcs_noise: {{{changes}}}}}}}}}"


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "  \r\n\r\n").encode(),
        '{"name": "mine", "defaults": {"options": {"gnccp": {"dzeta": 1E-3}}}}',
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "json"],
)
def test_files_as_people_save_them_give_the_clean_result(load, content):
    config = load(content)
    assert config == load(CLEAN)
    assert config["defaults"]["options"]["gnccp"]["dzeta"] == 0.001


def test_names_stay_text_and_numbers_are_decimal(load):
    config = load("name: 007\nseed: 010\ndata_dir: 1e3")
    assert (config["name"], config["seed"], config["data_dir"]) == ("007", 10, "1e3")


def test_the_command_line_wins_and_its_text_becomes_numbers(load):
    config = load(CLEAN, name="2024", studies={"trials": {"runs": "3"}}, skip="stereo, warped")
    assert config["name"] == "2024"
    assert config["studies"]["trials"]["runs"] == 3
    assert {series.dataset for series in series_of(config, "trials")} == {"synthetic"}


def test_data_dir_comes_from_the_config_then_the_environment(load, monkeypatch):
    monkeypatch.delenv("WCS_DATA", raising=False)
    assert load(CLEAN)["data_dir"] == "data"
    monkeypatch.setenv("WCS_DATA", "/from/environment")
    assert load(CLEAN)["data_dir"] == "/from/environment"
    assert load(CLEAN, data_dir="mine")["data_dir"] == "mine"


def test_a_config_can_extend_a_file_beside_it(load, tmp_path):
    (tmp_path / "base.yaml").write_text("extends: paper\nseed: 5")
    config = load("extends: base.yaml\nname: mine")
    assert (config["seed"], config["studies"]["trials"]["runs"]) == (5, 30)


def test_skip_drops_studies_scenarios_variants_methods_and_data_sets(load):
    config = load("extends: paper\nskip: [scaling, wcs_noise, edges=shortest, rlx2, house]")
    left = {
        name
        for study in STUDIES
        for series in series_of(config, study)
        for name in (study, series.name, series.variant, series.dataset, *series.methods)
    }
    assert not left & set(config["skip"])
    assert {"trials", "wcs_size", "dzeta=0.05", "rlx1", "motorbikes"} <= left


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("sead: 1", "unknown key 'sead' .did you mean 'seed'"),
        (scenario("Runs: 3"), "scenarios.wcs_noise`: unknown key 'Runs' .did you mean 'runs'"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' is given twice"),
        ("defaults:\n\truns: 2", "line 2: YAML does not allow a tab"),
        ("- a list", "must hold keys and values"),
        ("seed:", "`seed`: it has no value"),
        ("name: ../up", "`name`: '../up' is not a run name"),
        ("name: store", "is not a run name"),
        ("extends: papr", "`extends`.*papr"),
        ("extends: mine.yaml", "extends itself"),
        ("extends: none", "'name' is a required"),
        ("skip: [motorbike]", "`skip`: unknown name 'motorbike' .did you mean 'motorbikes'"),
        ("skip: [trials, scaling, sensitivity, benchmark, overlap]", "no trial left"),
        (scenario("runs: 0"), "wcs_noise.runs`: 0 is less than"),
        (scenario("L: 31"), "wcs_noise`: at x = 0, L must be from 1 to .* L = 31"),
        (scenario("M: 30.5"), "whole numbers"),
        (scenario("M: N - 5, N: M + 5"), "in a circle"),
        (scenario("M: \"__import__('os')\""), "neither a number"),
        (scenario("density: '0,5'"), "decimal point"),
        (scenario("density: 20 * x"), "at x = 0.1, density must be from 0 to 1, not 2"),
        (scenario("x: {from: 0, to: 1, step: 0.3}"), "cannot go from 0 to 1 in steps of 0.3"),
        (scenario("x: {from: 0, to: 1, step: 1e-9}"), "the limit is"),
        (scenario("x: [0.1, 0.1]"), "x = 0.1 .* is already in"),
        (scenario("problem: piw"), "needs L = M"),
        (scenario("methods: [epf]"), "'epf' needs L = M"),
        (scenario("methods: [RLX1]"), "unknown method 'RLX1' .did you mean 'rlx1'"),
        (scenario("datasets: [moon]"), "unknown data set 'moon'"),
        (scenario("options: {rlx1: {dzet: 1}}"), "wcs_noise`: .*'dzet'"),
        (scenario("options: {rrwm: {width: -1}}"), "width must be a positive"),
        (scenario("image_model: {scale: 2}"), "unknown key of image_model 'scale'"),
        ("image_pairs: {mine: [{left: a, right: b, points: c}]}", "no scenario uses it"),
        ("image_pairs: {mine: [{left: a, right: b}]}", "'points' is a required"),
    ],
)
def test_a_mistake_is_named(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_the_examples_in_the_manual_are_valid(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("matcher.py", "data.py", "solver"):
        (tmp_path / name).touch(mode=0o755)
    (tmp_path / "reports").symlink_to(workflow_root() / "reports")
    manual = (workflow_root() / "config/README.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    names = [load(example)["name"] for example in examples]
    assert names == ["lab", "offline", "directed", "mine", "rounds", "versus", "grown", "kitchen"]


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
WIDE = "x: {from: 0, to: 0.9, step: 0.0001}"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (scenario("M: 20000, N: 20000"), "5,000 nodes at most"),
        (scenario("N: M * M * M"), "5,000 nodes at most"),
        (scenario(f"M: {'9' * 400}"), "above the limit"),
        (scenario(f"M: {'+'.join('N' * 500)}"), "the limit is 200"),
        (scenario("runs: 1000000000"), "runs`: it is above the limit of 1,000,000"),
        ("defaults: {timing_runs: 1000000000}", "timing_runs`: it is above the limit"),
        (scenario(f"runs: 1000, {WIDE}"), "trials; the limit is 10,000,000"),
        (
            scenario(f"{WIDE}, variants: { {v: {} for v in 'abcdefg'} }"),
            "points; the limit is",
        ),
        ("linear_steps: {sizes: [20000]}", "above the limit of 300"),
        ("bias: {runs: 1000000000}", "above the limit of 10,000"),
        (LAUGHS, "aliases spelt out"),
        ("defaults: &own {options: *own}", "aliases spelt out"),
        ("seed: " + "[" * 5000, "nested 30 deep"),
        ("#" * 2**21, "the limit is 1 MiB"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_config_past_a_limit_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)

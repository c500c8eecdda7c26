"""Plans and rows from the committed report."""

from pathlib import Path

import pytest

from wcs_core.experiments.analysis.report.comparison import borrowing
from wcs_core.experiments.analysis.results import load_results
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.results.published import comparison_of
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.sweep.borrowed import Borrowed
from wcs_core.experiments.sweep.driver import run_sweep
from wcs_core.support.errors import InputError

ROOT = Path(__file__).parents[3]
OWN = {"custom_methods": {"mine": f"{ROOT}/examples/matcher.py:solve"}}


def configured(**changes):
    config = load_config(overrides={"compare_with": str(ROOT / "reports/paper"), **changes})
    check_config(config)
    return config


def test_a_new_method_meets_the_published_runs_own_instances(tmp_path):
    config = configured(name="mine", **OWN)
    first = [spec for spec, _ in zip(plan(config, "trials", {}), range(30), strict=False)]
    borrowed = Borrowed(comparison_of(config), "trials", ["mine"])
    outcome = run_sweep(
        lambda: borrowed.available(first),
        {},
        store=tmp_path / "store",
        output=tmp_path / "trials.parquet",
        cluster=ClusterSettings(),
        cores=1,
        config=config,
        borrowed=borrowed,
    )
    assert (outcome.total, outcome.computed) == (30, [s.method for s in first].count("mine"))
    assert outcome.computed > 0

    results = load_results(tmp_path)
    trials = results.trials
    assert list(trials["seconds"].notna()) == list(trials["method"] == "mine")
    assert [note.lead for note in borrowing(results)] == [
        "Times from two machines are not comparable."
    ]
    trials.loc[trials.index[0], "true_objective"] += 1
    assert [note.lead for note in borrowing(results)][1] == "1 instance came out differently here."


def test_it_has_each_row_once_where_scenarios_share_a_curve():
    scenario = {"scenario": "shared", "x": 8, "M": "x", "N": "x", "L": "x"}
    scenarios = {
        method: scenario | {"methods": [method], "runs": runs}
        for method, runs in (("sm", 2), ("ga", 3))
    }
    studies = {"benchmark": {"scenarios": scenarios}}
    config = configured(extends="none", name="mine", seed=1, studies=studies, **OWN)
    own = [spec.instance.run for spec in plan(config, "benchmark", {}) if spec.method == "mine"]
    assert own == [0, 1, 2]


def test_it_joins_a_seeded_set_and_is_told_what_it_does_not_take(caplog):
    scenario = {"datasets": ["les_miserables", "les_miserables_3"], "x": 1, "methods": ["search"]}
    base = {"extends": "none", "name": "mine", "seed": 1, **OWN}
    config = configured(studies={"benchmark": {"scenarios": {"own": scenario}}}, **base)
    specs = plan(config, "benchmark", data_sets_for(config, ["benchmark"]))
    assert [spec.dataset for spec in specs if spec.method == "mine"] == scenario["datasets"]
    assert "mine does not name `fixed`, so it runs on les_miserables_3 without seeds" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (OWN, "'name' is a required"),
        ({"name": "mine"}, "no `custom_methods`"),
        ({"name": "paper", **OWN}, "would replace"),
        ({"name": "mine", "compare_with": "docs", **OWN}, "holds no table of trials"),
        ({"name": "mine", "compare_with": {"folder": "x"}, **OWN}, "unknown key 'folder'"),
    ],
)
def test_a_mistake_is_named(changes, message, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match=message):
        configured(**changes)

"""Tables that releases wrote, kept as they were written. Each must open whole."""

from pathlib import Path

import pandas as pd
import pytest

from wcs_core.experiments import read_results
from wcs_core.experiments.instances.datasets import Generated, load_network
from wcs_core.experiments.plan.series import STUDIES
from wcs_core.experiments.results import table_format
from wcs_core.experiments.results.table_format import FORMAT_VERSION, read_table, write_table
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import RESULT_COLUMNS, run_trial

HERE = Path(__file__).parent
SAMPLES = sorted(HERE.glob("v*/*.parquet"))


def test_every_version_has_samples():
    assert {path.parent.name for path in SAMPLES} == {f"v{n + 1}" for n in range(FORMAT_VERSION)}


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_stored_value_is_read(path):
    stored, (table, provenance) = pd.read_parquet(path), read_table(path)
    if path.parent.name == "v1":
        stored = stored.replace({"method": {"pgm": "hgm"}})
        stored = stored.replace({"spec": {'"pgm"': '"hgm"'}}, regex=True)
    pd.testing.assert_frame_equal(table[stored.columns], stored)
    assert provenance["config"]["seed"] == 2014
    assert "spec" not in table or set(RESULT_COLUMNS) <= set(table)


@pytest.mark.parametrize(
    ("version", "method"), [("v1", "hgm"), ("v2", "pgm"), ("v3", "pgm"), ("v4", "faq")]
)
def test_a_stored_trial_replays_to_its_result(version, method):
    (path,) = (path for path in (HERE / version).iterdir() if path.stem in STUDIES)
    table, _ = read_table(path)
    row = table[(table["method"] == method) & table["accuracy"].notna()].iloc[0]
    replayed = run_trial(TrialSpec.from_json(row["spec"]), {row["dataset"]: Generated()})
    assert replayed["accuracy"] == row["accuracy"]
    assert replayed["pairs_right"] == row["pairs_right"]
    assert version == "v4" or replayed["objective"] == pytest.approx(row["objective"])


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_older_formats_have_no_hits(version):
    hits = read_table(HERE / version / "scaling.parquet")[0][["hits_at_1", "hits_at_10"]]
    assert hits.isna().all(axis=None) and (hits.dtypes == "float64").all()


def test_format_3_gets_its_counts_of_sure_pairs_from_its_bins():
    table = read_results(HERE / "v3" / "benchmark.parquet")
    assert table.attrs["config"]["seed"] == 2014
    assert table["mrr"].isna().all() and not table["tuning"].any()
    stated = table.dropna(subset="confidence_pairs")
    assert list(stated["pairs_sure"]) == [bins[9] for bins in stated["confidence_pairs"]] != []
    assert list(stated["pairs_right"]) == [sum(bins) for bins in stated["confidence_right"]]
    assert table["pairs_sure"].count() == len(stated)


def test_a_format_3_comparison_skipped_the_sets_with_seeds(tmp_path, monkeypatch):
    with monkeypatch.context() as past:
        past.setattr(table_format, "FORMAT_VERSION", 3)
        write_table(pd.DataFrame(), tmp_path / "old.parquet", {"compare_with": "a", "skip": ["sm"]})
    assert {"sm", "phone_email"} < set(
        read_results(tmp_path / "old.parquet").attrs["config"]["skip"]
    )


def test_stored_networks_keep_their_identity():
    table, _ = read_table(HERE / "v3" / "benchmark.parquet")
    networks = table[table["dataset"] != "synthetic"]
    assert set(networks.dropna(subset="hits_at_10")["dataset"]) == {"les_miserables_3"}
    for row in networks.itertuples():
        instance = TrialSpec.from_json(row.spec).instance
        assert instance.digest == row.instance
        assert instance.image_digest == load_network(row.dataset, "").digest


def test_format_1_configs_name_hgm_wherever_they_named_the_method(tmp_path, monkeypatch):
    def config(name):
        variant = {"options": {name: {"width": 1}}, "methods": [name], "scenario": "pgm"}
        return {
            "name": "pgm",
            "skip": [name],
            "defaults": {"methods": {"wcs": ["sm", name]}, "image_options": {name: {}}},
            "studies": {"trials": {"max_nodes": {name: 9}, "variants": {"pgm": variant}}},
        }

    with monkeypatch.context() as past:
        past.setattr(table_format, "FORMAT_VERSION", 1)
        write_table(pd.DataFrame(), tmp_path / "old.parquet", config("pgm"))
    assert read_table(tmp_path / "old.parquet")[1]["config"] == config("hgm")

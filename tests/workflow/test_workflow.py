"""Real Snakemake and Dask runs of tiny.yaml."""

import json
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from wcs_core.cli import app
from wcs_core.experiments import read_results
from wcs_core.experiments.results.report_folder import is_drawn_name
from wcs_core.experiments.results.table_format import read_table

TRIALS = Path("results/tiny/trials.parquet")
REPORT = Path("reports/tiny")
ANALYSIS = {"draw", "write_report", "report_file"}
NOTICE = "reports/tiny/ holds a published report"


def planned_rules(dry_run):
    return set(re.findall(r"^(?:local)?rule (\w+):", dry_run, re.MULTILINE)) - {"all"}


def wcs(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def finished(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("a run")
    (folder / "said.txt").write_text(snakemake(folder, "publish"))
    return folder


def test_a_run_writes_its_table_figures_and_report(finished):
    trials, provenance = read_table(finished / TRIALS)
    assert len(trials) == 4 * 3 * 3 + 2 * 2 * 2 + 2 * 2 * 3
    assert set(trials["status"]) == {"ok"}
    assert set(trials["dataset"]) == {"synthetic", "stereo"}
    assert set(
        trials.query("dataset == 'synthetic' and x == 0 and method == 'search'").accuracy
    ) == {1}
    assert provenance["config"]["seed"] == 1
    assert "data_dir" not in provenance["config"]
    assert set(pd.read_csv(finished / REPORT / "tables/summary.csv")["runs"]) == {2}
    for stem in ("story", "figure1", "figure3", "figure5", "benchmark_accuracy"):
        assert (finished / REPORT / f"figures/{stem}.png").read_bytes().startswith(b"\x89PNG")
    assert "benchmark_accuracy" in (finished / REPORT / "pages/benchmark.md").read_text("utf-8")
    assert (read_table(finished / "results/tiny/benchmark.parquet")[0]["peak_bytes"] > 0).all()


def test_one_target_makes_a_published_folder_with_all_of_its_data(finished):
    archived = {path.name: path.read_bytes() for path in (finished / REPORT).glob("data/*")}
    assert {
        "trials.parquet",
        "benchmark.parquet",
        "overlap.parquet",
        "examples.npz",
    } <= archived.keys()
    assert archived == {p.name: p.read_bytes() for p in finished.glob("results/tiny/[!.]*.*")}


def test_the_terminal_gets_only_what_runs_and_where_the_report_is(finished):
    lines = (finished / "said.txt").read_text().splitlines()
    assert len([line for line in lines if " elapsed" not in line]) < 20
    assert lines[-1] == "The report is reports/tiny/index.html."
    assert "rule sweep" in min(finished.glob(".snakemake/log/*")).read_text()


def test_a_second_run_does_nothing_and_builds_no_conda_environment(finished, snakemake):
    said = snakemake(finished, "all", "benchmark", "--sdm", "conda")
    assert "Nothing to be done" in said
    assert NOTICE not in said
    assert not list(finished.glob(".snakemake/conda/*"))


def test_snakemakes_own_report_has_the_captions(finished, snakemake, tmp_path):
    snakemake(finished, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "substitutes" in page and "tables/claims.csv" in page


def test_figure_code_only_redraws_and_solver_code_reruns(finished, snakemake, checkout):
    def rules_after_editing(path):
        with (checkout / "wcs_core" / path).open("a") as source:
            source.write("\nEDITED = True\n")
        flags = ["--dry-run", "--rerun-triggers", "mtime"]  # As many sites' profiles have it.
        return planned_rules(snakemake(finished, *flags, root=checkout))

    assert rules_after_editing("experiments/analysis/figures/style.py") == ANALYSIS
    assert "sweep" in rules_after_editing("matcher/solvers/baselines/sm.py")


def test_a_published_report_is_redrawn_but_never_passes_for_a_run(finished, snakemake, tmp_path):
    shutil.copytree(finished / REPORT, tmp_path / REPORT)
    said = snakemake(tmp_path, "--dry-run")
    assert {"sweep", "write_report"} <= planned_rules(said)
    assert NOTICE in said
    assert not (tmp_path / "results").exists()

    for folder in ("figures", "tables"):
        shutil.rmtree(tmp_path / REPORT / folder)
    snakemake(tmp_path, "redraw")
    assert (tmp_path / REPORT / "data/trials.parquet").is_file()
    assert not list(tmp_path.glob("results/**/*.parquet"))
    for original in (finished / REPORT).glob("[ft]*/*.[cp][sn][vg]"):
        assert (tmp_path / original.relative_to(finished)).read_bytes() == original.read_bytes()


def test_one_study_is_tuned_and_published_beside_the_others(finished, snakemake, tmp_path):
    shutil.copytree(finished / REPORT, tmp_path / REPORT)
    tuned = "studies={overlap: {methods: [faq], tune: {faq: {maxiter: [1, 30]}}, tuning_runs: 1}}"
    snakemake(tmp_path, "publish_overlap", "--config", tuned, "appearance={faq: {label: Theirs}}")
    assert [path.name for path in tmp_path.glob("results/tiny/*.parquet")] == ["overlap.parquet"]
    for old in (finished / REPORT).glob("data/*"):
        is_same = (tmp_path / old.relative_to(finished)).read_bytes() == old.read_bytes()
        assert is_same == (old.stem != "overlap")

    rows = read_results(tmp_path / REPORT / "data/overlap.parquet")
    steps = rows["spec"].map(lambda spec: json.loads(spec)["options"]["maxiter"])
    best = rows["accuracy"][rows["tuning"]].groupby(steps).sum().idxmax()
    assert set(steps[~rows["tuning"]]) == {best}
    assert f"| Theirs | maxiter = {best} |" in (tmp_path / REPORT / "pages/custom.md").read_text()
    assert "& Theirs &" in (tmp_path / REPORT / "tables/overlap.tex").read_text()
    assert pd.read_csv(tmp_path / REPORT / "tables/overlap.csv")["runs"].sum() == sum(
        ~rows["tuning"]
    )


def test_nothing_of_a_published_report_stays_beside_a_new_one(finished, snakemake, tmp_path):
    shutil.copytree(finished / REPORT, tmp_path / REPORT)
    shutil.copytree(finished / "results/store", tmp_path / "results/store")
    said = snakemake(tmp_path, "benchmark")
    assert said.index(NOTICE) < said.index("benchmark.parquet")
    left = {path.stem for path in (tmp_path / REPORT).rglob("[!.]*.*")}
    others = {stem for stem in left if not stem.startswith("benchmark")}
    assert others == {"index", "README", "comparison"}
    assert "benchmark_accuracy" in left
    assert not (tmp_path / TRIALS).exists()


def test_every_file_of_a_report_is_looked_for_before_a_run_starts(finished):
    names = [path.relative_to(finished / REPORT) for path in (finished / REPORT).rglob("[!.]*.*")]
    drawn = [name.as_posix() for name in names if name.parts[0] != "data"]
    assert [name for name in drawn if not is_drawn_name(name)] == []


@pytest.mark.parametrize("flag", ["--dag", "--rulegraph"])
def test_the_graph_of_steps_needs_no_cores(run, tmp_path, flag):
    snakefile = Path(__file__).parents[2] / "Snakefile"
    assert "digraph" in run(tmp_path, sys.executable, "-m", "snakemake", "-s", snakefile, flag)


def test_new_trials_alone_are_computed_and_failures_are_told(finished, snakemake, tmp_path):
    shutil.copytree(finished / "results/store", tmp_path / "results/store")
    too_large = "{x: 1500, M: x, N: x, L: 9, methods: [sm], runs: 1, timing_runs: 0}"
    more = f"studies={{trials: {{timing_runs: 4, scenarios: {{too_large: {too_large}}}}}}}"
    said = snakemake(tmp_path, TRIALS, "--config", more, "skip=[stereo,rlx1,search]")
    assert "4 trials computed" in said  # Three distinct points gain a run; one trial is new.
    assert "1 of the 21 trials" in said

    row, *listed = wcs("replay", tmp_path / TRIALS).stdout.splitlines()[1].split()
    assert {"too_large", "error"} <= set(listed)
    replayed = wcs("replay", tmp_path / TRIALS, row)
    assert replayed.exit_code == 1
    assert "Traceback" in replayed.stderr


@pytest.mark.parametrize("row", [0, 55], ids=["synthetic", "photographs"])
def test_replay_gives_the_recorded_result(finished, row):
    answer = json.loads(wcs("replay", finished / TRIALS, row).stdout)
    for result in (answer["recorded"], answer["replayed"]):
        del result["seconds"]
    assert answer["recorded"] == answer["replayed"]


def test_replay_names_the_valid_rows(finished):
    assert "rows 0 to 55" in str(wcs("replay", finished / TRIALS, 56).exception)


def test_clear_empties_the_store_and_keeps_the_tables(finished, tmp_path, monkeypatch):
    shutil.copytree(finished / "results", tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    assert "Removed" in wcs("clear").stderr
    assert "holds no trials" in wcs("clear").stderr
    assert TRIALS.is_file()


def test_missing_data_stops_the_run_before_any_trial(snakemake, tmp_path):
    needs_house = "studies={trials: {scenarios: {images: {datasets: [house]}}}}"
    settings = [needs_house, "download=false", "data_dir=empty"]
    said = snakemake(tmp_path, "--config", *settings, succeeds=False)
    assert str(tmp_path / "empty" / "house") in said
    assert "skip=[house]" in said
    assert {path.suffix for path in tmp_path.glob("results/**/*.*")} == {".log"}


def test_a_wrong_key_is_named_without_a_traceback(snakemake, tmp_path):
    said = snakemake(tmp_path, "--config", "sead=3", succeeds=False)
    assert "Error: Config: unknown key 'sead'" in said
    assert not re.search("Traceback|File |in file", said)


def test_a_run_keeps_its_name_as_typed(snakemake, tmp_path):
    said = snakemake(tmp_path, "redraw", "--config", "name=007", succeeds=False)
    assert "reports/007/data holds no trials.parquet to redraw from" in said


def test_an_executor_that_would_submit_the_steps_is_refused(snakemake, tmp_path):
    plugin = tmp_path / "snakemake_executor_plugin_batch"  # `python -m` finds it here.
    plugin.mkdir()
    (plugin / "__init__.py").write_text(
        "from snakemake.executors.local import Executor\n"
        "from snakemake_interface_executor_plugins.settings import CommonSettings\n"
        "common_settings = CommonSettings(True, False, False)\n"
    )
    said = snakemake(tmp_path, "--executor", "batch", "--jobs", "2", succeeds=False)
    assert "Each sweep submits its own batch jobs" in said
    assert not (tmp_path / "results").exists()

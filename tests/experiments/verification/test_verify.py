import json
import os
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

from wcs_core.cli import app
from wcs_core.experiments.analysis.outputs import write_tables
from wcs_core.experiments.steps import examples
from wcs_core.experiments.trials import peers
from wcs_core.experiments.trials.trial import run_trial
from wcs_core.experiments.verification import side_studies, tolerance, trials
from wcs_core.support.errors import InputError

FORMATS = Path(__file__).parents[1] / "formats"
COMMAND = [sys.executable, "-c", "from wcs_core.cli import main; main()", "verify"]
solved_examples = cache(examples.solved_examples)


@pytest.fixture
def verify(monkeypatch):
    """The command, with its trials in this process, which saves starting a cluster."""

    def run_here(specs, data_sets, *_):
        return [run_trial(spec, data_sets) | {"status": "ok", "reason": ""} for spec in specs]

    monkeypatch.setattr(trials, "run_afresh", run_here)
    monkeypatch.setattr(side_studies, "solved_examples", solved_examples)

    def run(folder, *flags):
        return CliRunner().invoke(app, ["verify", str(folder), *flags], catch_exceptions=False)

    return run


def edit(report, stem, change, **provenance):
    """Change a result file as a careful forger would, and redraw the tables to fit."""
    path = report / "data" / f"{stem}.parquet"
    table = pq.read_table(path)
    record = json.loads(table.schema.metadata[b"wcs.provenance"]) | provenance
    schema = table.schema.with_metadata(
        table.schema.metadata | {b"wcs.provenance": json.dumps(record)}
    )
    changed = pa.Table.from_pandas(change(table.to_pandas()), schema, preserve_index=False)
    pq.write_table(changed.replace_schema_metadata(schema.metadata), path)
    write_tables(report / "data", report)


def one_more_pair(count):
    def change(rows):
        chosen = rows.index[(rows["method"] == "sm") & (rows["accuracy"] < 0.6)][:count]
        rows.loc[chosen, ["accuracy", "hits_at_1", "pairs_right"]] += [1 / 6, 1 / 6, 1]
        return rows

    return change


def faults(result):
    assert result.exit_code == 1 and "DISAGREES" in result.stdout
    return result.stdout.partition("Disagreements:")[2]


def test_a_run_agrees_and_is_left_as_it_was(report):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    before = contents()
    done = subprocess.run([*COMMAND, report, "-c", "1"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "trials: 84 trials of 2 methods on 2 data sets" in done.stdout
    assert "4 rows of drawn, mine: custom code" in done.stdout
    assert "another processor" not in done.stdout
    assert contents() == before  # Nor has the custom code left its mark.


def test_ctrl_c_gives_no_verdict_and_leaves_nothing(report, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("scratch")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | {"TMPDIR": str(scratch)}
    with psutil.Popen([*COMMAND, report, "-c", "1"], env=environment, **options) as process:
        next(line for line in process.stderr if "trials to compute" in line)
        while len(children := process.children(recursive=True)) < 3:
            psutil.wait_procs([process], timeout=0.1)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert "Stopped, with no verdict" in err and "Traceback" not in err
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert not list(scratch.glob("tmp*"))


def test_custom_code_runs_with_consent(report, verify):
    assert verify(report, "--run-custom").stdout.endswith("AGREES.\n")
    assert Path("ran").exists()


def test_custom_code_slipped_into_a_built_in_row_is_not_run(report, verify):
    def slip(rows):
        custom = {"custom": {"target": "mine.py:solve", "digest": ""}}
        rows.loc[5, "spec"] = json.dumps(json.loads(rows.loc[5, "spec"]) | custom)
        return rows

    edit(report, "trials", slip)
    with pytest.raises(InputError, match=r"Row 5 .* names custom code"):
        verify(report)
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("stem", "change", "fault"),
    [
        ("trials", one_more_pair(1), "sm in trials differs in 1 of 42"),
        ("trials", lambda rows: rows.drop(7), "lacks 1 row of its config's plan"),
        ("trials", lambda rows: rows.iloc[[0, *rows.index]], "has 1 row repeated"),
        ("trials", lambda rows: rows[rows["dataset"] != "stereo"], "lacks 4 rows"),
        ("trials", lambda rows: rows.replace({"sm": "rlx1", "rlx1": "sm"}), "lacks 84 rows"),
        ("trials", lambda rows: rows.assign(accuracy=rows["accuracy"] * 0.999), "no whole number"),
        ("trials", lambda rows: rows.assign(status=["error", *["ok"] * 83]), "status ok for error"),
        ("benchmark", lambda rows: rows[rows["method"] != "faq"], "lacks 4 rows"),
        ("benchmark", lambda rows: rows.drop(7), "lacks 1 row"),
        ("benchmark", lambda rows: rows.assign(hits_at_1=rows["hits_at_1"] * 0), "hits_at_1"),
        ("bias", lambda rows: rows.assign(true_mass=rows["true_mass"] + 1e-3), "true_mass"),
        ("bias", lambda rows: rows.drop(3), "bias.parquet has other rows"),
        ("linear_steps", lambda rows: rows.assign(iterations=9), "gives iterations"),
    ],
)
def test_edited_rows_disagree(report, verify, stem, change, fault):
    edit(report, stem, change)
    assert fault in faults(verify(report))


def test_edited_and_missing_files_disagree(report, verify):
    summary = pd.read_csv(report / "tables/summary.csv")
    summary.loc[1, "accuracy"] += 0.001
    summary.to_csv(report / "tables/summary.csv", index=False)
    (report / "tables/claims.csv").rename(report / "tables/custom_methods.csv")
    (report / "tables/mine.csv").write_text("a\n1\n")
    np.savez(report / "data/examples.npz", **solved_examples(1) | {"small_pairs": [[0, 0]]})
    (report / "data/linear_steps.parquet").unlink()
    found = faults(verify(report))
    for fault in (
        "summary.csv has accuracy",
        "lacks claims.csv",
        "custom_methods.csv does not come from the rows",
        "another small_pairs",
        "lacks linear_steps.parquet",
    ):
        assert fault in found
    assert "mine.csv" not in found


def test_a_changed_method_disagrees(report, verify, monkeypatch):
    from wcs_core.matcher.solvers.baselines import sm

    solve = sm.solve
    monkeypatch.setattr(sm, "solve", lambda problem, _, control: solve(problem, other, control))
    other = sm.Options(width=30.0)
    assert "sm in trials differs" in faults(verify(report))


@pytest.mark.parametrize(
    ("edited", "code_changed", "agrees"), [(1, False, True), (1, True, True), (4, True, False)]
)
def test_another_processor_excuses_few_rows_whatever_the_code(
    report, verify, edited, code_changed, agrees
):
    record = {"computed_on": [{"cpu": "Z80", "packages": {}}]}
    edit(
        report, "trials", one_more_pair(edited), **record, **({"code": {}} if code_changed else {})
    )
    result = verify(report)
    assert (result.exit_code == 0) == agrees == ("as rounding allows" in result.stdout)
    assert ("The code of rlx1, sm has changed" in result.stdout) == code_changed


def test_a_changed_search_may_be_skipped_but_no_other_method_with_it(report, verify):
    def of_an_older_search(rows):
        return rows.assign(iterations=rows["iterations"].mask(rows["method"] == "search", 7))

    flag = ["--skip-changed", "search"]
    edit(report, "benchmark", of_an_older_search)
    np.savez(report / "data/examples.npz", **solved_examples(1) | {"small_pairs": [[0, 0]]})
    assert "search in benchmark differs" in faults(verify(report, *flag))

    edit(report, "benchmark", of_an_older_search, code={"search": "older"})
    assert "search in examples differs" in faults(verify(report))
    result = verify(report, *flag)
    assert result.exit_code == 0
    assert "2 rows of search: its code has changed" in result.stdout
    assert "search in examples: its code has changed" in result.stdout

    edit(report, "trials", one_more_pair(1), code={})
    assert "sm in trials differs" in faults(verify(report, *flag))


@pytest.mark.parametrize(
    ("stem", "method", "agrees"),
    [("trials", "epf", True), ("bias", "lifted", True), ("trials", "lifted", False)],
)
def test_what_feels_rounding_more_is_excused_more(stem, method, agrees):
    run = SimpleNamespace(provenance={"computed_on": [{"cpu": "Z80"}]})
    folder = SimpleNamespace(tables={stem: run})
    audit = SimpleNamespace(notes=[], faults=[])
    # What an Intel and an AMD processor gave for EPF.
    changes = [{"accuracy": (0.68, 1.0)}] * 22 + [{}] * 2228
    tolerance.judge([tolerance.Rerun(stem, method, "row", c) for c in changes], folder, audit)
    assert (not audit.faults) == agrees


def test_nothing_to_run_is_no_agreement(report, verify, monkeypatch):
    monkeypatch.setattr(peers, "PEERS", dict.fromkeys(["rlx1", "sm", "search", "faq"]))
    monkeypatch.setattr(peers, "installed", list)
    result = verify(report)
    assert result.exit_code == 1
    assert "not installed" in result.stdout and "NOT VERIFIED" in result.stdout


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_older_formats_open(verify, version):
    said = verify(FORMATS / version, "--seconds", "0.1").stdout
    assert "has changed since the run" in said and "scaling: " in said
    assert "config's plan, such as" not in said


def test_a_wrong_or_damaged_folder_is_named(report, verify):
    (report / "data/examples.npz").write_bytes(b"PK\x03\x04")
    for folder, message in (
        ("nowhere", "does not exist"),
        ("mine.py", "is a file"),
        (report / "tables", "holds no table of trials"),
        (report, "examples.npz is damaged"),
    ):
        with pytest.raises(InputError, match=message):
            verify(folder)
    os.truncate(report / "data/trials.parquet", 1000)
    with pytest.raises(InputError, match=r"trials\.parquet cannot be read"):
        verify(report / "data")

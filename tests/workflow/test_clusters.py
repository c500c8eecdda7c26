"""Real trials through the real command: however it runs or is stopped, the table is the same."""

import shlex
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal
from sandbox import Command, Sandbox, without_timings

from wcs_core.experiments.results.table_format import read_table

ROOT = Path(__file__).parents[2]
TABLE = "results/tiny/trials.parquet"


def snakemake(box, *arguments, target=TABLE):
    workflow = [
        "--snakefile",
        ROOT / "Snakefile",
        "--configfile",
        ROOT / "tests/workflow/tiny.yaml",
    ]
    return box.python("-m", "snakemake", *target.split(), *workflow, *arguments)


def running(box, program):
    for process in box.processes():
        with suppress(psutil.NoSuchProcess):
            words = process.cmdline()
            is_keeper = any(word.endswith("keeper.py") for word in words)
            if (
                "python" in process.name()
                and not is_keeper
                and any(w.endswith(program) for w in words)
            ):
                return process
    return None


@pytest.fixture(scope="module")
def one_core(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("one-core")) as box:
        snakemake(box, "--cores", 1).finish()
    assert set(without_timings(box.folder / TABLE).status) == {"ok"}
    return box


def assert_same_table(box, one_core):
    assert_frame_equal(
        without_timings(box.folder / TABLE),
        without_timings(one_core.folder / TABLE),
        check_exact=True,
    )


def test_the_same_command_resumes_after_any_interruption(box, one_core):
    (box.folder / "results/store").mkdir(parents=True)
    shutil.copy(
        min(one_core.chunks(), key=lambda path: path.stat().st_size), box.folder / "results/store"
    )
    for stop in (
        lambda run: run.kill(),
        lambda run: running(box, ".step.py").kill(),
        lambda run: run.press_ctrl_c(),
        lambda run: run.send_signal(signal.SIGINT),
    ):
        run = snakemake(box, "--cores", 1)
        # Frozen, the trials cannot end before the blow falls.
        run.until(lambda: running(box, "trial_process import main; main()"), "a trial").suspend()
        stop(run)
        box.assert_no_process_stays()
        assert run.wait() != 0
        assert not (box.folder / TABLE).exists()

    assert " 0 reused" not in snakemake(box, "--cores", 2).finish()
    assert_same_table(box, one_core)


def test_sigterm_stops_a_sweep_and_its_program_and_keeps_the_finished_trials(box):
    script = "test -e started && exec sleep 3600\ntouch started; sleep 2.1; echo 0 0"
    (box.folder / "slow.sh").write_text(script)
    (box.folder / "slow.yaml").write_text(
        "custom_methods: {slow: {command: 'sh slow.sh {g} {h}'}}\n"
        "studies: {scaling: {scenarios: {one: {x: 3, M: x, N: x, L: 1, methods: [slow]}}}}"
    )
    arguments = box, "slow.yaml", "--cores", 1
    run = snakemake(*arguments, target="results/tiny/scaling.parquet")
    run.until(lambda: box.chunks() and box.running("sleep"), "the second trial")
    run.terminate()
    log = run.finish(1)
    assert "Stopping on SIGTERM" in log
    assert "Finished trials are kept" in log
    box.assert_no_process_stays()
    run = snakemake(*arguments, target="results/tiny/scaling.parquet")
    run.until(lambda: "scaling: 1 trials to compute" in run.log, "the rest")


def test_a_run_on_an_outside_scheduler_is_untouched_by_other_commands(
    box, one_core, outside, tmp_path
):
    shutil.copy(outside.file, box.folder / "scheduler.json")
    shutil.copytree(ROOT / "workflow/profiles/external", box.folder / "profiles/default")
    (box.folder / "mine.yaml").write_text("studies: {sensitivity: {runs: 5}}")
    second = "results/tiny/sensitivity.parquet"
    settings = ["mine.yaml", "--config", "data_dir=/x"]
    run = snakemake(box, *settings, target=f"{TABLE} {second}")
    # With no worker, whichever study is first waits, and the other has not begun.
    run.until(lambda: "(cluster: external)" in run.log, "the first sweep")

    (box.folder / "mine.yaml").write_text("studies: {sensitivity: {runs: 1}}")
    other_name = snakemake(box, "--config", "name=other", target="redraw")
    assert "no trials.parquet to redraw from" in other_name.finish(1)
    snakemake(box, "--unlock").finish()
    for rival in (
        snakemake(box, *settings, "cluster={trial_timeout: 1}", target="redraw"),
        snakemake(box, *settings),
        box.python("-c", "from wcs_core.cli import main; main()", "clear"),
    ):
        assert f"'tiny' is locked by another command in this folder (process {run.pid}" in (
            rival.finish(1)
        )

    with Sandbox(tmp_path / "node") as node:
        outside.add_worker(node)
        assert "cluster: local" not in run.finish()
    assert_same_table(box, one_core)
    assert len(read_table(box.folder / second)[0]) == 5
    assert "cluster" not in read_table(box.folder / TABLE)[1]["config"]


@pytest.mark.cluster
def test_slurm_gives_the_same_table_after_snakemake_is_killed(slurm, slurm_box, one_core):
    # With a --config of its own, the command line must not hide the profile's settings.
    arguments = ["--profile", ROOT / "workflow/profiles/slurm", "--config", "cluster={jobs: 3}"]
    run = snakemake(slurm_box, *arguments)
    run.until(lambda: len(slurm.jobs()) == 3, "the jobs")
    run.kill()
    slurm.assert_queue_empties()
    slurm_box.assert_no_process_stays()

    # The same command again, but itself as a job, for sites that keep work off the login node.
    command = shlex.join(run.args[len(slurm.prefix) :])
    submit = [*slurm.prefix, "sbatch", "--wait", "--output=run.log", f"--wrap={command}"]
    Command(submit, slurm_box.folder, slurm_box.environment).finish()
    assert "cluster: slurm" in (slurm_box.folder / "run.log").read_text()
    assert_same_table(slurm_box, one_core)
    slurm.assert_queue_empties()

"""The manual's config for a compiled program and a folder of pairs, and comparing with its run."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hosts import INTERFACE
from own_files import EXAMPLES, build_solver, write_pair
from pandas.testing import assert_frame_equal
from sandbox import Sandbox, without_timings

from wcs_core.experiments.results.table_format import read_table

MANUAL = (Path(__file__).parents[2] / "config/README.md").read_text(encoding="utf-8")
CONFIG = re.search(r"```yaml\n(extends: none\nname: lab\n.*?)```", MANUAL, re.DOTALL)[1]
TABLE = "results/lab/benchmark.parquet"
NEWER = "name: newer\ncustom_methods: {second: 'matcher.py:solve'}\ncompare_with: "
INCOMPARABLE = "Times from two machines are not comparable"


def reproduce(box, config, *arguments):
    (box.folder / "run.yaml").write_text(config)
    wcs = ["-c", "from wcs_core.cli import main; main()"]
    return box.python(*wcs, "reproduce", "--cores", 1, "--preset", "run.yaml", "--", *arguments)


def bring_files(box):
    build_solver(box.folder)
    for name, nodes in (("cat", 9), ("mouse", 8), ("rat", 10)):
        write_pair(box.folder / "pairs" / name, nodes)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("lab")) as box:
        bring_files(box)
        assert "The report is reports/lab/index.html." in reproduce(box, CONFIG, "archive").finish()
    return box.folder


@pytest.fixture
def later(box, lab):
    """Another user's folder, with the published report and its graphs, but not its program."""
    for part in ("reports", "pairs"):
        shutil.copytree(lab / part, box.folder / part)
    shutil.copy(EXAMPLES / "matcher.py", box.folder)
    return box


def test_a_benchmark_alone_gives_a_report_with_rows_for_each_pair(lab):
    assert [path.name for path in lab.glob("results/lab/[!.]*.*")] == ["benchmark.parquet"]
    rows = pd.read_csv(lab / "reports/lab/tables/benchmark_own_graphs.csv")
    assert rows.query("method == 'mine'")[["pair", "L", "runs", "accuracy"]].values.tolist() == [
        ["(all)", 10, 15, 1],
        ["cat", 9, 5, 1],
        ["mouse", 8, 5, 1],
        ["rat", 10, 5, 1],
    ]
    text = (lab / "reports/lab/README.md").read_text(encoding="utf-8")
    pictures = re.findall(r"\(figures/(\w+)\.png\)", text)
    assert pictures == ["benchmark_own_graphs", "benchmark_tradeoff"]
    assert "| mine 1.00 | search 1.00 |" in text


@pytest.mark.cluster
def test_two_slurm_nodes_give_the_same_table(slurm, slurm_box, lab):
    bring_files(slurm_box)
    cluster = f"cluster={{interface: {INTERFACE}, queue: wide, jobs: 2}}"
    log = reproduce(slurm_box, CONFIG, "--profile", "slurm", "--config", cluster).finish()
    assert "(cluster: slurm)" in log
    assert_frame_equal(without_timings(slurm_box.folder / TABLE), without_timings(lab / TABLE))
    assert (slurm_box.folder / "reports/lab/index.html").is_file()
    slurm.assert_queue_empties()


def test_only_the_new_method_runs_and_borrowed_times_are_left_out(later, lab):
    log = reproduce(later, NEWER + "reports/lab").finish()
    assert "60 rows, 15 trials computed" in log
    assert [path.name for path in later.folder.glob("results/newer/[!.]*.*")] == [
        "benchmark.parquet"
    ]
    table = read_table(later.folder / "results/newer/benchmark.parquet")[0]
    rivals = table.query("method != 'second'").reset_index(drop=True)
    assert_frame_equal(rivals, read_table(lab / TABLE)[0])

    report = later.folder / "reports/newer"
    paired = pd.read_csv(report / "tables/benchmark_custom_methods.csv").query("method == 'second'")
    assert dict(zip(paired.other, paired.instances, strict=True)) == dict.fromkeys(
        ("search", "faq", "mine"), 15
    )
    assert paired.time_ratio.isna().all()
    assert INCOMPARABLE in (report / "index.html").read_text(encoding="utf-8")


def test_rivals_are_timed_again_on_request_and_missing_rows_are_never_computed(later):
    target = "results/newer/benchmark.parquet"
    more = "\nskip: [search]\nstudies: {benchmark: {runs: 6}}"
    log = reproduce(later, NEWER + "reports/lab" + more, target).finish()
    assert "48 rows, 18 trials computed" in log
    assert "lacks were left out: 6 on lab" in log

    log = reproduce(later, NEWER + "{run: reports/lab, time_again: true}" + more).finish()
    assert "36 rows, 18 trials computed, 18 reused" in log
    assert "left out of the benchmark: mine" in log
    report = later.folder / "reports/newer"
    assert pd.read_csv(report / "tables/benchmark_custom_methods.csv").time_ratio.item() > 0
    assert INCOMPARABLE not in (report / "index.html").read_text(encoding="utf-8")


def test_a_worker_that_lacks_the_program_is_refused_and_blames_no_trial(box, outside, tmp_path):
    bring_files(box)
    cluster = f"cluster={{kind: external, address: '{outside.address}'}}"
    run = reproduce(box, CONFIG, "--config", cluster)
    run.until(lambda: "trials to compute" in run.log, "the plan")
    (box.folder / "solver").unlink()
    with Sandbox(tmp_path / "node") as node:
        outside.add_worker(node)
        assert "Every worker was refused: ./solver is missing on its machine" in run.finish(1)
    assert not list(box.folder.glob("results/**/*.parquet"))


def test_a_run_in_which_every_trial_fails_is_a_failure(box):
    bring_files(box)
    broken = CONFIG.replace("{size}", "99").replace("mine, search, faq", "mine")
    log = reproduce(box, broken).finish(1)
    assert "Every trial failed (15 in all)" in log
    assert "CalledProcessError" not in log
    assert "exited with code 1: solver: SIZE or ROUNDS is out of range" in log
    assert set(read_table(box.folder / "results/lab/logs/benchmark.parquet")[0].status) == {"error"}

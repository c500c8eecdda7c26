"""Real runs replace only what they wrote. tests/experiments/results has the finer cases."""

import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CONFIG = """
extends: none
name: lab
seed: 1
studies:
  benchmark:
    runs: 1
    scenarios:
      small: {x: [1e-2], noise: x, M: 6, N: 8, L: 5, methods: [sm]}
"""
MINE = [
    *(f"reports/lab/{name}" for name in ("figures/a.png", "tables/a.csv", "pages/a.md")),
    *("reports/lab/data/raw.csv", "results/lab/mine.parquet", "results/lab/logs/mine.log"),
]


def write_mine(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def lab(run):
    def lab(folder, *arguments, **keywords):
        (folder / "lab.yaml").write_text(CONFIG)
        command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
        command += ["--configfile", "lab.yaml", "--cores", "1"]
        return run(folder, *command, *arguments, **keywords)

    return lab


@pytest.fixture(scope="module")
def archived(lab, tmp_path_factory):
    write_mine(folder := tmp_path_factory.mktemp("archived"), MINE)
    lab(folder, "archive")
    return folder


@pytest.fixture
def later(archived, tmp_path):
    return shutil.copytree(archived, tmp_path / "later")


def test_the_users_files_survive_run_after_run(lab, later):
    first = (later / "reports/lab/data/benchmark.parquet").read_bytes()
    said = lab(later, "archive", "--config", "studies={benchmark: {runs: 2}}")
    assert "is kept in results/lab/replaced-1/" in said
    assert (later / "results/lab/replaced-1/data/benchmark.parquet").read_bytes() == first
    assert {(later / name).read_text() for name in MINE} == {"mine"}


def test_a_first_run_is_refused_with_every_name_that_is_taken(lab, tmp_path):
    taken = ["reports/lab/README.md", "reports/lab/tables/benchmark.csv"]
    taken += ["reports/lab/data/benchmark.parquet", "results/lab/benchmark.parquet"]
    taken += ["results/lab/trials.parquet", "results/lab/logs/draw.log"]
    write_mine(tmp_path, taken)
    said = lab(tmp_path, "publish", succeeds=False)
    assert all(name in said for name in taken) and "Traceback" not in said
    assert contents(tmp_path / "results") | contents(tmp_path / "reports") == {
        tmp_path / name: b"mine" for name in taken
    }


@pytest.mark.parametrize(
    "arguments",
    ["redraw", "--forceall --dry-run", "--force reports/lab/README.md", "--delete-all-output"],
)
def test_an_edited_report_is_not_replaced(lab, later, arguments):
    write_mine(later, ["reports/lab/README.md"])
    before = contents(later / "reports")
    assert "changed since: reports/lab/README.md" in lab(later, *arguments.split(), succeeds=False)
    assert contents(later / "reports") == before


def test_an_edit_stops_no_run_that_leaves_the_report_alone(lab, later):
    write_mine(later, ["reports/lab/README.md"])
    assert "Nothing to be done" in lab(later)


def test_a_deleted_page_comes_back_even_after_a_failed_command(lab, later):
    lab(later, "reports/lab/figures/story.png", "--latency-wait", "0", succeeds=False)
    (later / "reports/lab/index.html").unlink()
    lab(later)
    assert (later / "reports/lab/index.html").is_file()


def test_a_full_disk_leaves_the_old_report_and_the_next_run_mends_it(lab, later, tmp_path_factory):
    (later / "reports/lab/tables/benchmark.csv").unlink()
    before = contents(later / "reports")
    # In the steps alone, no file may grow as large as a figure.
    (site := tmp_path_factory.mktemp("site")).joinpath("sitecustomize.py").write_text(
        "import resource, sys\n"
        "if sys.orig_argv[-1].endswith('step.py'):\n"
        "    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))\n"
    )
    targets = ["all", "reports/lab/tables/benchmark.csv", "--forcerun", "report_file"]
    said = lab(later, *targets, succeeds=False, PYTHONPATH=site)
    assert "Error: Cannot write to reports/lab: File too large." in said
    assert contents(later / "reports") == before

    lab(later, *targets[:2])
    assert contents(later / "reports").keys() - before.keys() == {later / targets[1]}

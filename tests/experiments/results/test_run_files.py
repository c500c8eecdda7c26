import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from wcs_core.experiments.plan.series import STUDIES
from wcs_core.experiments.results.run_files import RESULT_NAMES, RunFiles
from wcs_core.experiments.results.table_format import write_parts

RUN = RunFiles("paper")
TRIALS = RUN.results / "trials.parquet"
PUBLISHED = Path(__file__).parents[3] / "reports/paper/data"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RUN.logs.mkdir(parents=True)


def write_trials(path=TRIALS, name=RUN.name):
    rows = pa.table({"status": ["ok", "ok"]})
    write_parts([rows], rows.schema, path, {"name": name}, [])


def test_every_study_has_a_result_file():
    assert {f"{study}.parquet" for study in STUDIES} <= set(RESULT_NAMES)


def test_results_without_a_record_are_known_by_their_content():
    shutil.copytree(PUBLISHED, RUN.results, dirs_exist_ok=True)
    assert RUN.in_the_way() == []


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("mine"),
        lambda path: pq.write_table(pa.table({"mine": [1]}), path),
        lambda path: write_trials(path, name="another"),
        lambda path: path.symlink_to(PUBLISHED / path.name),
        lambda path: path.symlink_to("nowhere"),
        Path.mkdir,
    ],
    ids=["text", "table", "another run's", "link", "broken link", "folder"],
)
@pytest.mark.parametrize("name", ["trials.parquet", "examples.npz", "logs/trials.parquet"])
def test_the_users_own_under_a_results_name_is_in_the_way_and_never_dropped(name, make):
    make(RUN.results / name)
    RUN.drop_results_other_than([])
    assert RUN.in_the_way() == [RUN.results / name]


def test_an_edit_that_keeps_the_metadata_is_noticed():
    write_trials()
    RUN.record_results([TRIALS])
    assert RUN.in_the_way() == []
    pq.write_table(pq.read_table(TRIALS).slice(1), TRIALS)
    assert RUN.in_the_way() == [TRIALS]


def test_other_tables_are_ignored():
    write_trials()
    shutil.copy(TRIALS, RUN.results / "backup.parquet")
    (RUN.results / "mine.parquet").write_text("mine")
    assert [*RUN.in_the_way(), *RUN.notes()] == []
    RUN.drop_results_other_than([])
    assert {path.stem for path in RUN.results.glob("*.parquet")} == {"backup", "mine"}


def test_a_log_is_the_users_unless_it_is_empty_or_a_traceback():
    texts = {"empty": "", "failed": "Traceback (most recent call last):\n", "mine": "Notes"}
    for name, text in texts.items():
        (RUN.logs / name).write_text(text)
    assert RUN.in_the_way(RUN.logs / name for name in [*texts, "absent"]) == [RUN.logs / "mine"]


def test_a_table_from_two_versions_of_numpy_says_so():
    rows = pa.table({"status": ["ok", "ok"]})

    def notes(*versions):
        workers = [{"packages": {"python": p, "numpy": n, "numba": "0.61.0"}} for p, n in versions]
        write_parts([rows], rows.schema, RUN.results / "trials.parquet", {}, workers)
        return list(RUN.notes())

    assert not notes(("3.11.7", "2.0.0"), ("3.13.0", "2.0.0"))
    (note,) = notes(("3.11.7", "2.1.0"), ("3.11.7", "2.0.0"))
    assert "trials.parquet come from different versions of NumPy (2.0.0, 2.1.0). " in note

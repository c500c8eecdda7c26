from pathlib import Path

import pyarrow as pa
import pytest

from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.results.table_format import write_parts

RUN = RunFiles("paper")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def read(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("trials", ["old", "new"])
def test_a_report_is_replaced_whole_and_keeps_only_the_data_that_it_shows(trials):
    old = dict.fromkeys(["index.html", "pages/benchmark.md", "data/trials.parquet"], "old")
    new = dict.fromkeys(["index.html", "figures/figure1.png"], "new")
    write(RUN.report, old | {"notes.txt": "mine"})
    write(RUN.draft, new)
    write(RUN.results, {"trials.parquet": trials})
    RUN.replace_report(RUN.draft, drawn_from=RUN.results)
    kept = {"data/trials.parquet": "old"} if trials == "old" else {}
    assert read(RUN.report) == new | kept | {"notes.txt": "mine"}
    assert read(RUN.results / "replaced-data") == ({} if kept else {"trials.parquet": "old"})


def test_the_archive_becomes_a_copy_of_the_results():
    write(RUN.archive, {"trials.parquet": "same", "benchmark.parquet": "old"})
    results = {"trials.parquet": "same", "examples.npz": "new"}
    write(RUN.results, results | {"logs/draw.log": ""})
    RUN.archive_results()
    assert read(RUN.archive) == results


def test_a_table_from_two_versions_of_numpy_says_so():
    rows = pa.table({"status": ["ok", "ok"]})

    def notes(*versions):
        workers = [{"packages": {"python": p, "numpy": n, "numba": "0.61.0"}} for p, n in versions]
        write_parts([rows], rows.schema, RUN.results / "trials.parquet", {}, workers)
        return list(RUN.notes())

    assert not notes(("3.11.7", "2.0.0"), ("3.13.0", "2.0.0"))
    (note,) = notes(("3.11.7", "2.1.0"), ("3.11.7", "2.0.0"))
    assert "trials.parquet come from different versions of NumPy (2.0.0, 2.1.0). " in note

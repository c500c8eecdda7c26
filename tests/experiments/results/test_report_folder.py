import errno
import os
import shutil
from itertools import count
from pathlib import Path

import pyarrow as pa
import pytest

from wcs_core.experiments.processes.faults import SweepError
from wcs_core.experiments.results.ownership import RECORD
from wcs_core.experiments.results.report_folder import ReportFolder
from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.results.table_format import write_parts
from wcs_core.support.errors import InputError

RUN = RunFiles("lab")
REPORT = ReportFolder(RUN)
PUBLISHED = Path(__file__).parents[3] / "reports/paper"
OLD = dict.fromkeys(["index.html", "README.md", "pages/claims.md", "tables/summary.csv"], b"old")
NEW = dict.fromkeys(["index.html", "README.md", "figures/story.png", "tables/summary.csv"], b"new")
MINE = dict.fromkeys(
    ["notes.txt", "figures/mine.png", "pages/a/b.md", "data/raw.csv", "data/mine.parquet"], b"mine"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def read(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def compute(runs):
    """Write the run's results, and return them as an archive would hold them."""
    rows = pa.table({"run": range(runs)})
    write_parts([rows], rows.schema, RUN.results / "trials.parquet", {"name": RUN.name}, [])
    return {"data/trials.parquet": (RUN.results / "trials.parquet").read_bytes()}


def install(files):
    REPORT.record_installed_draft()
    shutil.rmtree(RUN.draft, ignore_errors=True)
    write(RUN.draft, files)
    REPORT.install(RUN.draft, drawn_from=RUN.results)


def test_the_users_files_stay_and_no_archive_is_ever_lost():
    write(RUN.report, MINE)
    archived = []
    for runs, files in enumerate([OLD, NEW, OLD], 1):
        archived.append(compute(runs))
        install(files)
        assert read(RUN.report) == files | MINE
        REPORT.archive()
        assert read(RUN.report) == files | MINE | archived[-1]
    assert [read(folder) for folder in sorted(RUN.results.glob("replaced-*"))] == archived[:2]


def test_the_archive_stays_with_a_report_that_shows_it():
    data = compute(1)
    install(OLD)
    REPORT.archive()
    install(NEW)
    assert read(RUN.report) == NEW | data
    assert not (RUN.report / "pages").exists()


@pytest.mark.parametrize("earlier", [{}, OLD], ids=["first run", "later run"])
@pytest.mark.parametrize("name", ["README.md", "pages/claims.md", "figures/story.png", "figures"])
def test_an_edit_or_a_file_under_one_of_our_names_is_refused(earlier, name):
    install(earlier)
    write(RUN.report, {name: b"mine"})
    assert REPORT.in_the_way() == [RUN.report / name]
    with pytest.raises(InputError, match=f"reports/lab/{name}"):
        install(NEW)
    assert read(RUN.report) == earlier | {name: b"mine"}


def test_a_name_that_nobody_foresaw_is_refused_too():
    write(RUN.report, {"figures/novel.png": b"mine"})
    with pytest.raises(InputError, match=r"novel\.png"):
        install({"figures/novel.png": b"new"})


def test_the_users_table_in_data_only_stops_the_archive():
    write(RUN.archive, {"trials.parquet": b"mine"})
    compute(1)
    install(NEW)
    with pytest.raises(InputError, match=r"data/trials\.parquet"):
        REPORT.archive()
    assert read(RUN.archive) == {"trials.parquet": b"mine"}


def test_links_stay_links():
    write(Path("thesis"), {"mine.png": b"mine"})
    RUN.report.mkdir(parents=True)
    (RUN.report / "figures").symlink_to(Path("thesis").absolute())
    install(NEW)
    assert read(Path("thesis")) == {"mine.png": b"mine", "story.png": b"new"}
    install(OLD)
    assert read(RUN.report / "figures") == {"mine.png": b"mine"}
    (RUN.report / "README.md").rename("README.md")
    (RUN.report / "README.md").symlink_to(Path("README.md").absolute())
    assert REPORT.in_the_way() == [RUN.report / "README.md"]


def test_a_report_without_a_record_is_kept_aside_with_its_edits():
    shutil.copytree(PUBLISHED, RUN.report, ignore=shutil.ignore_patterns(RECORD))
    write(RUN.report, {"README.md": b"edited"})
    earlier = read(RUN.report)
    write(RUN.report, MINE)
    install(NEW)
    assert read(RUN.report) == NEW | MINE
    assert read(RUN.results / "replaced-1") == earlier


def test_the_draft_stands_in_for_a_missing_record():
    write(RUN.draft, OLD)
    write(RUN.report, OLD | {"README.md": b"edited"})
    assert REPORT.in_the_way() == [RUN.report / "README.md"]
    (RUN.report / "README.md").unlink()
    install(NEW)
    assert read(RUN.report) == NEW
    assert not list(RUN.results.glob("replaced-*"))


@pytest.mark.parametrize("call", ["fsync", "rename"])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failure_at_any_point_leaves_the_old_report_whole(monkeypatch, call, error):
    data = compute(1)
    install(OLD)
    REPORT.archive()
    compute(2)
    real = getattr(os, call)

    def failing(*arguments):
        if next(calls) == fatal:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, call, failing)
    for fatal in count():  # noqa: B007
        calls = count()
        try:
            install(NEW)
            break
        except (SweepError, KeyboardInterrupt):
            assert read(RUN.report) == OLD | data
            assert REPORT.in_the_way() == []
    assert fatal > len(NEW)
    assert read(RUN.report) == NEW

"""Replacing a run's report and its `data/`, whole or not at all, and nothing of the user's."""

import filecmp
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, filterfalse
from pathlib import Path

from wcs_core.experiments.processes.faults import say, write_failure
from wcs_core.experiments.results.ownership import (
    RECORD,
    Record,
    is_plain_file,
    is_result,
    no_folders,
    record_lines,
    refuse_to_replace,
)
from wcs_core.experiments.results.run_files import RunFiles, result_files
from wcs_core.support.atomic import PARTIAL_GLOB, replace_together, replacing
from wcs_core.support.errors import InputError

_FOLDERS = (".", "pages", "figures", "figures/images", "tables")
# What a run may come to draw, in this release or an earlier one.
_DRAWN_NAME = re.compile(
    r"""index\.html | README\.md
    | pages/ (benchmark|claims|combinations|custom|measurements|overlap|setting) \.(html|md)
    | figures/ (bias|figure\d|matches|objective|overlap|scaling|search|sensitivity|story
               |specification_curve|(benchmark_|custom_|images/)[\w-]+) \.(png|pdf)
    | tables/ (accuracy|benchmark|bias|claims|complexity|objective|sensitivity|summary|tuning
              |combinations|comparison|overlap|(benchmark|combinations|custom|overlap)_\w+) \.csv
    | tables/ (comparison|overlap) \.tex""",
    re.VERBOSE,
)
# The head of every page that any release has written.
_PAGE_MARK = b"content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\""


def is_drawn_name(name: str) -> bool:
    """Whether a report may have a file at this place in its folder."""
    return bool(_DRAWN_NAME.fullmatch(name))


@dataclass(frozen=True)
class ReportFolder:
    """`reports/<name>/`."""

    run: RunFiles

    def in_the_way(self) -> list[Path]:
        """What the user keeps, or has edited, under a name that a report may have."""
        record = self._record()
        return self._users_among(self._report_files(record), record)

    def in_the_way_of_archive(self) -> list[Path]:
        """What the user keeps in `data/` under the name of a result file."""
        taken = result_files(self.run.archive)
        return [*no_folders([self.run.archive]), *(path for path in taken if not is_result(path))]

    def record_installed_draft(self) -> None:
        """Give a report without a record that of its draft, before a new draft is drawn."""
        if lines := self._lines_of_installed_draft():
            with suppress(OSError), replacing(self.run.report / RECORD) as file:
                file.write(lines.encode())

    def install(self, draft: Path, drawn_from: Path, *, with_data: bool = False) -> None:
        """Put a draft in the report's place, and perhaps what it is drawn from in `data/`.

        The old `data/` stays only if the draft is drawn from it.
        """
        top, record, drawn = self.run.report, self._record(), _drawn_files(draft)
        new = {top / path.relative_to(draft): path.read_bytes() for path in drawn}
        old = [*self._report_files(record), *(new.keys() & _entries(top))]
        refuse_to_replace(self._users_among(old, record))
        new[record.path] = record_lines(drawn, draft).encode()
        stale = [] if _same_results(self.run.archive, drawn_from) else self._archived()
        if with_data:
            new |= self._copies_for_archive(drawn_from)
        # Without a record, nothing tells whether the old files have been edited.
        self._replace(new, old, stale, keep_old=not record)

    def archive(self) -> None:
        """Make `data/` hold a copy of the results that the report was drawn from."""
        if not _same_results(self.run.archive, self.run.results):
            new = self._copies_for_archive(self.run.results)
            self._replace(new, [], self._archived(), keep_old=False)

    def check_archive(self) -> None:
        if not result_files(self.run.archive):
            archived = sorted(data for data in Path().glob("reports/*/data") if result_files(data))
            advice = "run `archive` first"
            if archived:
                advice = f"add `--config name={archived[0].parent.name}`"
            raise InputError(
                f"{self.run.archive} holds no trials.parquet to redraw from; {advice}."
            )

    def _record(self) -> Record:
        record = Record(self.run.report)
        record.include(self._lines_of_installed_draft())
        return record

    def _lines_of_installed_draft(self) -> str:
        draft, report = self.run.draft, self.run.report
        if Record(report) or not _same_files(draft / "index.html", report / "index.html"):
            return ""
        return record_lines(_drawn_files(draft), draft)

    def _report_files(self, record: Record) -> list[Path]:
        """The files of the present report, and whatever else has a name that the next may need."""
        top = self.run.report
        return [
            path
            for path in _entries(top)
            if is_drawn_name(path.relative_to(top).as_posix()) or record.is_intact(path)
        ]

    def _users_among(self, paths: Iterable[Path], record: Record) -> list[Path]:
        top = self.run.report
        is_ours = is_plain_file if not record and _holds_a_report(top) else record.is_intact
        blocked = no_folders(top / folder for folder in _FOLDERS)
        return [*blocked, *(path for path in paths if not is_ours(path))]

    def _copies_for_archive(self, results: Path) -> dict[Path, bytes]:
        refuse_to_replace(self.in_the_way_of_archive())
        return {self.run.archive / path.name: path.read_bytes() for path in result_files(results)}

    def _archived(self) -> list[Path]:
        return list(filter(is_result, result_files(self.run.archive)))

    def _replace(
        self, new: dict[Path, bytes], old: list[Path], old_data: list[Path], keep_old: bool
    ) -> None:
        """The old data is always kept, since it may be the only copy of a report's trials."""
        top, kept = self.run.report, self._unused_folder()
        to_keep = [*old_data, *(old if keep_old else ())]
        copies = {kept / path.relative_to(top): path.read_bytes() for path in to_keep}
        try:
            for folder in (*_FOLDERS, self.run.archive.name):
                for left_by_a_kill in (top / folder).glob(PARTIAL_GLOB):
                    left_by_a_kill.unlink()
            replace_together(copies | new, [*old, *old_data])
        except OSError as error:
            raise write_failure(top, error) from error
        if copies:
            say(f"What was replaced in {top}/ is kept in {kept}/.")
        for emptied in sorted({path.parent for path in (*old, *old_data)}, reverse=True):
            with suppress(OSError):
                emptied.rmdir()

    def _unused_folder(self) -> Path:
        folders = (self.run.results / f"replaced-{number}" for number in count(1))
        return next(filterfalse(os.path.lexists, folders))


def _entries(report: Path) -> list[Path]:
    folders = filter(Path.is_dir, (report / folder for folder in _FOLDERS))
    return [path for folder in folders for path in folder.iterdir()]


def _drawn_files(draft: Path) -> list[Path]:
    """Snakemake keeps a hidden file of its own in the draft."""
    return [path for path in draft.rglob("[!.]*") if path.is_file()]


def _holds_a_report(folder: Path) -> bool:
    pages = filter(is_plain_file, [folder / "index.html", *folder.glob("pages/*.html")])
    return any(_PAGE_MARK in page.read_bytes() for page in pages)


def _same_results(one: Path, other: Path) -> bool:
    names = {path.name for path in (*result_files(one), *result_files(other))}
    return all(_same_files(one / name, other / name) for name in names)


def _same_files(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)

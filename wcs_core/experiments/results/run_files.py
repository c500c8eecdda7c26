"""Where a named run keeps its files, and which of those in `results/<name>/` are its own."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from wcs_core.experiments.results.ownership import (
    Record,
    is_plain_file,
    is_result,
    no_folders,
    record_lines,
)

_TABLES = ("trials", "scaling", "sensitivity", "benchmark", "overlap", "linear_steps", "bias")
RESULT_NAMES = (*(f"{stem}.parquet" for stem in _TABLES), "examples.npz")


@dataclass(frozen=True)
class RunFiles:
    """The folders of one run, under the working directory."""

    name: str

    @property
    def results(self) -> Path:
        return Path("results", self.name)

    @property
    def logs(self) -> Path:
        return self.results / "logs"

    @property
    def draft(self) -> Path:
        return Path("results", ".drafts", self.name)

    @property
    def installed_flag(self) -> Path:
        """Tells Snakemake, within one command, that the draft has taken the report's place."""
        return self.draft.with_name(f".{self.name}.installed")

    @property
    def report(self) -> Path:
        return Path("reports", self.name)

    @property
    def archive(self) -> Path:
        return self.report / "data"

    def record_results(self, paths: Iterable[Path]) -> None:
        """Note that a step has written these, so that a later edit can be told."""
        if written := set(result_files(self.results)).intersection(paths):
            Record(self.results).append(record_lines(written, self.results))

    def in_the_way(self, logs: Iterable[Path] = ()) -> list[Path]:
        """What the user keeps under the name of a result file, or of one of these logs."""
        record = Record(self.results)
        taken = [*result_files(self.results), *result_files(self.logs)]
        return [
            *no_folders([self.results, self.logs]),
            *(path for path in taken if not self._is_own_result(path, record)),
            *(path for path in logs if os.path.lexists(path) and not _is_own_log(path)),
        ]

    def drop_results_other_than(self, wanted: Collection[Path]) -> None:
        """Remove what an earlier config left under this name. Its trials stay in the store."""
        record = Record(self.results)
        for path in set(result_files(self.results)).difference(wanted):
            if self._is_own_result(path, record):
                path.unlink()

    def notes(self) -> Iterator[str]:
        """A sentence for each table that has failed trials, or rows from different libraries."""
        from wcs_core.experiments.results.provenance import mixed_versions
        from wcs_core.experiments.results.table_format import read_table

        for path in (path for path in result_files(self.results) if path.suffix == ".parquet"):
            rows, provenance = read_table(path)
            if "status" in rows and (failed := (rows["status"] != "ok").sum()):
                yield (
                    f"{failed} of the {len(rows)} trials in {path} failed. `wcs replay "
                    f"{path}` lists them, and `--forcerun sweep` tries them again."
                )
            if mixed := mixed_versions(provenance["computed_on"]):
                yield (
                    f"The rows of {path} come from different versions of {mixed}. To compute "
                    "them with one, run `wcs clear` and add `--forcerun sweep`."
                )

    def _is_own_result(self, path: Path, record: Record) -> bool:
        return record.is_intact(path) if path in record else is_result(path, of_run=self.name)


def result_files(folder: Path) -> list[Path]:
    """What a folder has under the names of result files."""
    return sorted(filter(os.path.lexists, (folder / name for name in RESULT_NAMES)))


def _is_own_log(path: Path) -> bool:
    """A step leaves its log empty, or with a traceback."""
    if not is_plain_file(path):
        return False
    with path.open("rb") as file:
        first_line = file.readline(100)
    return not first_line or b"Traceback (most recent call last)" in first_line

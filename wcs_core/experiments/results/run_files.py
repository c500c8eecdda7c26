"""Where a named run keeps its files, and replacing its report folder whole."""

from __future__ import annotations

import filecmp
import shutil
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from wcs_core.support.errors import InputError

# Whatever else is at the top of a report folder is the user's.
_DRAWN = ("index.html", "README.md", "pages", "figures", "tables")
_RESULT_STEMS = ("trials", "scaling", "sensitivity", "linear_steps", "bias", "examples")


@dataclass(frozen=True)
class RunFiles:
    """The folders of one run, under the working directory."""

    name: str

    @property
    def results(self) -> Path:
        return Path("results", self.name)

    @property
    def draft(self) -> Path:
        return Path("results", ".drafts", self.name)

    @property
    def report(self) -> Path:
        return Path("reports", self.name)

    @property
    def archive(self) -> Path:
        return self.report / "data"

    def replace_report(self, draft: Path, drawn_from: Path) -> None:
        """Put a draft in the report's place. An archive stays only if the draft is drawn from it.

        All of the old report goes before any of the new one comes, so that even an interruption
        leaves no mixture.
        """
        incoming = self._empty_incoming()
        for part in filter(Path.exists, (draft / name for name in _DRAWN)):
            # Plain copies, because Snakemake wants outputs that are newer than the draft.
            if part.is_dir():
                shutil.copytree(part, incoming / part.name, copy_function=shutil.copyfile)
            else:
                shutil.copyfile(part, incoming / part.name)
        for name in _DRAWN:
            _remove(self.report / name)
        if self.archive.is_dir() and not _same_results(self.archive, drawn_from):
            self._set_archive_aside()
        for part in incoming.iterdir():
            part.rename(self.report / part.name)
        incoming.rmdir()

    def archive_results(self) -> None:
        """Make the archive a copy of the results that the report was drawn from."""
        if self.archive.is_dir() and _same_results(self.archive, self.results):
            return
        incoming = self._empty_incoming()
        for path in _result_files(self.results):
            shutil.copyfile(path, incoming / path.name)
        if self.archive.is_dir():
            self._set_archive_aside()
        incoming.rename(self.archive)

    def drop_results_other_than(self, wanted: Collection[Path]) -> None:
        """Remove what an earlier config left under this name. Its trials stay in the store."""
        for path in set(_result_files(self.results)).difference(wanted):
            if path.stem in _RESULT_STEMS:
                path.unlink()

    def check_archive(self) -> None:
        if not _result_files(self.archive):
            archived = sorted(path.parts[1] for path in Path().glob("reports/*/data/*.parquet"))
            advice = f"add `--config name={archived[0]}`" if archived else "run `archive` first"
            raise InputError(f"{self.archive} holds no trials.parquet to redraw from; {advice}.")

    def notes(self) -> Iterator[str]:
        """A sentence for each table that has failed trials, or rows from different libraries."""
        from wcs_core.experiments.results.provenance import mixed_versions
        from wcs_core.experiments.results.table_format import read_table

        for path in sorted(self.results.glob("*.parquet")):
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

    def _empty_incoming(self) -> Path:
        incoming = self.report / ".incoming"
        _remove(incoming)
        incoming.mkdir(parents=True)
        return incoming

    def _set_archive_aside(self) -> None:
        """It may be the only copy of the replaced report's trials."""
        kept = self.results / "replaced-data"
        _remove(kept)
        self.results.mkdir(parents=True, exist_ok=True)
        shutil.move(self.archive, kept)


def _result_files(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.parquet"), *folder.glob("*.npz")])


def _same_results(one: Path, other: Path) -> bool:
    names = [path.name for path in _result_files(one)]
    return names == [path.name for path in _result_files(other)] and all(
        filecmp.cmp(one / name, other / name, shallow=False) for name in names
    )


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)

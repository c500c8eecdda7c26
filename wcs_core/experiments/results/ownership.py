"""Telling the files that the workflow wrote from the user's, which it must never replace."""

import hashlib
import os
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from wcs_core.support.errors import InputError

# In each folder that a run writes, in the format of `sha256sum`.
RECORD = ".written.sha256"
_MOST_NAMED = 10


class Record:
    """The names and checksums of what was written below a folder. A name may have several."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / RECORD
        self._checksums: dict[Path, set[str]] = {}
        if self.path.is_file():
            self.include(self.path.read_text("utf-8", errors="replace"))

    def __contains__(self, path: Path) -> bool:
        return path in self._checksums

    def __bool__(self) -> bool:
        return bool(self._checksums)

    def include(self, lines: str) -> None:
        """Take these lines as recorded, without saving them."""
        for checksum, _, name in (line.partition("  ") for line in lines.splitlines()):
            self._checksums.setdefault(self.folder / name, set()).add(checksum)

    def is_intact(self, path: Path) -> bool:
        """Whether a file is just as it was written."""
        return path in self and is_plain_file(path) and _checksum(path) in self._checksums[path]

    def append(self, lines: str) -> None:
        """Save more lines, in one write, since steps run side by side."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(lines)


def record_lines(files: Iterable[Path], folder: Path) -> str:
    """What a `Record` holds for these files below `folder`."""
    return "".join(f"{_checksum(p)}  {p.relative_to(folder).as_posix()}\n" for p in sorted(files))


def is_plain_file(path: Path) -> bool:
    """The workflow makes no links, so a link is always the user's."""
    return path.is_file() and not path.is_symlink()


def is_result(path: Path, of_run: str | None = None) -> bool:
    """Whether a file's content says that some release wrote it, for any run or for this one."""
    from wcs_core.experiments.results.table_format import read_provenance

    with suppress(InputError, OSError, zipfile.BadZipFile):
        if is_plain_file(path) and path.suffix == ".npz":
            with zipfile.ZipFile(path) as archive:
                return {"small_pairs.npy", "photo_pairs.npy"} <= set(archive.namelist())
        if is_plain_file(path):
            return of_run in (None, read_provenance(path).get("config", {}).get("name"))
    return False


def no_folders(folders: Iterable[Path]) -> list[Path]:
    """Those that exist as something else, such as a file or a broken link."""
    return [path for path in folders if os.path.lexists(path) and not path.is_dir()]


def refuse_to_replace(paths: Iterable[Path]) -> None:
    """Raise `InputError` if there are any."""
    if names := sorted(map(str, set(paths))):
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        raise InputError(
            f"This run would replace what it did not write, or what has been changed since: "
            f"{', '.join(names[:_MOST_NAMED])}{more}. Move that away, or give the run another "
            "name: `--config name=other`."
        )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

"""Check a data set's files against their checksums, and download the missing ones."""

import logging
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch

from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError

TIMEOUT_SECONDS = 20
RETRIES = 4


@dataclass(frozen=True)
class Source:
    """Where a data set comes from. `checksums` maps each relative path to its SHA-256."""

    folder: str
    base_url: str
    terms: str
    checksums: Mapping[str, str]


def ensure_files(source: Source, data_dir: Path, download: bool) -> Path:
    """Return the set's folder once every file in it is present and intact.

    A complete folder is only read. A file that is already there is never overwritten.
    """
    folder = data_dir / source.folder
    missing = [name for name in source.checksums if not (folder / name).is_file()]
    for name, checksum in source.checksums.items():
        if name not in missing and pooch.file_hash(str(folder / name)) != checksum:
            raise InputError(
                f"{folder / name} is damaged or is not the published file: its checksum differs. "
                f"Delete it to have it downloaded again, or replace it by {source.base_url}{name}"
            )
    if not missing:
        return folder
    if not download:
        raise _unavailable(source, folder, missing, "downloading is turned off")

    print(
        f"Terms of the {source.folder!r} data set: {source.terms}\n"
        f"Downloading {len(missing)} files from {source.base_url} to {folder}",
        file=sys.stderr,
        flush=True,
    )
    for done, name in enumerate(missing):
        try:
            _download(source, name, folder / name)
        except ValueError as error:
            cause = f"the download of {name} has the wrong checksum and was discarded"
            raise _unavailable(source, folder, missing[done:], cause) from error
        except OSError as error:
            cause = f"the download of {name} failed ({_reason(error)})"
            raise _unavailable(source, folder, missing[done:], cause) from error
    return folder


def _download(source: Source, name: str, path: Path) -> None:
    """Pooch's own files are private, so this saves a copy that the user's colleagues can read."""
    pooch.get_logger().setLevel(logging.WARNING)
    with replacing(path) as file, TemporaryDirectory() as scratch:
        mirror = pooch.Pooch(
            Path(scratch), source.base_url, dict(source.checksums), retry_if_failed=RETRIES
        )
        downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS, chunk_size=1 << 16)
        file.write(Path(mirror.fetch(name, downloader=downloader)).read_bytes())


def _reason(error: OSError) -> str:
    """A few words in place of the nested messages of a network error."""
    response = getattr(error, "response", None)
    if response is not None:
        return f"HTTP status {response.status_code}"
    if hasattr(error, "request"):
        return "no working connection to the mirror"
    return error.strerror or str(error)


def _unavailable(source: Source, folder: Path, missing: list[str], cause: str) -> InputError:
    return InputError(
        f"The {source.folder!r} data set is missing {len(missing)} of its {len(source.checksums)} "
        f"files, such as {missing[0]}, and {cause}. Put the files of {source.base_url} in "
        f"{folder.absolute()}, or set `data_dir` to a folder that has {source.folder}/ in it."
    )

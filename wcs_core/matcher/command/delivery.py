"""Print a result, and write its files."""

import io
import sys
from collections.abc import Callable
from operator import methodcaller
from pathlib import Path
from typing import BinaryIO

from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError

STANDARD_OUTPUT = Path("-")


def deliver(report: Callable[[], str], *tables: tuple[Path | None, Callable[[], str]]) -> None:
    """Print the report, or the table that is sent to `-`, and write the others.

    Printing comes first, so that a full disk does not lose the result.
    """
    printed = dict(tables).get(STANDARD_OUTPUT)
    _print(printed() if printed else report(), "utf-8" if printed else None)
    for path, table in tables:
        if path and path != STANDARD_OUTPUT:
            save(path, methodcaller("write", table().encode()))


def save(path: Path, write: Callable[[BinaryIO], object]) -> None:
    try:
        is_stream = path.exists() and not path.is_file()  # a pipe or device is not to be replaced
        with path.open("wb") if is_stream else replacing(path.resolve()) as file:
            write(file)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}.") from error


def _print(text: str, encoding: str | None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout.write(text)
    sys.stdout.flush()

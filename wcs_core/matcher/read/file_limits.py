"""How large an input may be. Readers check these before they allocate."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wcs_core.support.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000
MAX_PIXELS = 120_000_000


def check_file(path: Path) -> None:
    """Refuse a path that is missing, a folder, empty or too large."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file.")
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save its content to one first.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty.")
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is {size / 2**20:,.0f} MiB, over the limit of {MAX_FILE_BYTES >> 20} MiB."
        )


def check_edges(path: Path, count: int) -> None:
    """Refuse a graph with too many edges."""
    if count > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} edges.")


def check_costs(path: Path | str, rows: int, columns: int) -> None:
    """Refuse a full table of costs that is too large."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{path}: {rows:,} by {columns:,} nodes need more than the limit of {MAX_CELLS:,} "
            "costs; on graphs this large, use labels or a similarity."
        )


def check_unpacked(path: Path, size: int) -> None:
    """Refuse a compressed file that would grow too large in memory."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB."
        )


@contextmanager
def parsing(path: Path, expected: str) -> Iterator[None]:
    """Name the file when a library fails on it. They raise a dozen types for a damaged one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()).rstrip(".")[:200] or type(error).__name__
        raise InputError(f"{path} is not {expected} ({cause}).") from error

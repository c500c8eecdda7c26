"""How large an input may be. Readers check these before they allocate."""

from pathlib import Path

from wcs_core.errors import InputError

MAX_NODES = 5_000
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


def check_nodes(source: Path | str, count: int) -> None:
    """Refuse a graph whose dense adjacency matrix would be too large."""
    if count > MAX_NODES:
        raise InputError(f"{source} has at least {count:,} nodes, over the limit of {MAX_NODES:,}.")


def check_unpacked(path: Path, size: int) -> None:
    """Refuse a compressed file that would grow too large in memory."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB."
        )

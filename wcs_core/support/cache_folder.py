"""A place for caches when neither the install nor the home folder can be written to."""

import os
import tempfile
from pathlib import Path


def spare_cache_folder() -> Path | None:
    """Return this user's folder under the temporary directory, or None if it cannot be trusted.

    Caches hold code, so a folder that someone else made or can write to is never used.
    """
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"wcs-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


def redirect_unwritable_caches() -> None:
    """Point Snakemake, Matplotlib and Numba away from a home that they could not write to."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    nearest = next(path for path in (cache, *cache.parents) if os.access(path, os.F_OK))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)) and (spare := spare_cache_folder()):
        os.environ["XDG_CACHE_HOME"] = str(spare)
        os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))

"""The decorator behind every Numba kernel."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Lets sums be vectorised, while infinities and NaN keep their meaning.
REORDER_SUMS = {"reassoc", "contract", "nsz"}

_SOLVERS = Path(__file__).parent
_SHARED_FILES = (_SOLVERS / "compiled.py", _SOLVERS / "assignment.py")


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """``numba.njit``, cached on disk and without the GIL, so that Dask workers stay responsive.

    Use it bare, or with Numba's options: ``@kernel(fastmath=REORDER_SUMS)``.
    """
    if function is None:
        return functools.partial(kernel, **options)
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    # Numba checks only a kernel's own file, and would keep stale copies of the kernels it calls.
    cache = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
    if cache is not None:
        cache._source_stamp = _source_digest(Path(inspect.getfile(function)).parent)
    return dispatcher


@functools.cache
def _source_digest(folder: Path) -> str:
    siblings = [] if folder == _SOLVERS else sorted(folder.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in (*_SHARED_FILES, *siblings))
    return hashlib.sha256(sources).hexdigest()

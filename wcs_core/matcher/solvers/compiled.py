"""The decorator behind every Numba kernel."""

import functools
import gc
import hashlib
import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from wcs_core.matcher.solvers.base import CLOCK
from wcs_core.matcher.solvers.kernel_cache import enable_caching

logger = logging.getLogger(__name__)

# Lets sums be vectorised, while infinities and NaN keep their meaning.
REORDER_SUMS = {"reassoc", "contract", "nsz"}

# Numba compiles a kernel once more for each constant that it is called with, unless it is wrapped.
as_variable: Any = np.int64

_EVERY_KERNEL: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOLVERS = Path(__file__).parent
_SHARED_FILES = (_SOLVERS / "compiled.py", _SOLVERS / "assignment.py")
# For each module with kernels, the folders whose code may be compiled into them.
_FOLDERS: dict[str, frozenset[Path]] = {}


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """``numba.njit``, cached on disk and without the GIL, so that Dask workers stay responsive.

    Use it bare, or with Numba's options: ``@kernel(fastmath=REORDER_SUMS)``.
    """
    if function is None:
        return functools.partial(kernel, **options)
    dispatcher = numba.njit(**_EVERY_KERNEL, **options)(function)
    # An inner kernel is cached as a part of its callers. Under NUMBA_DISABLE_JIT nothing is.
    folders = _folders_behind(function)
    if is_jitted(dispatcher) and "no_cpython_wrapper" not in options:
        enable_caching(dispatcher, _source_digest(folders))
    return dispatcher


# For kernels that allocate nothing: counting references to their arrays would take most of their
# time. `_nrt` is private to Numba, so this is the one place that turns it off. They have no
# array expressions either, so Numba's passes that rewrite those would only delay them.
lean_kernel = functools.partial(kernel, _nrt=False, no_rewrites=True)
# For lean kernels that only other kernels call. The wrapper that would let Python call them takes
# longer to compile than they do. Calling one from Python crashes it. One with a single caller
# compiles faster still with `inline="always"`, and one with several does not.
inner_kernel = functools.partial(lean_kernel, no_cpython_wrapper=True)


class _StopTheClock(event.Listener):
    """Time limits do not run while Numba compiles a kernel, or loads one from the disk."""

    def on_start(self, _: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, _: event.Event) -> None:
        CLOCK.resume()


class _ExplainTheWait(event.Listener):
    has_explained = False

    def on_start(self, started: event.Event) -> None:
        if not self.has_explained and started.data["dispatcher"].py_func.__module__ in _FOLDERS:
            self.has_explained = True
            logger.warning("Compiling the solver, which takes some seconds. Later runs reuse it.")

    def on_end(self, _: event.Event) -> None:
        pass


class _PauseTheCollector(event.Listener):
    """Compiling makes many objects that last, and scanning them again and again delays it."""

    def __init__(self) -> None:
        self._was_on: list[bool] = []  # Numba compiles in one thread at a time, but it nests.

    def on_start(self, _: event.Event) -> None:
        self._was_on.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: event.Event) -> None:
        if self._was_on and self._was_on.pop():
            gc.enable()


event.register("numba:compile", _PauseTheCollector())
event.register("numba:compiler_lock", _StopTheClock())
event.register("numba:compile", _ExplainTheWait())


def _folders_behind(function: Callable[..., Any]) -> frozenset[Path]:
    """The function's own folder, and those behind the kernels that its module imports."""
    if function.__module__ not in _FOLDERS:
        modules = [
            value.__name__ if isinstance(value, ModuleType) else value.py_func.__module__
            for value in function.__globals__.values()
            if isinstance(value, ModuleType) or is_jitted(value)
        ]
        own = frozenset([Path(inspect.getfile(function)).parent])
        _FOLDERS[function.__module__] = own.union(*(_FOLDERS.get(name, ()) for name in modules))
    return _FOLDERS[function.__module__]


@functools.cache
def _source_digest(folders: frozenset[Path]) -> str:
    siblings = sorted(path for folder in folders - {_SOLVERS} for path in folder.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in (*_SHARED_FILES, *siblings))
    return hashlib.sha256(sources).hexdigest()

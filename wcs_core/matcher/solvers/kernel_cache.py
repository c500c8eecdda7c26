"""Numba's disk cache, made to hand out only the machine code of the present source."""

from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from wcs_core.support.cache_folder import spare_cache_folder


def enable_caching(dispatcher: Any, source_digest: str) -> None:
    """Cache where Numba would, or else in a spare folder, or else not at all."""
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(dispatcher.py_func, source_digest)
        return
    if spare := spare_cache_folder():
        config: Any = numba.config
        chosen, config.CACHE_DIR = config.CACHE_DIR, str(spare / "numba")
        with suppress(RuntimeError):
            dispatcher._cache = _Cache(dispatcher.py_func, source_digest)
        config.CACHE_DIR = chosen


class _Cache(FunctionCache):
    def __init__(self, function: Any, source_digest: str) -> None:
        super().__init__(function)
        # Numba checks only a kernel's own file, and would keep stale copies of those it calls.
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, source_digest)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)


class _Files(IndexDataCacheFile):
    """Numba writes its index before the code, and reuses file names, so the code is labelled too.

    A file that cannot be unpickled, being damaged or naming a class that has moved, is a miss.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, ((self._source_stamp, key), data))

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            label, data = super().load(key)
            return data if label == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}

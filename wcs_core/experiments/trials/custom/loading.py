"""Import a user's function, with the modules beside its file kept apart from any other's."""

import importlib
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any, ClassVar

from wcs_core.experiments.processes.faults import one_line
from wcs_core.experiments.trials.custom.by_path import module_name
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.experiments.trials.spec import CustomMethod
from wcs_core.support.errors import InputError

# Two functions of one file share its module: pickle refuses a function of a replaced one.
_loaded: dict[tuple[object, str], "Code"] = {}


def imported(method: CustomMethod) -> tuple["Code", Callable[..., Any]]:
    """Return a user's code and its function, or raise `InputError` with the cause."""
    place, _, name = method.target.rpartition(":")
    if (key := (method.path or place, method.digest)) not in _loaded:
        try:
            _loaded[key] = Code(method, place)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"importing {method.target} fails with {one_line(error)}") from error
    if not callable(function := getattr(_loaded[key].module, name, None)):
        raise InputError(f"{place} has no function {name!r}")
    return _loaded[key], function


class Code:
    """A user's module, and those that it imports from its folder."""

    _last_folder: ClassVar[Path | None] = None

    def __init__(self, method: CustomMethod, place: str) -> None:
        self._folder = self._unpacked(method) if method.path else None
        self._modules: dict[str, ModuleType] = {}
        self._own_names = {
            module
            for file in method.files
            if method.path and file != method.path.name
            for module in accumulate(file.partition(".")[0].split("/"), "{}.{}".format)
        }
        if not method.path and read_method(method.target) != method:
            raise InputError(f"the {place} installed here differs from the one that was planned")
        with self.running():
            self.module = self._import(method, place)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let the user's code import from its folder, as a script can."""
        if self._own_names and Code._last_folder not in (None, self._folder):
            _stop_lasting_pools()
        Code._last_folder = self._folder or Code._last_folder
        hidden = self._withdraw()
        sys.modules.update(self._modules)
        if self._folder:
            sys.path.insert(0, str(self._folder))
        try:
            yield
        except SystemExit as error:
            raise RuntimeError(f"the method called exit({error.code!r})") from error
        except Exception as error:
            self._note_line(error)
            raise
        finally:
            if str(self._folder) in sys.path:
                sys.path.remove(str(self._folder))
            self._modules = self._withdraw()
            sys.modules.update(hidden)

    def _withdraw(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self._own_names if name in sys.modules}

    def _unpacked(self, method: CustomMethod) -> Path:
        """The files' own folder if this machine has it, since data may lie there; else a copy."""
        assert method.path
        try:
            home = method.path.parent
            if all((home / name).read_bytes() == text for name, text in method.files.items()):
                return home
        except OSError:
            pass
        self._copy = TemporaryDirectory(prefix="wcs-method-")
        for name, text in method.files.items():
            Path(self._copy.name, name).parent.mkdir(parents=True, exist_ok=True)
            Path(self._copy.name, name).write_bytes(text)
        return Path(self._copy.name)

    def _import(self, method: CustomMethod, place: str) -> ModuleType:
        if not (method.path and self._folder):
            return importlib.import_module(place)
        # Under a name of its own, since the file's may be taken.
        name = method.path.name
        return importlib.import_module(module_name(self._folder / name, method.files[name]))

    def _note_line(self, error: Exception) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        folder = self._folder
        own = [frame for frame in frames if folder and Path(frame.filename).parent == folder]
        last = (own or frames)[-1]
        error.add_note(f"({Path(last.filename).name}, line {last.lineno})")


def _stop_lasting_pools() -> None:
    """joblib keeps its workers between calls, and they would keep another folder's modules."""
    for name in sys.modules.keys() & {"joblib.externals.loky", "loky"}:
        sys.modules[name].get_reusable_executor(reuse=True).shutdown()

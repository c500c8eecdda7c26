"""Import a user's function, call it, and check what it returns."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.processes.faults import one_line
from wcs_core.experiments.trials.custom.pairs import checked_pairs
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.experiments.trials.spec import CustomMethod
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

_CALL = "(g, h, size, *, cost, alpha, seed)"


def imported(method: CustomMethod) -> "_Code":
    """Import a user's function, or raise `InputError` with the cause."""
    try:
        return _load(method)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"importing {method.target} fails with {one_line(error)}") from error


def check_call(method: CustomMethod, options: Mapping[str, Any]) -> None:
    """Import the function, and see that it takes the arguments of a trial."""
    function = imported(method).function
    try:
        inspect.signature(function).bind(None, None, 1, cost=None, alpha=1, seed=0, **options)
    except TypeError as error:
        extra = f" and the options {', '.join(options)}" if options else ""
        raise InputError(f"{method.target} cannot be called with {_CALL}{extra}: {error}") from None
    except ValueError:
        pass  # A compiled function may not tell its signature.


def call(
    method: CustomMethod, instance: Instance, size: int, seed: int, options: Mapping[str, Any]
) -> IntArray:
    """Return the function's pairs, which are valid but may be any number."""
    code = _load(method)
    # Copies, because the trial is scored on the originals.
    g, h = instance.g.copy(), instance.h.copy()
    cost = None if instance.cost is None else instance.cost.copy()
    with code.running():
        found = code.function(g, h, size, cost=cost, alpha=instance.alpha, seed=seed, **options)
        found = list(found) if isinstance(found, Iterator) else found
    return checked_pairs(found, instance.g.shape[0], instance.h.shape[0])


class _Code:
    """A user's function, with the modules beside its file kept apart from any other method's."""

    def __init__(self, method: CustomMethod) -> None:
        place, _, name = method.target.rpartition(":")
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
            module = self._import(method, place)
        if not callable(getattr(module, name, None)):
            raise InputError(f"{place} has no function {name!r}")
        self.function: Callable[..., Any] = getattr(module, name)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let the user's code import from its folder, as a script can."""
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
        module = ModuleType(f"wcs_method_{method.digest}")
        module.__file__ = str(self._folder / method.path.name)
        sys.modules[module.__name__] = module
        exec(compile(method.files[method.path.name], module.__file__, "exec"), vars(module))
        return module

    def _note_line(self, error: Exception) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        folder = self._folder
        own = [frame for frame in frames if folder and Path(frame.filename).parent == folder]
        last = (own or frames)[-1]
        error.add_note(f"({Path(last.filename).name}, line {last.lineno})")


_load = cache(_Code)

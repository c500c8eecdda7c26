"""A user's file as a module that any process can import, so that pools can run its functions.

A pool sends a function by the name of its module. The name of a module below this one spells out
the file's path and hash, and importing this one teaches Python to read it.
"""

import hashlib
import os
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

__path__: list[str] = []  # Python looks for modules only below a package.
_PREFIX = f"{__name__}.m"


def module_name(path: Path, source: bytes) -> str:
    """The name under which this version of a file is imported."""
    return f"{_PREFIX}{hashlib.sha256(source).hexdigest()[:16]}_{os.fsencode(path).hex()}"


class _Importer:
    def find_spec(self, name: str, _path: object, _target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_PREFIX) else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = Path(os.fsdecode(bytes.fromhex(module.__name__.rpartition("_")[2])))
        source = path.read_bytes()
        if module_name(path, source) != module.__name__:
            raise ImportError(f"{path} has changed since the run began")
        if str(path.parent) not in sys.path:  # A pool's worker may be older than this method.
            sys.path.insert(0, str(path.parent))
        module.__file__ = str(path)
        exec(compile(source, path, "exec"), vars(module))


sys.meta_path.append(_Importer())

"""Find a user's function and the modules beside it that it imports. None of them is run."""

import ast
import hashlib
import importlib.machinery
import importlib.util
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from pathlib import Path

from wcs_core.experiments.instances.spec import digest_of
from wcs_core.experiments.trials.source_code import imported_names
from wcs_core.experiments.trials.spec import CustomMethod
from wcs_core.support.errors import InputError

_SUFFIXES = (*importlib.machinery.EXTENSION_SUFFIXES, ".py")


def read_method(target: str) -> CustomMethod:
    """Read `file.py:function` or `package.module:function`.

    A process reads each only once, so that an edit during a sweep cannot mix two versions.
    """
    return _read_method(target, Path.cwd())


@cache
def _read_method(target: str, directory: Path) -> CustomMethod:
    place, _, function = target.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(f"{target!r} is neither `file.py:function` nor `package.module:function`")
    if not place.endswith(".py"):
        return CustomMethod(target, _digest(_installed_files(place)))
    path = (directory / Path(place).expanduser()).resolve()
    if not path.is_file():
        raise InputError(f"there is no file {path}; paths start from the working directory")
    files = _with_imports({path.name: path}, [path.parent])
    return CustomMethod(target, _digest(files), path, files)


def _installed_files(module: str) -> dict[str, bytes]:
    top = module.partition(".")[0]
    # Only a top-level name can be looked up without importing anything.
    found = importlib.util.find_spec(top) if top.isidentifier() else None
    places = (found.submodule_search_locations or [found.origin or ""]) if found else []
    roots = [Path(place).parent for place in places if place]
    if not any(_files_of(module, roots)):
        raise InputError(
            f"no module {module!r} is installed; to name a file, write `path/to/file.py:function`"
        )
    return _with_imports(dict(_files_on_the_way(module, roots)), roots, within=top)


def _with_imports(
    first: dict[str, Path], roots: Sequence[Path], within: str | None = None
) -> dict[str, bytes]:
    """The contents of these files and of all that they import from `roots`, by relative path."""
    contents: dict[str, bytes] = {}
    unread = dict(first)
    while unread:
        name, path = unread.popitem()
        if name in contents:
            continue
        try:
            contents[name] = path.read_bytes()
            tree = ast.parse(contents[name] if path.suffix == ".py" else b"", path)
        except (OSError, SyntaxError, ValueError) as error:
            raise InputError(f"{path} cannot be read as Python: {error}") from None
        for module in imported_names(tree, name.split("/")[:-1]):
            top = module.partition(".")[0]
            # A file at the root of a checkout has this package beside it.
            if top == within or (within is None and top != "wcs_core"):
                unread.update(_files_on_the_way(module, roots))
    return contents


def _files_on_the_way(module: str, roots: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    """Importing a.b also runs a/__init__.py."""
    for name in accumulate(module.split("."), "{}.{}".format):
        yield from _files_of(name, roots)


def _files_of(module: str, roots: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    stem = module.replace(".", "/")
    if all(module.split(".")):
        names = (base + suffix for base in (f"{stem}/__init__", stem) for suffix in _SUFFIXES)
        yield from ((n, root / n) for n in names for root in roots if (root / n).is_file())


def _digest(files: dict[str, bytes]) -> str:
    return digest_of({name: hashlib.sha256(content).hexdigest() for name, content in files.items()})

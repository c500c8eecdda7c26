"""Hashes of the code that a trial runs, which tell when a stored result is stale.

A trial's code is found by following imports from its method and from its kind of instance.
So editing one solver reruns that solver's trials only. What cannot change a stored result does
not count: comments, docstrings, layout, the version of Python, the messages of errors, modules
named `advice`, and the readers that are imported only when a file or a table is given.
"""

import ast
import hashlib
import inspect
from collections.abc import Callable, Container, Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from wcs_core.experiments.results.provenance import package_version
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.experiments.trials.source_code import (
    imported_names,
    syntax_digest,
    without_error_messages,
)
from wcs_core.matcher.solvers.registry import METHODS

_PACKAGE = Path(__file__).resolve().parents[2]
_INSTANCES = "wcs_core.experiments.instances"
_TRIALS = "wcs_core.experiments.trials"
_READERS = "wcs_core.matcher.read."
_MAKERS = ("synthetic", "image_instances", "network_set")
# The shared code may import these, but a trial uses only its own part of each.
_CHOSEN_PER_TRIAL = (
    _INSTANCES,
    f"{_TRIALS}.custom",
    f"{_TRIALS}.peers",
    "wcs_core.matcher.solvers.registry",
    "wcs_core.matcher.geometry",
    *(f"wcs_core.matcher.solvers.{method.module.partition('.')[0]}" for method in METHODS.values()),
)


class _Source(NamedTuple):
    digest: str
    imports: frozenset[str]
    lazy_readers: frozenset[str]


@cache
def code_fingerprint(method: str, maker: str) -> str:
    """Hash the code behind trials of `method` on instances with this `InstanceSpec.maker`."""
    return _digest([_identity(method), *_digests(trial_files(method, maker))])


@cache
def method_fingerprint(method: str) -> str:
    """Hash the code behind a method's trials, on any kind of instance."""
    return _digest(code_fingerprint(method, maker) for maker in _MAKERS)


def trial_files(method: str, maker: str) -> set[Path]:
    """The files of this package that trials of `method` on `maker`'s instances run.

    Users' own code and the loaders of data are left out: a spec holds the hash of each.
    """
    shared = _shared_files()
    return shared | _reachable([*_modules_of(method), f"{_INSTANCES}.{maker}"], known=shared)


def runner_fingerprint(runner: Callable[..., Any]) -> str:
    """Hash the function that a sweep calls for each trial, with the rest of its module."""
    return _digest([runner.__qualname__, _read(Path(inspect.getfile(runner))).digest])


def all_code() -> str:
    """Hash everything that could change some trial, to tell Snakemake when to look again."""
    trials = map(method_fingerprint, (*METHODS, *PEERS, "a user's method"))
    others = ("datasets", "own_pairs", "own_graphs", "overlap.cuts")
    roots = (f"{_INSTANCES}.{name}" for name in others)
    return _digest([*trials, *_digests(_reachable(roots, reads_files=True))])


def _identity(method: str) -> str:
    peer_version = package_version(PEERS[method].distribution) if method in PEERS else None
    return repr((METHODS.get(method), peer_version))


def _modules_of(method: str) -> list[str]:
    if method in METHODS:
        return [f"wcs_core.matcher.solvers.{METHODS[method].module}"]
    if method in PEERS:
        return [f"{_TRIALS}.peers", f"{_TRIALS}.peers.{method}"]
    return [f"{_TRIALS}.custom.call", f"{_TRIALS}.custom.command"]


def _shared_files() -> set[Path]:
    trial = _reachable([f"{_TRIALS}.trial"], skip=_CHOSEN_PER_TRIAL)
    return trial | _reachable([f"{_INSTANCES}.spec"])


def _digest(parts: Iterable[str]) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=12).hexdigest()


def _digests(files: Iterable[Path]) -> list[str]:
    return [_read(path).digest for path in sorted(files)]


def _reachable(
    roots: Iterable[str],
    skip: tuple[str, ...] = (),
    known: Container[Path] = (),
    reads_files: bool = False,
) -> set[Path]:
    """Return the files of the named modules and of all that they import from this package.

    The walk enters no module or package named in `skip`, and no `known` file.
    """
    skipped = tuple(f"{name}." for name in skip)
    found: set[Path] = set()
    unvisited = list(roots)
    while unvisited:
        name = unvisited.pop()
        is_skipped = f"{name}.".startswith(skipped) or "advice" in name.split(".")
        path = None if is_skipped else _module_path(name)
        if path and path not in found and path not in known:
            found.add(path)
            source = _read(path)
            unvisited += source.imports if reads_files else source.imports - source.lazy_readers
    return found


@cache
def _module_path(name: str) -> Path | None:
    stem = _PACKAGE.joinpath(*name.split(".")[1:])
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _read(path: Path) -> _Source:
    tree = ast.parse(path.read_bytes(), path)
    is_ours = path.is_relative_to(_PACKAGE)
    package = path.parent.relative_to(_PACKAGE.parent).parts if is_ours else ()
    own = {name for name in imported_names(tree, package) if name.startswith("wcs_core.")}
    lazy = own - imported_names(tree, package, in_functions=False)
    readers = frozenset(name for name in lazy if name.startswith(_READERS))
    digest = syntax_digest(without_error_messages(tree))
    if is_ours and (data := path.with_suffix(".json")).is_file():  # such as a fitted model
        digest = _digest([digest, *data.read_text(encoding="utf-8").split()])
    return _Source(digest, frozenset(own), readers)

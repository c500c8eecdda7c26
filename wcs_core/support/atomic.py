"""Writing files so that they are either whole or absent."""

import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

HASH_GLOB = "[0-9a-f]" * 32
PARTIAL_GLOB = f".{HASH_GLOB}.partial"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the name `path` only once all of it has reached the disk."""
    with _partial_beside(path) as partial:
        with _synced(partial) as file:
            yield file
        partial.replace(path)


def replace_together(contents: Mapping[Path, bytes], obsolete: Iterable[Path] = ()) -> None:
    """Write these files and delete the obsolete ones; or raise, and change nothing.

    All that needs space is done first. Then come only renames, which are undone if one fails.
    """
    with ExitStack() as cleanup:
        staged = {path: cleanup.enter_context(_partial_beside(path)) for path in contents}
        for path, partial in staged.items():
            with _synced(partial) as file:
                file.write(contents[path])
        old = filter(Path.exists, dict.fromkeys([*obsolete, *contents]))
        moves = [(path, cleanup.enter_context(_partial_beside(path))) for path in old]
        moves += [(partial, path) for path, partial in staged.items()]
        with ExitStack() as undo:
            for origin, place in moves:
                undo.callback(_move_back, origin, place)
                origin.rename(place)
            undo.pop_all()


def _move_back(origin: Path, place: Path) -> None:
    if not origin.exists():
        place.rename(origin)


@contextmanager
def _partial_beside(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())

"""Run a user's program, and stop it if it writes without end."""

import resource
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from wcs_core.experiments.processes.process_tree import Ending, ProcessTree
from wcs_core.experiments.trials.usage import SAMPLE_SECONDS, DescendantMemory
from wcs_core.support.errors import InputError

MAX_PRINTED_BYTES = 64 * 2**20
MAX_FILE_BYTES = 2**30
_QUOTED_CHARACTERS = 300


def run_capped(
    words: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    out: Path,
    measure_memory: bool,
) -> Ending:
    """Run a program in `folder`, with its output in `out`. A failure raises its last words."""
    err = out.with_suffix(".err")
    for _attempt in range(2):
        with out.open("wb") as stdout, err.open("wb") as stderr:
            tree = ProcessTree(
                words,
                cwd=folder,
                env=environment,
                stdout=stdout,
                stderr=stderr,
                preexec_fn=_cap_files,
            )
        with (
            _watched(tree, out, err),
            DescendantMemory(tree.keeper.pid, wanted=measure_memory) as used,
        ):
            ending = tree.wait()
        for flooded in _past_the_cap(out, err):
            cause = f"was stopped for printing over {MAX_PRINTED_BYTES >> 20} MiB"
            raise InputError(f"{words[0]} {cause}{_tail(flooded)}")
        # One kill may be the end of a batch job, which ends this process too.
        if not ending.was_killed:
            break
    if ending.code:
        raise InputError(f"{words[0]} {ending}{_tail(err)}")
    return ending._replace(peak_bytes=max(ending.peak_bytes, used.peak))


def _cap_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    if not 0 <= soft <= MAX_FILE_BYTES:
        resource.setrlimit(resource.RLIMIT_FSIZE, (MAX_FILE_BYTES, hard))


@contextmanager
def _watched(tree: ProcessTree, *printed: Path) -> Iterator[None]:
    done = threading.Event()

    def watch() -> None:
        while not (done.wait(SAMPLE_SECONDS) or _past_the_cap(*printed)):
            pass
        tree.kill()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _past_the_cap(*printed: Path) -> list[Path]:
    return [path for path in printed if path.exists() and path.stat().st_size > MAX_PRINTED_BYTES]


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 16 * _QUOTED_CHARACTERS))
        words = file.read().decode("utf-8-sig", "replace").split()
    return f": {' '.join(words)[-_QUOTED_CHARACTERS:]}" if words else ""

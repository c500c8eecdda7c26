"""The error that stops a sweep, and telling the user."""

import sys
import traceback
from contextlib import suppress
from pathlib import Path

RESUME_HINT = "Finished trials are kept: run the same command again to resume."


class SweepError(RuntimeError):
    """A sweep cannot go on, for a reason that the message explains to the user."""


def say(message: str) -> None:
    """Print to standard error. A closed pipe or a full log must not stop a run."""
    with suppress(OSError):
        print(f"{message}\n", end="", file=sys.stderr, flush=True)  # One write: steps overlap.


def one_line(error: BaseException) -> str:
    """An exception's type, message and notes."""
    return " ".join("".join(traceback.format_exception_only(error)).split())


def write_failure(path: Path, error: OSError) -> SweepError:
    """Explain a failed write, which is most often a full disk."""
    return SweepError(
        f"Cannot write to {path}: {error.strerror or error}. Nothing was damaged. "
        f"Free some space, or make the folder writable. {RESUME_HINT}"
    )

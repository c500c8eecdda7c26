"""The `wcs` command: its subcommands, and how a failure is reported."""

import atexit
import gc
import logging
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from wcs_core.experiments.commands.clear import clear
from wcs_core.experiments.commands.replay import replay
from wcs_core.experiments.commands.reproduce import reproduce
from wcs_core.experiments.commands.verify import verify
from wcs_core.matcher.command.match import EXAMPLES, MatchCommand, match
from wcs_core.support.cache_folder import redirect_unwritable_caches
from wcs_core.support.terminal import printable

app = typer.Typer(
    name="wcs",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  wcs match g.csv h.csv --plot matches.png
  wcs match left.jpg right.jpg --output pairs.csv
  wcs reproduce --cores 2
  wcs verify reports/paper""",
)
app.command(cls=MatchCommand, epilog=EXAMPLES)(match)
app.command(context_settings={"allow_extra_args": True})(reproduce)
app.command()(verify)
app.command()(replay)
app.command()(clear)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(version("wcs-core"))
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the weighted common subgraph of two graphs, point sets or photographs."""


class _NoteFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"Note: {printable(record.getMessage())}"


class _FirstTime(logging.Filter):
    """A file that is read twice gets each note once."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self.seen
        self.seen.add(record.getMessage())
        return is_new


def main() -> None:
    """Run the command. A failure prints one sentence; WCS_DEBUG=1 shows its traceback."""
    redirect_unwritable_caches()
    atexit.register(gc.freeze)  # Collecting all that the compiler has left would delay the exit.
    notes = logging.StreamHandler()
    notes.setFormatter(_NoteFormatter())
    notes.addFilter(_FirstTime())
    readers = [
        logging.getLogger(f"wcs_core.matcher.{name}") for name in ("read", "pose", "command")
    ]
    for logger in readers:
        logger.addHandler(notes)
    try:
        app()
    except Exception as error:
        if os.environ.get("WCS_DEBUG"):
            raise
        lines = _explain(error).splitlines()
        typer.echo("Error: " + "\n".join(map(printable, lines)), err=True)
        sys.exit(1)
    finally:
        for logger in readers:
            logger.removeHandler(notes)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory for an input of this size."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, ValueError | OSError | RuntimeError | ImportError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {error} (set WCS_DEBUG=1 for the traceback)."

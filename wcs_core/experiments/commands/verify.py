"""`wcs verify`: check a published run against its rows and against this code."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from wcs_core.matcher.command.interruption import STATUS
from wcs_core.support.errors import InputError
from wcs_core.support.terminal import printable

# Each worker holds all the data, and more of them would only wait for the slowest trial.
_MOST_CORES = 8


def verify(
    folder: Annotated[Path, typer.Argument(help="A report with its data/, or a run's results.")],
    data_dir: Annotated[
        Path | None,
        typer.Option(
            envvar="WCS_DATA", help="The folder of the downloaded data sets; by default, data."
        ),
    ] = None,
    seconds: Annotated[
        float, typer.Option(help="The sample's size, in recorded CPU seconds.")
    ] = 240,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the sample.")] = 0,
    cores: Annotated[
        int | None,
        typer.Option("--cores", "-c", min=1, help=f"By default all, up to {_MOST_CORES}."),
    ] = None,
    run_custom: Annotated[
        bool,
        typer.Option("--run-custom", help="Run the custom code that it names. Read that first."),
    ] = False,
    skip_changed: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD", help="Skip its trials if its code has changed. Repeatable."),
    ] = None,
) -> None:
    """Run a sample of a published run again, and check its tables against its rows.

    The exit status is 0 if they agree, and 1 if not. Nothing is downloaded.

    \b
    Examples:
      wcs verify reports/paper
      wcs verify reports/paper --data-dir /data/wcs --seconds 1800 --seed 7
    """
    if sys.platform == "win32":
        raise InputError("On Windows, `wcs verify` needs WSL: install and run it there.")
    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be a finite number above 0, not {seconds:g}.")
    if data_dir and not data_dir.expanduser().is_dir():
        raise InputError(f"{data_dir}, from --data-dir or WCS_DATA, is not a folder.")
    try:
        from dask.system import CPU_COUNT

        from wcs_core.experiments.processes.lifetime import interruptible
        from wcs_core.experiments.verification.trials import Settings
        from wcs_core.experiments.verification.verify import verify_folder
        from wcs_core.matcher.solvers.registry import find_method

        skipped = [find_method(name).name for name in skip_changed or ()]
        data_dir = (data_dir or Path("data")).expanduser()
        cores = cores or min(CPU_COUNT, _MOST_CORES)
        settings = Settings(data_dir, seconds, seed, cores, run_custom)
        with interruptible():
            audit = verify_folder(folder, settings, skipped)
    except KeyboardInterrupt:
        typer.echo("Stopped, with no verdict.", err=True)
        raise typer.Exit(STATUS) from None

    sections = {
        "Checked (times, memory, figures and pages never are)": audit.checked,
        "Skipped": audit.skipped,
        "Notes": audit.notes,
        "Disagreements": audit.faults,
    }
    for title, lines in sections.items():
        if lines:
            typer.echo("\n  ".join([f"{title}:", *map(printable, dict.fromkeys(lines))]))
    typer.echo(f"Verdict: {printable(str(folder))} {audit.verdict}")
    raise typer.Exit(0 if audit.agrees else 1)

"""`wcs reproduce`: the packaged Snakemake workflow, run in the current folder."""

import argparse
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from wcs_core.experiments.bundle import CONFIG_FILES_VARIABLE, PRESETS, workflow_root
from wcs_core.support.errors import InputError


def reproduce(
    snakemake_arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- SNAKEMAKE ARGUMENTS]", help="Targets and flags for Snakemake."),
    ] = None,
    cores: Annotated[
        str, typer.Option("--cores", "-c", metavar="N", help="How many cores to use, or 'all'.")
    ] = "all",
    preset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="quick (the default), paper, or a config file."),
    ] = None,
) -> None:
    """Run the paper's experiments, and write results/ and reports/ in the current folder.

    \b
    Examples:
      wcs reproduce --cores 2
      wcs reproduce --cores 8 --preset paper -- --config data_dir=/data/wcs
      wcs reproduce --cores 2 --preset mine.yaml -- --dry-run
    """
    if sys.platform == "win32":
        raise InputError("On Windows, `wcs reproduce` needs WSL: install and run it there.")
    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        raise InputError(f"--cores must be a whole number of at least 1, or 'all', not {cores!r}.")
    parser = argparse.ArgumentParser(prog="wcs reproduce --", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--profile", action="append", default=[])
    ours, theirs = parser.parse_known_args(snakemake_arguments or [])

    files = [_config_file(name) for name in filter(None, [preset, *ours.configfile])]
    command = [sys.executable, "-P", "-m", "snakemake"]
    command += ["--snakefile", str(workflow_root() / "Snakefile"), "--cores", cores]
    command += [f"--profile={_profile(name)}" for name in ours.profile]
    environment = {**os.environ, CONFIG_FILES_VARIABLE: os.pathsep.join(files)}
    # Becoming Snakemake leaves no process in between for Ctrl-C or a kill to miss.
    os.execve(sys.executable, [*command, *theirs], environment)


def _config_file(name: str) -> str:
    if name in PRESETS:
        return str(workflow_root() / "config" / PRESETS[name])
    for path in (Path(name), workflow_root() / name):
        if path.is_file():
            return str(path.resolve())
    raise InputError(f"{name!r} is neither a preset ({', '.join(PRESETS)}) nor a config file.")


def _profile(name: str) -> str:
    """Find `slurm` or `workflow/profiles/slurm` in the package, unless the user has their own."""
    packaged = workflow_root() / "workflow" / "profiles" / name.removeprefix("workflow/profiles/")
    return str(packaged) if packaged.is_dir() and not Path(name).exists() else name

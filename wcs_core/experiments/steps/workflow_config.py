"""The config of a Snakemake run, from what Snakemake was given."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr
from pathlib import Path
from typing import Any

from snakemake.cli import get_argument_parser, parse_args, parse_config

from wcs_core.experiments.bundle import CONFIG_FILES_VARIABLE, MACHINE_KEYS
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import Config, load_config, merge
from wcs_core.experiments.plan.yaml_file import read_mapping
from wcs_core.experiments.steps.launch import is_module
from wcs_core.experiments.steps.messages import plain_errors
from wcs_core.support.errors import InputError


def workflow_config(workflow: Any) -> Config:
    """Load and check the config."""
    with plain_errors():
        with chdir(workflow.rundir):
            in_files, in_entries = _machine_settings_of_profiles()
        files, entries = (_of_module if is_module(workflow) else _of_command_line)(workflow)
        config = load_config(files, merge(in_entries, entries), beneath=in_files)
        check_config(config)
        ClusterSettings.from_config(config.get("cluster", {}))
    return config


def _of_command_line(workflow: Any) -> tuple[list[Path], Config]:
    """The files, to be read afresh, and the entries that override them.

    Snakemake takes `1e-3` for text, `010` for 8, and the last of two equal keys for the only one.
    """
    given = workflow.config_settings
    from_reproduce = filter(None, os.environ.get(CONFIG_FILES_VARIABLE, "").split(os.pathsep))
    # Snakemake has read `name=1.10` as the number 1.1.
    entries = (entry.partition("=") for entry in given.config_args)
    as_typed = {key: text.strip("'\"") for key, _, text in entries if key in ("name", "data_dir")}
    return [*map(Path, from_reproduce), *given.configfiles], merge(given.config, as_typed)


def _of_module(workflow: Any) -> tuple[list[Path], Config]:
    """The command line's config is the importing workflow's, except for where trials run."""
    if workflow.modifier.modify_path("results/") != "results/":
        raise InputError("The module writes results/ and reports/, and cannot take a `prefix`.")
    given = workflow.config_settings.config
    return [], merge(workflow.config, {key: given[key] for key in MACHINE_KEYS if key in given})


def _machine_settings_of_profiles() -> tuple[Config, Config]:
    """Where the profiles say that trials run: in their `configfile`, and in their `config`.

    Snakemake drops either one whole when the command line or a later profile has its own, which
    would move a Slurm run onto the login node without a word.
    """
    profiles = [get_argument_parser([path]).parse_args([]) for path in _profile_files()]
    files = [read_mapping(Path(path)) for profile in profiles for path in profile.configfile or ()]
    in_files, in_entries = (
        {key: value for key, value in merge(*layers).items() if key in MACHINE_KEYS}
        for layers in (files, [parse_config(profile.config) for profile in profiles])
    )
    return in_files, in_entries


def _profile_files() -> Iterator[str]:
    """Ask Snakemake which profiles it chose, since it does not tell the workflow."""
    if "snakemake" in sys.argv[0]:  # Its Python API has no profiles.
        with redirect_stderr(io.StringIO()):
            parser, _ = parse_args(sys.argv[1:])
        yield from map(str, parser._default_config_files)

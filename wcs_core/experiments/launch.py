"""What the Snakefile asks of the package: the run's config, and the command that runs a job."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from snakemake.cli import get_argument_parser, parse_config

from wcs_core.experiments.bundle import CONFIG_FILES_VARIABLE
from wcs_core.experiments.cluster_settings import ClusterSettings
from wcs_core.experiments.config import Config, load_config, merge
from wcs_core.experiments.plan_checks import check_config

# -P keeps a user's own random.py or wcs_core/ in the working directory off the import path.
JOB_COMMAND = shlex.join([sys.executable, "-P", "-m", "wcs_core.experiments.jobs"])


def workflow_config(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """Load and check the config of this Snakemake run.

    The files are read afresh, because Snakemake takes `1e-3` for text, `010` for 8, and the
    last of two equal keys for the only one.
    """
    from_reproduce = filter(None, os.environ.get(CONFIG_FILES_VARIABLE, "").split(os.pathsep))
    overrides = merge(_profile_cluster(), overrides)
    config = load_config([*map(Path, from_reproduce), *files], overrides)
    check_config(config)
    ClusterSettings.from_config(config.get("cluster", {}))
    return config


def _profile_cluster() -> Config:
    """The profile's `cluster` section.

    Snakemake drops a profile's whole `config` when the command line has a `--config`, which
    would move a Slurm run onto the login node without a word.
    """
    if "snakemake" not in sys.argv[0]:
        return {}
    arguments = get_argument_parser().parse_known_args()[0]
    profiles = [*(arguments.profile or []), arguments.workflow_profile]
    profiles = [profile for profile in profiles if profile not in (None, "none")]
    if not profiles:
        return {}
    from_profile = parse_config(get_argument_parser(profiles=profiles).parse_args([]).config)
    return {key: value for key, value in from_profile.items() if key == "cluster"}

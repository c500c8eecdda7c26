"""A profile's cluster holds, however the profile is chosen and whatever else is on the line."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake.cli import parse_args, parse_config
from snakemake.settings.types import ConfigSettings

from wcs_core.experiments.bundle import workflow_root
from wcs_core.experiments.steps.workflow_config import workflow_config

SLURM = "config: {cluster: {kind: slurm, jobs: 3}}"


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        ({"profiles/default/config.yaml": SLURM}, ""),
        ({"profiles/site/config.yaml": SLURM}, "--workflow-profile site"),
        ({"site/config.yaml": SLURM}, "--profile site"),
        ({"site/config.yaml": 'config: ["cluster={kind: slurm, jobs: 3}"]'}, "--profile site"),
        (
            {"site/config.yaml": SLURM, "profiles/default/config.yaml": "config: {seed: 4}"},
            "--profile site",
        ),
        (
            {
                "site/config.yaml": "configfile: cluster.yaml",
                "site/cluster.yaml": "cluster: {kind: slurm, jobs: 3}",
                "mine.yaml": "seed: 4",
            },
            "--profile site --configfile mine.yaml",
        ),
    ],
)
def test_the_profiles_cluster_survives_the_command_line(files, flags, tmp_path, monkeypatch):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    line = ["--snakefile", str(workflow_root() / "Snakefile"), *flags.split()]
    line += ["--config", "data_dir=1.10", "cluster={queue: long}"]
    monkeypatch.setattr(sys, "argv", ["snakemake", *line])
    _, given = parse_args(line)
    settings = ConfigSettings(parse_config(given.config), given.configfile or (), given.config)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")  # As --directory does.

    modifier = SimpleNamespace(is_main_snakefile=lambda: True)
    workflow = SimpleNamespace(config_settings=settings, rundir=tmp_path, modifier=modifier)
    config = workflow_config(workflow)
    assert config["cluster"] == {"kind": "slurm", "jobs": "3", "queue": "long"}
    assert config["data_dir"] == "1.10"
    assert Path.cwd().name == "elsewhere"

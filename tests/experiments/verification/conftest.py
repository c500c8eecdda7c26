import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from wcs_core.experiments.analysis.outputs import write_tables
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.steps import run

OWN_CODE = """
import numpy as np

def solve(g, h, size, *, cost, alpha, seed):
    open("ran", "w").close()
    return [(node, node) for node in range(size)]

def make(x, rng):
    open("ran", "w").close()
    g = rng.random((5, 5))
    return g, g, [(node, node) for node in range(5)]
"""
STEPS = {
    **{f"{study}.parquet": run.sweep for study in ("trials", "benchmark")},
    "bias.parquet": run.bias,
    "linear_steps.parquet": run.linear_steps,
    "examples.npz": run.examples,
}


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A working directory with a small run's report, made by the workflow's own steps."""
    with chdir(top := tmp_path_factory.mktemp("published")):
        Path("mine.py").write_text(OWN_CODE)
        config = load_config([Path(__file__).with_name("small.yaml")])
        (data := Path("report", "data")).mkdir(parents=True)
        for name, step in STEPS.items():
            step(run.Step(config, [], [data / name], cores=1))
        write_tables(data, data.parent)
        Path("ran").unlink()
    return top


@pytest.fixture
def report(published, tmp_path, monkeypatch):
    """A copy to edit, in the working directory."""
    shutil.copytree(published, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WCS_DATA", raising=False)
    return Path("report")

"""The workflow as a module of another."""

import sys
from pathlib import Path

import pytest

from wcs_core.experiments.results.table_format import read_table

ROOT = Path(__file__).parents[2]
CONFIG = """
colour: green
wcs:
  extends: none
  name: guest
  seed: 7
  studies:
    benchmark:
      scenarios:
        small: {x: [1e-2], noise: x, M: 6, N: 8, L: 5, methods: [sm]}
"""
SNAKEFILE = """
from wcs_core.experiments.bundle import workflow_root

module wcs:
    snakefile: str(workflow_root() / "{snakefile}")
    config: config["wcs"]
    {more}

use rule * from wcs as wcs_*

rule count:
    default_target: True
    input: "reports/guest/tables/benchmark.csv"
    output: "count.txt"
    run:
        Path(output[0]).write_text(config["colour"] + str(len(open(input[0]).readlines())))
"""


@pytest.fixture
def host(run, tmp_path):
    def host(*arguments, snakefile="Snakefile", more="", **keywords):
        (tmp_path / "host.yaml").write_text(CONFIG)
        (tmp_path / "Snakefile").write_text(SNAKEFILE.format(snakefile=snakefile, more=more))
        command = [sys.executable, "-m", "snakemake", "--configfile", "host.yaml", "--cores", "1"]
        return run(tmp_path, *command, *arguments, **keywords)

    return host


def test_it_runs_the_given_config_under_other_rule_names(host, tmp_path):
    assert "rule count" in host(snakefile="workflow/Snakefile")  # The host's account stays whole.
    table, provenance = read_table(tmp_path / "results/guest/benchmark.parquet")
    assert table[["noise", "status"]].to_numpy().tolist() == [[0.01, "ok"]]
    assert provenance["config"]["seed"] == 7
    assert (tmp_path / "count.txt").read_text() == "green2"


def test_a_prefix_is_refused(host):
    assert "cannot take a `prefix`" in host("-n", more='prefix: "inner"', succeeds=False)


def test_the_catalogs_snakefile_plans_the_same_run(run, tmp_path):
    command = [sys.executable, "-m", "snakemake", "-n", "--snakefile", ROOT / "workflow/Snakefile"]
    assert "reports/quick/index.html" in run(tmp_path, *command)

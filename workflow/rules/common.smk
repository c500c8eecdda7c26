from snakemake.utils import min_version

from wcs_core.experiments.bundle import workflow_root
from wcs_core.experiments.plan.series import (
    OWN_GRAPH_KEYS,
    REPORT_STUDIES,
    STUDIES,
    has_trials,
    reproduces,
)
from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.steps.launch import guard_execution, is_module
from wcs_core.experiments.steps.messages import say_how_it_ended
from wcs_core.experiments.steps.triggers import code_trigger, study_trigger
from wcs_core.experiments.steps.workflow_config import workflow_config

min_version("9.19")

config = workflow_config(workflow)

RUN = RunFiles(config["name"])
LOGS = RUN.logs
# `workflow.cores` would raise where none are needed, as with `--dag`.
ALL_CORES = workflow.resource_settings.cores or 1
STEP = str(workflow_root() / "workflow" / "scripts" / "step.py")
IS_MODULE = is_module(workflow)
# Steps run in Snakemake's own environment, also where an importing workflow uses conda.
ENVIRONMENT = None if IS_MODULE else str(workflow_root() / "environment.yml")

REPRODUCES = reproduces(config)
STUDY_RESULTS = [
    RUN.results / f"{study}.parquet"
    for study in REPORT_STUDIES
    if REPRODUCES or has_trials(config, study)
]
SIDE_RESULTS = [
    RUN.results / name
    for name in ("linear_steps.parquet", "bias.parquet", "examples.npz")
    if REPRODUCES
]
STUDY_RESULTS += SIDE_RESULTS
OTHER_RESULTS = [RUN.results / "benchmark.parquet"]
if has_trials(config, "overlap") or (RUN.results / "overlap.parquet").exists():
    OTHER_RESULTS.append(RUN.results / "overlap.parquet")

guard_execution(workflow, RUN)


def sweep_trigger(wildcards):
    return study_trigger(config, wildcards.study)


def report_category(wildcards):
    return {"html": "Report", "png": "Figures", "csv": "Tables"}[wildcards.suffix]


def results_of(study):
    return [RUN.results / f"{study}.parquet", *SIDE_RESULTS * (study == "trials")]


def covered_results(wildcards):
    """The report covers the paper's studies, and each other, once it has been run or asked for."""
    # A module cannot tell from the targets which of its files are wanted.
    if IS_MODULE or not REPRODUCES:
        return [*STUDY_RESULTS, *OTHER_RESULTS]
    targets = [Path(target).name for target in workflow.dag_settings.targets] or ["all"]
    asked = [{path for path in OTHER_RESULTS if path.stem in name} for name in targets]
    wanted = set(OTHER_RESULTS) if "publish" in targets else set().union(*asked)
    if any(key in config for key in OWN_GRAPH_KEYS):
        wanted.add(OTHER_RESULTS[0])
    studies = not all(asked) or STUDY_RESULTS[0].exists()
    others = [path for path in OTHER_RESULTS if path in wanted or path.exists()]
    return STUDY_RESULTS * studies + others


def whole_report(wildcards):
    """Name the results too, so that a committed report never passes for a finished run."""
    main_page = [RUN.report / "index.html", RUN.report / "README.md"]
    return [*covered_results(wildcards), RUN.draft, *main_page]

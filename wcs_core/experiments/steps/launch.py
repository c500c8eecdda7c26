"""The terms on which Snakemake executes the workflow, on its own or as a module of another."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake.settings.types import DeploymentMethod, RerunTrigger

from wcs_core.experiments.processes.faults import say
from wcs_core.experiments.processes.lifetime import own_steps, stop_steps
from wcs_core.experiments.results.ownership import refuse_to_replace
from wcs_core.experiments.results.report_folder import ReportFolder
from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.steps.messages import (
    plain_errors,
    rules_to_run,
    shorten_terminal_output,
    warn_before_replacing,
)
from wcs_core.experiments.steps.run_lock import holding
from wcs_core.support.errors import InputError


def is_module(workflow: Any) -> bool:
    """Whether another workflow is importing this one just now."""
    return not workflow.modifier.is_main_snakefile()


def guard_execution(workflow: Any, run: RunFiles) -> None:
    """Make this Snakemake the only command that works on `run`, for as long as it executes.

    Snakemake's hooks do not serve. `onstart` comes after it has judged which files are up to
    date and has taken its own lock, and never in a module or a dry run. So this wraps its
    methods, and pyproject.toml allows only the versions with which that was tested.
    """
    execute, delete_output = workflow.execute, workflow.delete_output
    is_guest = is_module(workflow)

    def guarded_execute(executor_plugin: Any, **settings: Any) -> None:
        is_dry = executor_plugin.common_settings.dryrun_exec
        with plain_errors(), ExitStack() as stack:
            if not is_guest:  # Another workflow's settings are its own.
                _take_charge(workflow, executor_plugin)
            if not is_dry:
                own_steps()
                stack.enter_context(holding(run.name))
                stack.enter_context(_passing_on_signals())
                ReportFolder(run).record_installed_draft()
                run.installed_flag.unlink(missing_ok=True)  # A failed command leaves it.
            _protect_users_files(workflow, run)
            execute(executor_plugin, **settings)

    def guarded_delete_output(only_temp: bool = False, dryrun: bool = False) -> None:
        if not only_temp:
            with plain_errors():
                refuse_to_replace([*run.in_the_way(), *ReportFolder(run).in_the_way()])
        delete_output(only_temp=only_temp, dryrun=dryrun)

    # Snakemake starts copies of itself for the jobs of an importing workflow.
    if workflow.is_main_process:
        workflow.execute, workflow.delete_output = guarded_execute, guarded_delete_output


def _protect_users_files(workflow: Any, run: RunFiles) -> None:
    """Look at what is in the way once the steps are known, and before Snakemake removes any."""
    build_dag = workflow._build_dag

    def build_and_check() -> None:
        build_dag()
        logs = (Path(log) for job in workflow.dag.jobs for log in job.log)
        found = run.in_the_way(log for log in logs if log.parent == run.logs)
        steps, report = set(rules_to_run(workflow, run).values()), ReportFolder(run)
        if steps & {"install_draft", "redraw", "publish_study"}:
            found += report.in_the_way()
        if steps & {"archive", "publish_study"}:
            found += report.in_the_way_of_archive()
        refuse_to_replace(found)
        warn_before_replacing(workflow, run)

    workflow._build_dag = build_and_check


def _take_charge(workflow: Any, executor_plugin: Any) -> None:
    """Steps run on this machine and with this Python, which planned and hashed them."""
    if not executor_plugin.common_settings.local_exec:
        raise InputError(
            "Each sweep submits its own batch jobs, so Snakemake must not submit them too. Use "
            "`--executor local`, and choose the cluster with a profile such as "
            "workflow/profiles/slurm."
        )
    deployment = workflow.deployment_settings
    if DeploymentMethod.CONDA in deployment.deployment_method:
        deployment.deployment_method = set(deployment.deployment_method) - {DeploymentMethod.CONDA}
        say("No conda environment is built: steps run in the environment that runs Snakemake.")
    # Its locks outlive `kill -9`, and a run that ends deletes those of all the others.
    workflow.execution_settings.lock = False
    # With the run's lock in hand, an incomplete file can only be a killed run's.
    workflow.dag_settings.force_incomplete = True
    # A profile that goes by file times alone would pass off another config's table as done.
    triggers = {*workflow.dag_settings.rerun_triggers, RerunTrigger.PARAMS, RerunTrigger.INPUT}
    workflow.dag_settings.rerun_triggers = triggers
    if not executor_plugin.common_settings.dryrun_exec:
        shorten_terminal_output(workflow)


@contextmanager
def _passing_on_signals() -> Iterator[None]:
    """Signalled alone, Snakemake waits for its running steps, and a step is a whole study."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # Snakemake would import polars later, whose own handler keeps a waiting thread from waking.
    with suppress(ImportError):
        import_module("polars")
    exit_gracefully = JobScheduler.exit_gracefully

    def on_sigterm(scheduler: Any, *arguments: object) -> None:
        say("Stopping on SIGTERM.")
        stop_steps()
        exit_gracefully(scheduler, *arguments)

    def on_sigint(*_arguments: object) -> None:
        stop_steps()
        raise KeyboardInterrupt

    # The scheduler, which is yet to be made, installs this method as its handler.
    JobScheduler.exit_gracefully = on_sigterm
    previous = signal.signal(signal.SIGINT, on_sigint)
    try:
        yield
    finally:
        JobScheduler.exit_gracefully = exit_gracefully
        signal.signal(signal.SIGINT, previous)

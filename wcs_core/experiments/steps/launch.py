"""The terms on which Snakemake executes the workflow, on its own or as a module of another."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake.settings.types import DeploymentMethod, RerunTrigger

from wcs_core.experiments.processes.faults import say
from wcs_core.experiments.processes.lifetime import own_steps, stop_steps
from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.steps.messages import (
    plain_errors,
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

    `onstart` would be too late: by then Snakemake has judged which files are up to date, and
    has taken its own lock.
    """
    execute, is_guest = workflow.execute, is_module(workflow)

    def guarded(executor_plugin: Any, **settings: Any) -> None:
        with plain_errors():
            if not is_guest:  # Another workflow's settings are its own.
                _take_charge(workflow, executor_plugin)
            if executor_plugin.common_settings.dryrun_exec:
                execute(executor_plugin, **settings)
                warn_before_replacing(workflow, run)
                return
            own_steps()
            with holding(run.name), _passing_on_signals():
                execute(executor_plugin, **settings)

    # Snakemake starts copies of itself for the jobs of an importing workflow.
    if workflow.is_main_process:
        workflow.execute = guarded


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

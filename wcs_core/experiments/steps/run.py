"""The step behind each rule of the workflow.

A step gets the run's config from Snakemake's `script` directive, in a private copy that no
other command can change. Dask's workers import this module again, so each step imports what
it needs itself.
"""

from __future__ import annotations

import os
import shutil
import sys
import traceback
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wcs_core.experiments.bundle import MACHINE_KEYS, STORE
from wcs_core.experiments.processes.faults import SweepError, say
from wcs_core.experiments.processes.lifetime import interruptible
from wcs_core.experiments.results.report_folder import ReportFolder
from wcs_core.experiments.results.run_files import RunFiles, result_files
from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError


@dataclass(frozen=True)
class Step:
    """What a rule is given."""

    config: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    cores: int

    @property
    def run(self) -> RunFiles:
        return RunFiles(self.config["name"])

    @property
    def seed(self) -> int:
        return int(self.config["seed"])

    @property
    def science(self) -> dict[str, Any]:
        """The config without what belongs to one machine, since tables are published."""
        return {key: value for key, value in self.config.items() if key not in MACHINE_KEYS}

    def section(self, name: str) -> dict[str, Any]:
        """A section of the config, which is empty if it is absent or skipped."""
        return {} if name in self.config.get("skip", ()) else self.config.get(name, {})


def sweep(step: Step) -> None:
    """Compute the trials of a study that the store lacks, and write its table."""
    from wcs_core.experiments.cluster.settings import ClusterSettings
    from wcs_core.experiments.plan.series import REPORT_STUDIES
    from wcs_core.experiments.plan.studies import TUNED, absent_methods, plan, tuning_plan
    from wcs_core.experiments.plan.tuning import best_options
    from wcs_core.experiments.results.published import comparison_of
    from wcs_core.experiments.results.table_format import read_table
    from wcs_core.experiments.steps.data_sets import data_sets_for
    from wcs_core.experiments.sweep.borrowed import Borrowed
    from wcs_core.experiments.sweep.driver import run_sweep
    from wcs_core.experiments.trials.spec import TrialSpec

    config, study = step.config, step.outputs[0].stem
    # Whichever study starts first checks the data of all, so that a gap costs no trial.
    image_sets = data_sets_for(config, REPORT_STUDIES if study in REPORT_STUDIES else [study])
    if absent := absent_methods(config, study):
        say(
            f"Not installed, so left out of the {study}: {', '.join(absent)}. "
            "The peers come with the `peers` extra."
        )
    comparison, borrowed = comparison_of(config), None
    if comparison and not comparison.time_again:
        borrowed = Borrowed(comparison, study, own=config["custom_methods"])
    available = borrowed.available if borrowed else iter
    run = partial(
        run_sweep,
        image_sets=image_sets,
        store=STORE,
        cluster=ClusterSettings.from_config(config.get("cluster", {})),
        cores=step.cores,
        borrowed=borrowed,
    )
    trying, tuned = partial(tuning_plan, config, study, image_sets), {}
    if any(trying()):
        # The study's own table gets these rows again, from the store.
        tried = step.run.logs / step.outputs[0].name
        say("Tuning comes first.")
        run(lambda: available(spec for _, spec in trying()), output=tried, config=step.science)
        rows = read_table(tried)[0].dropna(subset="accuracy")
        tried.unlink()
        tasks = (TrialSpec.from_json(spec).task() for spec in rows["spec"])
        tuned[TUNED] = best_options(trying(), dict(zip(tasks, rows["accuracy"], strict=True)))
    run(
        lambda: available(plan(config | tuned, study, image_sets)),
        output=step.outputs[0],
        config=step.science | tuned,
    )
    if borrowed and borrowed.lacking:
        counts = ", ".join(f"{count:,} on {name}" for name, count in borrowed.lacking.items())
        say(
            f"Rivals' trials that the published {study} lacks were left out: {counts}. "
            "`compare_with: {run: FOLDER, time_again: true}` computes all the rivals here."
        )


def linear_steps(step: Step) -> None:
    from wcs_core.experiments.steps.linear_steps import write_linear_steps

    say("Timing the linear steps.")
    section = step.section("linear_steps")
    sizes, runs = list(map(int, section.get("sizes", ()))), int(section.get("runs", 0))
    write_linear_steps(step.outputs[0], sizes, runs, step.seed, step.science)


def bias(step: Step) -> None:
    from wcs_core.experiments.steps.bias import write_bias

    say("Following the relaxation's bias.")
    write_bias(step.outputs[0], int(step.section("bias").get("runs", 0)), step.seed, step.science)


def examples(step: Step) -> None:
    from wcs_core.experiments.steps.examples import write_examples

    say("Solving the examples.")
    write_examples(step.outputs[0], step.seed)


def draw(step: Step) -> None:
    from wcs_core.experiments.plan.series import reproduces

    if not reproduces(step.config):
        step.run.drop_results_other_than(step.inputs)
    _draw(step.run.results, step.run.draft)


def install_draft(step: Step) -> None:
    ReportFolder(step.run).install(step.run.draft, drawn_from=step.run.results)


def archive(step: Step) -> None:
    ReportFolder(step.run).archive()


def redraw(step: Step) -> None:
    run, report = step.run, ReportFolder(step.run)
    report.check_archive()
    with TemporaryDirectory() as folder:
        _draw(run.archive, Path(folder, run.name))
        report.install(Path(folder, run.name), drawn_from=run.archive)


def publish_study(step: Step) -> None:
    """Put one study's results beside the others in `data/`, and draw the report from them all."""
    run = step.run
    with TemporaryDirectory() as folder:
        data, draft = Path(folder), Path(folder, "draft", run.name)
        for path in (*result_files(run.archive), *step.inputs):
            shutil.copyfile(path, data / path.name)
        _draw(data, draft)
        ReportFolder(run).install(draft, drawn_from=data, with_data=True)


def _draw(results: Path, report: Path) -> None:
    from wcs_core.experiments.analysis import outputs

    say("Drawing the tables, figures and report.")
    outputs.write_all(results, report)


_STEPS: dict[str, Callable[[Step], None]] = {
    step.__name__: step
    for step in (
        sweep,
        linear_steps,
        bias,
        examples,
        draw,
        install_draft,
        archive,
        redraw,
        publish_study,
    )
}


def main(snakemake: Any) -> int:
    """Run a rule's step. A failure that the user can put right prints a sentence, and no more."""
    # Not by the rule's name, which a workflow that imports it may change.
    log, perform = Path(snakemake.log[0]), _STEPS[snakemake.params.wcs_step]
    # Snakemake does the same for OMP_NUM_THREADS and its kin.
    os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
    try:
        log.write_bytes(b"")
        # A sweep has a cluster to close, so it handles interruptions itself.
        with nullcontext() if perform is sweep else interruptible():
            inputs, outputs = list(map(Path, snakemake.input)), list(map(Path, snakemake.output))
            step = Step(snakemake.config, inputs, outputs, snakemake.threads)
            perform(step)
        step.run.record_results(outputs)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        details = traceback.format_exc()
        is_expected = isinstance(error, InputError | SweepError | OSError)
        print(f"Error: {error}" if is_expected else details, file=sys.stderr)
        with suppress(OSError), replacing(log) as file:  # A full disk may be the failure.
            file.write(details.encode(errors="replace"))
        return 1
    return 0

"""What a run says on the terminal. Snakemake's full account stays in .snakemake/log/."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.logging import ColorizingTextHandler, logger

from wcs_core.experiments.processes.faults import say
from wcs_core.experiments.results.run_files import RunFiles, result_files
from wcs_core.support.errors import InputError

_WORTH_SAYING = (NOTHING_TO_BE_DONE_MSG, "provenance/metadata")
_NO_NEWS = re.compile(
    # `write_report` brings the outputs of `report_file`.
    r"were not present when the DAG was created"
    # A step that failed or was stopped has said why.
    r"|\.step\.py' (returned non-zero exit status (1|130)\.|died with <Signals\.SIGTERM)"
)


@contextmanager
def plain_errors() -> Iterator[None]:
    """End on bad input with its sentence. Snakemake would put stack lines around it."""
    try:
        yield
    except InputError as error:
        say(f"Error: {error}")
        raise SystemExit(1) from None


def shorten_terminal_output(workflow: Any) -> None:
    """Leave only Snakemake's warnings and errors, unless `--verbose` asks for everything."""

    def is_news(record: logging.LogRecord) -> bool:
        message = str(record.msg)
        if getattr(record, "event", None) == "job_error" or _NO_NEWS.search(message):
            return False
        return record.levelno >= logging.WARNING or any(text in message for text in _WORTH_SAYING)

    if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
        for handler in logger.handlers:
            if isinstance(handler, ColorizingTextHandler):
                handler.addFilter(is_news)


def warn_before_replacing(workflow: Any, run: RunFiles) -> None:
    """Say so if this run will replace a report that has its data beside it."""
    rules = rules_to_run(workflow, run)
    if result_files(run.archive) and "install_draft" in rules.values():
        say(
            f"{run.report}/ holds a published report, which this run will replace "
            "once it has drawn its own. To keep it, give this run another name: "
            "`--config name=mine`."
            + ("" if "publish" in rules else " The target `publish` makes all of its parts again.")
        )


def say_how_it_ended(workflow: Any, run: RunFiles) -> None:
    """Say where the outcome is, and what to be wary of."""
    rules = rules_to_run(workflow, run)
    if "redraw" not in rules:
        for note in run.notes():
            say(note)
    if {"install_draft", "archive", "redraw", "publish_study"}.isdisjoint(rules.values()):
        say(f"The results are in {run.results}/.")
    else:
        say(f"The report is {run.report / 'index.html'}.")


def rules_to_run(workflow: Any, run: RunFiles) -> dict[str, str]:
    """The name of each rule that is due in this run, with that of its step."""
    jobs = workflow.dag.needrun_jobs(exclude_finished=False)
    ours = (job for job in jobs if any(Path(log).parent == run.logs for log in job.log))
    return {job.rule.name: job.rule.params.get("wcs_step") for job in ours}

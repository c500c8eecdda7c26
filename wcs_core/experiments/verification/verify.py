"""The checks, in order."""

from collections.abc import Collection
from pathlib import Path

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.processes.faults import say
from wcs_core.experiments.verification.audit import Audit
from wcs_core.experiments.verification.consistency import check_consistency
from wcs_core.experiments.verification.csv_tables import check_tables
from wcs_core.experiments.verification.folder import check_complete, open_folder
from wcs_core.experiments.verification.planned import check_plan
from wcs_core.experiments.verification.side_studies import rerun_side_studies
from wcs_core.experiments.verification.tolerance import judge
from wcs_core.experiments.verification.trials import Settings, rerun_trials, sample_trials


def verify_folder(path: Path, settings: Settings, skip_changed: Collection[str] = ()) -> Audit:
    """Check a finished run. Nothing is downloaded, and nothing is written into its folder.

    A method in `skip_changed` is not run again if its code has changed since the run.
    """
    folder, audit = open_folder(path), Audit()
    check_complete(folder, audit)
    if changed := folder.changed_methods:
        audit.notes.append(f"The code of {', '.join(sorted(changed))} has changed since the run.")
    outdated = changed.intersection(skip_changed)
    say("Drawing the sample, and loading its data.")
    sample, data_sets = sample_trials(folder, settings, outdated, audit)

    say("Checking the rows and the tables.")
    for table in folder.studies:
        check_plan(table, data_sets, audit)
        check_consistency(table, audit)
    rows = sum(len(table.rows) for table in folder.studies)
    audit.checked.append(f"{counted(rows, 'row')}, against the config's plan and one another")
    if folder.report:
        check_tables(folder.data, folder.report, audit)
    else:
        audit.skipped.append("The CSV tables: this is a folder of results, and not a report.")

    reruns = rerun_side_studies(folder, settings.seconds, settings.seed, outdated, audit)
    reruns += rerun_trials(folder, sample, data_sets, settings, audit)
    judge(reruns, folder, audit)
    return audit

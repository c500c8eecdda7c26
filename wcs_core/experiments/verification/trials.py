"""Run a sample of the studies' trials again, and say which cannot be run here."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.instances.datasets import DataSet, source_of
from wcs_core.experiments.instances.spec import SYNTHETIC
from wcs_core.experiments.plan.series import key_of_own_set
from wcs_core.experiments.plan.studies import read_custom
from wcs_core.experiments.steps.data_sets import load_data_sets
from wcs_core.experiments.sweep.driver import run_afresh
from wcs_core.experiments.sweep.table import plain_rows
from wcs_core.experiments.trials import peers
from wcs_core.experiments.trials.hits import HITS_COLUMNS
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import RESULT_COLUMNS
from wcs_core.experiments.verification.audit import CODE_HAS_CHANGED, Audit
from wcs_core.experiments.verification.folder import Folder, Table
from wcs_core.experiments.verification.sample import STRATUM, draw
from wcs_core.experiments.verification.tolerance import Rerun, changes_in
from wcs_core.support.errors import InputError

_MEASURED = ("seconds", "peak_bytes")
_NEEDS_CONSENT = "custom code, which runs only with --run-custom"


@dataclass(frozen=True)
class Settings:
    """The flags of `wcs verify`."""

    data_dir: Path
    seconds: float
    seed: int
    cores: int
    run_custom: bool


def sample_trials(
    folder: Folder, settings: Settings, outdated: set[str], audit: Audit
) -> tuple[pd.DataFrame, dict[str, DataSet]]:
    """Choose the `study` and `row` of each trial to run again, and load their data."""
    trials = pd.concat([_with_obstacles(table, settings) for table in folder.studies])
    trials = trials.reset_index(names="row")
    for method in outdated:
        trials.loc[trials["method"] == method, ["obstacle", "of"]] = CODE_HAS_CHANGED, method
    runnable = trials[trials["obstacle"] == ""].drop_duplicates(["study", "spec"])
    sample = draw(runnable, settings.seconds, np.random.default_rng(settings.seed))
    data_sets: dict[str, DataSet] = {}
    for name, study in sample.groupby("dataset")["study"].first().items():
        config = {**folder.tables[study].config, "data_dir": settings.data_dir}
        try:
            data_sets |= load_data_sets(config, [name], download=False)
        except InputError as error:
            cause = str(error).splitlines()[0].rstrip(".")
            trials.loc[trials["dataset"] == name, ["obstacle", "of"]] = cause, name
    for obstacle, rows in trials[trials["obstacle"] != ""].groupby("obstacle"):
        audit.skipped.append(f"{counted(len(rows), 'row')} of {_names(rows['of'])}: {obstacle}.")
    reached = runnable.set_index(STRATUM).index.isin(sample.set_index(STRATUM).index)
    for method, rows in runnable[~reached].groupby("method"):
        audit.skipped.append(f"{method} on {_names(rows['dataset'])}: needs a larger --seconds.")
    return sample[sample["dataset"].isin([SYNTHETIC, *data_sets])], data_sets


def rerun_trials(
    folder: Folder,
    sample: pd.DataFrame,
    data_sets: dict[str, DataSet],
    settings: Settings,
    audit: Audit,
) -> list[Rerun]:
    if sample.empty:
        return []
    places = list(zip(sample["study"], sample["row"], strict=True))
    specs = [_runnable(folder.tables[study], row, settings, audit) for study, row in places]
    results = run_afresh(specs, data_sets, settings.cores, "sample")
    reruns = []
    for (study, row), recorded, new in zip(places, plain_rows(sample), results, strict=True):
        changes = changes_in(recorded, _compared(recorded, new))
        reruns.append(Rerun(study, recorded["method"], f"row {row}", changes))
    audit.rerun += len(reruns)
    for study, rows in sample.groupby("study"):
        methods, sets = (rows[column].nunique() for column in ("method", "dataset"))
        audit.checked.append(
            f"{study}: {counted(len(rows), 'trial')} of {counted(methods, 'method')} on "
            f"{counted(sets, 'data set')}, run again"
        )
    return reruns


def _compared(recorded: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    if new["status"] != recorded["status"]:
        return {"status": f"{new['status']} ({new['reason']})" if new["reason"] else new["status"]}
    unranked = [name for name in HITS_COLUMNS if recorded[name] is None]  # As in older formats.
    return {name: new[name] for name in RESULT_COLUMNS if name not in (*_MEASURED, *unranked)}


def _with_obstacles(table: Table, settings: Settings) -> pd.DataFrame:
    """The rows, with why each cannot be run here, if so, and the method or set at fault."""
    rows = table.rows.assign(study=table.stem, obstacle="", of="")

    def bar(column: str, name: str, obstacle: str) -> None:
        if obstacle:
            rows.loc[rows[column] == name, ["obstacle", "of"]] = obstacle, name

    was_stopped = ~rows["status"].isin(["ok", "error"])
    rows.loc[was_stopped, "obstacle"] = "they timed out, crashed or were killed in the run"
    rows.loc[was_stopped, "of"] = rows["method"]
    for name in set(rows["dataset"]):
        bar("dataset", name, _obstacle_to_data(table, name, settings))
    for row, method in rows["method"].drop_duplicates().items():
        bar("method", method, _obstacle_to_method(table, table.spec(row), settings))
    return rows


def _obstacle_to_data(table: Table, name: str, settings: Settings) -> str:
    if key := key_of_own_set(table.config, name):
        return _NEEDS_CONSENT if key == "custom_datasets" and not settings.run_custom else ""
    if source := source_of(name):
        place = settings.data_dir / source.folder
        if not all((place / file).is_file() for file in source.checksums):
            return f"no data in {settings.data_dir.absolute()}; name its folder with --data-dir"
    return ""


def _obstacle_to_method(table: Table, spec: TrialSpec, settings: Settings) -> str:
    borrowed = table.provenance.get("borrowed")
    if borrowed and spec.method in borrowed["methods"]:
        return f"copied from the run {borrowed['run']!r}, which is the one to verify"
    if spec.custom and not settings.run_custom:
        return _NEEDS_CONSENT
    if spec.custom:
        try:
            read_custom(spec.custom.target)
        except InputError as error:
            return str(error)
    elif spec.method in peers.PEERS and spec.method not in peers.installed():
        return "not installed; the peers come with the `peers` extra"
    return ""


def _runnable(table: Table, row: int, settings: Settings, audit: Audit) -> TrialSpec:
    spec = replace(table.spec(row), measure_memory=False)
    if not spec.custom:
        return spec
    if not settings.run_custom:
        raise InputError(
            f"Row {row} of {table.stem}.parquet names custom code, unlike the other rows of its "
            "method. The table has been altered, and nothing was run."
        )
    custom = read_custom(spec.custom.target)
    if custom != spec.custom:
        audit.notes.append(f"The code of {spec.method} has changed since the run.")
    return replace(spec, custom=custom)


def _names(names: pd.Series) -> str:
    return ", ".join(sorted(set(names)))

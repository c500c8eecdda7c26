"""Open a published report, or a folder of results, and say what it lacks."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wcs_core.experiments.plan.series import REPORT_STUDIES, STUDIES, has_trials, reproduces
from wcs_core.experiments.results.table_format import read_table
from wcs_core.experiments.steps import bias, linear_steps
from wcs_core.experiments.sweep.table import RESULT_SCHEMA
from wcs_core.experiments.trials import peers
from wcs_core.experiments.trials.fingerprint import method_fingerprint
from wcs_core.experiments.trials.spec import LABEL_COLUMNS, TrialSpec
from wcs_core.experiments.verification.audit import Audit
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.errors import InputError

_COLUMNS = {
    **dict.fromkeys(STUDIES, (*LABEL_COLUMNS, *RESULT_SCHEMA.names)),
    "bias": bias.COLUMNS,
    "linear_steps": linear_steps.COLUMNS,
}
_RECORDED = {"config", "commit", "packages", "computed_on"}


class Table(NamedTuple):
    """A result file. The index of `rows` is the row's number for `wcs replay`."""

    stem: str
    rows: pd.DataFrame
    provenance: dict[str, Any]

    @property
    def config(self) -> dict[str, Any]:
        return dict(self.provenance["config"])

    def spec(self, row: int) -> TrialSpec:
        try:
            return TrialSpec.from_json(self.rows.at[row, "spec"])
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"The spec in row {row} of {self.stem}.parquet is damaged.") from None


@dataclass(frozen=True)
class Folder:
    """A finished run. `report` is None for a folder of results, which has no CSV tables."""

    data: Path
    report: Path | None
    tables: dict[str, Table]
    examples: dict[str, np.ndarray] | None

    @property
    def studies(self) -> list[Table]:
        return [self.tables[study] for study in STUDIES if study in self.tables]

    @property
    def changed_methods(self) -> set[str]:
        """The built-in methods and peers whose code is not known to be that of the run."""
        return {
            method
            for table in self.studies
            for method in set(table.rows["method"]) & {*METHODS, *peers.installed()}
            if table.provenance.get("code", {}).get(method) != method_fingerprint(method)
            if method not in table.provenance.get("borrowed", {}).get("methods", ())
        }


def open_folder(path: Path) -> Folder:
    """Read a report with its `data/`, that `data/` itself, or `results/<name>/`."""
    if not path.is_dir():
        cause = "is a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {cause}; name a report's folder, such as reports/paper.")
    data = path / "data" if (path / "data").is_dir() else path
    files = {stem: file for stem in _COLUMNS if (file := data / f"{stem}.parquet").is_file()}
    if not files.keys() & set(STUDIES):
        advice = "name a report's folder, such as reports/paper"
        if (path / "tables").is_dir():
            advice = "`snakemake archive` copies a run's trials into its report's data/"
        raise InputError(f"{path} holds no table of trials; {advice}.")
    report = path if data != path else path.resolve().parent
    return Folder(
        data,
        report if data != path or path.resolve().name == "data" else None,
        {stem: _table(file) for stem, file in files.items()},
        _examples(data / "examples.npz"),
    )


def check_complete(folder: Folder, audit: Audit) -> None:
    """Every result file that the run's config calls for must be there."""
    config = folder.studies[0].config
    wanted = [f"{study}.parquet" for study in REPORT_STUDIES if has_trials(config, study)]
    if reproduces(config):
        wanted += [f"{stem}.parquet" for stem in ("linear_steps", "bias") if stem in config]
        wanted.append("examples.npz")
    if missing := [name for name in wanted if not (folder.data / name).is_file()]:
        audit.faults.append(
            f"{folder.data} lacks {', '.join(missing)}, which its config calls for."
        )
    for study in STUDIES[len(REPORT_STUDIES) :]:
        if study not in folder.tables and has_trials(config, study):
            audit.notes.append(f"The folder has no {study}, a study that a run may leave out.")


def _table(file: Path) -> Table:
    table = Table(file.stem, *read_table(file))
    if missing := [name for name in _COLUMNS[table.stem] if name not in table.rows]:
        raise InputError(f"{file} is damaged: it lacks the columns {', '.join(missing)}.")
    if not (table.provenance.keys() >= _RECORDED and table.config.keys() >= {"seed", "studies"}):
        raise InputError(f"{file} is damaged: it lacks the config or the provenance of its run.")
    return table._replace(rows=table.rows.reset_index(drop=True))


def _examples(file: Path) -> dict[str, np.ndarray] | None:
    if not file.is_file():
        return None
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            return dict(archive)
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{file} is damaged: it cannot be read as NumPy arrays.") from None

"""Read a run's result files, and select the rows that each kind of question may use."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wcs_core.experiments.analysis.vocabulary import (
    DATASETS,
    SYNTHETIC,
    Appearance,
    custom_methods,
    in_order,
)
from wcs_core.experiments.results.table_format import read_table
from wcs_core.support.errors import InputError

POINT = ["dataset", "problem", "scenario", "x"]
REPORT_STUDIES = ("trials", "scaling", "sensitivity")
COUNTS = ["pairs_true", "pairs_found", "pairs_right", "pairs_sure", "pairs_sure_right"]

_TRIAL_TYPES = {
    **dict.fromkeys(
        ("dataset", "problem", "scenario", "method", "variant", "instance", "pair", "status"), "str"
    ),
    **dict.fromkeys(("x", "noise", "density", "accuracy", "objective", "true_objective"), "float"),
    **dict.fromkeys(("seconds", "iterations", "peak_bytes", "hits_at_1", "hits_at_10"), "float"),
    **dict.fromkeys(("mrr", *COUNTS), "float"),
    **dict.fromkeys(("run", "M", "N", "L"), "int"),
    **dict.fromkeys(("timing_only", "size_given", "held_out"), "bool"),
    **dict.fromkeys(("reason", "options", "cut", "knowledge"), "str"),
    **dict.fromkeys(("confidence_pairs", "confidence_sum", "confidence_right"), "object"),
}
# A spec's keys are sorted, so only `size_given` can follow its options.
_OPTIONS = r'"options":(\{.*\})[^{}]*\}$'
_STEP_TYPES = {
    **dict.fromkeys(("method", "linear_step"), "str"),
    **dict.fromkeys(("M", "step_seconds", "other_seconds", "iterations"), "float"),
}
_BIAS_TYPES = {
    "method": "str",
    **dict.fromkeys(("zeta", "correlation_g", "correlation_h", "true_mass"), "float"),
}


@dataclass(frozen=True)
class Results:
    """The tables of one run. A study that was not run is an empty table."""

    trials: pd.DataFrame
    scaling: pd.DataFrame
    sensitivity: pd.DataFrame
    benchmark: pd.DataFrame
    overlap: pd.DataFrame
    linear_steps: pd.DataFrame
    examples: dict[str, np.ndarray]
    provenance: dict[str, dict[str, Any]]
    """The provenance of each table that was found, and its number of `rows`, by file stem."""
    bias: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(_BIAS_TYPES)))

    @property
    def reproduces(self) -> bool:
        """Whether the run tests the paper's claims. Any other only compares methods."""
        record = self.provenance.get("trials")
        return record is not None and "compare_with" not in record["config"]

    @property
    def built_in_benchmark(self) -> pd.DataFrame:
        """The benchmark without the user's own graphs."""
        return self.benchmark[~self.benchmark["dataset"].isin(self.own_graphs())]

    def studies(self) -> dict[str, pd.DataFrame]:
        """The tables of trials."""
        return {study: getattr(self, study) for study in (*REPORT_STUDIES, "benchmark", "overlap")}

    def appearance(self) -> Appearance:
        """The labels and colours that the config chose."""
        configs = (record.get("config", {}) for record in self.provenance.values())
        return {
            name: one for config in configs for name, one in config.get("appearance", {}).items()
        }

    def studies_with_custom_methods(self) -> dict[str, pd.DataFrame]:
        """Those that have a method of the user's, other than the benchmark."""
        tables = ((study, getattr(self, study)) for study in REPORT_STUDIES)
        return {study: trials for study, trials in tables if custom_methods(trials["method"])}

    def own_graphs(self, *keys: str) -> list[str]:
        """The benchmark's data sets that the user defined, under any key or under these."""
        config = self.provenance.get("benchmark", {}).get("config", {})
        keys = keys or ("graph_pairs", "custom_datasets")
        return [name for key in keys for name in config.get(key, {})]


def load_results(results_dir: Path) -> Results:
    """Read the result files in a folder, which must have at least one table.

    Borrowed rows lose their times, which are another machine's. Tuning rows are left out.
    """
    provenance = {}

    def read(stem: str, types: dict[str, str]) -> pd.DataFrame:
        path = results_dir / f"{stem}.parquet"
        table = pd.DataFrame()
        if path.is_file():
            table, provenance[stem] = read_table(path)
            provenance[stem]["rows"] = len(table)
            table = table[~table["tuning"]].copy() if "tuning" in table else table
            if borrowed := provenance[stem].get("borrowed"):
                table.loc[table["method"].isin(borrowed["methods"]), "seconds"] = np.nan
            table["options"] = table["spec"].str.extract(_OPTIONS)[0] if "spec" in table else ""
        if table.empty:
            table = pd.DataFrame(columns=list(types))
        if missing := [name for name in types if name not in table]:
            raise InputError(f"{path} lacks the columns {', '.join(missing)}.")
        text = [name for name, kind in types.items() if kind == "str"]
        return table[list(types)].fillna(dict.fromkeys(text, "")).astype(types)

    examples = {}
    if (results_dir / "examples.npz").is_file():
        with np.load(results_dir / "examples.npz", allow_pickle=False) as archive:
            examples = dict(archive)
    results = Results(
        trials=read("trials", _TRIAL_TYPES),
        scaling=read("scaling", _TRIAL_TYPES),
        sensitivity=read("sensitivity", _TRIAL_TYPES),
        benchmark=read("benchmark", _TRIAL_TYPES),
        overlap=read("overlap", _TRIAL_TYPES),
        linear_steps=read("linear_steps", _STEP_TYPES),
        bias=read("bias", _BIAS_TYPES),
        examples=examples,
        provenance=provenance,
    )
    if not provenance:
        raise InputError(f"{results_dir} has no trials.parquet; run those trials first.")
    return results


def select(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """The rows whose columns equal the given values; a tuple or list means any of its items."""
    keep = np.ones(len(table), dtype=bool)
    for column, value in wanted.items():
        if keep.any():
            keep &= (
                table[column].isin(value if isinstance(value, tuple | list) else [value]).to_numpy()
            )
    return table if keep.all() else table[keep]


def succeeded(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials that have a result."""
    return select(trials, status="ok")


def scored(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials that count for accuracy; the others were run only to be timed."""
    return select(trials, timing_only=False)


def distinct(trials: pd.DataFrame) -> pd.DataFrame:
    """One row for each instance and method: a point that scenarios share counts once.

    A WCS point with L = M may also be a part-in-whole point, and then belongs to both problems.
    """
    return trials.drop_duplicates(["problem", "instance", "method"])


def own_options(trials: pd.DataFrame) -> list[str]:
    """The distinct options, as JSON, of the trials that do not run on a method's defaults."""
    return sorted(set(trials.get("options", ())) - {"", "{}"})


def independent_units(trials: pd.DataFrame) -> pd.Series:
    """Label each trial by what was sampled independently: its image pair, or else its run."""
    by_pair = trials["dataset"] + "/" + trials["pair"]
    return by_pair.where(trials["pair"] != "", trials["run"].astype("str"))


def image_sets(table: pd.DataFrame) -> list[str]:
    """The image sets in a table, those closest to the paper's first."""
    return [name for name in in_order(table["dataset"].unique(), DATASETS) if name != SYNTHETIC]

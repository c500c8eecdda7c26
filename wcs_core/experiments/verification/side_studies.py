"""The result files that hold no trials: the bias, the linear steps and the examples."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from wcs_core.experiments.analysis.vocabulary import counted
from wcs_core.experiments.steps import bias, linear_steps
from wcs_core.experiments.steps.examples import SOLVED_BY, solved_examples
from wcs_core.experiments.verification.audit import CODE_HAS_CHANGED, Audit
from wcs_core.experiments.verification.folder import Folder, Table
from wcs_core.experiments.verification.tolerance import Rerun, changes_in

# Each table has one result computed again for so many seconds of the trials' sample.
_SECONDS_A_RESULT = 30


def rerun_side_studies(
    folder: Folder, seconds: float, seed: int, outdated: set[str], audit: Audit
) -> list[Rerun]:
    reruns: list[Rerun] = []
    count, rng = max(1, int(seconds / _SECONDS_A_RESULT)), np.random.default_rng(seed)
    for stem, rerun in (("bias", _bias), ("linear_steps", _linear_steps)):
        if stem in folder.tables:
            reruns += rerun(folder.tables[stem], count, rng, audit)
    if folder.examples is not None:
        reruns += _examples(folder.examples, int(folder.studies[0].config["seed"]))
    for stem, method in sorted(
        {(one.stem, one.method) for one in reruns if one.method in outdated}
    ):
        audit.skipped.append(f"{method} in {stem}: {CODE_HAS_CHANGED}.")
    reruns = [rerun for rerun in reruns if rerun.method not in outdated]
    for stem in dict.fromkeys(rerun.stem for rerun in reruns):
        results = sum(rerun.stem == stem for rerun in reruns)
        audit.checked.append(f"{stem}: {counted(results, 'result')}, computed again")
    return reruns


def _bias(table: Table, count: int, rng: np.random.Generator, audit: Audit) -> Iterator[Rerun]:
    runs = int(_section(table).get("runs", 0))
    planned = product(range(runs), bias.FOLLOWED, bias.ZETAS.tolist())
    if not _has_places(table.rows[["run", "method", "zeta"]], planned, table, audit):
        return
    recorded = table.rows.groupby(["run", "method"])
    new = bias.bias_table(rng.permutation(runs)[:count].tolist(), int(table.config["seed"]))
    for (run, method), path in new.groupby(["run", "method"]):
        changes = changes_in(recorded.get_group((run, method)), dict(path.items()))
        yield Rerun(table.stem, method, f"run {run}", changes)


def _linear_steps(
    table: Table, count: int, rng: np.random.Generator, audit: Audit
) -> Iterator[Rerun]:
    """Only `iterations` is no measured time."""
    section, place = _section(table), ["M", "run", "method"]
    sizes, runs = map(int, section.get("sizes", ())), range(int(section.get("runs", 0)))
    planned = product(sizes, runs, linear_steps.TIMED)
    # A run has a row for each linear step, all with the same iterations.
    rows = table.rows.drop_duplicates([*place, "iterations"])
    if table.rows.duplicated([*place, "linear_step"]).any():
        rows = table.rows
    if not _has_places(rows[place], planned, table, audit):
        return
    for row in rows.iloc[rng.permutation(len(rows))[:count]].to_dict("records"):
        problem = linear_steps.size_scenario_problem(
            row["M"], row["run"], int(table.config["seed"])
        )
        new = {"iterations": linear_steps.time_whole_run(problem, row["method"])[1]}
        label = "run {run} at M = {M}".format(**row)
        yield Rerun(table.stem, row["method"], label, changes_in(row, new))


def _examples(recorded: dict[str, np.ndarray], seed: int) -> Iterator[Rerun]:
    new = solved_examples(seed)
    for name, method in SOLVED_BY.items():
        arrays = {key: array for key, array in new.items() if key.startswith(name)}
        yield Rerun("examples", method, f"the example {name!r}", changes_in(recorded, arrays))


def _section(table: Table) -> dict[str, Any]:
    config = table.config
    return {} if table.stem in config.get("skip", ()) else config.get(table.stem, {})


def _has_places(
    places: Any, planned: Iterator[tuple[Any, ...]], table: Table, audit: Audit
) -> bool:
    is_as_planned = sorted(places.itertuples(index=False, name=None)) == sorted(planned)
    if not is_as_planned:
        audit.faults.append(f"{table.stem}.parquet has other rows than its config plans.")
    return is_as_planned

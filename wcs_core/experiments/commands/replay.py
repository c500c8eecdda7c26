"""`wcs replay`: run one trial of a result table again, in this process."""

import faulthandler
import json
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from wcs_core.support.errors import InputError

_STANDARD_ERROR = 2
_LISTED = ["dataset", "problem", "scenario", "x", "run", "method", "variant", "status", "reason"]


def replay(
    table: Annotated[Path, typer.Argument(help="A trial table, such as trials.parquet.")],
    row: Annotated[
        int | None,
        typer.Argument(help="The row's number, from 0. Without it, the failed rows are listed."),
    ] = None,
    data_dir: Annotated[
        Path, typer.Option(envvar="WCS_DATA", help="The folder of the downloaded data sets.")
    ] = Path("data"),
    run_custom: Annotated[
        bool,
        typer.Option(
            "--run-custom",
            help="Run the row's custom method or generator. Read it first.",
        ),
    ] = False,
) -> None:
    """Run one trial again, without Dask, and print its recorded and its new result.

    \b
    Examples:
      wcs replay results/quick/trials.parquet
      wcs replay results/quick/trials.parquet 17
    """
    from wcs_core.experiments.plan.studies import read_custom
    from wcs_core.experiments.results.table_format import read_table
    from wcs_core.experiments.steps.data_sets import digest_in, load_data_sets
    from wcs_core.experiments.sweep.table import plain_rows
    from wcs_core.experiments.trials.spec import TrialSpec
    from wcs_core.experiments.trials.trial import RESULT_COLUMNS, run_trial

    trials, provenance = read_table(table)
    if "spec" not in trials:
        raise InputError(f"{table} is not a table of trials: it has no `spec` column.")
    if row is None:
        failed = trials.loc[trials["status"] != "ok", _LISTED]
        typer.echo(f"{len(failed)} of {len(trials)} trials failed.", err=True)
        if len(failed):
            typer.echo(failed.reset_index(names="row").to_string(index=False))
        return
    if not 0 <= row < len(trials):
        raise InputError(f"{table} has the rows 0 to {len(trials) - 1}, and no row {row}.")

    spec = TrialSpec.from_json(trials["spec"].iloc[row])
    config = {**provenance["config"], "data_dir": data_dir}
    generator = config.get("custom_datasets", {}).get(spec.dataset)
    code = [repr(target) for target in (spec.custom and spec.custom.target, generator) if target]
    if code and not run_custom:
        raise InputError(
            f"Row {row} is a trial of the custom code {' and '.join(code)}. Replaying it runs "
            "that code: if you trust it, add --run-custom."
        )
    if spec.custom:
        method = read_custom(spec.custom.target)
        if method != spec.custom:
            typer.echo(f"Note: the code of {method.target!r} differs from that run's.", err=True)
        spec = replace(spec, custom=method)
    data_sets = load_data_sets(config, [spec.dataset], download=False)
    for found in data_sets.values():
        if (digest := digest_in(found, spec.instance.pair)) is None:
            raise InputError(f"{spec.dataset!r} no longer has the pair {spec.instance.pair!r}.")
        if digest != spec.instance.image_digest:
            typer.echo(f"Note: the data of {spec.dataset!r} differs from that run's.", err=True)
    faulthandler.enable(_STANDARD_ERROR)  # A trial that killed its worker should say where.
    try:
        replayed = run_trial(spec, data_sets)
    except (Exception, KeyboardInterrupt):
        traceback.print_exc()  # Where it raised, or hung, is what the user came for.
        raise typer.Exit(1) from None
    (recorded,) = plain_rows(trials.iloc[[row]])
    answer = {
        "trial": {name: recorded[name] for name in [*_LISTED, "M", "N", "L"]},
        "recorded": {name: recorded.get(name) for name in RESULT_COLUMNS},
        "replayed": replayed,
    }
    typer.echo(json.dumps(answer, indent=2, default=lambda array: array.tolist()))

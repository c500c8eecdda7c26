"""`wcs clear`: forget the stored trials."""

import typer

from wcs_core.experiments.bundle import STORE


def clear() -> None:
    """Delete the finished trials in results/store. Tables and reports are kept."""
    from wcs_core.experiments.results.store import ChunkStore
    from wcs_core.experiments.steps.run_lock import holding_all

    with holding_all():
        removed = ChunkStore(STORE).clear()
    if not removed:
        typer.echo(f"{STORE.absolute()} holds no trials.", err=True)
        return
    typer.echo(
        f"Removed {removed} files from {STORE}. To compute a finished run again, "
        "give Snakemake `--forcerun sweep`.",
        err=True,
    )

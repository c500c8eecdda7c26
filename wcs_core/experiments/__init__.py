"""The pipeline that studies the matcher: from a config to tables of trials."""

from os import PathLike, fspath
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read_results"]


def read_results(path: str | PathLike[str]) -> "pd.DataFrame":
    """Read a result table of any release, such as `results/quick/trials.parquet`.

    The frame has today's columns. Its `attrs` hold the provenance: the run's `config`, and its
    `commit`, `packages` and `cpu`. Rows with `tuning` set served only to choose settings.

    Raises:
        ValueError: If the file is missing, damaged, or no table of this pipeline.
    """
    from wcs_core.experiments.results.table_format import read_table

    table, provenance = read_table(fspath(path))
    table.attrs = provenance
    return table

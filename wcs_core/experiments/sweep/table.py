"""Collecting a sweep's results, in whatever order they come, into its table."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from wcs_core.experiments.processes.faults import write_failure
from wcs_core.experiments.results.store import Chunk
from wcs_core.experiments.results.table_format import write_parts
from wcs_core.experiments.trials.spec import LABEL_COLUMNS, TrialSpec
from wcs_core.experiments.trials.trial import RESULT_COLUMNS

RESULT_SCHEMA = pa.schema({**RESULT_COLUMNS, "status": pa.string(), "reason": pa.string()})
_LABEL_SCHEMA = pa.schema(LABEL_COLUMNS)
_ROWS_PER_PART = 10_000


class TrialTable:
    """The results for a plan, given the key of each of its rows. Rows may share a key.

    Only keys and result columns are held. Labels are made again from the plan while writing.
    """

    def __init__(self, keys: Sequence[bytes]) -> None:
        self._keys = keys
        self.missing = set(keys)
        self._positions: dict[bytes, int] = {}
        self._results = [RESULT_SCHEMA.empty_table()]
        self._held = 0
        self._environments: set[str] = set()

    def add(self, chunk: Chunk) -> None:
        """Take in results."""
        self._positions.update((key, row) for row, key in enumerate(chunk.keys, self._held))
        self._held += len(chunk.keys)
        self._results.append(chunk.results)
        self.missing.difference_update(chunk.keys)
        self._environments.add(chunk.environment)

    def results(self) -> pa.Table:
        """The result columns, in the order of the plan."""
        results = pa.concat_tables(self._results).combine_chunks()
        return results.take(pa.array([self._positions[key] for key in self._keys], pa.int64()))

    def write(
        self,
        specs: Iterable[TrialSpec],
        path: Path,
        config: Mapping[str, Any],
        sources: Mapping[str, Any] | None = None,
    ) -> Counter[str]:
        """Write a row for each spec. Return the number of rows with each status."""
        results = self.results()
        # Borrowed rows have no environment, nor has a trial whose worker was lost.
        computed_on = [found for text in sorted(self._environments) if (found := json.loads(text))]
        schema = pa.schema([*_LABEL_SCHEMA, *RESULT_SCHEMA])
        try:
            parts = _parts(iter(specs), results, schema)
            write_parts(parts, schema, path, config, computed_on, sources)
        except OSError as error:
            raise write_failure(path, error) from error
        return Counter(results["status"].to_pylist())


def plain_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """A data frame's rows as Python values, with None for a missing one."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def _parts(specs: Iterator[TrialSpec], results: pa.Table, schema: pa.Schema) -> Iterator[pa.Table]:
    for start in range(0, len(results), _ROWS_PER_PART):
        rows = [spec.labels() for spec in islice(specs, _ROWS_PER_PART)]
        labels = pa.Table.from_pylist(rows, _LABEL_SCHEMA)
        columns = [*labels.columns, *results.slice(start, _ROWS_PER_PART).columns]
        yield pa.Table.from_arrays(columns, schema=schema)

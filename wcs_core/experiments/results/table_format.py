"""Result tables on disk: Parquet, with a format version and provenance in the metadata."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from wcs_core.experiments.results.migrations import MIGRATIONS
from wcs_core.experiments.results.provenance import environment
from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 4
_VERSION_KEY = b"wcs.format_version"
_PROVENANCE_KEY = b"wcs.provenance"


def read_table(path: Path | str) -> tuple["pd.DataFrame", dict[str, Any]]:
    """Read a result table and its provenance, both in the current format.

    The provenance has `config`, `created`, and the `commit`, `packages` and `cpu` of the
    process that wrote the table. `computed_on` lists those three for the workers that computed
    the rows, which may be other machines or earlier runs. `borrowed`, if it is there, has the
    `run`, `commit` and `cpu` from which the rows of its `methods` were copied. A table of trials
    has the fingerprint of each built-in method under `code`, unless an early release wrote it.
    """
    with _opened(path) as file:
        version, provenance = _checked_metadata(file.schema_arrow.metadata or {}, path)
        table = file.read().to_pandas()
    for older in range(version, FORMAT_VERSION):
        MIGRATIONS[older](table, provenance)
    return table, provenance


def read_provenance(path: Path) -> dict[str, Any]:
    """Read only a table's provenance, in the format in which it is stored."""
    with _opened(path) as file:
        return dict(_checked_metadata(file.schema_arrow.metadata or {}, path)[1])


def write_table(frame: "pd.DataFrame", path: Path | str, config: Mapping[str, Any]) -> None:
    """Write a table computed by this process under `config`."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    write_parts([table], table.schema, Path(path), config, [environment()])


def write_parts(
    parts: Iterable[pa.Table],
    schema: pa.Schema,
    path: Path,
    config: Mapping[str, Any],
    computed_on: Sequence[Mapping[str, Any]],
    sources: Mapping[str, Any] | None = None,
) -> None:
    """Write a table part by part, so that it never has to be in memory as a whole.

    `sources` holds further entries of the provenance.
    """
    provenance = {
        "config": config,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        **environment(),
        "computed_on": computed_on,
        **(sources or {}),
    }
    stamped = schema.with_metadata(
        {
            **(schema.metadata or {}),
            _VERSION_KEY: str(FORMAT_VERSION),
            _PROVENANCE_KEY: json.dumps(provenance, default=str),
        }
    )
    with replacing(path) as file, pq.ParquetWriter(file, stamped, compression="zstd") as writer:
        for part in parts:
            writer.write_table(part)


@contextmanager
def _opened(path: Path | str) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path) as file:
            yield file
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} cannot be read as a result table: {error}") from error


def _checked_metadata(metadata: Mapping[bytes, bytes], path: Path | str) -> tuple[int, Any]:
    version = metadata.get(_VERSION_KEY, b"")
    if version.isdigit() and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {int(version)}, but this release reads up to version "
            f"{FORMAT_VERSION}: upgrade the package to read it"
        )
    if not version.isdigit() or int(version) < 1 or _PROVENANCE_KEY not in metadata:
        raise InputError(f"{path} has no format version, so it is not a table of this pipeline")
    return int(version), json.loads(metadata[_PROVENANCE_KEY])

"""The chunk store: finished trials, kept across runs and faults.

A chunk is an Arrow file with one row per trial: its key and its result columns. Files are
written once and named by the hash of their bytes, so damage of any kind is noticed, and
several sweeps can share a store without a lock.
"""

import hashlib
import json
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from wcs_core.experiments.processes.faults import write_failure
from wcs_core.support.atomic import HASH_GLOB, PARTIAL_GLOB, replacing

# A new layout takes a new suffix, so releases that share a folder ignore each other's files.
CHUNK_SUFFIX = ".v1.arrow"
_CHUNK_GLOB = HASH_GLOB + CHUNK_SUFFIX
_ENVIRONMENT_KEY = b"wcs.environment"


@dataclass(frozen=True)
class Chunk:
    """Results of some trials, and the environment (as JSON) of the worker that ran them."""

    keys: Sequence[bytes]
    results: pa.Table
    environment: str


def trial_key(spec_key: str, fingerprint: str) -> bytes:
    """Name a result by what was asked and by the code that answered."""
    return hashlib.blake2b(f"{spec_key} {fingerprint}".encode(), digest_size=16).digest()


def make_chunk(
    keys: Sequence[bytes],
    rows: Sequence[Mapping[str, Any]],
    schema: pa.Schema,
    environment: Mapping[str, Any],
) -> Chunk:
    """Pack result rows into a chunk."""
    return Chunk(keys, pa.Table.from_pylist(rows, schema), json.dumps(environment, sort_keys=True))


class ChunkStore:
    """A folder of chunks. `discarded` counts the damaged ones met while reading."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.discarded = 0

    def add(self, chunk: Chunk) -> None:
        """Save a chunk, or raise `SweepError` and leave the store as it was."""
        table = chunk.results.append_column("key", pa.array(chunk.keys, pa.binary(16)))
        table = table.replace_schema_metadata({_ENVIRONMENT_KEY: chunk.environment})
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        content = sink.getvalue().to_pybytes()
        try:
            with replacing(self.folder / _file_name(content)) as file:
                file.write(content)
        except OSError as error:
            raise write_failure(self.folder, error) from error

    def find(self, wanted: Container[bytes]) -> Iterator[Chunk]:
        """Yield the stored results whose keys are wanted, deleting damaged files on the way."""
        for path in sorted(self.folder.glob(_CHUNK_GLOB)):
            try:
                content = path.read_bytes()
            except FileNotFoundError:  # Another process cleared or discarded it.
                continue
            if path.name != _file_name(content):
                path.unlink(missing_ok=True)
                self.discarded += 1
                continue
            table = pa.ipc.open_stream(content).read_all()
            keys = table["key"].to_pylist()
            if rows := [row for row, key in enumerate(keys) if key in wanted]:
                yield Chunk(
                    [keys[row] for row in rows],
                    table.drop_columns("key").take(rows),
                    table.schema.metadata[_ENVIRONMENT_KEY].decode(),
                )

    def clear(self) -> int:
        """Delete the store's own files, and nothing else in its folder. Return their number."""
        paths = [*self.folder.glob(_CHUNK_GLOB), *self.folder.glob(PARTIAL_GLOB)]
        for path in paths:
            path.unlink(missing_ok=True)
        return len(paths)


def _file_name(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=16).hexdigest() + CHUNK_SUFFIX

"""A long table, whose first rows settle its layout while Arrow holds the rest as columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from wcs_core.matcher.read.file_limits import MAX_CELLS, MAX_ROWS
from wcs_core.matcher.read.tables.delimited import (
    PADDING,
    Row,
    find_separator,
    split_line,
    split_rows,
    trimmed,
)
from wcs_core.matcher.read.tables.names import Coded, in_node_order
from wcs_core.matcher.read.tables.table import Table
from wcs_core.support.arrays import FloatArray

_HEAD_LINES = 300
_BLOCK = 2**18
_SAMPLE_CHARACTERS = 20_000
_LARGEST_DIRECT_ID = 2**22


@dataclass(frozen=True)
class LongTable(Table):
    """`rows` has only the first rows. `tail` has the others, a line each from `tail_line` on."""

    tail: tuple[Any, ...] = ()
    tail_line: int = 0

    @property
    def count(self) -> int:
        return len(self.rows) + len(self.tail[0])

    def row(self, index: int) -> Row:
        if (offset := index - len(self.rows)) < 0:
            return self.rows[index]
        return Row(self.tail_line + offset, trimmed(cells[offset].as_py() for cells in self.tail))

    def whole(self) -> Table:
        lines = enumerate(zip(*(c.to_pylist() for c in self.tail), strict=True), self.tail_line)
        rows = self.rows + [Row(line, trimmed(cells)) for line, cells in lines]
        return Table(self.path, rows, self.separator, self.decimal, origin=self.origin)

    def check_width(self, width: int) -> None:
        Table.check_width(self.whole() if len(self.tail) > width else self, width)

    def select(self, columns: Sequence[int]) -> Table:
        tail = tuple(map(self._tail, columns))
        return replace(super().select(columns), tail=tail)  # type: ignore[call-arg]

    def captured(self, column: int, pattern: str, default: str) -> Table:
        cells, model = self.tail[column], self.rows[-1].cell(column)
        found = re.search(pattern, model)
        # Cutting the same ends off every cell is several times faster than the pattern.
        values = _between(cells, model[: found.start(1)], model[found.end(1) :]) if found else None
        if values is None:
            values = pc.struct_field(pc.extract_regex(cells, pattern), 0).fill_null(default)
        tail = (*self.tail[:column], values, *self.tail[column + 1 :])
        return replace(super().captured(column, pattern, default), tail=tail)  # type: ignore[call-arg]

    def numbers(self, columns: Sequence[int], *, infinite: float | None = None) -> FloatArray:
        """Anything but plain finite numbers is left to the general reader, and its messages."""
        last = self.row(self.count - 1)
        if self.decimal != "," and not self.is_totals(last):
            try:
                cast = [self._cells(column).cast(pa.float64()).to_numpy() for column in columns]
                if np.isfinite(values := np.column_stack(cast)).all():
                    return values
            except pa.ArrowInvalid:
                pass
        return self.whole().numbers(columns, infinite=infinite)

    def coded(self, columns: Sequence[int]) -> Coded:
        if (key := tuple(columns)) not in self._coded:
            cells = [self._cells(column) for column in columns]
            digits = all(cell.isdigit() for column in columns for cell in self.column(column))
            self._coded[key] = (digits and _coded_integers(cells)) or _coded_names(cells)
        return self._coded[key]

    @cached_property
    def _coded(self) -> dict[tuple[int, ...], Coded]:
        return {}

    def _tail(self, column: int) -> Any:
        if column < len(self.tail):
            return self.tail[column]
        return pa.chunked_array([pa.repeat("", len(self.tail[0]))])

    def _cells(self, column: int) -> Any:
        return pa.chunked_array([self.column(column), *self._tail(column).chunks], pa.string())


def read_long_table(path: Path, data: bytes, text: str, decimal: str | None) -> Table | None:
    """Return None unless Arrow is sure to split the lines as the general reader would."""
    data = data if text.isascii() and len(text) == len(data) else text.encode()
    start = 0
    for _ in range(_HEAD_LINES):
        start = data.index(b"\n", start) + 1
    head, ending = data[:start].decode(), text[-_SAMPLE_CHARACTERS:].partition("\n")[2]
    separator = find_separator((head + ending).split("\n"))
    comments = (
        data.find(mark, start) > 0 and data.find(b"\n" + mark, start - 1) > 0
        for mark in (b"#", b"%")
    )
    if head.count('"') % 2 or any(comments):
        return None
    if separator == " " and re.search("^ |  |\t", ending, re.MULTILINE) and '"' not in text:
        data, start = _single_spaced(data[start:]), 0
    if (
        tail := _columns(data, start, separator, split_line(ending.partition("\n")[0], separator))
    ) is None:
        return None
    rows, _, above = split_rows(path, head, separator)
    table = LongTable(path, rows, separator, decimal, above, ending.startswith('"'))
    return replace(table, tail=tail, tail_line=_HEAD_LINES + 1) if rows else None


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b"\n ", b"\n").lstrip(b" ")


def _columns(data: bytes, start: int, separator: str, model: list[str]) -> tuple[Any, ...] | None:
    """Split the lines from `start` on, if they are all like the cells in `model`."""

    def has(part: str) -> bool:
        return data.find(part.encode(), start) >= 0

    content = memoryview(data)[start : len(data) - 64 + len(data[-64:].rstrip(b"\n"))]
    codes = np.frombuffer(content, np.uint8)
    blocks = np.array_split(codes, len(codes) // _BLOCK + 1)
    lines = 1 + sum(np.count_nonzero(block == ord("\n")) for block in blocks)
    width = data.count(separator.encode(), start, data.find(b"\n", start)) + 1
    if lines + _HEAD_LINES > MAX_ROWS or lines * width > MAX_CELLS:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)),
            pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=True),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                column_types={f"f{n}": pa.string() for n in range(width)}, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns, spaced = table.columns, separator == " "
    if len(table) != lines or len(columns) > width or (spaced and has("\t")):
        return None
    padding = PADDING if not data.isascii() else " \t\0"
    if any(has(mark) for mark in padding if mark not in (separator, "\n")):
        if has('"') and has(f'{separator} "') and not spaced:
            return None
        columns = [pc.utf8_trim(cells, PADDING) for cells in columns]
    if len(model) == 3 < len(columns) and model[2].startswith("{"):
        columns[2:] = [pc.binary_join_element_wise(*columns[2:], separator)]
    while len(columns) > max(len(model), 1) and not pc.max(pc.binary_length(columns[-1])).as_py():
        columns.pop()
    # An empty cell between spaces is no cell, and a row that begins with one may be no row.
    filled = all(
        pc.min(pc.binary_length(cells)).as_py() for cells in columns[: None if spaced else 1]
    )
    return tuple(columns) if filled and (not spaced or len(columns) == len(model)) else None


def _between(cells: Any, prefix: str, suffix: str) -> Any:
    if not pc.all(pc.and_(pc.starts_with(cells, prefix), pc.ends_with(cells, suffix))).as_py():
        return None
    span = len(prefix.encode()), -len(suffix.encode()) or None
    return pc.binary_slice(cells.cast(pa.binary()), *span).cast(pa.string())


def _coded_names(columns: list[Any]) -> Coded:
    encoded = pa.chunked_array(
        [chunk for cells in columns for chunk in cells.chunks]
    ).dictionary_encode()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    names = encoded.chunks[-1].dictionary.to_numpy(zero_copy_only=False).tolist()
    return in_node_order(names, codes.reshape(len(columns), -1).T)


def _coded_integers(columns: list[Any]) -> Coded | None:
    """Small whole numbers index a table directly, which is faster than hashing them."""
    chunks = [chunk for cells in columns for chunk in cells.chunks]
    try:
        ids = [chunk.cast(pa.uint32()).to_numpy() for chunk in chunks]
    except pa.ArrowInvalid:
        return None
    if (largest := max(int(part.max(initial=0)) for part in ids)) > _LARGEST_DIRECT_ID:
        return None
    digits = sum(
        np.count_nonzero(part >= (10**power if power else 0))
        for part in ids
        for power in range(len(str(largest)))
    )
    if digits != sum(pc.sum(pc.binary_length(cells)).as_py() for cells in columns):
        return None  # 007 is not 7
    used = np.zeros(largest + 1, dtype=bool)
    for part in ids:
        used[part] = True
    places = np.cumsum(used, dtype=np.int32) - 1
    codes = np.concatenate([places.take(part) for part in ids]).reshape(len(columns), -1).T
    names = pa.array(np.flatnonzero(used)).cast(pa.string()).to_numpy(zero_copy_only=False)
    return Coded(names.tolist(), codes, numbered=True)

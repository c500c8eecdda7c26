"""A file that the user named, and the choices that settle how an ambiguous one is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wcs_core.matcher.read.packing import content_suffix, read_bytes, split_part
from wcs_core.matcher.read.tables.table import Table, table_of_text, without_margin
from wcs_core.matcher.read.tables.text import decode_text
from wcs_core.matcher.read.tables.workbook import is_workbook, sheet_rows


@dataclass(frozen=True)
class ReadOptions:
    """The flags of `wcs match` that concern files. None leaves the choice to the reader."""

    format: str | None = None
    header: bool | None = None
    directed: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    weight: str | None = None
    labels: Sequence[str] = ()
    edge_labels: Sequence[str] = ()
    columns: Sequence[str] = ()
    names: str | None = None


class Source:
    """A file that the user named, unpacked. `part` is the array or sheet after a colon."""

    def __init__(self, argument: str | Path, options: ReadOptions) -> None:
        self.path, self.part = split_part(argument)
        self.options = options
        self.suffix = content_suffix(self.path)
        self.data = read_bytes(self.path)

    @cached_property
    def text(self) -> str:
        return decode_text(self.path, self.data, self.options.encoding)

    def table(self) -> Table:
        """Read it as a sheet or a table of text."""
        if is_workbook(self.data):
            rows = sheet_rows(self.path, self.data, self.part)
            return without_margin(Table(self.path, rows, "\t", self.options.decimal))
        return table_of_text(self.path, self.text, self.options.decimal)

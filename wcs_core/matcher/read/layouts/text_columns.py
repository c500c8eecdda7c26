"""A file's attributes as columns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.read.columns import Column, Owner
from wcs_core.matcher.read.tables.numbers import is_code, is_number
from wcs_core.matcher.read.tables.table import Row, Table


class TextColumn(Column):
    """Values that a file spells out, so that only their look tells numbers from codes."""

    @cached_property
    def is_numeric(self) -> bool:
        """A word among fractions is a mistake, which `numbers` will name."""
        cells = [cell for cell in self.text().tolist() if cell]
        numbers = list(filter(is_number, cells))
        if 2 * len(numbers) <= len(cells) or any(map(is_code, numbers)):
            return super().is_numeric and bool(cells)
        return len(numbers) == len(cells) or not all(map(str.isdigit, numbers))


class TableColumn(TextColumn):
    """`values` has only the first rows of a long table."""

    def __init__(self, table: Table, index: int, name: str = "") -> None:
        place = table.place(index)
        super().__init__(name or f"column {place}", table.column(index), place)
        self.table, self.index = table, index

    @cached_property
    def varies(self) -> bool:
        return len(set(self.sample)) > 1 or bool((self.text() != self.sample[0]).any())

    def text(self) -> NDArray[np.str_]:
        names, codes, _ = self.table.coded([self.index])
        return np.array([*names, ""])[codes[:, 0]]

    def numbers(self, owner: Owner, missing: float | None = None) -> Any:
        return self.table.numbers([self.index])[:, 0]


def table_columns(table: Table, header: Row | None, besides: Sequence[Any] = ()) -> list[Column]:
    """The filled columns, but for some and for unnamed row numbers."""
    return [
        TableColumn(table, index, header.cell(index) if header else "")
        for index in range(max(len(row.cells) for row in table.rows))
        if index not in besides and (index or not header or header.cells[0])
        if any(table.column(index))
    ]

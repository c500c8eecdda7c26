"""A file's attributes as columns, and which of them hold the weights or the kinds of edge."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.read.columns import KIND_NAMES, Column, Owner
from wcs_core.matcher.read.nodes import EdgeRows
from wcs_core.matcher.read.tables.numbers import is_code, is_number
from wcs_core.matcher.read.tables.table import Row, Table

WEIGHT_KEYS = ("weight", "weights", "edgeweight", "w", "distance", "dist", "length", "value")
# These hold kinds if they hold words. Their numbers may as well be amounts.
KIND_WORDS = re.compile(r"relationship|interaction|effect|sign|bond|" + KIND_NAMES.pattern)
REMARKS = re.compile(r"notes?|comments?|selected")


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


def file_edges(
    ends: NDArray[Any], directed: bool | None, columns: Sequence[Column], usual: Sequence[Column]
) -> EdgeRows:
    """`usual` are weights by their place. Those by their name come first."""
    usual = [*(one for key in WEIGHT_KEYS for one in columns if one.key == key), *usual]
    kinds = _kinds([one for one in columns if one not in usual and any(one.sample)])
    return EdgeRows(ends, directed, columns, usual, kinds=kinds, is_listing=True)


def _kinds(columns: list[Column]) -> Column | None:
    """The first column that is named as kinds, or else the only one of words that recur."""
    named, recurring = [], []
    for column in columns:
        values = set(column.sample) - {""}
        is_coded = all(map(str.isdigit, values))
        if (KIND_WORDS.fullmatch(column.key) and not any(map(is_number, values))) or (
            is_coded and KIND_NAMES.fullmatch(column.key)
        ):
            named.append(column)
        elif 2 * len(values) <= len(column.sample) and not REMARKS.fullmatch(column.key):
            are_words = not any(is_number(value) or value[0] in "#[0123456789" for value in values)
            recurring += [column] * (are_words or (is_coded and column.key == "label"))
    varying = [column for column in recurring if len(set(column.sample)) > 1]
    choices = sorted(named, key=lambda column: not column.varies)[:1] or varying or recurring
    return choices[0] if len(choices) == 1 else None

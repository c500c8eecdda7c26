"""The table reader: cells stay text until a caller asks for a column as numbers."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from wcs_core.matcher.read.columns import column_key
from wcs_core.matcher.read.tables.delimited import Row, split_line, split_rows
from wcs_core.matcher.read.tables.names import Coded, code_rows, shown
from wcs_core.matcher.read.tables.numbers import is_number, parse_number, proven_marks
from wcs_core.matcher.read.tables.text import read_text
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

__all__ = ["Row", "Table", "column_key", "read_number_columns", "read_table", "shown"]

logger = logging.getLogger(__name__)

MAX_TITLE_ROWS = 30
_TOTALS = ("total", "totals", "sum", "grandtotal")
_COLUMNS_ARE = re.compile(r"^(?:columns|fields) *[=:] *", re.IGNORECASE)

Roles = Mapping[str, Collection[str]]


def respelt(names: list[str], known: Collection[str]) -> list[str]:
    """Give names in a header the case that they have in `known`, where only one can be meant."""
    by_fold = {name.casefold(): name for name in known}
    if len(by_fold) < len(known):
        return names
    return [by_fold.get(name.casefold(), name) for name in names]


def role_columns(row: Row, roles: Roles) -> dict[str, int]:
    """Find each role's column, by the first of its keys that a header has."""
    keys = [column_key(cell) for cell in row.cells]
    return {
        role: keys.index(key)
        for role, aliases in roles.items()
        if (key := next((alias for alias in aliases if alias in keys), None))
    }


@dataclass(frozen=True)
class Table:
    """Rows of text cells.

    Attributes:
        comments: The numbered lines of comment above the rows. The last may be a header.
        quoted: Whether rows begin with a quotation mark, as R's row names do.
        origin: After `select`, where each column stands in the file.
    """

    path: Path
    rows: list[Row]
    separator: str = ","
    decimal: str | None = None
    comments: Sequence[tuple[int, str]] = ()
    quoted: bool = False
    origin: Sequence[int] = ()

    @property
    def count(self) -> int:
        """The number of rows, of which a `LongTable` has only the first in `rows`."""
        return len(self.rows)

    def row(self, index: int) -> Row:
        """Return any one of the `count` rows."""
        return self.rows[index]

    def whole(self) -> "Table":
        """Return the table with every row in `rows`."""
        return self

    @cached_property
    def width(self) -> int:
        """The commonest number of cells in a row; the largest, if several are equally common."""
        counts = Counter(len(row.cells) for row in self.rows)
        return max(counts, key=lambda width: (width > 1, counts[width], width), default=0)

    def error(self, row: Row, cause: str) -> InputError:
        """Make an error that names the file and the line."""
        return InputError(f"{self.path}, line {row.line}: {cause}.")

    def below(self, count: int) -> "Table":
        """Return the table without its first rows, which must leave some."""
        if count >= len(self.rows):
            raise InputError(f"{self.path} has a header but no rows of data.")
        return replace(self, rows=self.rows[count:], comments=() if count else self.comments)

    def select(self, columns: Sequence[int]) -> "Table":
        """Return just these columns. Messages still number them as the file does."""
        rows = [Row(row.line, [row.cell(column) for column in columns]) for row in self.rows]
        return replace(self, rows=rows, comments=(), origin=columns)

    def captured(self, column: int, pattern: str, default: str) -> "Table":
        """Reduce each cell of the last column to the group of `pattern`, or to `default`."""
        found = (re.search(pattern, cell) for cell in self.column(column))
        rows = [
            Row(row.line, [*row.cells[:column], part[1] if part else default])
            for row, part in zip(self.rows, found, strict=True)
        ]
        return replace(self, rows=rows)

    def coded(self, columns: Sequence[int]) -> Coded:
        """Return the names in some columns as nodes."""
        return code_rows([[row.cell(column) for column in columns] for row in self.rows])

    def place(self, column: int) -> int:
        """Where a column stands in the file, counting from 1."""
        return (self.origin[column] if self.origin else column) + 1

    def column(self, column: int) -> list[str]:
        """Return one column as text."""
        return [row.cell(column) for row in self.rows]

    def names(self, column: int) -> list[str]:
        """Return a column in which every cell must be filled."""
        for row in self.rows:
            if not row.cell(column):
                raise self.error(
                    row, f"column {self.place(column)} is empty, but should hold a name"
                )
        return self.column(column)

    def check_width(self, width: int) -> None:
        """Refuse a row with surplus cells, the sign of an unquoted separator."""
        for row in self.rows:
            if len(row.cells) > width:
                raise self.error(
                    row,
                    f"found {len(row.cells)} cells where {width} were expected; "
                    "put quotes around a cell that contains the separator",
                )

    def without_title(self, *, quietly: bool = False) -> "Table":
        """Drop the lines of text above the table, and say so."""
        count = 0
        for index, row in enumerate(self.rows[:-1][:MAX_TITLE_ROWS]):
            following = self.rows[index + 1]
            if is_number(row.cells[0]) or not row.cells[0] or len(row.cells) == self.width:
                break
            set_apart = following.line > row.line + 1
            above_header = len(following.cells) == self.width and not any(
                map(is_number, following.cells[:1] + following.cells[-1:])
            )
            prose = self.separator == " " and len(row.cells) > self.width
            if len(row.cells) == 1 or set_apart or above_header or prose:
                count = index + 1
        self._report_title(0 if quietly else count)
        return self.below(count)

    def possible_headers(self) -> list[tuple[int, Row]]:
        """The first rows, each after the number of rows down to it; then a comment, after 0."""
        rows = list(enumerate(self.rows[:MAX_TITLE_ROWS], start=1))
        return [*rows, (0, self._commented_header)] if self._commented_header else rows

    @cached_property
    def _commented_header(self) -> Row | None:
        """The last comment, or the one above a line of units, if it has a name for each column."""
        for line, text in reversed(self.comments[-2:]):
            names, announced = _COLUMNS_ARE.subn("", text.lstrip("#% "))
            for separator in (self.separator, ",", " "):
                cells = split_line(names, separator)
                fits = len(cells) == self.width or (announced and len(cells) > self.width)
                prose = {"and", "of", "->"} & set(cells) or ("to" in cells and "from" not in cells)
                if fits and len(set(cells)) == len(cells) and not prose:
                    return Row(line, cells)
        return None

    def find_header(
        self, roles: Roles, required: Collection[str]
    ) -> tuple[int, dict[str, int]] | None:
        """Find the row that names every required role, by any of the role's column keys.

        Returns the number of rows down to and including it, and each named role's column.
        """
        for count, row in self.possible_headers():
            keys, columns = [column_key(cell) for cell in row.cells], role_columns(row, roles)
            if set(required) <= set(columns) and not any(map(is_number, row.cells)):
                for column in columns.values():
                    if keys.count(keys[column]) > 1:
                        raise self.error(row, f"two columns are named {shown(row.cells[column])}")
                return count, columns
        return None

    def take_header(self, count: int, *, check_width: bool = True) -> tuple[Row, "Table"]:
        """Split at a header that `find_header` found, into that row and the rows below it."""
        header = self.rows[count - 1] if count else self.possible_headers()[-1][1]
        self._report_title(count - 1)
        body = self.below(count)
        if check_width:
            if body.count > 2 and {len(row.cells) for row in body.rows} == {len(header.cells) + 1}:
                raise self.error(
                    header,
                    f"the header has {len(header.cells)} names, but each row has one cell more; "
                    "add the missing name, at the start if the rows begin with R's row names",
                )
            body.check_width(len(header.cells))
        return header, body

    def numbers(self, columns: Sequence[int], *, infinite: float | None = None) -> FloatArray:
        """Return columns as finite numbers, or as the one infinity in `infinite`."""
        cells = [[row.cell(column) for column in columns] for row in self.rows]
        values = self._plain_numbers(cells)
        if values is None:
            decimal = self.decimal or self._decimal_mark(cells)
            parsed = [[parse_number(cell, decimal) for cell in row] for row in cells]
            values = np.array(parsed, dtype=np.float64)
        invalid = ~np.isfinite(values) & (values != (infinite or 0))
        if invalid.any():
            index, position = np.argwhere(invalid)[0]
            cell = cells[index][position]
            found = f"holds {shown(cell)}" if cell else "is empty"
            raise self.error(
                self.rows[index],
                f"column {self.place(columns[position])} {found}, but should be a finite number",
            )
        self._refuse_totals(values)
        return values

    def is_totals(self, row: Row) -> bool:
        """Say whether a row is labelled as the sum of the others."""
        return self.count > 2 and any(column_key(cell) in _TOTALS for cell in row.cells)

    def _refuse_totals(self, values: FloatArray) -> None:
        last = self.rows[-1]
        if (
            self.is_totals(last)
            and np.isclose(values[:-1].sum(axis=0), values[-1], rtol=1e-3).any()
        ):
            raise self.error(last, "this is a row of totals, not of data; delete it")

    def _plain_numbers(self, cells: list[list[str]]) -> FloatArray | None:
        """Convert the usual spelling at NumPy's speed. Python's `1_000` is not a usual one."""
        if self.decimal == "," or any("_" in "".join(row) for row in cells):
            return None
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            return None

    def _decimal_mark(self, cells: list[list[str]]) -> str:
        marked = [cell for row in cells for cell in row if "," in cell or "." in cell]
        marked = [cell for cell in marked if is_number(cell)]
        commas = [cell for cell in marked if "," in cell]
        if not commas:
            return "."
        proof = proven_marks(marked)
        grouped = any("." in cell for cell in commas)
        points = [cell for cell in marked if "," not in cell]
        if len(proof) == 1 and (grouped or not points):
            return next(iter(proof))
        if not proof and not points and self.separator == ";":
            logger.warning("%s: the comma in %s was read as a decimal mark.", self.path, commas[0])
            return ","
        if set(proof) == {"."} and self.separator == ",":
            return "."
        culprit = proof.get(",", commas[0])
        row = next(row for row in self.rows if culprit in row.cells)
        other = proof.get(".", points[0] if points else "")
        cause = (
            f"{shown(culprit)} and {shown(other)} may use different decimal marks"
            if other
            else f"the comma in {shown(culprit)} may be a decimal mark or separate thousands"
        )
        raise self.error(
            row, f"{cause}; write plain numbers (or give `wcs match` --decimal point or comma)"
        )

    def _report_title(self, count: int) -> None:
        if count > 0:
            first = self.rows[0]
            logger.warning(
                "%s: skipped %d line(s) above the table as a title, from %s.",
                self.path,
                count,
                shown(" ".join(first.cells)),
            )


def read_table(path: Path | str) -> Table:
    """Read a table in a text file."""
    return table_of_text(Path(path), read_text(path), None)


def table_of_text(path: Path, text: str, decimal: str | None) -> Table:
    """Read a table separated by commas, semicolons, tabs, bars or spaces."""
    rows, separator, comments = split_rows(path, text)
    quoted = text.rstrip().rpartition("\n")[2].startswith('"')
    return without_margin(Table(path, rows, separator, decimal, comments, quoted))


def without_margin(table: Table) -> Table:
    """Refuse an empty table, and drop the empty columns to the left of another."""
    path, rows = table.path, table.rows
    if not rows:
        raise InputError(f"{path} has no rows of data.")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if margin:
        rows = [Row(row.line, row.cells[margin:]) for row in rows]
    return replace(table, rows=rows)


def read_number_columns(path: Path | str, roles: Roles) -> FloatArray:
    """Read one column of numbers for each role: by header if there is one, else by position.

    `roles` maps a column's usual name to the keys (see `column_key`) that may stand for it.
    """
    table = read_table(path)
    if found := table.find_header(roles, required=roles):
        count, columns = found
        return table.take_header(count)[1].numbers([columns[role] for role in roles])
    table = table.without_title()
    if table.width != len(roles) or not any(map(is_number, table.rows[0].cells)):
        raise table.error(
            table.rows[0],
            f"expected a header that names {', '.join(roles)}, "
            f"or just those {len(roles)} columns of numbers",
        )
    table.check_width(len(roles))
    return table.numbers(range(len(roles)))

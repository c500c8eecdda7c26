"""Choose columns by what their names mean, by --columns, or refuse and list them."""

import logging
import re
from collections.abc import Collection, Sequence

from wcs_core.matcher.read.tables.numbers import is_number, is_numbering
from wcs_core.matcher.read.tables.table import Row, Table, column_key, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_ROW_NUMBER = re.compile(r"(row|edge|link|interaction|su)?id|index|idx|key|no|nr|number|unnamed0|")
_LISTED = 20


def words(name: str) -> list[str]:
    """Split a column's name, as in `fromNode_ID2`, into lower-case words and numbers."""
    return [word.casefold() for word in _WORD.findall(name)]


def siblings(header: Row, marks: Sequence[str]) -> dict[str, list[int]]:
    """Group the columns whose names differ only in `marks`, such as x, y, z, under their stem.

    A group has the first two marks, and then as many of the others as it can.
    """
    found = [
        {stem: column for column, name in enumerate(header.cells) for stem in _stems(name, mark)}
        for mark in marks
    ]
    groups = {
        stem: [columns[stem] for columns in found if stem in columns]
        for stem in found[0]
        if stem in found[1]
    }
    return {stem.replace("*", ""): columns for stem, columns in groups.items()}


def _stems(name: str, mark: str) -> list[str]:
    """The name with a star where it has the mark: as a word, or glued to either end."""
    parts, key = words(name), column_key(name)
    stems = ["".join([*parts[:n], "*", *parts[n + 1 :]]) for n, p in enumerate(parts) if p == mark]
    if not stems and key.startswith(mark):
        stems.append("*" + key.removeprefix(mark))
    if not stems and key.endswith(mark):
        stems.append(key.removesuffix(mark) + "*")
    return stems


def is_row_number(header: Row, body: Table, column: int) -> bool:
    """Say whether a column only tells the rows apart."""
    return counts_rows(header.cell(column), body.column(column), is_first=column == 0)


def counts_rows(name: str, cells: list[str], *, is_first: bool) -> bool:
    if _ROW_NUMBER.fullmatch(column_key(name)):
        return len(set(cells)) == len(cells)
    return is_first and len(cells) > 2 and is_numbering(cells)


def names_row_numbers(name: str) -> bool:
    """Say whether a column's name ends in a word such as id or number."""
    return any(map(_ROW_NUMBER.fullmatch, [column_key(name), *words(name)[-1:]]))


def is_time(cells: Sequence[str]) -> bool:
    """Recognise Unix times from 1989 to 2039, in seconds or milliseconds."""
    try:
        times = [float(cell) for cell in cells]
    except ValueError:
        return False
    return any(6e8 * unit < min(times) and max(times) < 2.2e9 * unit for unit in (1, 1000))


def positions(chosen: Sequence[str]) -> list[int] | None:
    """Read --columns as numbers from 1. With a 0 among them, they are pandas' names instead."""
    numbered = all(name.isdecimal() and int(name) for name in chosen)
    return [int(name) - 1 for name in chosen] if numbered else None


def find_chosen(
    table: Table, chosen: Sequence[str], header: bool | None
) -> tuple[int | None, list[int]]:
    """Return the row count down to the header that --columns refers to, and the columns.

    The count is None for columns given by number, which say nothing of a header.
    """
    if (numbers := positions(chosen)) is not None:
        if max(numbers) >= (width := max(len(row.cells) for row in table.rows)):
            raise InputError(f"{table.path} has only {width} column(s) (--columns).")
        return None, numbers
    for count, row in table.possible_headers() if header is not False else ():
        columns = [find_column(row, name) for name in chosen]
        if None not in columns:
            return count, [column for column in columns if column is not None]
    first = table.without_title(quietly=True).rows[0]
    missing = next((name for name in chosen if find_column(first, name) is None), chosen[0])
    raise table.error(
        first,
        f"no column is named {shown(missing)} (--columns); give numbers from 1, or names "
        f"among {listed(first.cells)}",
    )


def find_column(header: Row, name: str) -> int | None:
    """Find a name as it is spelt, or else whatever its case, punctuation and unit."""
    if name in header.cells:
        return header.cells.index(name)
    keys, key = [column_key(cell) for cell in header.cells], column_key(name)
    return keys.index(key) if key and key in keys else None


def require_column(table: Table, header: Row | None, name: str, flag: str) -> int:
    """Find the column that a flag names."""
    if header is None or (column := find_column(header, name)) is None:
        others = f"; the columns are {listed(header.cells)}" if header else ""
        raise table.error(
            header or table.rows[0], f"no column is named {shown(name)} ({flag}){others}"
        )
    return column


def unsettled(table: Table, header: Row | None, need: str) -> InputError:
    """Refuse a table whose columns could be meant in several ways."""
    if header is None:
        advice = f"give their numbers, from 1 to {table.width}, with --columns"
        return table.error(table.rows[0], f"{need}; {advice}")
    return table.error(header, f"{need}; choose among {listed(header.cells)} with --columns")


def note_choice(table: Table, header: Row | None, columns: Sequence[int], meaning: str) -> None:
    """Say which columns were taken, where their names left room for doubt."""
    names = ", ".join(_title(header, column) for column in columns)
    logger.warning("%s: %s from %s; --columns chooses others.", table.path, meaning, names)


def note_unused(table: Table, header: Row | None, used: Collection[int | None]) -> list[str]:
    """Name the filled columns that nothing was read from, apart from unnamed row numbers."""
    unused = [
        _title(header, column)
        for column in range(max(len(row.cells) for row in table.rows))
        if column not in used and (column or not header or header.cells[0])
        if any(table.column(column))
    ]
    if unused:
        logger.warning("%s: left out %s.", table.path, _some(unused))
    return unused


def listed(names: Sequence[str]) -> str:
    """Quote the first few names for a message."""
    return _some([shown(name) for name in names if name])


def mostly_numbers(cells: Sequence[str]) -> bool:
    """Say whether over half of the filled cells are numbers."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _some(items: Sequence[str]) -> str:
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + f" and {more} more" * (more > 0)


def _title(header: Row | None, column: int) -> str:
    return shown(header.cell(column)) if header and header.cell(column) else f"column {column + 1}"

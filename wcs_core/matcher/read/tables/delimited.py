"""Split text into rows of trimmed cells, whatever separates them."""

import csv
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from wcs_core.matcher.read.file_limits import MAX_CELLS, MAX_ROWS
from wcs_core.matcher.read.tables.numbers import is_number
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_SAMPLE_LINES = 40
_SAMPLE_WIDTH = 20_000
PADDING = " \t\n\0\u00a0\u200b\u3000"
_SEPARATOR_LINE = re.compile(r'"?sep=([,;|\t ])"?[,;\t]*', re.IGNORECASE)
_COMMENT = re.compile(r"\s*(?:[#%]+(?:\s|$)|```|%(?:a?sym|bip) |%\d+ \d+ \d+\s*$)")
# Whatever stands between a cell's quotation marks separates nothing.
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*[\s,;|](?:[^"]|"")*"(?![^\s,;|])')
_TAB_AS_PADDING = re.compile(r"[,;] *\t|\t *[,;]")
_ATTRIBUTED_EDGE = re.compile(r"[^\s\"]{1,200}?([ \t,;])[^\s\"]{1,200}?\1(?=\{['}])")
# The braces keep the attribute dictionary that NetworkX writes after an edge in one cell.
# R's write.table puts a backslash before a quotation mark in a name.
_WORD = re.compile(r'"((?:[^"\\]|""|\\"|\\(?!")|\\(?="(?!\S)))*)"(?!\S)|(\{[^{}]*\}(?!\S)|[^ \t]+)')


class Row(NamedTuple):
    """A row's line number in its file, and its cells up to the last one that is filled."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, or an empty string past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(
    path: Path, text: str, separator: str | None = None
) -> tuple[list[Row], str, list[tuple[int, str]]]:
    """Return the filled rows, the separator, and the numbered lines of comment above the rows."""
    check_size(path, text)
    lines = text.split("\n")
    separator = separator or find_separator(lines)
    if _SEPARATOR_LINE.fullmatch(lines[0]):
        lines[0] = ""
    rows: list[Row] = []
    try:
        rows.extend(row for row in _rows(path, lines, separator) if row.cells)
    except csv.Error as error:
        line = rows[-1].line + 1 if rows else 1
        raise InputError(
            f"{path}, from line {line}: a cell is too long, or a quotation mark is never closed."
        ) from error
    above = enumerate(lines[: rows[0].line - 1] if rows else [], start=1)
    comments = [(line, content) for line, content in above if content.startswith(("#", "%"))]
    return rows, separator, [(line, content[:_SAMPLE_WIDTH]) for line, content in comments]


def check_size(path: Path, text: str) -> None:
    """Refuse text with too many lines or cells."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} lines.")
    counts = [text.count(mark) for mark in ",;\t|"]
    if max(sum(counts) / 2, *counts, text.count(" ") - 2 * text.count("  ")) > MAX_CELLS:
        raise InputError(f"{path} has more than the limit of {MAX_CELLS:,} cells.")


def _rows(path: Path, lines: list[str], separator: str) -> Iterator[Row]:
    number = 0
    while number < len(lines):
        start, content = number + 1, lines[number]
        if _COMMENT.match(content):
            number += 1
        elif separator == " " and content.lstrip().startswith("#"):
            logger.warning("%s, line %d: skipped as a comment.", path, start)
            number += 1
        elif separator == " " or '"' not in content:
            yield Row(start, split_line(content, separator))
            number += 1
        else:
            reader = csv.reader(
                _lines_from(path, lines, number), delimiter=separator, skipinitialspace=True
            )
            yield Row(start, trimmed(next(reader)))
            number += reader.line_num
            if reader.line_num > 1:
                logger.warning("%s: a quoted cell spans lines %d to %d.", path, start, number)


def _lines_from(path: Path, lines: list[str], first: int) -> Iterator[str]:
    """Feed one record to the CSV reader, which asks for another line only inside quotes."""
    for number in range(first, len(lines)):
        yield lines[number] + "\n"
    raise InputError(f"{path}, line {first + 1}: a quotation mark is never closed.")


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into cells. A space stands for any run of spaces and tabs."""
    if "{" in line and (edge := _ATTRIBUTED_EDGE.match(line)) and edge[1] == separator:
        return trimmed(line.split(separator, edge[0].count(separator)))
    if separator == " ":
        words = _WORD.findall(line)
        return trimmed(
            bare or quoted.replace('""', '"').replace('\\"', '"') for quoted, bare in words
        )
    if '"' not in line:
        return trimmed(line.split(separator))
    return trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))


def trimmed(cells: Iterable[str]) -> list[str]:
    """Take the padding off each cell, and the empty cells off the end."""
    bare = [cell.strip(PADDING) for cell in cells]
    while bare and not bare[-1]:
        bare.pop()
    return bare


def find_separator(lines: list[str]) -> str:
    """Choose the separator that gives most rows one width, judging by the end of the file."""
    if declared := _SEPARATOR_LINE.fullmatch(lines[0]):
        return declared[1]
    sample = []
    for line in reversed(lines):
        if line.strip(PADDING + ",;") and not _COMMENT.match(line):
            sample.append(_QUOTED.sub("q", line[:_SAMPLE_WIDTH]))
        if len(sample) == _SAMPLE_LINES:
            break
    if sample and all(edges := list(map(_ATTRIBUTED_EDGE.match, sample))) and edges[0]:
        return edges[0][1]  # and not the commas between the attributes
    splits = {mark: [split_line(line, mark) for line in sample] for mark in "\t;,| "}
    if all(_TAB_AS_PADDING.search(line) for line in sample if "\t" in line):
        splits["\t"] = []
    regular = {mark: _regular_rows(rows) for mark, rows in splits.items()}
    best = max("\t;,|", key=regular.__getitem__)
    if best == ",":
        for mark in ";\t ":
            if 2 * regular[mark] > len(sample) and _commas_are_decimal(splits[mark]):
                return mark
    split = sum(len(cells) > 1 for cells in splits[best])
    if not split:
        return " " if 2 * regular[" "] >= len(sample) > 0 else ","
    if best == "\t" and _spaces_split_numbers(splits["\t"]) and regular[" "] >= regular["\t"]:
        return " "
    split += sum(line.rstrip().endswith(best) and line.count(best) == 1 for line in sample)
    return best if 2 * split > len(sample) or len(splits[best][0]) > 1 else " "


def _regular_rows(rows: list[list[str]]) -> int:
    return max(Counter(len(cells) for cells in rows if len(cells) > 1).values(), default=0)


def _commas_are_decimal(rows: list[list[str]]) -> bool:
    with_comma = [cell for cells in rows for cell in cells if "," in cell]
    decimal = (is_number(cell) and not cell.endswith(",") for cell in with_comma)
    return 4 * sum(decimal) >= 3 * len(with_comma) > 0


def _spaces_split_numbers(rows: list[list[str]]) -> bool:
    """Recognise columns of numbers that are lined up with a mixture of tabs and spaces."""
    return any(
        " " in cell and not is_number(cell) and all(map(is_number, cell.split()))
        for cells in rows
        for cell in cells
    )

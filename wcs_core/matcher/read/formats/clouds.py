"""Point formats: PLY, XYZ (molecules and scans) and PTS (scans and landmarks)."""

import logging
import re
from dataclasses import replace

import numpy as np

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.file_limits import parsing
from wcs_core.matcher.read.formats.line_graphs import check_count, count_in, fault, text_rows
from wcs_core.matcher.read.layouts.points import read_point_list
from wcs_core.matcher.read.layouts.tabular import read_table_nodes
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.numbers import is_number, is_numbering, mostly_fractions
from wcs_core.matcher.read.tables.table import Row, Table
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_PLY_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4"}
_PLY_TYPES |= {"uint": "u4", "float": "f4", "double": "f8"}
_PLY_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_PLY_END = re.compile(rb"end_header[ \t]*\r?\n")


def read_ply(source: Source) -> Nodes:
    """Read the vertices of a PLY file, in text or binary."""
    with parsing(source.path, "valid PLY"):
        if not (end := _PLY_END.search(source.data)):
            raise ValueError("it has no end_header")
        lines = [line.split() for line in source.data[: end.end()].decode("latin-1").splitlines()]
        encoding = next(words[1] for words in lines if words[:1] == ["format"])
        elements = _ply_elements([words for words in lines if words])
        names = list(elements)
        before = [elements[name] for name in names[: names.index("vertex")] if elements[name][0]]
        count, properties = elements["vertex"]
        check_nodes(source.path, count)
        record, body = _ply_record(properties, encoding), source.data[end.end() :]
        if encoding == "ascii":
            skipped = sum(length for length, _ in before)
            text = body.decode("latin-1").lstrip().split("\n", skipped + count)
            values = [line.split() for line in text[skipped : skipped + count] if line.strip()]
        else:
            body = body[sum(n * _ply_record(kept, encoding).itemsize for n, kept in before) :]
            records = np.frombuffer(body, record, min(count, len(body) // record.itemsize))
            values = [[str(value) for value in vertex] for vertex in records]
    check_count(source, "vertices", count, len(values))
    rows = [Row(line, cells) for line, cells in enumerate(values, start=len(lines) + 1)]
    if others := [name for name in names if name != "vertex" and elements[name][0]]:
        logger.warning(
            "%s: only the vertices were read, not the %s.", source.path, ", ".join(others)
        )
    return _points(source, "PLY", [name for *_, name in properties], rows)


def _ply_elements(lines: list[list[str]]) -> dict[str, tuple[int, list[list[str]]]]:
    elements: dict[str, tuple[int, list[list[str]]]] = {}
    properties: list[list[str]] = []
    for keyword, *words in lines:
        if keyword == "element":
            properties = []
            elements[words[0]] = max(int(words[1]), 0), properties
        elif keyword == "property":
            properties.append(words)
    return elements


def _ply_record(properties: list[list[str]], encoding: str) -> np.dtype[np.void]:
    if any(kind == "list" for kind, *_ in properties):
        raise ValueError("lists in or before its vertices are not read")
    types = [(name, np.dtype(_PLY_TYPES.get(kind, kind))) for kind, name in properties]
    if any(kind.kind not in "iuf" for _, kind in types):
        raise ValueError("a property is not a number")
    return np.dtype([(name, _PLY_ORDERS[encoding] + kind.str[1:]) for name, kind in types])


def read_molecule(source: Source) -> Nodes:
    """Read a count, a line of comment, and an element and three coordinates for each atom."""
    first, *rows = text_rows(source)
    count = count_in(source, first, 0)
    check_nodes(source.path, count)
    rows = [row for row in rows if row.line > first.line + 1]
    end = next((n for n, row in enumerate(rows) if len(row.cells) == 1), len(rows))
    check_count(source, "atoms", count, end)
    if rows[end:]:
        logger.warning("%s: only its first frame was read.", source.path)
    header = ["element", "x", "y", "z"]
    return _points(source, "XYZ", header, rows[:end])


def read_landmarks(source: Source) -> Nodes:
    """Read `n_points: N`, and the points between braces."""
    rows = list(text_rows(source, "//"))
    marks = [n for n, row in enumerate(rows) if row.cells[-1] in ("{", "}")]
    if len(marks) != 2:
        raise InputError(f"{source.path} should have its landmarks between a {{ and a }}.")
    points = rows[marks[0] + 1 : marks[1]]
    if declared := re.search(r"n_points: *(\d{1,18})", source.text):
        check_count(source, "points", int(declared[1]), len(points))
    return _points(source, "PTS", list("xyz"[: len(points[0].cells) if points else 2]), points)


def read_scan(source: Source) -> Nodes:
    """Read rows that begin with x, y and z. A line with a count may start each block of them."""
    options, table = source.options, source.table()
    counts = [row for row in table.rows if len(row.cells) == 1 and row.cells[0].isdecimal()]
    if counts:
        table = replace(table, rows=[row for row in table.rows if len(row.cells) > 1])
        declared = sum(count_in(source, row, 0) for row in counts)
        if not table.rows:
            raise fault(source, counts[0], "a point needs 2 or 3 coordinates")
        headed = not any(map(is_number, table.rows[0].cells))
        check_count(source, "points", declared, table.count - headed)
    first = table.column(0)
    ids = is_numbering(first) or (
        all(map(str.isdigit, first)) and mostly_fractions(table.column(1))
    )
    if table.width > 2 and all(map(is_number, first)) and not ids:
        options = replace(options, columns=options.columns or ("1", "2", "3"))
    return read_table_nodes(table, replace(options, format="points"))


def _points(source: Source, kind: str, header: list[str], rows: list[Row]) -> Nodes:
    """Name the columns, so that they are chosen as those of any list of points."""
    width = max((len(row.cells) for row in rows), default=0)
    header += [f"column {column + 1}" for column in range(len(header), width)]
    table = Table(source.path, [Row(1, header), *rows], " ", source.options.decimal)
    nodes = read_point_list(table, replace(source.options, header=True))
    numbered = nodes.names if source.options.names else range(len(nodes.names))
    return replace(nodes, kind=f"{kind} {nodes.kind}", names=numbered)

"""A pandas or polars frame as points. The names of its columns are read as those of a file are."""

from pathlib import Path
from typing import Any

from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.coordinates import checked_points
from wcs_core.matcher.read.layouts.points import find_point_header, longitude_column
from wcs_core.matcher.read.libraries import frame_series, frame_values, series_values
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.table import Row, Table


def frame_points(frame: Any, argument: str) -> Nodes:
    """Its columns, in its own order. If they are too many, or hold angles, their names choose."""
    columns = _first_rows(frame)
    axes = _named_axes(columns) or list(range(len(columns)))
    points = checked_points(frame_values(frame[[frame.columns[axis] for axis in axes]]), argument)
    longitude = longitude_column(Row(1, [column.name for column in columns]), axes, points)
    if longitude is None and len(columns) == 3 and all(column.is_numeric for column in columns):
        points = checked_points(frame_values(frame), argument)
    names = range(len(points))
    return Nodes("list of points", names, None, points, argument, longitude_column=longitude)


def _named_axes(columns: list[Column]) -> list[int]:
    """The columns that are named as coordinates, if there is one such set."""
    rows = zip(*([column.name, *column.sample] for column in columns), strict=True)
    table = Table(Path(), [Row(line, list(cells)) for line, cells in enumerate(rows, 1)])
    found = find_point_header(table, ReadOptions(header=True)) if columns else None
    return sorted(found[1][0]) if found and len(found[1]) == 1 else []


def _first_rows(frame: Any) -> list[Column]:
    series = frame_series(frame.head(Column.SAMPLED_ROWS))
    return [Column(str(one.name), series_values(one), n) for n, one in enumerate(series, 1)]

"""Tables of points: x, y, perhaps z, and perhaps a name."""

import logging
import re

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.matrix_table import distinct
from wcs_core.matcher.read.layouts.text_columns import table_columns
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables import column_choice as choose
from wcs_core.matcher.read.tables.numbers import is_name, is_number, is_numbering, mostly_names
from wcs_core.matcher.read.tables.table import Row, Table, column_key, role_columns
from wcs_core.support.arrays import FloatArray

logger = logging.getLogger(__name__)

_AXIS_KEYS = "? ?coord ?coordinate ?pos pos? position? ?px ?mm ?um ?m"
POINT_ROLES = {
    "x": (*_AXIS_KEYS.replace("?", "x").split(), "col", "column", "easting"),
    "y": (*_AXIS_KEYS.replace("?", "y").split(), "row", "northing"),
    "z": (*_AXIS_KEYS.replace("?", "z").split(), "elevation", "elev", "altitude"),
    "name": ("name", "id", "node", "point", "landmark", "nodeid", "pointid", "label"),
}
_PLANE_MARKS = ("x y z", "east north up", "easting northing", "col row", "column row")
_SPHERE_MARKS = (
    "lon lat",
    "lng lat",
    "long lat",
    "longitude latitude",
    "ra dec",
    "ra de",
    "alpha delta",
)
# Source Extractor and photutils give several positions of one object; these are best first.
_POSITIONS = ("winimage", "image", "fit", "centroid", "center", "centre", "peak", "0")
_NOT_POSITIONS = re.compile(r"err|sigma|std|min|max|size|fwhm|vel|^v$|^n$|^pm|normal|feret")
# napari and scikit-image number an image's axes, so x is the last.
_ARRAY_AXIS = re.compile(r"(axis|centroid)[- _]\d")
_UNIT = re.compile(r"[(\[].*[)\]]|pix(els?)?|px|deg|[kcmµun]?m")
_NOT_AXES = re.compile(r"flux|mag|intensity|area|weight|value|score|size|radius|time|mass|count")


def find_point_header(table: Table, options: ReadOptions) -> tuple[int, list[list[int]]] | None:
    """Find a header that names coordinates above numbers, and each set that it may mean."""
    if options.header is False:
        return None
    if found := table.find_header(POINT_ROLES, required="xy"):
        count, axes = found[0], [found[1][axis] for axis in "xyz" if axis in found[1]]
        rows = table.rows[count:]
        numeric = any(is_number(row.cell(axis)) for row in rows for axis in axes[:2])
        return (count, [axes]) if numeric or not rows else None
    for count, row in table.possible_headers():
        wordy = len(row.cells) >= table.width and not any(map(is_number, row.cells))
        if wordy and (choices := _named_axes(row, table.rows[count:])):
            return count, choices
    return None


def _named_axes(header: Row, rows: list[Row]) -> list[list[int]]:
    def numeric(axes: list[int]) -> bool:
        return all(choose.mostly_numbers([row.cell(axis) for row in rows[:50]]) for axis in axes)

    array = [n for n, name in enumerate(header.cells) if _ARRAY_AXIS.fullmatch(name.lower())]
    if len(array) > 1 and numeric(array):
        return [sorted(array, key=header.cells.__getitem__, reverse=True)]
    for marks in _PLANE_MARKS + _SPHERE_MARKS:
        groups = {
            stem: axes
            for stem, axes in choose.siblings(header, marks.split()).items()
            if not _NOT_POSITIONS.search(stem) and numeric(axes)
        }
        if groups:
            return [groups[stem] for stem in _POSITIONS if stem in groups][:1] or [*groups.values()]
    return []


def read_point_list(table: Table, options: ReadOptions) -> Nodes:
    """Read points by their header, or else from columns in the order (name,) x, y (, z)."""
    count, axes = None, None
    if options.columns:
        count, axes = choose.find_chosen(table, options.columns, options.header)
    found = find_point_header(table, options) if count is None else None
    count = found[0] if found else count
    if count is None:
        table = table.without_title()
        wordy = not any(map(is_number, table.rows[0].cells))
        count = 1 if (wordy if options.header is None else options.header) else None
    header, table = (None, table) if count is None else table.take_header(count)
    check_nodes(table.path, table.count)

    if header is None:
        name, axes = (
            _columns_by_position(table) if axes is None else (_first_as_name(table, axes), axes)
        )
    else:
        axes = axes or _axes(table, header, found[1] if found else None)
        table = _without_subheaders(table, axes[0])
        name = _name_column(table, header, axes, options)
    points = table.numbers(axes)
    names = (
        range(len(points)) if name is None else distinct(table.path, _names(table, header, name))
    )
    labels = [choose.find_column(header, label) for label in options.labels if header]
    choose.note_unused(table, header, [*axes, name, *labels])
    longitude = None if header is None else longitude_column(header, axes, points)
    return Nodes(
        f"list of {len(axes)}-D points" if longitude is None else "list of points on a sphere",
        names,
        points=points,
        columns=table_columns(table, header),
        takes=["columns", "names"],
        longitude_column=longitude,
    )


def longitude_column(header: Row, axes: list[int], points: FloatArray) -> int | None:
    """Which of two coordinates is a longitude, if they are named as degrees and can be."""
    angles = _angles(header, axes)
    is_sphere = angles and abs(points[:, axes.index(angles[1])]).max() <= 90
    return axes.index(angles[0]) if is_sphere else None


def _angles(header: Row, axes: list[int]) -> list[int]:
    """The columns of longitude and of latitude, if the axes are named so."""
    named = (
        two for marks in _SPHERE_MARKS for two in choose.siblings(header, marks.split()).values()
    )
    return next((two for two in named if sorted(two) == sorted(axes)), [])


def _without_subheaders(table: Table, axis: int) -> Table:
    """Skip the units or other names that TrackMate puts under a header, or CloudCompare's count."""
    if table.rows[0].cells == [str(table.count - 1)]:
        return table.below(1)
    numeric = (n for n, row in enumerate(table.rows[:4]) if any(map(is_number, row.cells)))
    count = next(numeric, 0)
    if not count or not _UNIT.fullmatch(table.rows[count - 1].cell(axis)):
        return table
    logger.warning("%s: skipped %d line(s) of text under the header.", table.path, count)
    return table.below(count)


def _axes(table: Table, header: Row, choices: list[list[int]] | None) -> list[int]:
    """Under names that say nothing, two columns of numbers or a series such as x1, x2, x3 do."""
    if choices is None:
        numeric = [
            column
            for column, name in enumerate(header.cells)
            if choose.mostly_numbers(table.column(column))
            and column_key(name) not in POINT_ROLES["name"]
            and not _NOT_AXES.search(column_key(name))
            and not (len(header.cells) > 2 and choose.is_row_number(header, table, column))
        ]
        stems = {column_key(header.cells[column]).rstrip("0123") for column in numeric}
        choices = [numeric] if len(numeric) == 2 or (len(numeric) == 3 and len(stems) == 1) else []
    if len(choices) != 1 or len(choices[0]) > 3:
        raise choose.unsettled(table, header, "points need 2 or 3 columns of coordinates")
    axes = choices[0]
    initials = [column_key(header.cells[axis])[:1] for axis in axes]
    if not _angles(header, axes) and initials != list("xyz")[: len(axes)]:
        choose.note_choice(table, header, axes, f"{', '.join('xyz'[: len(axes)])} are")
    return axes


def _name_column(table: Table, header: Row, axes: list[int], options: ReadOptions) -> int | None:
    """Prefer a column with a known name; else take a first column that could name the points."""
    if options.names is not None:
        return choose.require_column(table, header, options.names, "--names")
    named = role_columns(header, POINT_ROLES).get("name")
    column = named or 0
    key, cells = column_key(header.cells[column]), table.column(column)
    if key in map(column_key, options.labels) or column in axes:
        return None
    if named is not None and key != "label":
        # A few repeats are a fault to report. Many make it a class or a track, and no name.
        return None if len(cells) > 3 and 2 * len(set(cells)) < len(cells) else column
    catalogued = header.cells[column] == "NUMBER" or _is_napari(header)
    wordy = not all(map(is_number, cells)) or is_numbering(cells) or key == "label" or catalogued
    return column if wordy and len(set(cells)) == len(cells) else None


def _is_napari(header: Row) -> bool:
    return header.cells[:2] == ["index", "axis-0"]


def _names(table: Table, header: Row | None, column: int) -> list[str]:
    names = table.names(column)
    return [name.removesuffix(".0") for name in names] if header and _is_napari(header) else names


def _first_as_name(table: Table, axes: list[int]) -> int | None:
    first = table.column(0)
    named = mostly_names(first) or is_numbering(first)
    return 0 if 0 not in axes and named and len(set(first)) == len(first) else None


def _columns_by_position(table: Table) -> tuple[int | None, list[int]]:
    table.check_width(table.width)
    first = table.column(0)
    may_name = all(cell.isdigit() or is_name(cell) for cell in first)
    named = table.width in (3, 4) and mostly_names(first)
    if table.width == 4 and not named:
        if not may_name:
            return None, [0, 1, 2]  # a cloud with intensities
        named = True
        logger.warning("%s: the first column was read as the points' names.", table.path)
    if table.width == 3 and not named and may_name:
        named = is_numbering(first) or any(map(is_name, first))
        if named:
            logger.warning("%s: the first column was read as the points' names.", table.path)
        elif not all(cell.lstrip("-").isdigit() for cell in table.column(1) + table.column(2)):
            raise table.error(
                table.rows[0],
                "the first column may hold names or x; add the header name,x,y or x,y,z, or give "
                "--columns 2,3 or 1,2,3",
            )
    axes = list(range(named, table.width))
    if len(axes) not in (2, 3):
        raise choose.unsettled(table, None, f"points need 2 or 3 coordinates, not {len(axes)}")
    return 0 if named else None, axes

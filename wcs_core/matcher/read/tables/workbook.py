"""One sheet of an Excel workbook, as rows of text."""

import io
import re
import zipfile
from pathlib import Path

from wcs_core.matcher.read.file_limits import MAX_CELLS, check_unpacked, parsing
from wcs_core.matcher.read.tables.delimited import Row, trimmed
from wcs_core.matcher.read.tables.text import normalised
from wcs_core.support.errors import InputError

_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)([0-9]+)["']""")


def is_workbook(data: bytes) -> bool:
    """Recognise .xlsx by the names in its zip directory."""
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheet_rows(path: Path, data: bytes, sheet: str | None) -> list[Row]:
    """Return the filled rows of the sheet that was named, or of the only one with any."""
    from python_calamine import CalamineWorkbook

    with parsing(path, "a valid workbook"):
        _screen(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        filled = [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
        if not filled:
            return []
        if sheet not in filled and (sheet or len(filled) > 1):
            cause = f"has no filled sheet named {sheet!r}" if sheet else "has several sheets"
            raise InputError(
                f"{path} {cause}; choose one of {', '.join(filled)}, as in {path}:{filled[0]}."
            )
        values = book.get_sheet_by_name(sheet or filled[0]).to_python(skip_empty_area=False)
    rows = (Row(line, trimmed(map(_text, cells))) for line, cells in enumerate(values, start=1))
    return [row for row in rows if row.cells]


def _screen(path: Path, data: bytes) -> None:
    """The reader allocates the whole rectangle up to a sheet's last cell, filled or not."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            content = archive.read(member)
            if b"<!ENTITY" in content:
                raise InputError(f"{path} declares an XML entity; entities are not allowed.")
            height, letters = 0, set()
            for address in _ADDRESS.finditer(content if b"sheetData" in content else b""):
                letters.add(address[1])
                height = max(height, int(address[2]))
            if height * max(map(_column_number, letters), default=0) > MAX_CELLS:
                raise InputError(f"{path} spans more than the limit of {MAX_CELLS:,} cells.")


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[::-1][:8]))


def _text(value: object) -> str:
    """Excel keeps every number as a float, so the node 7 must not become 7.0."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else normalised(str(value))

"""Decode a text file, whichever program saved it."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

import numpy as np

from wcs_core.matcher.read.packing import read_bytes
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or a workbook other than .xlsx; unpack it, or save CSV",
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save the table as CSV or .xlsx",
    rb"\x1f\x8b": "compressed twice; unpack it first",
    rb"(?s).{257}ustar[ \0]+00|.{257}ustar  \0": "a tar archive; unpack it first",
    rb"%PDF-": "a PDF, not a text file",
    rb"\x80[\x02-\x05]": "a pickle, and pickles are not read; save an edge list or GraphML",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow table; save it with pandas' to_csv",
    rb"\x89HDF": "an HDF5 file; save the array with numpy.save",
    rb"SIMPLE  = ": "a FITS file; save the table as CSV with astropy's Table.write",
    rb"(RDX[23]\n)?X\n\0\0": "an R data file; save the table with write.csv",
}
_BLOCK = 2**18
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
# Other scripts come out of Windows-1252 as long runs of accents, or as accents glued to symbols.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[À-ÿ][¡-©¬-±µ-¸¼-¿]|[¡-©¬-¯¶-¸¼-¾][À-ÿ]|[\ufffdƒˆ‡‰]")


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """Read a file, compressed or not, as `decode_text` says."""
    return decode_text(Path(path), read_bytes(Path(path)), encoding)


def decode_text(path: Path, data: bytes, encoding: str | None) -> str:
    """Return a file's text in Unicode form NFC, with every line ending in a line feed.

    A byte-order mark decides the encoding, then `encoding`, then an XML declaration; otherwise
    the file is UTF-8, UTF-16 or, if it reads as a Western language, Windows-1252.
    """
    for signature, description in _NOT_TEXT.items():
        if re.match(signature, data):
            raise InputError(f"{path} is {description}.")
    text = _decode(path, data, encoding or _declared_encoding(path, data))
    if _is_binary(text):
        raise InputError(f"{path} is not a text file: it holds binary data.")
    return normalised(text.rstrip("\x1a"))


def normalised(text: str) -> str:
    """Spell accents and line ends in one way."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _is_binary(text: str) -> bool:
    """Look for the control characters 1 to 8 and 14 to 25, a block at a time for speed."""
    for start in range(0, len(text), _BLOCK):
        codes = np.frombuffer(text[start : start + _BLOCK].encode(errors="ignore"), np.uint8)
        if (codes - 1).min(initial=255) < 8 or (codes - 14).min(initial=255) < 12:
            return True
    return False


def _declared_encoding(path: Path, data: bytes) -> str | None:
    found = _DECLARED_ENCODING.match(data[:200])
    try:
        name = codecs.lookup(found[1].decode()).name if found else "utf"
    except LookupError as error:
        raise InputError(f"{path} declares an unknown encoding; give --encoding.") from error
    # Editors often change a file from one Unicode form to another and leave the declaration.
    return None if name.startswith("utf") else name


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError as error:
        raise InputError(f"The encoding {encoding!r} is unknown; try utf-8 or cp1252.") from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if known:
            raise InputError(f"{path}, line {line}: the text is not valid {known}.") from error
    return _decode_western(path, data, line)


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 by the zero byte that accompanies each ASCII character."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_western(path: Path, data: bytes, line: int) -> str:
    text = data.decode("cp1252", errors="replace")
    if _is_binary(text):
        return text
    partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
    if partly_utf8 or _NOT_WESTERN.search(text):
        raise InputError(
            f"{path}, line {line}: the encoding is mixed, or neither UTF-8 nor Windows-1252; "
            "save the file as UTF-8 (or name its encoding with --encoding in `wcs match`)."
        )
    logger.warning("%s is not UTF-8, so it was read as Windows-1252.", path)
    return text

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

# Allowed every code page, the library takes Genève for Genčve.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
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


def read_text(path: Path | str, encoding: str | None = None) -> str:
    """Read a file, compressed or not, as `decode_text` says."""
    return decode_text(Path(path), read_bytes(Path(path)), encoding)


def decode_text(path: Path, data: bytes, encoding: str | None) -> str:
    """Return a file's text in Unicode form NFC, with every line ending in a line feed.

    Unless `encoding` or an XML declaration says, the file is in a UTF or in Windows-1252.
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
    try:
        # Valid UTF-8 is not put to the library, which takes IL-1β for Windows-1252.
        text = data.decode(encoding or "utf-8")
        if encoding or "\0" not in text[:2]:
            return text
    except LookupError as error:
        raise InputError(f"The encoding {encoding!r} is unknown; try utf-8 or cp1252.") from error
    except UnicodeDecodeError as error:
        if encoding:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}, line {line}: the text is not valid {encoding}.") from error
    from charset_normalizer import from_bytes

    found = from_bytes(data, cp_isolation=_ENCODINGS).best()
    is_western = found is not None and found.encoding == "cp1252"
    # Where a part is UTF-8, one name would become two nodes.
    if found is None or (is_western and not data.decode(errors="ignore").isascii()):
        raise InputError(
            f"{path} holds binary data, or its encoding is mixed, or neither a UTF nor "
            "Windows-1252; save it as UTF-8 (or name its encoding with --encoding in `wcs match`)."
        )
    if is_western:
        logger.warning("%s is not UTF-8, so it was read as Windows-1252.", path)
    return str(found)

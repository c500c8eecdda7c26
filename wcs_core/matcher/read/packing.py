"""A file's bytes, unpacked if it is compressed, and the parts of its name."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wcs_core.matcher.read.file_limits import check_file, check_unpacked
from wcs_core.support.errors import InputError

_PACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_PIECE_BYTES = 2**22
_WITH_PART = re.compile(r"(.*\.(?:mat|npz|xlsx|xlsm)(?:\.gz|\.bz2|\.xz)?):([^/\\]+)", re.IGNORECASE)


def split_part(argument: str | Path) -> tuple[Path, str | None]:
    """Split `data.mat:A` into the file and the name of an array or sheet in it."""
    found = _WITH_PART.fullmatch(str(argument))
    if found and not Path(argument).exists():
        return Path(found[1]), found[2]
    return Path(argument), None


def content_suffix(path: Path) -> str:
    """The extension in lower case, looking through a compressor's: `.csv` for `a.CSV.gz`."""
    packed = path.suffix.lower() in _PACKED_SUFFIXES
    return (Path(path.stem) if packed else path).suffix.lower()


def read_bytes(path: Path) -> bytes:
    """Return what a file holds, within the limits on its size before and after unpacking."""
    check_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    for signature, unpack in _PACKERS.items():
        if re.match(signature, data):
            return _unpacked(path, unpack(io.BytesIO(data)))
    return data


def _unpacked(path: Path, stream: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    try:
        while piece := stream.read(_PIECE_BYTES):
            check_unpacked(path, content.tell() + len(piece))
            content.write(piece)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} is compressed, but damaged or cut short ({error}).") from error
    return content.getvalue()

"""Screen a MATLAB file before SciPy reads it.

The format does not record a compressed variable's full size, and SciPy's reader trusts the type
codes inside a variable: a damaged one crashes the interpreter.
"""

import io
import struct
import zlib
from pathlib import Path
from typing import IO

from wcs_core.matcher.read.file_limits import check_unpacked

_HEADER_BYTES = 128
_COMPRESSED = 15
_PIECE_BYTES = 8192
_DATA_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_SPARSE_CLASS = 5
_NUMERIC_CLASSES = range(5, 16)
_COMPLEX_FLAG = 0x800


def screen_matlab(path: Path, stream: IO[bytes]) -> None:
    """Raise if a version 5 to 7 file unpacks past the limit, or an array of numbers is damaged."""
    stream.seek(_HEADER_BYTES - 2)
    order = "<" if stream.read(2) == b"IM" else ">"
    starts, unpacked = [], 0
    while len(tag := stream.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        starts.append((kind, stream.tell(), length))
        end = stream.tell() + length
        inflater = zlib.decompressobj()
        while kind == _COMPRESSED and (
            piece := stream.read(min(end - stream.tell(), _PIECE_BYTES))
        ):
            unpacked += len(inflater.decompress(piece))
            check_unpacked(path, unpacked)
        stream.seek(end)
    size = stream.seek(0, io.SEEK_END)
    for kind, start, length in starts:
        stream.seek(start)
        content = stream.read(min(length, size))
        if kind == _COMPRESSED:
            _check_variable(memoryview(zlib.decompress(content))[8:], order)
        else:
            _check_variable(memoryview(content), order)


def _check_variable(content: memoryview, order: str) -> None:
    (flags,) = struct.unpack_from(f"{order}I", content, 8)
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return
    # After the flags come the shape, the name, a sparse array's two indices, and the values.
    parts = 3 + 2 * (flags & 0xFF == _SPARSE_CLASS) + bool(flags & _COMPLEX_FLAG)
    offset = 16
    for _ in range(parts):
        kind, length = struct.unpack_from(f"{order}II", content, offset)
        if kind >> 16:  # a small element keeps its length and its data inside the tag
            kind, length = kind & 0xFFFF, 0
        if kind not in _DATA_TYPES or offset + 8 + length > len(content):
            raise ValueError("an array in it is damaged")
        offset += 8 + length + -length % 8

"""Matrices from NumPy, MATLAB and Matrix Market files. Shapes are checked before data is read."""

import io
import math
import re
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.file_limits import MAX_CELLS, MAX_ROWS, check_unpacked, parsing
from wcs_core.matcher.read.formats.matlab import screen_matlab
from wcs_core.matcher.read.tables.table import Row, Table
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

_BANNERS = {
    ".npy": rb"\x93NUMPY",
    ".npz": rb"(?s)PK\x03\x04.{26}[^/\0]{1,200}\.npy",
    ".mat": rb"MATLAB \d\.\d MAT-file",
    ".mtx": rb"(?i)(\xef\xbb\xbf)?\s*%%? ?MatrixMarket",
}
_SUFFIXES = {suffix: suffix for suffix in _BANNERS} | {".mm": ".mtx"}

Shape = tuple[int, ...]

_MATLAB_NUMBERS = re.compile(r"double|single|u?int\d+|logical|sparse")
_COMMENTED_SIZE = re.compile(r".* coordinate .*\n(% *)\d+ \d+ \d+ *\n(?=\d+ \d+ *\n)")
_NOT_AN_ENTRY = re.compile(r"^[^%\n]*[^-+.0-9eE\sinfINFaA%].*", re.MULTILINE)


def array_format(source: Source) -> str | None:
    """The usual extension of the array format that a file is in, if it is in one."""
    shown = (suffix for suffix, banner in _BANNERS.items() if re.match(banner, source.data))
    suffix = _SUFFIXES.get(source.suffix)
    # Network Repository has plain edge lists under this extension.
    is_table = suffix == ".mtx" and re.match(rb"(?:%.*\n)*+\d+[ \t,]+\d", source.data)
    is_said = source.options.format and b"\0" not in source.data[:100]
    return next(shown, None if is_table or is_said else suffix)


def read_array(source: Source, *, infinite: float | None = None) -> Any:
    """Return a real two-dimensional array, dense or in sparse COO form. Nothing is unpickled."""
    path, stream, suffix = source.path, io.BytesIO(source.data), array_format(source)
    with parsing(path, f"a valid {suffix} file"):
        if suffix == ".mat":
            array = _read_matlab(path, stream, source.part)
        elif suffix == ".mtx":
            array = _read_matrix_market(path, source.text)
        elif source.data.startswith(b"PK"):
            array = _read_npz(path, stream, source.part)
        else:
            array = _read_npy(path, stream)
        if scipy.sparse.issparse(array):
            if hasattr(array, "check_format"):
                array.check_format(full_check=True)
                if (np.diff(array.indptr) < 0).any():  # unchecked when there are no entries
                    raise ValueError("its sparse index is damaged")
            array = array.tocoo()
            if array.dtype.kind == "b":  # True and True make True, and not a parallel edge
                array.sum_duplicates()
    if array.dtype.kind not in "biuf":
        raise InputError(f"{path} must hold real numbers, not {array.dtype}.")
    array = array.reshape(-1, 1) if array.ndim == 1 else array
    if scipy.sparse.issparse(array):
        array.data = array.data.astype(np.float64)
        invalid = np.flatnonzero(~np.isfinite(array.data) & (array.data != (infinite or 0)))
        for entry in invalid[:1]:
            raise _not_finite(path, array.row[entry], array.col[entry], array.data[entry])
    return array


def dense(path: Path, array: Any, *, infinite: float | None = None) -> FloatArray:
    """Return an array as finite floats, or as the one infinity in `infinite`."""
    _check_shape(path, array.shape)
    values = np.asarray(array.toarray() if scipy.sparse.issparse(array) else array, np.float64)
    invalid = ~np.isfinite(values) & (values != (infinite or 0))
    if invalid.any():
        row, column = np.argwhere(invalid)[0]
        raise _not_finite(path, row, column, values[row, column])
    return values


def array_table(path: Path, values: FloatArray) -> Table:
    """Present an array as a table whose lines are its rows, counted from 1."""
    cells = ([repr(value).removesuffix(".0") for value in row] for row in values.tolist())
    return Table(path, [Row(line, row) for line, row in enumerate(cells, start=1)])


def _not_finite(path: Path, row: int, column: int, value: float) -> InputError:
    return InputError(
        f"{path}: the entry in row {row}, column {column} (counting from 0) is {value}, but "
        "should be a finite number."
    )


def _check_shape(path: Path, shape: Shape, *, sparse: bool = False) -> None:
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"{path} holds an array of shape {shape}, not a matrix.")
    is_list = math.prod(shape) <= MAX_CELLS and max(shape) <= MAX_ROWS
    if sparse or not is_list or shape[1:] == shape[:1]:
        check_nodes(path, max(shape), sparse=sparse)


def _choose(path: Path, shapes: dict[str, Shape], variable: str | None) -> str:
    """Pick the array that was named, or the only matrix."""
    if variable in shapes:
        return variable
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    choices = matrices or list(shapes)
    if not choices:
        raise InputError(f"{path} holds no array of numbers.")
    if variable is None and len(choices) == 1:
        return choices[0]
    cause = "holds several arrays" if variable is None else f"has no array named {variable!r}"
    raise InputError(
        f"{path} {cause}; choose one of {', '.join(choices[:20])}, as in {path}:{choices[0]}."
    )


def _npy_header(stream: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    major, _ = np.lib.format.read_magic(stream)
    formats = np.lib.format
    read = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _check_npy(path: Path, shape: Shape, dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise InputError(
            f"{path} holds pickled Python objects, which are never loaded; save plain numbers."
        )
    check_unpacked(path, math.prod(shape) * dtype.itemsize)


def _read_npy(path: Path, stream: IO[bytes]) -> Any:
    shape, dtype = _npy_header(stream)
    if not dtype.hasobject:
        _check_shape(path, shape)
    _check_npy(path, shape, dtype)
    stream.seek(0)
    return np.load(stream, allow_pickle=False)


def _read_npz(path: Path, file: io.BytesIO, variable: str | None) -> Any:
    headers = {}
    with zipfile.ZipFile(file) as archive:
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            with archive.open(member) as stream:
                headers[member.removesuffix(".npy")] = _npy_header(stream)
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= set(headers):
            for header in headers.values():
                _check_npy(path, *header)
            _check_shape(path, tuple(arrays["shape"][:3].tolist()), sparse=True)
            return scipy.sparse.load_npz(io.BytesIO(file.getvalue()))
        name = _choose(path, {name: shape for name, (shape, _) in headers.items()}, variable)
        if not headers[name][1].hasobject:
            _check_shape(path, headers[name][0])
        _check_npy(path, *headers[name])
        return arrays[name]


def _read_matlab(path: Path, stream: io.BytesIO, variable: str | None) -> Any:
    major, _ = scipy.io.matlab.matfile_version(stream)
    if major == 2:
        raise InputError(f"{path} is a MATLAB 7.3 file; save it again with save(..., '-v7').")
    if major == 1:
        screen_matlab(path, stream)
    stream.seek(0)
    listed = [entry for entry in scipy.io.whosmat(stream) if _MATLAB_NUMBERS.fullmatch(entry[2])]
    name = _choose(path, {name: shape for name, shape, _ in listed}, variable)
    shape, kind = next(entry[1:] for entry in listed if entry[0] == name)
    # A logical array may be either; a dense one is bounded by the unpacked size.
    _check_shape(path, shape, sparse=kind in ("sparse", "logical"))
    stream.seek(0)
    return scipy.io.loadmat(stream, variable_names=[name])[name]


def _read_matrix_market(path: Path, text: str) -> Any:
    text = re.sub(r"(?i)\A\s*%%? ?MatrixMarket", "%%MatrixMarket", text, count=1) + "\n"
    if bare := _COMMENTED_SIZE.match(text):  # as in some of Network Repository's files
        text = text[: bare.start(1)] + text[bare.end(1) :]
    content = text.encode()
    rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(content))
    _check_shape(path, (rows, columns), sparse=layout == "coordinate")
    if entries > MAX_CELLS:
        raise InputError(f"{path} declares {entries:,} entries, over the limit of {MAX_CELLS:,}.")
    # SciPy's reader stops at the first character that it does not expect, so 1,5 would become 1.
    stray = _NOT_AN_ENTRY.search(text)
    if field == "integer":
        stray = stray or re.search(r"^[^%\n]*(?:\.[0-9]*[1-9]|[eE]).*", text, re.MULTILINE)
    if stray:
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"{path}, line {line}: {stray[0][:40]!r} is not a plain {field} entry.")
    return scipy.io.mmread(io.BytesIO(content))

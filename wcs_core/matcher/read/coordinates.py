"""Check a caller's points."""

import numpy as np
from numpy.typing import ArrayLike

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError


def checked_points(points: ArrayLike | None, argument: str) -> FloatArray:
    """Return a private copy of finite points in the plane or in space."""
    try:
        array = np.asarray(points)
        if array.dtype.kind == "c":
            raise TypeError("it holds complex ones")
        _check_count(array, argument)
        array = array.astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must be rows of real numbers: {error}.") from error
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(f"{argument} must have shape (n, 2) or (n, 3), not {array.shape}.")
    if not (usable := (np.abs(array) < 1e50).all(axis=1)).all():
        raise InputError(
            f"{argument}[{usable.argmin()}] has a coordinate that is NaN, infinite or huge."
        )
    array[abs(array) < 1e-70] = 0  # the volumes between such points would underflow
    return array


def _check_count(array: np.ndarray, argument: str) -> None:
    try:
        check_nodes(argument, len(array))
    except InputError as error:
        if array.shape[1:] != (3,):
            raise
        raise InputError(f"{error} If it is a 3-D scan, register it with Open3D.") from error

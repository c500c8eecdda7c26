"""The names of the array types, for the whole package."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

FloatArray = NDArray[np.float64]
Float32Array = NDArray[np.float32]
Records = NDArray[Any]
IntArray = NDArray[np.int64]
ByteArray = NDArray[np.uint8]
BoolArray = NDArray[np.bool_]
Hashes = NDArray[np.uint64]
Matrix: TypeAlias = "FloatArray | csr_array"

"""Check the pairs that a user's code hands over."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

_METHOD = "the method"


def checked_pairs(found: Any, m: int, n: int, source: str = _METHOD) -> IntArray:
    """Return one-to-one pairs of rows of graphs with `m` and `n` nodes, or say what is wrong."""
    listed = getattr(found, "pairs", found)  # A Matching will do.
    try:
        listed = listed.items() if isinstance(listed, Mapping) else listed
        pairs = np.asarray(listed if isinstance(listed, np.ndarray) else list(listed))
    except (TypeError, ValueError):
        pairs = np.array(None)
    if pairs.shape == (0,):
        pairs = pairs.reshape(0, 2)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iuf" or (pairs != pairs.round()).any():
        other = f", or {m} by {n} scores" if source == _METHOD else ""
        raise InputError(
            f"{source} must return pairs of whole numbers (row of g, row of h){other}, "
            f"but it returned {reprlib.repr(found)}"
        )
    for nodes, graph, count in zip(pairs.T, "gh", (m, n), strict=True):
        if len(outside := nodes[(nodes < 0) | (nodes >= count)]):
            raise InputError(
                f"{source} returned node {outside[0]:g} of {graph}, "
                f"which has the nodes 0 to {count - 1}"
            )
        if (uses := np.bincount(nodes.astype(np.int64), minlength=1)).max() > 1:
            raise InputError(f"{source} matched node {uses.argmax()} of {graph} more than once")
    return pairs.astype(np.int64)

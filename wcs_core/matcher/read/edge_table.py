"""A graph's edges as they were given, where one matrix of weights cannot hold them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from wcs_core.support.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """A row for each edge. Parallel edges have a row each, and an undirected edge has only one.

    Attributes:
        tails: The row number of the node at which each edge starts.
        heads: That of the node at which it ends.
        labels: Further columns, by name. A text array is a kind of edge, and a float array a
            further weight. Two graphs' columns correspond by their order.
    """

    tails: IntArray
    heads: IntArray
    weights: FloatArray
    is_directed: bool
    labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)

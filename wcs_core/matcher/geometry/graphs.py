"""The graphs and label cost behind F for points, of which only the parts in use are built."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from wcs_core.support.arrays import FloatArray, IntArray

BLOCK_ROWS = 128


@dataclass(frozen=True, eq=False)
class Lengths:
    """The complete graph whose edges weigh their lengths, in multiples of `unit`."""

    points: FloatArray
    unit: float = 1.0


@dataclass(frozen=True, eq=False)
class PointGraphs:
    """What a model makes of two sets of points.

    Attributes:
        cost: None, or anything that gives label costs when indexed by rows and columns.
        options: For `search`.
        scale: The factor by which H's lengths were divided, if there is one.
    """

    g: FloatArray | Lengths
    h: FloatArray | Lengths
    cost: Any
    alpha: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    scale: float | None = None

    def among(self, rows: IntArray, columns: IntArray) -> tuple[FloatArray, FloatArray, Any]:
        """The two weight matrices and the cost of some of the points."""
        cost = None if self.cost is None else np.array([self.cost[row, columns] for row in rows])
        return _weights(self.g, rows, rows), _weights(self.h, columns, columns), cost

    def edge_terms(self, pairs: IntArray) -> tuple[FloatArray, FloatArray]:
        """Each pair's squared differences with the pairs before it, and with all the others."""
        before, after = np.zeros(len(pairs)), np.zeros(len(pairs))
        for start in range(0, len(pairs), BLOCK_ROWS):
            end = start + BLOCK_ROWS
            squares = self._squares(pairs[start:end], pairs[:end])
            if isinstance(self.g, Lengths):
                squares *= 2
            else:
                squares += self._squares(pairs[:end], pairs[start:end]).T
            squares[:, start:] = np.tril(squares[:, start:], -1)
            before[start:end] = squares.sum(axis=1)
            after[:end] += squares.sum(axis=0)
        return before, before + after

    def label_terms(self, pairs: IntArray) -> FloatArray:
        return np.zeros(len(pairs)) if self.cost is None else self.cost[pairs[:, 0], pairs[:, 1]]

    def _squares(self, these: IntArray, those: IntArray) -> FloatArray:
        differences = _weights(self.g, these[:, 0], those[:, 0])
        differences -= _weights(self.h, these[:, 1], those[:, 1])
        return np.square(differences, out=differences)


def _weights(graph: FloatArray | Lengths, rows: IntArray, columns: IntArray) -> FloatArray:
    if not isinstance(graph, Lengths):
        return graph[np.ix_(rows, columns)]
    lengths: FloatArray = cdist(graph.points[rows], graph.points[columns])
    lengths /= graph.unit
    return lengths

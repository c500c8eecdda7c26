"""One matching problem together with its ground truth."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wcs_core.support.arrays import BoolArray, FloatArray, IntArray
from wcs_core.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Instance:
    """The arguments of `match`, and what a solver must never see.

    Attributes:
        g: The M x M weighted adjacency matrix; sparse for a large network.
        h: The N x N weighted adjacency matrix.
        size: L, the number of pairs to find.
        cost: The M x N label cost, if the nodes have labels.
        alpha: The weight of the edge term.
        truth: The L true pairs, sorted by their node in `g`.
        points_g: The (x, y) position of each node of `g`; empty for a network.
        points_h: The same for `h`.
        pair: The name of the image pair; empty for other graphs.
        search_options: Options of the `search` method that the image model calls for.
        given: What a protocol hands a method, as arguments of `match`. No seed is in `truth`.
        ranked: Under a protocol, the nodes of `h` among which each true partner is ranked.
    """

    g: FloatArray | csr_array
    h: FloatArray | csr_array
    size: int
    cost: FloatArray | None
    alpha: float
    truth: IntArray
    points_g: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    points_h: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    pair: str = ""
    search_options: dict[str, Any] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)
    ranked: IntArray | None = None

    def is_scored(self, pairs: NDArray[np.integer]) -> BoolArray:
        """Which of `pairs` count. A protocol leaves out seeds, and nodes with no known partner."""
        return np.isin(pairs[:, 0], self.truth[:, 0]) | (self.ranked is None)

    def is_right(self, pairs: NDArray[np.integer]) -> BoolArray:
        """Which of `pairs` are true pairs."""
        partner = np.full(self.g.shape[0], -1)
        partner[self.truth[:, 0]] = self.truth[:, 1]
        return np.asarray(partner[pairs[:, 0]] == pairs[:, 1])

    def accuracy(self, pairs: NDArray[np.integer]) -> float:
        """The share of the true pairs that `pairs` contains."""
        return float(self.is_right(pairs).sum() / len(self.truth))


def check_sizes(m: int, n: int, size: int) -> None:
    """Refuse node counts that no instance can have."""
    if not 1 <= size <= min(m, n):
        raise InputError(f"L must be from 1 to min(M, N); got M = {m}, N = {n}, L = {size}.")

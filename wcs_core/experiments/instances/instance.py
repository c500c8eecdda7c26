"""One matching problem together with its ground truth."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wcs_core.support.arrays import BoolArray, FloatArray, IntArray, Matrix
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

# Larger networks stay sparse, which of the built-in methods only `search` can work with.
MAX_DENSE_NODES = 5000

# What a method may be given beside two matrices, by its argument of `match`.
SEEDS, NODE_LABELS, EDGE_KINDS, PRIOR = "fixed", "label", "edge_label", "similarity"
EVIDENCE = {
    SEEDS: "seeds",
    NODE_LABELS: "node labels",
    EDGE_KINDS: "kinds of edge",
    PRIOR: "a prior",
}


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

    @property
    def seeds(self) -> IntArray:
        """The pairs that a method is given."""
        return np.asarray(self.given.get(SEEDS, ()), np.int64).reshape(-1, 2)

    def typed_edges(self) -> "tuple[DataFrame, ...] | None":
        """Each graph's arcs, with their `source`, `target`, `kind`, `weight` and further numbers.

        An undirected edge is listed in both directions, as in the matrix.
        """
        if EDGE_KINDS not in self.given:
            return None
        import networkx as nx

        columns = ["source", "target", "kind", "weight", *self.given[EDGE_KINDS][1:]]
        tables = (nx.to_pandas_edgelist(self.given[side].to_directed()) for side in "gh")
        return tuple(
            table.reindex(columns=columns, fill_value=1.0).astype({"kind": int}) for table in tables
        )

    def is_scored(self, pairs: NDArray[np.integer]) -> BoolArray:
        """Which of `pairs` count. No seed does, nor a protocol's node with no known partner."""
        if self.ranked is None:
            return ~np.isin(pairs[:, 0], self.seeds[:, 0])
        return np.isin(pairs[:, 0], self.truth[:, 0])

    def is_right(self, pairs: NDArray[np.integer]) -> BoolArray:
        """Which of `pairs` are true pairs."""
        partner = np.full(self.g.shape[0], -1)
        partner[self.truth[:, 0]] = self.truth[:, 1]
        return np.asarray(partner[pairs[:, 0]] == pairs[:, 1])

    def accuracy(self, pairs: NDArray[np.integer]) -> float:
        """The share of the true pairs that `pairs` contains; NaN if there are none."""
        return float(self.is_right(pairs).sum() / len(self.truth)) if len(self.truth) else np.nan


def dense_if_small(g: Matrix, h: Matrix) -> tuple[Matrix, Matrix]:
    """New copies of two graphs, which stay sparse only if either is large."""
    if max(g.shape[0], h.shape[0]) > MAX_DENSE_NODES:
        return g.copy(), h.copy()
    g, h = (one.copy() if isinstance(one, np.ndarray) else one.toarray() for one in (g, h))
    return g, h


def check_sizes(m: int, n: int, size: int) -> None:
    """Refuse node counts that no instance can have."""
    if not 1 <= size <= min(m, n):
        raise InputError(f"L must be from 1 to min(M, N); got M = {m}, N = {n}, L = {size}.")

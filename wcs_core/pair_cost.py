"""The label cost of each pair of nodes, held by class so that large graphs need no M×N array."""

from dataclasses import dataclass

import numpy as np

from wcs_core.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class PairCost:
    """The cost of the pair (i, u) is ``table[classes_g[i], classes_h[u]]``; ``inf`` forbids it."""

    classes_g: IntArray
    classes_h: IntArray
    table: FloatArray

    @classmethod
    def of_matrix(cls, cost: FloatArray) -> "PairCost":
        """Each node is a class of its own."""
        return cls(np.arange(cost.shape[0]), np.arange(cost.shape[1]), cost)

    @classmethod
    def zero(cls, rows: int, columns: int) -> "PairCost":
        """No labels: one class, at no cost."""
        return cls(np.zeros(rows, np.int64), np.zeros(columns, np.int64), np.zeros((1, 1)))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.classes_g), len(self.classes_h)

    @property
    def forbids(self) -> bool:
        return bool(np.isinf(self.table).any())

    def allowed(self) -> BoolArray:
        """For each pair, whether it may be used."""
        return np.isfinite(self.table)[np.ix_(self.classes_g, self.classes_h)]

    def __getitem__(self, pairs: tuple[IntArray | int, IntArray | int]) -> FloatArray:
        return self.table[self.classes_g[pairs[0]], self.classes_h[pairs[1]]]

    def is_lower_bound(self, objective: float, alpha: float, size: int, fixed: IntArray) -> bool:
        """Whether an F is that of perfect edges and the cheapest labels, which nothing can beat.

        The cheapest labels are the fixed pairs', and the lowest minima of the other rows, or of
        the other columns.
        """
        free_g, free_h = (
            np.delete(self.classes_g, fixed[:, 0]),
            np.delete(self.classes_h, fixed[:, 1]),
        )
        least = self[fixed[:, 0], fixed[:, 1]].sum()
        if (more := size - len(fixed)) and self.table.any():
            by_row = self.table[:, np.unique(free_h)].min(axis=1)[free_g]
            by_column = self.table[np.unique(free_g)].min(axis=0)[free_h]
            least += max(np.sort(minima)[:more].sum() for minima in (by_row, by_column))
        return bool(objective <= (1 - alpha) * (least + 1e-11 * abs(least)))

    def toarray(self) -> FloatArray:
        """A new M×N array."""
        return self.table[np.ix_(self.classes_g, self.classes_h)]

    def transposed(self) -> "PairCost":
        return PairCost(self.classes_h, self.classes_g, self.table.T.copy())

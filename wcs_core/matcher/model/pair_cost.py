"""The label cost of each pair of nodes, held by class so that large graphs need no M×N array."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wcs_core.matcher.model.measures import Distances, Measure
from wcs_core.matcher.model.numbering import row_numbers
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray
from wcs_core.support.errors import InputError

# Of a table that is made of a cost which did not come as one.
MOST_COSTS = 100_000_000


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
    def tabled(self) -> "PairCost":
        """The part of the cost that is held in a table. `measure` is the rest."""
        return self

    @property
    def measure(self) -> Measure | None:
        return None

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


class MeasuredCost(PairCost):
    """A cost that is worked out pair by pair. Its table is made only if something asks for it.

    `barred` may forbid pairs by class: its costs are 0 or inf.
    """

    def __init__(self, measure: Measure, barred: PairCost | None = None) -> None:
        self._measure, self._barred = measure, barred or PairCost.zero(*measure.shape)

    def __repr__(self) -> str:
        return f"MeasuredCost(shape={self.shape})"

    @property
    def tabled(self) -> PairCost:
        return self._barred

    @property
    def measure(self) -> Measure:
        return self._measure

    @property
    def shape(self) -> tuple[int, int]:
        return self.measure.shape

    @property
    def forbids(self) -> bool:
        return self.tabled.forbids or len(self.measure.forbidden) > 0

    @cached_property
    def classes_g(self) -> IntArray:
        return self._classes(0, self.tabled.classes_g)

    @cached_property
    def classes_h(self) -> IntArray:
        return self._classes(1, self.tabled.classes_h)

    @cached_property
    def table(self) -> FloatArray:
        rows, columns = (
            np.unique(x, return_index=True)[1] for x in (self.classes_g, self.classes_h)
        )
        _check_size(len(rows), len(columns))
        return self[rows[:, None], columns]

    def allowed(self) -> BoolArray:
        _check_size(*self.shape, bytes_each=1)
        allowed = self.tabled.allowed()
        allowed[tuple(self.measure.forbidden.T)] = False
        return allowed

    def __getitem__(self, pairs: tuple[IntArray | int, IntArray | int]) -> FloatArray:
        rows, columns = map(np.asarray, pairs)
        if rows.shape[1:] == (1,) and columns.shape[:-1] in ((), (1,)):
            costs = self.measure.between(rows.ravel(), columns.ravel())
        else:
            rows, columns = np.broadcast_arrays(rows, columns)
            costs = self.measure.at(rows.ravel(), columns.ravel()).reshape(rows.shape)
        return costs + self.tabled[pairs] if self.tabled.forbids else costs

    def is_lower_bound(self, objective: float, alpha: float, size: int, fixed: IntArray) -> bool:
        """The cheapest labels are the fixed pairs', and nothing for the others."""
        return bool(objective <= (1 - alpha) * self[fixed[:, 0], fixed[:, 1]].sum() * (1 + 1e-11))

    def toarray(self) -> FloatArray:
        _check_size(*self.shape)
        return self[np.arange(self.shape[0])[:, None], np.arange(self.shape[1])]

    def transposed(self) -> "MeasuredCost":
        return MeasuredCost(self.measure.transposed(), self.tabled.transposed())

    def _classes(self, side: int, barred: IntArray) -> IntArray:
        if isinstance(self.measure, Distances):
            return row_numbers(self.measure.colours[side], barred)
        return np.arange(len(barred))


def _check_size(rows: int, columns: int, bytes_each: int = 8) -> None:
    if rows * columns > (limit := 8 * MOST_COSTS // bytes_each):
        raise InputError(
            f"This call needs a table of the labels or similarities, and {rows:,} by {columns:,} "
            f"pairs are over its limit of {limit:,}."
        )

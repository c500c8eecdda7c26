"""The edges between matched nodes, as each of the two graphs has them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    import pandas


class ComparedEdges(NamedTuple):
    """A row for each edge that either graph has, in the order of the pairs.

    Attributes:
        ends: The rows of the pairs at which the edge starts and ends.
        values: For G and for H, its weight and its further numbers; 0 where it is absent.
        numbers: For G and for H, the names of the further numbers.
        kinds: For G and for H, its kind, if edges have kinds.
    """

    ends: IntArray
    values: FloatArray
    numbers: tuple[Sequence[str], Sequence[str]] = ((), ())
    kinds: NDArray[np.str_] | None = None

    @property
    def is_in(self) -> BoolArray:
        """For G and for H, whether it has each edge."""
        return self.values[:, :, 0] != 0

    def columns(self, pairs: Sequence[Sequence[Hashable]]) -> Mapping[str, NDArray[Any]]:
        """The user's table, with these names for the pairs. What is absent is NaN or None."""
        is_in, table = self.is_in, {}
        for side, graph in enumerate("gh"):
            names = np.fromiter((pair[side] for pair in pairs), object, len(pairs))
            table[f"{graph}_source"], table[f"{graph}_target"] = names[self.ends.T]
        values = np.where(is_in[:, :, None], self.values, np.nan)
        table["g_weight"], table["h_weight"] = values[:, :, 0]
        table["found_in"] = np.array(["", "g", "h", "both"], object)[is_in[0] + 2 * is_in[1]]
        if self.kinds is not None:
            table["g_kind"], table["h_kind"] = np.where(is_in, self.kinds, np.array(None))
        for column, both in enumerate(zip(*self.numbers, strict=True), start=1):
            table[f"g_label_{both[0]}"], table[f"h_label_{both[1]}"] = values[:, :, column]
        return table

    def to_frame(self, pairs: Sequence[Sequence[Hashable]]) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.columns(pairs)).infer_objects()

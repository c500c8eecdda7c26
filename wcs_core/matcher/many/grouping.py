"""The result of `match_many`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wcs_core.matcher.answer.result import restated
from wcs_core.matcher.many.collection import Collection
from wcs_core.matcher.model.problem import SURE, Matching
from wcs_core.matcher.solvers.base import Solution, is_whole
from wcs_core.support.arrays import FloatArray, IntArray
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas

SYNCHRONISED = "synchronised"


@dataclass(frozen=True, eq=False, repr=False)
class Grouping:
    """Groups of corresponding nodes. Each has two or more, and at most one of each item.

    Attributes:
        groups: A row a group and a column an item, with row numbers or −1. The fixed groups come
            first, and then the fullest. Read-only.
        confidence: Of the same shape, the chance that each member corresponds to the rest of its
            group; 0 where there is none. Read-only.
        advice: What to know or try: which items were left alone, or that a symmetry is unsettled.
        is_ambiguous: Whether a rival answer fits about as well.
    """

    groups: IntArray
    confidence: FloatArray
    advice: str | None
    is_ambiguous: bool = False
    _collection: Collection = field(kw_only=True)

    @property
    def keys(self) -> tuple[Hashable, ...]:
        """The columns: the keys of a dict of items, or else their numbers."""
        return tuple(item.key for item in self._collection.items)

    @property
    def names(self) -> tuple[Sequence[Hashable], ...]:
        """For each item, its nodes' names by row."""
        return tuple(nodes.names for nodes in self._collection.nodes)

    @property
    def points(self) -> tuple[FloatArray | None, ...]:
        """For each item, its nodes' coordinates by row, if it has any."""
        return tuple(nodes.points for nodes in self._collection.nodes)

    @property
    def named_groups(self) -> tuple[tuple[Hashable | None, ...], ...]:
        """`groups` under the nodes' names, with None for −1."""
        names = self.names
        return tuple(
            tuple(None if row < 0 else own[row] for own, row in zip(names, group, strict=True))
            for group in self.groups.tolist()
        )

    def to_frame(self) -> "pandas.DataFrame":
        """`named_groups`, with a column for each of `keys`."""
        import pandas

        return pandas.DataFrame(list(self.named_groups), columns=list(self.keys), dtype=object)

    def matching(self, g: Hashable, h: Hashable) -> Matching:
        """The pairs that the groups give two items, with their F. Items go by key or by number.

        A pair's confidence is that of its less sure member.
        """
        couple = self._column(g), self._column(h)
        if couple[0] == couple[1]:
            raise InputError(f"A matching needs two different items, not {g!r} twice.")
        is_paired = (self.groups[:, couple] >= 0).all(axis=1)
        pairs, chances = self.groups[is_paired][:, couple], self.confidence[is_paired][:, couple]
        scored = self._collection.scored(couple, pairs)
        return restated(
            scored,
            (self.names[couple[0]], self.names[couple[1]]),
            Solution(pairs, 0, SYNCHRONISED, chances.min(axis=1)),
            (scored.edge_term, scored.label_term),
            method=self._collection.settings.get("method", "search"),
            advice=self.advice,
            is_ambiguous=self.is_ambiguous,
            contradicted=(),
        )

    def _column(self, item: Hashable) -> int:
        keys = self.keys
        if item in keys:
            return keys.index(item)
        if is_whole(item) and item in range(len(keys)):
            return range(len(keys)).index(item)  # type: ignore[arg-type]
        raise InputError(f"{item!r} is neither the key nor the number of one of {len(keys)} items.")

    def __repr__(self) -> str:
        count, items = self.groups.shape
        members, sure = (self.groups >= 0).sum(), (self.confidence >= SURE).sum()
        return (
            f"<Grouping of {items:,} items: {count:,} group{'s' * (count != 1)}, "
            f"{members:,} members, {sure:,} sure{', with advice' * bool(self.advice)}>"
        )

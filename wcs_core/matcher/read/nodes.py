"""A graph or a point list as it was given, before anything in it is chosen or left out."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import NDArray

from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.edge_table import EdgeTable
from wcs_core.support.arrays import BoolArray, FloatArray, Matrix


class Choices(NamedTuple):
    """What the user said to use. None leaves it open, and the weight "" is none."""

    weight: str | None = None
    label: Sequence[str] | None = None
    edge_label: Sequence[str] | None = None
    duplicates: str | None = None


@dataclass(frozen=True, eq=False)
class EdgeRows:
    """The edges as they are listed.

    Attributes:
        ends: Two row numbers of nodes for each edge.
        directed: None if the source does not say.
        usual: Columns that are weights by their name or place, the best first.
        measures: Other columns of numbers that may be meant as the weights.
        kinds: The column that plainly holds kinds of edge.
        is_listing: It is a file or a table, which may list an undirected edge in both directions.
        must_choose: Several `measures` are refused, as in a file's table, and not left out.
        header_directs: The names of the ends, where they imply a direction.
    """

    ends: NDArray[Any]
    directed: bool | None
    columns: Sequence[Column] = ()
    usual: Sequence[Column] = ()
    measures: Sequence[Column] = ()
    kinds: Column | None = None
    is_listing: bool = False
    must_choose: bool = False
    header_directs: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Nodes:
    """A graph or a point list.

    Attributes:
        kind: How it was read, in a few words.
        names: The nodes' names, or row numbers from 0 where they have none.
        weights: The adjacency matrix. A graph that lists its `edges` has one once they are weighed.
        points: Coordinates. A graph's are only used for drawing.
        longitude_column: If the points are directions on a sphere, which coordinate goes round.
        source: The file or the argument, for messages.
        columns: The nodes' attributes.
        table: Once the edges are weighed, those that `weights` cannot tell apart.
        sides: If there are two kinds of node, which are of the second.
        ordered: False if the order of `names` is an accident of the file, as in an edge list.
        is_shown: The caller got it from `read_graph`, and so can follow the order of `names`.
        ids: The file's ids or the library's indices, where an attribute names the nodes instead.
        takes: Which of the flags `columns` and `names` apply to a file of this kind.
        left_out: What the source holds beyond all this, in a few words each.
    """

    kind: str
    names: Sequence[Hashable]
    weights: "Matrix | None" = None
    points: FloatArray | None = None
    source: str = ""
    columns: Sequence[Column] = ()
    edges: EdgeRows | None = None
    table: EdgeTable | None = None
    sides: BoolArray | None = None
    ordered: bool = True
    is_shown: bool = False
    ids: Sequence[str] | None = None
    takes: Sequence[str] = ()
    left_out: Sequence[str] = ()
    choices: Choices = field(default_factory=Choices)
    is_file: bool = False
    longitude_column: int | None = None

    @property
    def is_graph(self) -> bool:
        return self.weights is not None or self.edges is not None

    @property
    def matrix(self) -> Matrix:
        """The weights of a graph that has been weighed."""
        assert self.weights is not None
        return self.weights

    @property
    def has_known_order(self) -> bool:
        """Whether a Python caller's values without names can be laid on the nodes."""
        return self.ordered or self.is_shown

    def __repr__(self) -> str:
        parts = [self.kind, f"{len(self.names):,} {'nodes' if self.is_graph else 'points'}"]
        parts += [f"{len(self.edges.ends):,} rows of edges"] if self.edges else []
        return f"<{self.source}: {', '.join(parts)}>"

    def rows_by_name(self) -> dict[str, int]:
        """Map each name, as a file would spell it, to its row."""
        return self._rows

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {str(name): row for row, name in enumerate(self.names)}

    def node_at(self, row: int) -> str:
        return f"{self.source}: the node {self.names[row]!r}"

    def edge_at(self, row: int) -> str:
        tail, head = (self.names[end] for end in self.edges.ends[row]) if self.edges else "??"
        return f"{self.source}: the edge from {tail!r} to {head!r}"

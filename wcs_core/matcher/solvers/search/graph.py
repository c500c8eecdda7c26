"""The search's one adjacency structure: lists of arcs, which make a move cost O(degree)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.support.arrays import FloatArray, Hashes, IntArray, Matrix


class Graph(NamedTuple):
    """Each node has an arc (a half-edge) to every other node that it has an edge to or from.

    Attributes:
        starts: Node i's arcs are those from `starts[i]` up to `starts[i + 1]`.
        tails, heads: The node that each arc leaves, and the one that it enters, in rising order.
        weights: A row an arc: the weight out, and the weight in if the graphs are directed.
        loops: Each node's weight to itself.
    """

    starts: IntArray
    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    weights: FloatArray
    loops: FloatArray

    @property
    def nodes(self) -> int:
        return len(self.loops)

    @property
    def layers(self) -> int:
        return self.weights.shape[1]

    @property
    def degrees(self) -> IntArray:
        return np.diff(self.starts)

    @property
    def reverse_arcs(self) -> IntArray:
        """For each arc, the one that runs the other way."""
        return np.argsort(self.heads, kind="stable")


@inner_kernel
def degree(graph: Any, node: int) -> int:
    """For kernels, of anything that has a graph's `starts`."""
    return graph.starts[node + 1] - graph.starts[node]


def arc_matrix(starts: IntArray, heads: NDArray[Any], values: NDArray[Any]) -> sparse.csr_array:
    """The matrix with a value for each arc, and no stored zero."""
    matrix = sparse.csr_array((values, heads, starts), shape=(len(starts) - 1,) * 2, copy=True)
    matrix.eliminate_zeros()
    return matrix


def arc_sums(starts: IntArray, values: NDArray[Any]) -> NDArray[Any]:
    """For each node, the sum of the values on its arcs. Sums of hashes wrap around."""
    return np.diff(np.concatenate([np.zeros(1, values.dtype), np.cumsum(values)])[starts])


def refined_colours(
    starts: IntArray, heads: NDArray[Any], colours: Hashes, kinds: Hashes | int = 0
) -> Hashes:
    """One round of colour refinement (Weisfeiler and Leman): hash in the neighbours' colours."""
    return hashed(colours + arc_sums(starts, hashed(colours[heads] + kinds)))


def graphs_of(a: Matrix, b: Matrix) -> tuple[Graph, Graph]:
    """Both graphs with the same layers: one if neither is directed, else two."""
    is_directed = any((matrix != matrix.T).sum() for matrix in (a, b))
    return _graph(a, is_directed), _graph(b, is_directed)


def _graph(matrix: Matrix, is_directed: bool) -> Graph:
    # A complex number carries the weights of both directions through one sum.
    both = matrix + 1j * matrix.T if is_directed else matrix
    if isinstance(both, np.ndarray):
        tails, heads = np.nonzero(both)
        values = both[tails, heads]
    else:
        arcs = sparse.csr_array(both).sorted_indices().tocoo()
        tails, heads, values = arcs.row, arcs.col, arcs.data
    between = tails != heads
    tails, heads = (ends[between].astype(np.int32) for ends in (tails, heads))
    values = values[between]
    weights = np.column_stack([values.real, values.imag] if is_directed else [values])
    starts = np.searchsorted(tails, np.arange(matrix.shape[0] + 1))
    return Graph(starts, tails, heads, weights, matrix.diagonal())

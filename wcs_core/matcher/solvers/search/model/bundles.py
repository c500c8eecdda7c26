"""What two bundles earn together. A bundle is all the edges between two nodes, or a node's loops.

A graph's bundles are numbered by *slot*: first each node's loops, then the arcs of its skeleton.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wcs_core.matcher.model.layers import Edges, Layers
from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.matcher.solvers.search.model.losses import soft_square
from wcs_core.support.arrays import BoolArray, ByteArray, Float32Array, FloatArray, IntArray

# A bundle's members, its slot as seen from the other end, and what it earns with any other. Bundles
# of one `form` have equal members.
SPAN = np.dtype([("first", "i4"), ("last", "i4"), ("back", "i4"), ("form", "i4"), ("alone", "f4")])
# A kind includes a direction. A loss uses `value` and `bonus`, and the likelihood `floor`.
MEMBER = np.dtype([("kind", "i4"), ("value", "f4"), ("bonus", "f4"), ("floor", "f4")])
CELL = np.dtype([("kind", "i4"), ("excess", "f4")])
UNITS_PER_NAT, SCATTER = 2**16, 2_654_435_761


class Bundles(NamedTuple):
    spans: NDArray[Any]
    members: NDArray[Any]
    codes: ByteArray  # of each member's numbers


class LayerScores(NamedTuple):
    """Under a loss, members of one kind are compared. Under the likelihood, any two have a ratio:

        (both floors + the excess of their kinds) × the copulas of their numbers

    Attributes:
        starts, cells: For each kind of G, the kinds of H that have an excess, in rising order.
        memo: Log ratios by the two forms. It is longer than H's spans, and a power of two long.
            An entry has G's form and its value in one number, so that threads can share it.
        power: What the logarithm of the ratios is multiplied by.
    """

    g: Bundles
    h: Bundles
    starts: IntArray
    cells: NDArray[Any]
    copulas: Float32Array
    memo: IntArray
    power: float
    is_loss: bool = False
    softness: float = 0.0


def loss_in_layers(g: Bundles, h: Bundles, softness: float) -> LayerScores:
    """Each bundle's members must be in the order of their kinds."""
    nothing = np.zeros(0, np.int64), np.zeros(0, CELL), np.zeros((0, 0, 0), np.float32)
    return LayerScores(g, h, *nothing, np.zeros(0, np.int64), 1.0, True, float(softness))


def skeletons(layers: Layers) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Undirected graphs of the bundles' summed weights. Directions are left to the kinds."""
    a, b = (edges.weights() for edges in (layers.g, layers.h))
    return (_undirected(a), _undirected(b)) if layers.is_directed else (a, b)


def _undirected(matrix: sparse.csr_array) -> sparse.csr_array:
    sums, magnitudes = matrix + matrix.T, abs(matrix) + abs(matrix.T)
    return sparse.csr_array(sums + (magnitudes - magnitudes * (sums != 0)))


def by_bundle(edges: Edges, graph: Graph, both_ways: bool) -> tuple[IntArray, IntArray, BoolArray]:
    """The slot and the row of each edge that the graph has an arc for, and whether it is inward."""
    count = len(edges.tails)
    ends = np.append(edges.tails, edges.heads), np.append(edges.heads, edges.tails)
    tails, heads = (end[: count * (1 + both_ways)] for end in ends)
    arcs = np.append(graph.tails.astype(np.int64) * graph.nodes + graph.heads, graph.nodes**2)
    places = np.searchsorted(arcs, keys := tails * graph.nodes + heads)
    slots = np.where(tails == heads, tails, graph.nodes + places)
    found = np.flatnonzero((tails == heads) | (arcs[places] == keys))
    found = found[np.argsort(slots[found], kind="stable")]
    return slots[found], found % max(count, 1), found >= count


def sums_by(groups: IntArray, values: FloatArray, count: int = 0) -> FloatArray:
    """`bincount`, which gives integers if there are no values."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def spans_of(slots: IntArray, graph: Graph) -> NDArray[Any]:
    """For members in the order of their slots."""
    spans = np.zeros(graph.nodes + len(graph.heads), SPAN)
    bounds = np.searchsorted(slots, np.arange(len(spans) + 1))
    spans["first"], spans["last"] = bounds[:-1], bounds[1:]
    spans["back"][graph.nodes :] = graph.nodes + np.argsort(graph.heads, kind="stable")
    return spans


# Numba's rewrites drop the branch that the type of `layers` rules out.
@inner_kernel(forceinline=True, no_rewrites=False)
def in_layers(layers: LayerScores | None, e: int, f: int, reverse: bool) -> float:
    """What G's slot e earns when laid on H's slot f, or on f seen from its other end."""
    if layers is None:
        return 0.0
    return _earned(layers, e, f, reverse)


@inner_kernel(forceinline=True)
def _earned(layers: LayerScores, e: int, f: int, reverse: bool) -> float:
    x, y = layers.g.spans[layers.g.spans[e].back if reverse else e], layers.h.spans[f]
    if layers.is_loss:
        return x.alone + y.alone + _loss_saved(layers, x, y)
    if x.first == x.last or y.first == y.last:
        return 0.0
    check = 1 + np.int64(x.form)
    place = (check * SCATTER + y.form) & (len(layers.memo) - 1)
    entry = layers.memo[place]
    if entry >> 32 != check:
        entry = (check << 32) + 2**31 + np.int64(UNITS_PER_NAT * _log_ratio(layers, x, y))
        layers.memo[place] = entry
    return layers.power * ((entry & (2**32 - 1)) - 2**31) / UNITS_PER_NAT


@inner_kernel(forceinline=True)
def _loss_saved(layers: LayerScores, x: Any, y: Any) -> float:
    total, s, t = 0.0, np.int64(x.first), np.int64(y.first)
    while s < x.last and t < y.last:
        mine, other = layers.g.members[s], layers.h.members[t]
        if mine.kind == other.kind:
            total += mine.bonus + other.bonus
            total -= soft_square(mine.value - other.value, layers.softness)
        s += mine.kind <= other.kind
        t += other.kind <= mine.kind
    return total


@inner_kernel(forceinline=True)
def _log_ratio(layers: LayerScores, x: Any, y: Any) -> float:
    """Each member of one bundle stems from any one of the other's, both ways round (7a)."""
    if x.last - x.first == 1 and y.last - y.first == 1:
        return np.log(_ratio(layers, x.first, y.first))
    total = 0.0
    for side in range(2):
        mine, others = (y, x) if side else (x, y)
        product = 1.0
        for s in range(mine.first, mine.last):
            ratios = 0.0
            for t in range(others.first, others.last):
                ratios += _ratio(layers, t if side else s, s if side else t)
            product *= ratios / (others.last - others.first)
            if not 1e-100 < product < 1e100:
                total, product = total + np.log(product), 1.0
        total += np.log(product)
    return total / 2


@inner_kernel(forceinline=True)
def _ratio(layers: LayerScores, s: int, t: int) -> float:
    mine, other = layers.g.members[s], layers.h.members[t]
    ratio = np.float64(mine.floor * other.floor)
    low, count = layers.starts[mine.kind], layers.starts[mine.kind + 1] - layers.starts[mine.kind]
    while count > 1:
        half = count >> 1
        low += half * (layers.cells[low + half].kind <= other.kind)
        count -= half
    if count and layers.cells[low].kind == other.kind:
        ratio += layers.cells[low].excess
    for column in range(len(layers.copulas)):
        ratio *= layers.copulas[column, layers.g.codes[s, column], layers.h.codes[t, column]]
    return ratio

"""A matching's score as a sum over its pairs and its edges, and the kernels that evaluate it.

    score(X) = Σ_pairs own(i, u) + by_size[L]
             + Σ_{edges of G or of H between matched nodes} alone(e)
             + Σ_{edges that X lays on each other} together(e, f)

Absent edges enter only through `by_size`, so a pair's part in the score costs O(degree).
The log-likelihood has this form (equation 1 of docs/likelihood.md), and so has −F.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.matcher.solvers.search.model.bundles import LayerScores, in_layers
from wcs_core.matcher.solvers.search.model.losses import soft_square
from wcs_core.matcher.solvers.search.partners import FREE, owners
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

# Records, since Numba compiles in a time that grows with the number of arrays that it is handed.
# An edge's code is 0 where there is none.
EDGE = np.dtype([("bonus", "f4"), ("factor", "f4"), ("value", "f4"), ("code", "u1")], align=True)
NODE = np.dtype([("label", "i4"), ("loop_value", "f4"), ("loop_code", "u1")], align=True)


def records(form: np.dtype[np.void], shape: int | tuple[int, ...], **fields: Any) -> NDArray[Any]:
    """An array of records such as `EDGE`, with 0 in the fields that are not given."""
    array = np.zeros(shape, form)
    for name, values in fields.items():
        array[name] = values
    return array


class Side(NamedTuple):
    """One graph's part in the score: by arc as in its `Graph`, by arc and layer, and by node.

    together(e, f) = (edges[codes] + both bonuses) × both factors − loss(difference of values)
    """

    starts: IntArray
    heads: NDArray[np.int32]
    alone: Float32Array
    edges: NDArray[Any]
    nodes: NDArray[Any]


class Computed(NamedTuple):
    """A further term for each pair, too large for a table. Python adds it, and no kernel sees it.

    Attributes:
        earned: What the pairs of some rows and columns earn, broadcast together.
        nearest: For each node of G, the few nodes of H with which it earns most.
    """

    earned: Callable[[IntArray, IntArray], FloatArray]
    nearest: IntArray


class Scores(NamedTuple):
    """The terms of a score.

    Attributes:
        edges, loops: What two codes earn together.
        softness, loop_softness: That of the loss which is charged on the difference of two values.
        labels: What two classes earn together; -inf if they may not be paired.
        by_size: What L pairs earn, whichever they are; -inf if there may not be L.
        per_couple: The part of `by_size` that each two pairs earn, as if no edge joined them.
        fixed: The partner that each node of G must have, or `FREE`.
        banned: Rows of partners that the nodes of G may not have.
        layers: What edges earn by their kinds and further numbers. Kernels are compiled apart for
            None, so that plain graphs pay nothing for it.
    """

    g: Side
    h: Side
    edges: Float32Array
    loops: Float32Array
    softness: float
    loop_softness: float
    labels: Float32Array
    by_size: FloatArray
    per_couple: float
    fixed: IntArray
    banned: IntArray
    layers: LayerScores | None = None
    computed: Computed | None = None

    def for_kernels(self) -> "Scores":
        return self if self.computed is None else self._replace(computed=None)


@inner_kernel(forceinline=True)
def own(scores: Scores, i: int, u: int) -> float:
    """What the pair (i, u) earns from its labels and self-loops."""
    x, y = scores.g.nodes[i], scores.h.nodes[u]
    for ban in range(len(scores.banned)):
        if scores.banned[ban, i] == u:
            return -np.inf
    loops = scores.loops[x.loop_code, y.loop_code]
    loops -= soft_square(x.loop_value - y.loop_value, scores.loop_softness)
    loops += in_layers(scores.layers, i, u, np.bool_(False))
    return loops + scores.labels[x.label, y.label]


@inner_kernel(forceinline=True)
def together(scores: Scores, e: int, f: int, reverse: bool) -> float:
    """What G's arc e earns when laid on H's arc f, or on f seen from its other end."""
    g, h, total = scores.g.edges, scores.h.edges, 0.0
    layers = g.shape[1]
    for layer in range(layers):
        x, y = g[e, layer], h[f, layers - 1 - layer if reverse else layer]
        if x.code != 0 and y.code != 0:
            total += (scores.edges[x.code, y.code] + x.bonus + y.bonus) * x.factor * y.factor
            if x.value != y.value:
                total -= soft_square(x.value - y.value, scores.softness)
    further = in_layers(scores.layers, e + len(scores.g.nodes), f + len(scores.h.nodes), reverse)
    return total + further * g[e, 0].factor * h[f, 0].factor if further else total


@inner_kernel
def support(
    scores: Scores, i: int, u: int, partner: IntArray, owner: IntArray, arc_of: IntArray
) -> float:
    """What the pair (i, u) adds to the score of the others, `by_size` apart.

    `arc_of` is scratch, for each node of H. A stale entry points into another node's arcs.
    """
    g, h = scores.g, scores.h
    total = own(scores, i, u)
    first, last = h.starts[u], h.starts[u + 1]
    for f in range(first, last):
        arc_of[h.heads[f]] = f
        total += h.alone[f] * (owner[h.heads[f]] != FREE)
    for e in range(g.starts[i], g.starts[i + 1]):
        v = partner[g.heads[e]]
        if v != FREE:
            total += g.alone[e]
            if first <= arc_of[v] < last:
                total += together(scores, e, arc_of[v], np.bool_(False))
    return total


@lean_kernel
def _fill_supports(
    scores: Scores,
    rows: IntArray,
    partner: IntArray,
    so_far: IntArray,
    owner: IntArray,
    arc_of: IntArray,
    supports: FloatArray,
) -> None:
    for place in range(len(rows)):
        i = rows[place]
        supports[place] = support(scores, i, partner[i], so_far, owner, arc_of)
        so_far[i], owner[partner[i]] = partner[i], i


def supports_of(scores: Scores, partner: IntArray, rows: IntArray, given: IntArray) -> FloatArray:
    """What the pairs of these rows add to the matching `given`, as they join it in this order."""
    supports, owner = np.empty(len(rows)), owners(given, len(scores.h.nodes))
    arc_of = np.full_like(owner, FREE)
    _fill_supports(scores.for_kernels(), rows, partner, given.copy(), owner, arc_of, supports)
    return supports + scores.computed.earned(rows, partner[rows]) if scores.computed else supports


def split_supports(
    scores: Scores, partner: IntArray, rows: IntArray, given: IntArray
) -> FloatArray:
    """The same in no order: an edge between two of these pairs is split between them."""
    forward = supports_of(scores, partner, rows, given)
    return (forward + supports_of(scores, partner, rows[::-1].copy(), given)[::-1]) / 2


def score_of(scores: Scores, partner: IntArray) -> float:
    """The whole score of a matching."""
    rows = np.flatnonzero(partner != FREE)
    supports = supports_of(scores, partner, rows, np.full_like(partner, FREE))
    return float(supports.sum() + scores.by_size[len(rows)])


def only_size(by_size: FloatArray, size: int) -> FloatArray:
    """Rule out every other size."""
    return np.where(np.arange(len(by_size)) == size, by_size, -np.inf)


def overlaid_arcs(g: Side | Graph, h: Side | Graph, partner: IntArray) -> tuple[IntArray, IntArray]:
    """The arcs of G that the matching lays on arcs of H, and those arcs."""
    overlaid, arc_of = np.full(len(g.heads), FREE), np.full(len(h.starts), FREE)
    _overlay(g.starts, g.heads, h.starts, h.heads, partner, overlaid, arc_of)
    arcs = np.flatnonzero(overlaid != FREE)
    return arcs, overlaid[arcs]


@lean_kernel
def _overlay(
    starts_g: IntArray,
    heads_g: NDArray[np.int32],
    starts_h: IntArray,
    heads_h: NDArray[np.int32],
    partner: IntArray,
    overlaid: IntArray,
    arc_of: IntArray,
) -> None:
    for i in range(len(partner)):
        if partner[i] == FREE:
            continue
        first, last = starts_h[partner[i]], starts_h[partner[i] + 1]
        for f in range(first, last):
            arc_of[heads_h[f]] = f
        for e in range(starts_g[i], starts_g[i + 1]):
            v = partner[heads_g[e]]
            if v != FREE and first <= arc_of[v] < last:
                overlaid[e] = arc_of[v]


@lean_kernel
def fill_together(scores: Scores, arcs_g: IntArray, arcs_h: IntArray, earned: FloatArray) -> None:
    """`together` for lists of arcs."""
    for place in range(len(earned)):
        earned[place] = together(scores, arcs_g[place], arcs_h[place], np.bool_(False))

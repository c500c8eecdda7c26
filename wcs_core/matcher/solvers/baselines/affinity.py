"""The affinity matrix K of SM, GA, PGM and HGM, stored as a table over pairs of arcs.

With k(p, q) = exp(−(p − q)²/s),

    K[ia, jb] = α k(A_ij, B_ab)                             for i ≠ j and a ≠ b,
    K[ia, ia] = α k(A_ii, B_aa) + (1 − α) label affinity.

Only xᵀKx matters, so for directed graphs K stands for its symmetric part.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, kernel
from wcs_core.support.arrays import Float32Array, FloatArray
from wcs_core.support.errors import InputError

MAX_TABLE_BYTES = 2 * 2**30
MAX_CANDIDATES = 10**6
# The table is single precision, which halves the memory traffic that bounds a product. These
# floors keep its terms out of the subnormal range, where arithmetic is many times slower.
_LARGEST_EXPONENT = 40.0
_NEGLIGIBLE = 1e-18


class Arcs(NamedTuple):
    """A graph's edges, self-loops aside. An undirected edge is two arcs."""

    tails: NDArray[np.uint32]
    heads: NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Affinity:
    """K: its M×N `diagonal`, and α times `table[arc of G, arc of H]` off the diagonal.

    To score missing edges too, K gains a term U_ij V_ab for each (U, V) in `separable`.
    """

    arcs_g: Arcs
    arcs_h: Arcs
    table: Float32Array
    separable: tuple[tuple[FloatArray, FloatArray], ...]
    alpha: float
    diagonal: FloatArray
    directed: bool

    def edge_product(self, x: FloatArray) -> FloatArray:
        """Kx without K's diagonal, for an M×N matrix x with entries in [0, 1]."""
        single = np.where(x > _NEGLIGIBLE, x, 0.0).astype(np.float32)
        product = _gather_support(self.table, *self.arcs_g, *self.arcs_h, single)
        product += sum(u @ x @ v.T for u, v in self.separable)
        if self.directed:
            product += _gather_support(self.table, *self.arcs_g[::-1], *self.arcs_h[::-1], single)
            product += sum(u.T @ x @ v for u, v in self.separable)
            product *= 0.5
        return self.alpha * product

    def product(self, x: FloatArray) -> FloatArray:
        """Kx, for an M×N matrix x with entries in [0, 1]."""
        return self.edge_product(x) + self.diagonal * x

    def benefit(self, x: FloatArray) -> FloatArray:
        """The gradient of a matching's score, with the node terms linear."""
        return self.edge_product(x) + self.diagonal


def build_affinity(problem: Problem, options: AffinityOptions) -> Affinity:
    """Build K, or refuse before allocating it if it is too large."""
    _check_size(problem)
    a, b = in_kernel_widths(problem, options.width)
    arcs_g, arcs_h = _arcs(problem.a), _arcs(problem.b)
    table = gaussian(a[arcs_g][:, None], b[arcs_h])
    separable: tuple[tuple[FloatArray, FloatArray], ...] = ()
    if options.affinity == "all":
        # k(p, 0) + k(0, q) − 1 equals k(p, q) wherever p or q is 0, so the table needs to hold
        # only the difference between the two, and still only for pairs of arcs.
        others_g, others_h = 1 - np.eye(len(a)), 1 - np.eye(len(b))
        alone_g, alone_h = gaussian(a, np.zeros(1)), gaussian(np.zeros(1), b) - 1
        table -= alone_g[arcs_g][:, None]
        table -= alone_h[arcs_h]
        separable = ((alone_g * others_g, others_h), (others_g, alone_h * others_h))
    diagonal = node_affinity(problem, options)
    return Affinity(arcs_g, arcs_h, table, separable, problem.alpha, diagonal, is_directed(problem))


def node_affinity(problem: Problem, options: AffinityOptions) -> FloatArray:
    """K's diagonal as an M×N matrix: self-loops and labels, and 0 for a forbidden pair."""
    a, b = in_kernel_widths(problem, options.width)
    loops = gaussian(a.diagonal()[:, None], b.diagonal()).astype(np.float64)
    if options.affinity == "edges":
        loops *= np.outer(a.diagonal() != 0, b.diagonal() != 0)
    labels = np.zeros(problem.cost.shape)
    costs = problem.cost[problem.allowed]
    excess = costs - costs.min()
    if excess.any():
        excess /= excess.max()
        labels[problem.allowed] = np.exp(-excess / (options.label_width * excess.mean()))
    label_share = (1 - problem.alpha) * options.label_weight
    return (problem.alpha * loops + label_share * labels) * problem.allowed


def is_directed(problem: Problem) -> bool:
    return not all(np.array_equal(graph, graph.T) for graph in (problem.a, problem.b))


def in_kernel_widths(problem: Problem, width: float) -> tuple[FloatArray, FloatArray]:
    """Both graphs divided by √s, so that the unit of the weights does not matter."""
    a, b = problem.a, problem.b
    weights = np.abs(np.concatenate([a[a != 0], b[b != 0]]))
    if weights.size == 0:
        return a, b
    largest = weights.max()
    root_s = np.sqrt(np.mean((weights / largest) ** 2) * max(width, 1e-20))
    return a / largest / root_s, b / largest / root_s


def gaussian(first: FloatArray, second: FloatArray) -> Float32Array:
    """exp(−(first − second)²), broadcast, with no temporary of the result's size."""
    table = first.astype(np.float32) - second.astype(np.float32)
    np.square(table, out=table)
    np.minimum(table, _LARGEST_EXPONENT, out=table)
    np.negative(table, out=table)
    np.exp(table, out=table)
    return table


def _arcs(graph: FloatArray) -> Arcs:
    tails, heads = np.nonzero(graph)
    proper = tails != heads
    # Unsigned indices spare the kernel its test for negative ones.
    return Arcs(tails[proper].astype(np.uint32), heads[proper].astype(np.uint32))


def _check_size(problem: Problem) -> None:
    m, n = problem.cost.shape
    arcs_g, arcs_h = (int(np.count_nonzero(graph)) for graph in (problem.a, problem.b))
    needed = 4 * (arcs_g + 2 * m) * arcs_h  # The table, and a product's two work arrays.
    if needed > MAX_TABLE_BYTES:
        need = f"{needed / 2**30:,.1f} GiB of memory (the limit is {MAX_TABLE_BYTES >> 30} GiB)"
    elif m * n >= MAX_CANDIDATES:
        need = (
            f"{m * n:,} rows (the limit is {MAX_CANDIDATES - 1:,}), "
            f"or {4 * (m * n) ** 2 / 2**30:,.0f} GiB of memory in full"
        )
    else:
        return
    raise InputError(
        f"the affinity matrix for graphs of {m:,} and {n:,} nodes needs {need}; "
        "use method 'search', which builds none."
    )


@kernel(fastmath=REORDER_SUMS)
def _gather_support(
    table: Float32Array,
    tails_g: NDArray[np.uint32],
    heads_g: NDArray[np.uint32],
    tails_h: NDArray[np.uint32],
    heads_h: NDArray[np.uint32],
    x: Float32Array,
) -> FloatArray:
    """y[i, a] = sum over arcs i->j and a->b of table[i->j, a->b] * x[j, b].

    x is first spread over H's arcs, so that the inner loop runs along contiguous rows.
    """
    m, arc_count = len(x), len(tails_h)
    at_head = np.empty((m, arc_count), dtype=np.float32)
    for j in range(m):
        for f in range(arc_count):
            at_head[j, f] = x[j, heads_h[f]]
    at_tail = np.zeros((m, arc_count), dtype=np.float32)
    for e in range(len(tails_g)):
        total, weights, source = at_tail[tails_g[e]], table[e], at_head[heads_g[e]]
        for f in range(arc_count):
            total[f] += weights[f] * source[f]
    y = np.zeros(x.shape)
    for f in range(arc_count):
        for i in range(m):
            y[i, tails_h[f]] += at_tail[i, f]
    return y

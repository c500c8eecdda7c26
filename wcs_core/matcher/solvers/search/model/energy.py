"""The objective as a sum over pairs, and the table of each pair's marginal cost.

Write p = (i, u) for the pair of node i in G and node u in H. Then

    F(X) = Σ_{p in X} unary[p] + Σ_{p < q in X} interaction(p, q),

where `unary` holds the label cost and the self-loops. The table
T[p] = unary[p] + Σ_{q in X} interaction(p, q), over the q that share no node with p, prices any
small change to X in O(1), and follows the addition or removal of a pair in O(MN).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.solvers.compiled import lean_kernel
from wcs_core.matcher.solvers.search.model.losses import loss, softness_of
from wcs_core.matcher.solvers.search.options import Options
from wcs_core.matcher.solvers.search.partners import FREE, matched
from wcs_core.support.arrays import FloatArray, IntArray

# Energies that agree to this many parts are equal: the rest is rounding.
RELATIVE_TOLERANCE = 1e-11
# This many times s away, the robust loss is at its ceiling to the last digit.
FAR = 1e9


@dataclass(frozen=True)
class Energy:
    """F, or its robust variant, with α folded into the weights.

    Attributes:
        a, b: Each graph's out-edges and in-edges, without self-loops, as (layers, n, n) arrays.
            The in-edges are left out if both graphs are undirected.
        unary: Each pair's own cost; inf if it is forbidden or clashes with a fixed pair.
        softness: 1/s² of the robust loss, and 0 for the squared loss.
    """

    a: FloatArray
    b: FloatArray
    unary: FloatArray
    softness: float

    def value(self, partner: IntArray) -> float:
        """The energy of a matching, from the definition."""
        rows, columns = matched(partner)
        differences = self.a[:, rows[:, None], rows] - self.b[:, columns[:, None], columns]
        edges = loss(differences, self.softness).sum() / 2
        return float(edges + self.unary[rows, columns].sum())

    def lower_bound(self, size: int) -> float:
        """What no matching of `size` pairs can beat: perfect edges and the cheapest labels."""
        return float(np.sort(self.unary.min(axis=1))[:size].sum())


def unary_costs(pair: GraphPair, options: Options) -> FloatArray:
    """Each pair's own cost, as in `Energy`."""
    cost, (rows, columns) = pair.cost.toarray(), pair.fixed.T
    usable = np.isfinite(cost)
    usable[rows, :] = usable[:, columns] = False
    usable[rows, columns] = True
    softness = softness_of(pair, options)
    loops = sum(loss(a[:, None] - b, softness) for a, b in _loops_by_layer(pair))
    labels = options.label_weight * (1 - pair.alpha) * np.where(usable, cost, 0.0)
    return np.ascontiguousarray(np.where(usable, pair.alpha * loops + labels, np.inf))


def _loops_by_layer(pair: GraphPair) -> Iterator[tuple[FloatArray, FloatArray]]:
    if pair.layers is None:
        yield pair.a.diagonal(), pair.b.diagonal()
        return
    layers = pair.layers.settled()
    sides = list(zip((layers.g, layers.h), layers.numbers, strict=True))
    for number in np.union1d(*(numbers[x.tails == x.heads] for x, numbers in sides)):
        g, h = (x.only((x.tails == x.heads) & (numbers == number)) for x, numbers in sides)
        for of_g, of_h in zip(g.values.T, h.values.T, strict=True):
            yield g.matrix(of_g).diagonal(), h.matrix(of_h).diagonal()


def build_energy(pair: GraphPair, options: Options) -> Energy:
    """Rewrite the objective as an `Energy`, in full matrices."""
    layers = pair.layers and pair.layers.settled()
    graphs = layers.in_full() if layers else (pair.dense.a[None], pair.dense.b[None])
    is_directed = not all(np.array_equal(graph, graph.mT) for graph in graphs)
    # An undirected layer stands for both directions of each edge.
    square = pair.alpha * (1 if is_directed else 2)
    a, b = (np.array([*x, *x.mT] if is_directed else x, order="C") * square**0.5 for x in graphs)
    for layer in (*a, *b):
        np.fill_diagonal(layer, 0.0)
    softness = softness_of(pair, options) / (square or 1.0)
    if options.loss == "shared" and softness:
        a, b = _gaps_moved(a, FAR / np.sqrt(softness)), _gaps_moved(b, -FAR / np.sqrt(softness))
    return Energy(a, b, unary_costs(pair, options), softness)


def _gaps_moved(layers: FloatArray, weight: float) -> FloatArray:
    """Give absent edges a weight so remote that comparing with one costs the loss's ceiling."""
    return np.where((layers == 0) & ~np.eye(layers.shape[1], dtype=bool), weight, layers)


def is_lower(value: float, reference: float) -> bool:
    """Whether `value` is below `reference` by more than rounding."""
    return value + RELATIVE_TOLERANCE * abs(value) < reference


@lean_kernel
def update_table(
    table: FloatArray, a: FloatArray, b: FloatArray, softness: float, j: int, v: int, sign: float
) -> None:
    """Add (sign 1) or remove (sign -1) the interactions with the pair (j, v)."""
    rows, columns = table.shape
    for i in range(rows):
        if i == j:
            continue
        # Column v is put back afterwards: a test inside the loop would stop it vectorising.
        untouched = table[i, v]
        for layer in range(len(a)):
            weight = a[layer, j, i]
            if softness == 0.0:
                for u in range(columns):
                    table[i, u] += sign * (weight - b[layer, v, u]) ** 2
            else:
                for u in range(columns):
                    square = (weight - b[layer, v, u]) ** 2
                    table[i, u] += sign * square / (1.0 + softness * square)
        table[i, v] = untouched


class MarginalCosts:
    """A matching together with the marginal cost of every pair."""

    def __init__(self, energy: Energy) -> None:
        self.energy = energy
        self.costs = energy.unary.copy()
        self.partner = np.full(len(self.costs), FREE, dtype=np.int64)

    def move_to(self, partner: IntArray, expired: Callable[[], bool]) -> bool:
        """Become the table of another matching. Returns False if the time ran out on the way."""
        leaving = np.flatnonzero((self.partner != partner) & (self.partner != FREE))
        if 2 * len(leaving) > np.count_nonzero(self.partner != FREE):
            self.costs[:] = self.energy.unary
            self.partner[:] = FREE
        else:
            for row in leaving.tolist():
                self._update(row, int(self.partner[row]), -1.0)
        for row in np.flatnonzero(self.partner != partner).tolist():
            if expired():
                return False
            self._update(row, int(partner[row]), 1.0)
        return True

    def _update(self, row: int, column: int, sign: float) -> None:
        energy = self.energy
        update_table(self.costs, energy.a, energy.b, energy.softness, row, column, sign)
        self.partner[row] = column if sign > 0 else FREE

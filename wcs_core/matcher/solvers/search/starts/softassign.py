"""Starts by annealed softassign (Gold and Rangarajan, 1996), on what kept pairs leave free."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import Graph, arc_matrix, arc_sums
from wcs_core.matcher.solvers.search.model.copula import middle_ranks
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.partners import FREE, matched, owners
from wcs_core.matcher.solvers.search.prices import softassign_price
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

ANNEALING_STEPS = 26
HOTTEST, COLDEST = 0.7, 3.5
MOST_PRODUCTS = 150_000_000
WEIGHT_BANDS, LABEL_BANDS = 4, 6
# Edges that agree in a label say more, and the traits of the bare graph then say less.
LABEL_STRENGTH, BARE_TRAITS = 1.7, 0.3
FORBIDDEN = -1e4
BALANCING_STEPS = 8
DAMPING = 0.6
LANES = 64
# Keeps single precision clear of its slow, denormal range.
LOWEST_FIELD = -40.0


class Style(NamedTuple):
    """One way of looking at the graphs. None suits every pair, so the starts take them in turn."""

    odds: float
    likeness: float  # the weight of the nodes' own traits
    hub_discount: float  # edges are divided by this power of their ends' degrees
    heat: float
    banded: bool = False  # whether edges must have like weights to count
    label: int | None = None  # or else like kinds (0), or like values of a further number


STYLES = (
    Style(20, 3, 0, 1),
    Style(20, 6, 0.25, 1),
    Style(50, 2, 0.25, 2, banded=True),
    Style(20, 8, 0.5, 0.7),
    Style(50, 1, 0, 2),
    Style(10, 4, 0.25, 1, banded=True),
)


class SoftassignStarts:
    """The strengths of two graphs' edges and the traits of their nodes, and starts from them."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self._ranks = [
            np.append(-np.inf, middle_ranks(shares))[codes[:, 0]]
            for shares, codes in zip(likelihood.grading.shares, likelihood.codes, strict=True)
        ]

    @cached_property
    def _traits(self) -> list[FloatArray]:
        traits = [
            _traits(graph, self._strengths(side), self._likelihood.null_models[side].chances)
            for side, graph in enumerate(self._likelihood.graphs)
        ]
        spread = np.concatenate(traits).std(axis=0) + 1e-6
        return [each / spread for each in traits]

    def start(
        self, kept: IntArray, use: int, rng: np.random.Generator, control: Control, *, budget: float
    ) -> IntArray:
        """The pairs of `kept`, and partners for as many other nodes as the budget affords."""
        style = STYLES[use % len(STYLES)]
        edge_labels = self._likelihood.edge_labels
        # One start in three does without the labels, in case their names mislead.
        if edge_labels and (telling := edge_labels.telling) and use % 3 != 1:
            style = style._replace(label=telling[(use - (use + 1) // 3) % len(telling)])
            budget /= LABEL_BANDS / 2
        rows, columns = self._core(kept, budget, rng)
        partner = kept.copy()
        if not len(rows):
            return partner
        labels = self._likelihood.label_ratios(kept, rows[:, None], columns)
        steady, layers = np.maximum(labels, FORBIDDEN), []
        kept_rows, kept_columns = matched(kept)
        for a, b in zip(self._layers(0, style), self._layers(1, style), strict=True):
            a, b = a[rows], b[columns]
            layers.append((_single(a[:, rows]), _single(b[:, columns])))
            if len(kept_rows):
                steady += COLDEST / 2 * (a[:, kept_rows] @ b[:, kept_columns].T).toarray()
        traits = self._traits if style.label is None else self._label_traits(style.label)
        fading = -style.likeness * cdist(traits[0][rows], traits[1][columns])
        fading = fading.astype(np.float32) + rng.random(fading.shape, dtype=np.float32)
        degree = max(len(self._likelihood.graphs[0].heads) / self._likelihood.graphs[0].nodes, 1)
        hottest = HOTTEST / style.heat * min(1, np.sqrt(40 / degree))
        coldness = np.geomspace(hottest, COLDEST, ANNEALING_STEPS)
        soft = softassign(layers, steady, fading, coldness, style.odds, control.expired)
        places = linear_sum_assignment(soft, maximize=True)
        partner[rows] = np.where(np.isfinite(labels[places]), columns[places[1]], FREE)
        return partner

    def _label_traits(self, label: int) -> list[FloatArray]:
        """The traits, and how many edges each node has in each band."""
        edge_labels = self._likelihood.edge_labels
        assert edge_labels is not None
        traits = []
        for side, graph in enumerate(self._likelihood.graphs):
            counts = [
                arc_sums(graph.starts, x**2) for x in edge_labels.bands(side, label, LABEL_BANDS)
            ]
            traits.append(np.column_stack([BARE_TRAITS * self._traits[side], *np.sqrt(counts)]))
        return traits

    def _core(
        self, kept: IntArray, budget: float, rng: np.random.Generator
    ) -> tuple[IntArray, IntArray]:
        """The free nodes of highest degree, as many as can be afforded."""
        g, h = self._likelihood.graphs
        rows, columns = (
            free[np.argsort(-(graph.degrees[free] + rng.random(len(free))))]
            for graph, free in (
                (g, np.flatnonzero(kept == FREE)),
                (h, np.flatnonzero(owners(kept, h.nodes) == FREE)),
            )
        )
        if not len(rows):
            return rows, columns
        share = min(1.0, np.sqrt(budget / softassign_price(len(rows), len(columns))))
        products = (len(h.heads) * g.layers * len(columns) / h.nodes) * len(rows)
        share = min(share, max(np.cbrt(MOST_PRODUCTS / max(products, 1)), 1 / len(rows)))
        return np.sort(rows[: round(share * len(rows))]), np.sort(
            columns[: round(share * len(columns))]
        )

    def _strengths(self, side: int) -> FloatArray:
        ranks = self._ranks[side]
        return np.where(ranks > 0, 0.4 + 1.2 * ranks if self._likelihood.is_weighted else 1.0, 0.0)

    def _layers(self, side: int, style: Style) -> list[sparse.csr_array]:
        graph, bands = self._likelihood.graphs[side], [self._strengths(side)]
        if style.label is not None and (edge_labels := self._likelihood.edge_labels):
            bands = list(LABEL_STRENGTH * edge_labels.bands(side, style.label, LABEL_BANDS))
        elif style.banded and self._likelihood.is_weighted:
            centres = np.linspace(0, 1, WEIGHT_BANDS)
            nearness = 1 - np.abs(self._ranks[side] - centres[:, None]) * (WEIGHT_BANDS - 1)
            bands = list(np.sqrt(np.maximum(nearness, 0)))
        discounts = (graph.degrees + 1.0) ** -style.hub_discount
        discounts = discounts[graph.tails] * discounts[graph.heads]
        discounts /= discounts.mean() if len(discounts) else 1
        layers = [arc_matrix(graph.starts, graph.heads, band * discounts) for band in bands]
        if graph.layers > 1:
            layers += [sparse.csr_array(layer.T) for layer in layers]
        return layers


def _single(matrix: sparse.csr_array) -> sparse.csr_array:
    """The one type that the kernels are compiled for."""
    parts = (
        matrix.data.astype(np.float32),
        matrix.indices.astype(np.int32),
        matrix.indptr.astype(np.int32),
    )
    return sparse.csr_array(parts, shape=matrix.shape)


def _traits(graph: Graph, strengths: FloatArray, chances: FloatArray) -> FloatArray:
    """Each node's strength out and in, how clustered its edges are, and its neighbours' degree."""

    def total(values: FloatArray, outward: bool = True) -> FloatArray:
        ends = graph.tails if outward else graph.heads
        return np.bincount(ends, values, graph.nodes).astype(np.float64)

    degrees = np.maximum(graph.degrees, 1)
    return np.column_stack(
        [
            np.log1p(total(strengths)),
            np.log1p(total(strengths, outward=False)),
            total(chances.min(axis=1)) / degrees,
            np.log1p(total(degrees[graph.heads]) / degrees),
        ]
    )


def softassign(
    layers: Sequence[tuple[sparse.csr_array, sparse.csr_array]],
    steady: Float32Array,
    fading: Float32Array,
    coldness: FloatArray,
    odds: float,
    expired: Callable[[], bool],
) -> Float32Array:
    """A soft matching P of every row, brought ever closer to a fixed point of

        P ∝ exp(steady + fading + β Σ_layers A · log(1 + odds · P Bᵀ) / log(1 + odds)),

    as β runs through `coldness` and `fading` goes to nothing. The logarithm is that of belief
    propagation: a faint chance that two edges coincide counts for more than its share.
    """
    rows, columns = steady.shape
    soft = np.full((rows, columns), 1 / columns, dtype=np.float32)
    turned, partial = np.empty((2, columns, rows), dtype=np.float32)
    field, product = np.empty((2, rows, columns), dtype=np.float32)
    prices = np.zeros(columns, dtype=np.float32)
    for step, beta in enumerate(coldness):
        np.multiply(fading, np.float32(1 - step / len(coldness)), out=field)
        field += steady
        field += prices
        _transpose(soft, turned)
        for a, b in layers:
            partial[:] = 1
            _add_product(b.indptr, b.indices, b.data, np.float32(odds), turned, partial)
            _transpose(np.log(partial, out=partial), product)
            factor = np.float32(beta / np.log1p(odds))
            _add_product(a.indptr, a.indices, a.data, factor, product, field)
        field -= field.max(axis=1, keepdims=True)
        if rows == columns:
            highest = field.max(axis=0)
            field -= highest
            prices -= highest
        np.exp(np.maximum(field, LOWEST_FIELD, out=field), out=field)
        spare = np.exp(np.maximum(prices - prices.max(), LOWEST_FIELD))
        scales, sums = np.ones((2, columns), dtype=np.float32)
        _balance(field, spare, soft, scales, sums, np.empty(LANES, dtype=np.float32))
        prices += np.log(scales)
        if expired():
            break
    return soft


@lean_kernel
def _add_product(
    starts: NDArray[np.int32],
    nodes: NDArray[np.int32],
    values: Float32Array,
    factor: np.float32,
    dense: Float32Array,
    out: Float32Array,
) -> None:
    """out += factor · sparse @ dense, four rows of `dense` at a time."""
    for row in range(len(out)):
        target, arc, last = out[row], starts[row], starts[row + 1]
        while arc + 4 <= last:
            p, q = dense[nodes[arc]], dense[nodes[arc + 1]]
            r, s = dense[nodes[arc + 2]], dense[nodes[arc + 3]]
            a, b = factor * values[arc], factor * values[arc + 1]
            c, d = factor * values[arc + 2], factor * values[arc + 3]
            for k in range(len(target)):
                target[k] += a * p[k] + b * q[k] + c * r[k] + d * s[k]
            arc += 4
        for rest in range(arc, last):
            p, a = dense[nodes[rest]], factor * values[rest]
            for k in range(len(target)):
                target[k] += a * p[k]


@lean_kernel
def _transpose(source: Float32Array, out: Float32Array) -> None:
    """In strips that fit the cache. Unsigned indices spare Numba its checks for negative ones."""
    rows, columns = source.shape
    for first in range(0, rows, 16):
        for column in range(columns):
            for row in range(first, min(first + 16, rows)):
                out[np.uint64(column), np.uint64(row)] = source[np.uint64(row), np.uint64(column)]


@inner_kernel
def _dot(x: Float32Array, y: Float32Array, lanes: Float32Array) -> np.float32:
    """x · y, summed in one order on every processor, because annealing magnifies rounding.

    A compiler that may reorder the sum splits it by the width of the processor's vectors.
    """
    for k in range(LANES):
        lanes[k] = 0
    for first in range(0, len(x), LANES):
        p, q = x[first : first + LANES], y[first : first + LANES]
        for k in range(len(p)):
            lanes[k] += p[k] * q[k]
    total = np.float32(0)
    for k in range(0, LANES, 4):
        total += (lanes[k] + lanes[k + 1]) + (lanes[k + 2] + lanes[k + 3])
    return total


@lean_kernel
def _balance(
    field: Float32Array,
    spare: Float32Array,
    soft: Float32Array,
    scales: Float32Array,
    sums: Float32Array,
    lanes: Float32Array,
) -> None:
    """Find the column `scales` at which rows and columns sum to 1, and move `soft` towards that.

    `spare` is a row that takes what the others leave, if there are more columns than rows.
    """
    damping = np.float32(DAMPING)
    rows, columns = field.shape
    for step in range(BALANCING_STEPS + 1):
        total = _dot(spare, scales, lanes)
        for k in range(columns):
            sums[k] = spare[k] * np.float32(columns - rows) / total
        for row in range(rows):
            share = np.float32(1) / _dot(field[row], scales, lanes)
            if step < BALANCING_STEPS:
                for k in range(columns):
                    sums[k] += share * field[row, k]
            else:
                for k in range(columns):
                    balanced = share * field[row, k] * scales[k] + np.float32(1e-12)
                    soft[row, k] += damping * (balanced - soft[row, k])
        if step < BALANCING_STEPS:
            for k in range(columns):
                scales[k] = min(max(np.float32(1) / sums[k], np.float32(1e-9)), np.float32(1e9))

"""From rows of edges to a matrix of weights, and to a table where edges are labelled or repeat."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.read.edge_table import EdgeTable
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray, Matrix

logger = logging.getLogger(__name__)

MERGES = {"sum": np.add, "mean": np.add, "min": np.minimum, "max": np.maximum}
# Fewer edges than this, or a smaller share, that have another weight on the way back are slips.
FEWEST_REVERSED, LEAST_REVERSED_SHARE = 5, 0.05


def weighed(nodes: Nodes, edges: EdgeTable, *, keeps_parallel: bool) -> Nodes:
    """`nodes` with these edges. Whatever is merged or dropped gets a note."""
    source, count, left_out = nodes.source, len(nodes.names), list(nodes.left_out)
    repeats, is_listing = _repeats(edges), nodes.edges is not None and nodes.edges.is_listing
    if repeats and nodes.choices.duplicates:
        edges = _merged(edges, nodes.choices.duplicates)
    elif repeats and is_listing and not edges.is_directed:
        again, is_symmetric = _listed_again(edges)
        if again.any():
            logger.warning(
                "%s: %d edge(s) are repeated in the other direction, and count once; --directed "
                "keeps the directions of an edge list, and --duplicates sum adds them up.",
                *(source, again.sum()),
            )
            left_out += [] if is_symmetric else ["which edges go both ways"]
            edges = _rows(edges, ~again)
    if (is_zero := edges.weights == 0).any():
        logger.warning(
            "%s: %d edge(s) have the weight 0, which means no edge.", source, is_zero.sum()
        )
        left_out += ["the labels of edges of weight 0"] * bool(edges.labels)
        edges = _rows(edges, ~is_zero)
    repeats = repeats and _repeats(edges)
    if repeats and (is_listing or not keeps_parallel):
        logger.warning(
            "%s: %d edge(s) repeat the nodes of another, and %s; --duplicates sum, mean, min or "
            "max merges them%s.",
            source,
            repeats,
            "are kept as parallel edges" if keeps_parallel else "these parallel edges are added up",
            "" if edges.is_directed else ", and --directed tells a to b from b to a",
        )
    if repeats and not keeps_parallel:
        left_out.append("which edges are parallel")
    has_table = edges.labels or (repeats and keeps_parallel)
    return replace(
        nodes, weights=_summed(edges, count), table=edges if has_table else None, left_out=left_out
    )


def differs_by_direction(edges: EdgeTable) -> bool | None:
    """Whether a to b and b to a differ in weight, beyond slips; None if a to b itself is repeated.

    Taking a direction that is not meant ruins a match, and missing one only loses some evidence.
    """
    if not _repeats(edges):
        return False
    if _repeats(replace(edges, is_directed=True)):
        return None
    couples = _couples(edges)
    order = np.argsort(couples)
    is_reversed = np.diff(couples[order]) == 0
    differing = np.count_nonzero(is_reversed & (np.diff(edges.weights[order]) != 0))
    count = len(couples) - np.count_nonzero(is_reversed)
    return bool(differing >= min(count / 2, max(FEWEST_REVERSED, LEAST_REVERSED_SHARE * count)))


def _summed(edges: EdgeTable, count: int) -> Matrix:
    """The sparse matrix of the weights.

    A row, a column and an edge's number fit in one integer, and sorting those in place is several
    times faster than SciPy's conversion.
    """
    from scipy.sparse import csr_array

    tails, heads = edges.tails, edges.heads
    node_bits, edge_bits = count.bit_length(), len(tails).bit_length()
    packed = np.empty((1 if edges.is_directed else 2, len(tails)), dtype=np.int64)
    for half, rows, columns in zip(packed, (tails, heads), (heads, tails), strict=False):
        np.left_shift(rows, node_bits, out=half)
        half |= columns
        half <<= edge_bits
    packed |= np.arange(len(tails), dtype=np.int32)
    loops = np.flatnonzero((tails == heads) & (not edges.is_directed))
    packed[-1, loops] = -1  # a loop is its own mirror image
    keys = packed.ravel()
    keys.sort()
    keys = keys[len(loops) :]
    values = edges.weights[keys & (1 << edge_bits) - 1]
    keys >>= edge_bits
    starts = np.searchsorted(keys, np.arange(count + 1) << node_bits).astype(np.int32)
    keys &= (1 << node_bits) - 1
    matrix = csr_array((values, keys.astype(np.int32), starts), (count, count))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _couples(edges: EdgeTable) -> IntArray:
    """One number for the two ends of each edge."""
    tails, heads = edges.tails, edges.heads
    if not edges.is_directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    couples = tails << 32
    couples |= heads
    return couples


def _repeats(edges: EdgeTable) -> int:
    couples = _couples(edges)
    couples.sort()
    return int(np.count_nonzero(couples[1:] == couples[:-1]))


def _rows(edges: EdgeTable, rows: NDArray[Any]) -> EdgeTable:
    labels = {name: values[rows] for name, values in edges.labels.items()}
    return EdgeTable(
        edges.tails[rows], edges.heads[rows], edges.weights[rows], edges.is_directed, labels
    )


def _runs(*keys: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """An order that brings rows with equal keys together, and where each run starts in it."""
    order = np.lexsort(keys)
    changes = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    return order, np.flatnonzero(np.append(True, changes))


def _merged(edges: EdgeTable, how: str) -> EdgeTable:
    """One edge for all those of one kind between two nodes."""
    kinds: Mapping[str, Any] = {n: v for n, v in edges.labels.items() if v.dtype.kind == "U"}
    order, starts = _runs(*kinds.values(), _couples(edges))

    def merge(values: FloatArray) -> FloatArray:
        merged = MERGES[how].reduceat(values[order], starts)
        return merged / np.diff(starts, append=len(order)) if how == "mean" else merged

    first = _rows(edges, order[starts])
    numbers = {name: merge(values) for name, values in edges.labels.items() if name not in kinds}
    return replace(first, weights=merge(edges.weights), labels={**first.labels, **numbers})


def _listed_again(edges: EdgeTable) -> tuple[BoolArray, bool]:
    """The rows that only repeat an edge from its other end, and whether every edge has such a row.

    In a list that repeats rows outright, and is not symmetric, every row is an edge of its own.
    """
    order, starts = _runs(*edges.labels.values(), edges.weights, _couples(edges))
    way = np.sign(edges.heads - edges.tails)[order]
    forth, back = (np.add.reduceat(way == sign, starts, dtype=np.int64) for sign in (1, -1))
    is_symmetric = bool(back.any() and ((forth > 0) == (back > 0)).all())
    again = np.zeros(len(order), dtype=bool)
    if is_symmetric or np.maximum(forth, back).max() <= 1:
        rarer_way = np.where(forth < back, 1, -1).repeat(np.diff(starts, append=len(order)))
        is_later_loop = way == 0
        is_later_loop[starts] = False
        again[order] = (way == rarer_way) | (is_later_loop & is_symmetric)
    return again, is_symmetric

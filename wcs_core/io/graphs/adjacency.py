"""Turn a list of edges into a sparse adjacency matrix, and say what was merged or dropped."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wcs_core.arrays import BoolArray, FloatArray
from wcs_core.errors import InputError
from wcs_core.inputs.limits import check_nodes
from wcs_core.io.contents import Name
from wcs_core.io.tables.table import shown

logger = logging.getLogger(__name__)

_MERGES = {"sum": np.add, "mean": np.add, "min": np.minimum, "max": np.maximum}


def adjacency(
    path: Path,
    names: Sequence[Name],
    ends: NDArray[np.signedinteger[Any]],
    weights: FloatArray,
    *,
    directed: bool,
    duplicates: str | None,
    line_of: Callable[[int], int] | None = None,
) -> csr_array:
    """Build the matrix. `line_of` says, for a message, where an edge stands in its file."""
    count = len(names)
    check_nodes(path, count, sparse=True)
    if not len(weights):
        return csr_array((count, count))
    columns, starts, edges, begins = _sorted_entries(ends, count, directed)
    values = np.full(len(edges), weights[0]) if np.ptp(weights) == 0 else weights[edges]
    if not begins.all():
        firsts = np.flatnonzero(begins)
        repeats = np.diff(firsts, append=len(edges))
        columns, starts = columns[firsts], np.searchsorted(firsts, starts).astype(np.int32)
        if duplicates:
            values = _MERGES[duplicates].reduceat(values, firsts)
            values /= repeats if duplicates == "mean" else 1
        elif (differ := np.flatnonzero((values[1:] != values[:-1]) & ~begins[1:]) + 1).size:
            place = differ[edges[differ].argmin()]
            both = [int(edges[firsts[firsts < place][-1]]), int(edges[place])]
            where = f", lines {line_of(both[0])} and {line_of(both[1])}" if line_of else ""
            raise _conflict(f"{path}{where}", names, ends[both], weights[both])
        else:
            values = values[firsts]
            _note_repeats(path, ends, edges[~begins], edges[firsts].repeat(repeats - 1))
    matrix = csr_array((values, columns, starts), (count, count))
    if not values.all():
        listed = edge_count(matrix, directed)
        matrix.eliminate_zeros()
        zeros = listed - edge_count(matrix, directed)
        logger.warning("%s: %d edge(s) have the weight 0, which means no edge.", path, zeros)
    return matrix


def edge_count(matrix: csr_array, directed: bool) -> int:
    """Count the stored entries, and each undirected edge once."""
    entries = matrix.tocoo()
    return int(matrix.nnz if directed else np.count_nonzero(entries.row <= entries.col))


def _sorted_entries(ends: Any, count: int, directed: bool) -> tuple[Any, Any, Any, BoolArray]:
    """Return the entries' columns, where each row starts, their edges, and which begin a cell.

    A row, a column and an edge's number fit in one integer, and sorting those in place is several
    times faster than sorting indices. Entries of one cell stay in the order of the file.
    """
    node_bits, edge_bits = count.bit_length(), len(ends).bit_length()
    packed = np.empty((1 if directed else 2, len(ends)), dtype=np.int64)
    for half, (rows, columns) in zip(packed, [ends.T, ends.T[::-1]], strict=False):
        half[:] = rows
        half <<= node_bits
        half |= columns
        half <<= edge_bits
    packed |= np.arange(len(ends), dtype=np.int32)
    loops = np.flatnonzero(ends[:, 0] == ends[:, 1])[: 0 if directed else None]
    packed[-1, loops] = -1  # a loop is its own mirror image
    keys = packed.ravel()
    keys.sort()
    keys = keys[len(loops) :]
    edges = keys.astype(np.int32)
    edges &= (1 << edge_bits) - 1
    keys >>= edge_bits
    starts = np.searchsorted(keys, np.arange(count + 1) << node_bits).astype(np.int32)
    columns = keys.astype(np.int32)
    columns &= (1 << node_bits) - 1
    return columns, starts, edges, np.concatenate([[True], keys[1:] != keys[:-1]])


def _conflict(where: str, names: Sequence[Name], ends: Any, weights: FloatArray) -> InputError:
    source, target = (shown(str(names[end])) for end in ends[0])
    reverse = ends[0, 0] != ends[1, 0]
    return InputError(
        f"{where}: the edge from {source} to {target} is given twice with "
        f"different weights ({weights[0]:.12g} and {weights[1]:.12g}); give "
        f"{'--directed if edges have a direction, or ' if reverse else ''}"
        "--duplicates sum, mean, min or max."
    )


def _note_repeats(path: Path, ends: Any, later: Any, first: Any) -> None:
    """Each edge in `later` repeats the one at the same place in `first`."""
    again, turned = np.zeros((2, len(ends)), dtype=bool)
    again[later] = True
    turned[first[ends[later, 0] != ends[first, 0]]] = True
    mirrored = np.count_nonzero(turned)
    repeated = np.count_nonzero(again) - mirrored
    if mirrored:
        logger.warning(
            "%s: %d edge(s) are repeated in the other direction, and count once; --directed "
            "keeps the directions of an edge list.",
            path,
            mirrored,
        )
    if repeated:
        logger.warning(
            "%s: %d repeated edge(s) were merged, and count once; --duplicates sum adds them up.",
            path,
            repeated,
        )

"""A partition of both graphs' nodes into cells, which can be split and merged back.

A node can be paired only within its cell. A split costs as much as the nodes that it touches,
whatever the size of their cells. Every search of this package runs on it.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.graph import degree
from wcs_core.matcher.solvers.search.hashing import scramble
from wcs_core.support.arrays import Hashes, IntArray, Records

_NODE = np.dtype([("cell", "i8"), ("place", "i8"), ("next", "i8"), ("key", "u8")])
_COUNTS = np.dtype([("cells", "i8"), ("touched", "i8"), ("steps", "i8"), ("first_b", "i8")])


class Cells(NamedTuple):
    nodes: Records
    members: IntArray  # cell c has members[low[c, side]:][:size[c, side]] on each side
    low: IntArray
    size: IntArray
    parent: IntArray  # the cell that each was split from
    counts: Records  # one record
    touched: IntArray
    buckets: IntArray  # a hash table of lists of touched nodes, -1 between splits


def make_cells(colours: Hashes, first_b: int) -> Cells:
    """A cell for each colour."""
    total = len(colours)
    distinct, cell = np.unique(colours, return_inverse=True)
    in_b = np.arange(total) >= first_b
    members = np.argsort(2 * cell + in_b, kind="stable")
    size = np.bincount(2 * cell + in_b, minlength=2 * total)
    nodes, counts = np.zeros(total, _NODE), np.zeros(1, _COUNTS)
    nodes["cell"] = cell
    nodes["place"][members] = np.arange(total)
    counts["cells"], counts["first_b"] = len(distinct), first_b
    low = (np.cumsum(size) - size).reshape(-1, 2)
    parent, touched = np.zeros((2, total), np.int64)
    buckets = np.full(4 * total + 4, -1)
    return Cells(nodes, members, low, size.reshape(-1, 2), parent, counts, touched, buckets)


@inner_kernel
def touch(cells: Cells, node: int, key: np.uint64) -> None:
    """Add to the key by which the next `split` sorts this node."""
    if cells.nodes[node].key == 0:
        cells.touched[cells.counts[0].touched] = node
        cells.counts[0].touched += 1
    cells.nodes[node].key += key


@inner_kernel
def split(cells: Cells) -> None:
    """Give the touched nodes of each cell and key a cell of their own."""
    nodes, buckets, count = cells.nodes, cells.buckets, cells.counts[0].touched
    mask = 1
    while mask < 2 * count:
        mask = 2 * mask + 1
    lists = 0
    for index in range(count):
        node = cells.touched[index]
        cell, key = nodes[node].cell, nodes[node].key
        bucket = np.int64(scramble(key + np.uint64(cell)) & np.uint64(mask))
        while buckets[bucket] >= 0 and (
            nodes[buckets[bucket]].cell != cell or nodes[buckets[bucket]].key != key
        ):
            bucket = (bucket + 1) & mask
        if buckets[bucket] < 0:
            cells.touched[lists] = bucket
            lists += 1
        nodes[node].next, buckets[bucket] = buckets[bucket], node
    for index in range(lists):
        _carve(cells, buckets[cells.touched[index]])
        buckets[cells.touched[index]] = -1
    cells.counts[0].touched = 0
    cells.counts[0].steps += 8 * count


@inner_kernel
def _carve(cells: Cells, head: int) -> None:
    """Move a list of nodes from the end of their cell to a new one, unless it is the whole cell."""
    nodes, low, size = cells.nodes, cells.low, cells.size
    old, new = nodes[head].cell, cells.counts[0].cells
    length, node = 0, head
    while node >= 0:
        nodes[node].key = 0
        length, node = length + 1, nodes[node].next
    if length == size[old, 0] + size[old, 1]:
        return
    size[new, 0] = size[new, 1] = 0
    node = head
    while node >= 0:
        side = int(node >= cells.counts[0].first_b)
        size[old, side] -= 1
        size[new, side] += 1
        last, place = low[old, side] + size[old, side], nodes[node].place
        other = cells.members[last]
        cells.members[place], nodes[other].place = other, place
        cells.members[last], nodes[node].place = node, last
        nodes[node].cell = new
        node = nodes[node].next
    for side in range(2):
        low[new, side] = low[old, side] + size[old, side]
    cells.parent[new] = old
    cells.counts[0].cells += 1


@inner_kernel
def merge_back(cells: Cells, count: int) -> None:
    """Undo the splits since there were `count` cells."""
    for cell in range(cells.counts[0].cells - 1, count - 1, -1):
        for side in range(2):
            cells.size[cells.parent[cell], side] += cells.size[cell, side]
            for index in range(cells.size[cell, side]):
                cells.nodes[member(cells, cell, side, index)].cell = cells.parent[cell]
    cells.counts[0].cells = count


@inner_kernel
def member(cells: Cells, cell: int, side: int, index: int) -> int:
    return cells.members[cells.low[cell, side] + index]


@inner_kernel
def set_apart(cells: Cells, v: int, w: int) -> None:
    """Give two nodes of one cell, or one node named twice, a cell of their own."""
    cells.nodes[v].next = w
    cells.nodes[w].next = -1
    _carve(cells, v)


@lean_kernel
def pair_up(joint: Joint, cells: Cells, v: int, w: int) -> None:
    """Pair v with w: two nodes stay in one cell only if they are linked to these alike."""
    set_apart(cells, v, w)
    for node in (v, w):
        for arc in range(joint.starts[node], joint.starts[node + 1]):
            cell = cells.nodes[joint.heads[arc]].cell
            if cells.size[cell, 0] and cells.size[cell, 1]:
                touch(cells, joint.heads[arc], joint.kinds[arc])
        cells.counts[0].steps += degree(joint, node)
    split(cells)

"""The union of two `Graph`s, with weights and labels reduced to hashes of what must be equal."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import arc_matrix, graphs_of
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.support.arrays import BoolArray, Hashes, IntArray


class Joint(NamedTuple):
    """The nodes of `a`, then those of `b`, with their arcs as in a `Graph`."""

    first_b: int  # M, the number of b's first node
    starts: IntArray
    tails: IntArray
    heads: IntArray
    kinds: Hashes  # of an arc's weights in both directions
    colours: Hashes  # nodes of different colours cannot be paired
    classes: IntArray  # each node's row or column of `usable`
    usable: BoolArray


def join(a: sparse.csr_array, b: sparse.csr_array, barred: PairCost, fixed: IntArray) -> Joint:
    """A node's colour covers its self-loop, its label, and the fixed pair that it is in."""
    g, h = graphs_of(a, b)
    usable = np.ascontiguousarray(barred.table == 0)
    groups = np.arange(sum(usable.shape))
    _group_classes(usable, groups)
    of_node = groups[np.concatenate([barred.classes_g, barred.classes_h + len(usable)])]
    for side, offset in enumerate((0, g.nodes)):
        of_node[fixed[:, side] + offset] = len(groups) + np.arange(len(fixed))
    weights = np.concatenate([g.weights, h.weights]) + 0.0  # Adding makes -0.0 hash as 0.0.
    return Joint(
        g.nodes,
        np.concatenate([g.starts, h.starts[1:] + len(g.heads)], dtype=np.int64),
        np.concatenate([g.tails, h.tails + g.nodes], dtype=np.int64),
        np.concatenate([g.heads, h.heads + g.nodes], dtype=np.int64),
        hashed(hashed(weights[:, 0]) + hashed(hashed(weights[:, -1]))),
        hashed(hashed(np.concatenate([g.loops, h.loops])) + of_node.view(np.uint64)),
        np.concatenate([barred.classes_g, barred.classes_h], dtype=np.int64),
        usable,
    )


def structure(joint: Joint) -> sparse.csr_array:
    """A 1 for each arc."""
    return arc_matrix(joint.starts, joint.heads, np.ones(len(joint.heads)))


@inner_kernel
def may_pair(joint: Joint, v: int, w: int) -> bool:
    return joint.usable[joint.classes[v], joint.classes[w]]


@lean_kernel
def _group_classes(usable: BoolArray, groups: IntArray) -> None:
    """Number rows and columns alike if a chain of usable pairs joins them, by union-find."""
    for row in range(usable.shape[0]):
        for column in range(usable.shape[1]):
            if usable[row, column]:
                groups[_leader(groups, len(usable) + column)] = _leader(groups, row)
    for member in range(len(groups)):
        groups[member] = _leader(groups, member)


@inner_kernel
def _leader(groups: IntArray, member: int) -> int:
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return member

"""What rules a pair out of every embedding, and which nodes are twins or hang in trees."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel, kernel
from wcs_core.matcher.solvers.search.exact.joint import Joint, may_pair, structure
from wcs_core.matcher.solvers.search.graph import arc_sums, degree
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.support.arrays import BoolArray, ByteArray, IntArray

UNKNOWN, PLAUSIBLE, RULED_OUT = range(3)
MOST_VERDICTS = 100_000_000
# Triangles are left out where they would take more steps than this.
MOST_TRIANGLE_STEPS = 30_000_000
WALK_LENGTHS = (1, 2, 4, 8, 16, 32, 64)


class Filters(NamedTuple):
    profiles: IntArray  # for each node's arcs, their triangles and the walks beyond, descending
    verdicts: ByteArray  # M×N, or empty if that is too large


def make_filters(joint: Joint, has_long_walks: bool) -> Filters:
    first_b, owner, degrees = joint.first_b, joint.tails, np.diff(joint.starts)
    triangles = np.zeros_like(owner)
    if np.square(degrees).sum() <= MOST_TRIANGLE_STEPS:
        links = structure(joint)
        counted = (links @ links) * links + links
        counted.sort_indices()
        triangles = counted.data.astype(np.int64)
    offsets = owner * (len(degrees) + 1)
    counts = triangles, *_walks_beyond(joint, WALK_LENGTHS if has_long_walks else (1,))
    profiles = [offsets - np.sort(offsets - values) for values in counts]
    shape = first_b, len(degrees) - first_b
    verdicts = np.zeros(shape if shape[0] * shape[1] <= MOST_VERDICTS else (0, 0), np.uint8)
    return Filters(np.column_stack(profiles), verdicts)


def _walks_beyond(joint: Joint, lengths: tuple[int, ...]) -> Iterator[IntArray]:
    """For each arc, the non-backtracking walks of up to each length that go on from it.

    An embedding cannot lower these counts. In a tree they are the sizes of its branches.
    """
    reverse, walks = np.argsort(joint.heads, kind="stable"), np.ones_like(joint.heads)
    for length in range(1, lengths[-1] + 1):
        onward = arc_sums(joint.starts, walks)[joint.heads] - walks[reverse]
        walks = np.minimum(1 + onward, len(joint.colours))
        if length in lengths:
            yield walks


def number_twins(joint: Joint) -> IntArray:
    """Give one number to the nodes that differ in nothing, be they linked to each other or not."""
    owner, terms = joint.tails, hashed(joint.kinds + hashed(joint.heads))
    signature = hashed(joint.colours + hashed(joint.classes)) + arc_sums(joint.starts, terms)
    _, first, inverse = np.unique(signature, return_index=True, return_inverse=True)
    numbers: IntArray = first[inverse]
    swapped = signature[owner] - terms + hashed(joint.kinds + hashed(owner))
    linked = swapped == signature[joint.heads]
    np.minimum.at(numbers, owner[linked], joint.heads[linked])
    return numbers


@kernel
def peel(joint: Joint, kept: BoolArray) -> tuple[BoolArray, IntArray]:
    """Strip a's leaves over and over, but not those that are `kept`.

    Returns which nodes were stripped, and the size of the tree below each.
    """
    count = joint.first_b
    is_hanging, below, order = np.full(count, False), np.full(count, 1), np.full(count, -1)
    left, queued = np.full(count, 0), 0
    for node in range(count):
        left[node] = degree(joint, node)
        if left[node] == 1 and not kept[node]:
            order[queued], queued = node, queued + 1
    for node in order:
        if node < 0 or left[node] == 0:
            continue
        left[node] = 0
        for end in joint.heads[joint.starts[node] : joint.starts[node + 1]]:
            if left[end]:
                is_hanging[node] = True
                below[end] += below[node]
                left[end] -= 1
                if left[end] == 1 and not kept[end]:
                    order[queued], queued = end, queued + 1
    return is_hanging, below


@inner_kernel
def is_plausible(joint: Joint, filters: Filters, v: int, w: int) -> bool:
    """Whether w has at least v's surroundings, and has not been ruled out."""
    if not len(filters.verdicts):
        return _covers(joint, filters.profiles, v, w)
    column = w - joint.first_b
    if filters.verdicts[v, column] == UNKNOWN:
        covers = _covers(joint, filters.profiles, v, w)
        filters.verdicts[v, column] = PLAUSIBLE if covers else RULED_OUT
    return filters.verdicts[v, column] == PLAUSIBLE


@inner_kernel
def _covers(joint: Joint, profiles: IntArray, v: int, w: int) -> bool:
    if degree(joint, v) > degree(joint, w) or joint.colours[v] != joint.colours[w]:
        return False
    for index in range(degree(joint, v)):
        small, large = joint.starts[v] + index, joint.starts[w] + index
        for count in range(profiles.shape[1]):
            if profiles[small, count] > profiles[large, count]:
                return False
    return may_pair(joint, v, w)

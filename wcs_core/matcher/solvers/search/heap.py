"""A binary heap of nodes, the one with the highest claim on top."""

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel
from wcs_core.support.arrays import Records

# Entries count from 1. Entry 0 holds their number as its node.
_ENTRY = np.dtype([("claim", "f8"), ("node", "i8")])


def make_heap(room: int) -> Records:
    return np.zeros(room + 1, _ENTRY)


@inner_kernel
def push(heap: Records, claim: float, node: int) -> None:
    """Add an entry, if there is room."""
    place = heap[0].node + 1
    if place == len(heap):
        return
    heap[0].node = place
    while place > 1 and heap[place // 2].claim < claim:
        heap[place] = heap[place // 2]
        place //= 2
    heap[place].claim, heap[place].node = claim, node


@inner_kernel
def drop_top(heap: Records) -> None:
    last, place = heap[0].node, 1
    heap[0].node -= 1
    while 2 * place < last:
        child = 2 * place
        child += child + 1 < last and heap[child + 1].claim > heap[child].claim
        if heap[child].claim <= heap[last].claim:
            break
        heap[place], place = heap[child], child
    heap[place] = heap[last]

"""Shuffled copies and interchangeable nodes, by colour refinement.

Cells are split until the nodes of each have equal links into every cell. Where nodes still tie,
one pair is singled out and the refinement goes on.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from wcs_core.matcher.solvers.compiled import lean_kernel
from wcs_core.matcher.solvers.search.exact.cells import (
    Cells,
    make_cells,
    member,
    merge_back,
    set_apart,
    split,
    touch,
)
from wcs_core.matcher.solvers.search.exact.joint import Joint, may_pair, structure
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.graph import degree
from wcs_core.matcher.solvers.search.hashing import draw_counter, hashed, scramble, uniform
from wcs_core.support.arrays import BoolArray, Hashes, IntArray, Records

FOUND, IMPOSSIBLE, UNDECIDED = range(3)
# The first attempt may take this many steps for each node and arc, and the second more.
QUICK_STEPS = 60
THOROUGH_STEPS = 300
LEAST_THOROUGH_STEPS = 30_000_000
# The arcs that are looked at around all tied nodes together, and at least around each.
SURVEYED_ARCS = 10_000_000
LEAST_SURVEYED_ARCS = 128
# A cell's candidates are listed only after one in this many has been guessed in vain.
GUESSED = 8

_LEVEL = np.dtype([(name, "i8") for name in ("cells", "tries", "base", "top")])


class _Queue(NamedTuple):
    """The cells whose links have yet to be counted."""

    ring: IntArray
    holds: BoolArray
    ends: IntArray  # how many were ever taken and added


def find_copy(problem: ExactProblem) -> tuple[int, IntArray]:
    """The outcome, and the partners if it is FOUND."""
    joint = problem.joint
    component, colours = _colour_by_component(joint)
    order = np.argsort(component[: joint.first_b], kind="stable")
    partner, levels = np.empty_like(order), np.zeros(len(order) + 1, _LEVEL)
    extent = len(colours) + len(joint.heads)
    pending = np.empty(4 * GUESSED * len(colours) + 100_000, np.int64)
    thorough = int(problem.effort * (THOROUGH_STEPS * extent + LEAST_THOROUGH_STEPS))
    for attempt, steps in enumerate((QUICK_STEPS * extent, thorough)):
        cells, queue, balanced = _refined(joint, colours, balanced=True)
        if not balanced:
            return IMPOSSIBLE, partner
        cells.counts["steps"] = 0
        outcome = _single_out(
            joint, cells, queue, order, levels, pending, partner, steps, draw_counter(problem.rng)
        )
        if outcome != UNDECIDED or attempt or problem.expired():
            break
        colours = _colour_by_surroundings(joint, cells)
    return outcome, partner - joint.first_b


def alike_cells(joint: Joint) -> tuple[IntArray, IntArray]:
    """Each node's cell, and how many of its own graph are in it: at least its orbit's size."""
    cells = _refined(joint, _colour_by_component(joint)[1], balanced=False)[0]
    cells = _refined(joint, _colour_by_surroundings(joint, cells), balanced=False)[0]
    return cells.nodes["cell"], _sizes(joint, cells)


def _sizes(joint: Joint, cells: Cells) -> IntArray:
    side = (np.arange(len(joint.colours)) >= joint.first_b).astype(np.int64)
    sizes: IntArray = cells.size[cells.nodes["cell"], side]
    return sizes


def _colour_by_component(joint: Joint) -> tuple[IntArray, Hashes]:
    """Refinement alone cannot tell a long cycle from two short ones."""
    component = connected_components(structure(joint), connection="strong")[1]
    return component, hashed(joint.colours + hashed(np.bincount(component)[component]))


def _colour_by_surroundings(joint: Joint, cells: Cells) -> Hashes:
    """Tell tied nodes apart by the short cycles near them, which refinement does not see."""
    tied = np.flatnonzero(_sizes(joint, cells) > 1)
    colours = hashed(cells.nodes["cell"])
    seen, paths, found = np.full((3, len(colours)), -1)
    arcs = max(LEAST_SURVEYED_ARCS, SURVEYED_ARCS // max(len(tied), 1))
    _survey(joint, tied, arcs, colours, seen, paths, found)
    return colours


def _refined(joint: Joint, colours: Hashes, *, balanced: bool) -> tuple[Cells, _Queue, bool]:
    cells = make_cells(colours, joint.first_b)
    count = int(cells.counts["cells"][0])
    ring = np.arange(len(colours))
    queue = _Queue(ring, ring < count, np.array([0, count]))
    if balanced and (cells.size[:, 0] != cells.size[:, 1]).any():
        return cells, queue, False
    return cells, queue, _refine(joint, cells, queue, count, balanced)


@lean_kernel
def _refine(joint: Joint, cells: Cells, queue: _Queue, known: int, balanced: bool) -> bool:
    """Refine after the cells from `known` on were made. Fail if `balanced` cells cease to be."""
    size, consistent = cells.size, True
    while True:
        for new in range(known, cells.counts[0].cells):
            consistent &= not balanced or size[new, 0] == size[new, 1]
            # Hopcroft's rule: the links into one part follow from those into the others.
            old = cells.parent[new]
            larger = size[new, 0] + size[new, 1] > size[old, 0] + size[old, 1]
            chosen = old if larger and not queue.holds[old] else new
            if not queue.holds[chosen]:
                queue.ring[queue.ends[1] % len(queue.ring)], queue.holds[chosen] = chosen, True
                queue.ends[1] += 1
        known = cells.counts[0].cells
        if queue.ends[0] == queue.ends[1]:
            return consistent
        cell = queue.ring[queue.ends[0] % len(queue.ring)]
        queue.ends[0] += 1
        queue.holds[cell] = False
        if consistent:
            for side in range(2):
                for index in range(size[cell, side]):
                    node = member(cells, cell, side, index)
                    for arc in range(joint.starts[node], joint.starts[node + 1]):
                        touch(cells, joint.heads[arc], joint.kinds[arc])
                    cells.counts[0].steps += degree(joint, node)
            split(cells)


@lean_kernel
def _single_out(
    joint: Joint,
    cells: Cells,
    queue: _Queue,
    order: IntArray,
    levels: Records,
    pending: IntArray,
    partner: IntArray,
    steps: int,
    seed: int,
) -> int:
    """Give each node a partner from its cell, depth first."""
    depth = 0
    levels[0].cells, levels[0].tries, levels[0].top = cells.counts[0].cells, 0, 0
    while 0 <= depth < len(order):
        level, v = levels[depth], order[depth]
        merge_back(cells, level.cells)
        cell = cells.nodes[v].cell
        size = cells.size[cell, 1]
        cells.counts[0].steps += 4
        if cells.counts[0].steps > steps or level.base + size > len(pending):
            return UNDECIDED
        if level.tries == size // GUESSED:
            for index in range(size):
                pending[level.base + index] = member(cells, cell, 1, index)
            level.top = level.base + size
        lot = uniform(seed + cells.counts[0].steps)
        if level.tries < size // GUESSED:
            w = member(cells, cell, 1, int(lot * size))
        elif level.top > level.base:
            drawn = level.base + int(lot * (level.top - level.base))
            level.top -= 1
            w, pending[drawn] = pending[drawn], pending[level.top]
        else:
            depth -= 1
            continue
        level.tries += 1
        if may_pair(joint, v, w):
            set_apart(cells, v, w)
            if _refine(joint, cells, queue, level.cells, np.bool_(True)):
                partner[v] = w
                depth += 1
                deeper = levels[depth]
                deeper.cells, deeper.tries = cells.counts[0].cells, 0
                deeper.base = deeper.top = level.top
    return FOUND if depth >= 0 else IMPOSSIBLE


@lean_kernel
def _survey(
    joint: Joint,
    centres: IntArray,
    most_arcs: int,
    colours: Hashes,
    seen: IntArray,
    paths: IntArray,
    found: IntArray,
) -> None:
    """Hash how many arcs enter each node from each layer of a breadth-first search."""
    stamp = 0
    for centre in centres:
        first_stamp = stamp = stamp + 1
        found[0], seen[centre], paths[centre] = centre, stamp, 0
        low, high, arcs = 0, 1, degree(joint, centre)
        while low < high and arcs <= most_arcs:
            stamp, count = stamp + 1, high
            for node in found[low:high]:
                for end in joint.heads[joint.starts[node] : joint.starts[node + 1]]:
                    if seen[end] < first_stamp:
                        found[count], seen[end], paths[end] = end, stamp, 0
                        count, arcs = count + 1, arcs + degree(joint, end)
                    paths[end] += 1
            for node in found[low:count]:
                colours[centre] += scramble(np.uint64((paths[node] << 20) + seen[node] - stamp + 1))
            colours[centre] = scramble(colours[centre])
            low, high = high, count

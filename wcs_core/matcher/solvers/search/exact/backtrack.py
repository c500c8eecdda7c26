"""One depth-first run of the search for a as an induced subgraph of b.

A node's domain is its cell, less what the filters rule out. Each new pair splits the cells, and
fails if one is left with more nodes of a than of b. The run grows outwards from what is placed,
takes first the nodes that have few candidates or have failed before, and jumps back over the
choices that have nothing to do with a dead end.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import as_variable, inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.exact.candidates import (
    CandidateStack,
    Tactics,
    pop_best,
    push_candidates,
)
from wcs_core.matcher.solvers.search.exact.cells import Cells, merge_back, pair_up
from wcs_core.matcher.solvers.search.exact.filters import RULED_OUT, Filters
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.heap import drop_top, make_heap, push
from wcs_core.support.arrays import IntArray, Records

# The next node is the best of this many on the frontier, and of a heap if there are more nodes.
WINDOW = 128
# Below the first levels, this many candidates are tried before all are listed.
FIRST_LEVELS = 6
SHORTLIST = 24
# Jumping back over a level uses up this much patience, since it has to be placed again.
JUMP_COST = 0.02
ANY_NODE = -2

_NODE = np.dtype([("urgency", "f8"), ("failures", "f8"), ("reached", "i8"), ("place", "i8")])
_LEVEL_FIELDS = "node cells base top frontier came_from root shortlisted survived"
_LEVEL = np.dtype([(name, "i8") for name in _LEVEL_FIELDS.split()])


class Trail(NamedTuple):
    nodes: Records  # `reached` counts a node's neighbours that are placed or on the frontier
    order: IntArray  # a's nodes: the placed ones, then the frontier, then the rest
    levels: Records
    partner: IntArray
    record: IntArray  # the most nodes that were ever placed
    heap: Records  # claims as they were when a neighbour was placed, so some are out of date
    owners: IntArray  # for each earlier answer and node of b, its node of a, -1 or ANY_NODE
    spare: IntArray  # how many more pairs may be shared with each


def make_trail(count: int, owners: IntArray, most_shared: int) -> Trail:
    spare = np.full(len(owners), most_shared)
    nodes = np.zeros(count, _NODE)
    nodes["place"] = np.arange(count)
    partner = np.full(count, -1)
    levels = np.zeros(count + 1, _LEVEL)
    record, heap = np.zeros(1, np.int64), make_heap(32 * count)
    return Trail(nodes, np.arange(count), levels, partner, record, heap, owners, spare)


@lean_kernel
def run(
    joint: Joint,
    cells: Cells,
    filters: Filters,
    stack: CandidateStack,
    trail: Trail,
    tactics: Tactics,
    roots: IntArray,
    fixed: int,
    patience: int,
    steps: int,
    answers: IntArray,
) -> tuple[int, bool]:
    """Fill the rows of `answers`. Return how many were filled, and whether there are no others.

    Components are entered at their first node in `roots`, which begins with the fixed nodes.
    The run ends after `patience` dead ends without getting any deeper.
    """
    counts, levels, partner = cells.counts[0], trail.levels, trail.partner
    depth, found, entering, stuck = as_variable(0), 0, True, as_variable(-1)
    dead_ends, deepest = 0.0, 0
    trail.heap[0].node = 0
    while found < len(answers) and dead_ends < patience and counts.steps < steps:
        level = levels[depth]
        if depth == len(partner):
            for node in range(depth):
                answers[found, node] = partner[node] - joint.first_b
            found, depth, entering = found + 1, depth - 1, False
            _lift(joint, cells, trail, depth)
            continue
        if entering or (level.top == level.base and level.shortlisted):
            if entering:
                level.node = _next_node(cells, trail, roots, fixed, depth, stuck)
                level.cells, level.survived = counts.cells, False
            if level.base + 2 * len(joint.colours) > len(stack.nodes):
                break
            most = SHORTLIST if entering and depth >= fixed + FIRST_LEVELS else len(joint.colours)
            level.top = push_candidates(
                joint, cells, filters, stack, tactics, level.node, level.base, most
            )
            level.shortlisted, entering = level.top - level.base == most, False
        if level.top > level.base:
            counts.steps += level.top - level.base
            w = pop_best(stack, level.base, level.top)
            level.top -= 1
            if _place(joint, cells, trail, depth, w):
                level.survived = entering = True
                stuck = -1 if stuck == level.node else stuck
                depth += 1
            continue
        if depth == 0:
            return found, True
        if not level.survived:
            dead_ends = 0 if depth > deepest else dead_ends + 1
            stuck, deepest = level.node, max(deepest, depth)
            trail.nodes[stuck].failures += 1
            trail.record[0] = max(trail.record[0], depth)
        while True:
            depth -= 1
            w = _lift(joint, cells, trail, depth)
            if level.survived or depth == 0:
                break
            dead_ends += JUMP_COST
            top, one = levels[depth].top, as_variable(1)
            if push_candidates(joint, cells, filters, stack, tactics, stuck, top, one) > top:
                break
        if depth == fixed and not found and len(filters.verdicts):
            filters.verdicts[levels[depth].node, w - joint.first_b] = RULED_OUT
    for placed in range(depth - 1, -1, -1):
        _lift(joint, cells, trail, placed)
    return found, False


@inner_kernel
def _next_node(
    cells: Cells, trail: Trail, roots: IntArray, fixed: int, depth: int, stuck: int
) -> int:
    level = trail.levels[depth]
    if depth < fixed:
        return roots[depth]
    if stuck >= 0 and trail.partner[stuck] < 0:
        return stuck
    if level.frontier == depth:
        while trail.partner[roots[level.root]] >= 0:
            level.root += 1
        return roots[level.root]
    best = _top_of_heap(cells, trail, depth)
    best_claim = _claim(cells, trail, best) if best >= 0 else -1.0
    window = trail.order[depth : min(level.frontier, depth + WINDOW)]
    for v in window:
        claim = _claim(cells, trail, v)
        if claim > best_claim:
            best, best_claim = v, claim
    cells.counts[0].steps += 2 * len(window)
    return best


@inner_kernel
def _claim(cells: Cells, trail: Trail, v: int) -> float:
    node, choices = trail.nodes[v], cells.size[cells.nodes[v].cell, 1] - 0.9
    return (node.urgency + np.sqrt(node.failures)) * node.reached / choices


@inner_kernel
def _top_of_heap(cells: Cells, trail: Trail, depth: int) -> int:
    """The frontier's node with the highest claim that still holds, or -1."""
    heap = trail.heap
    while heap[0].node:
        v = heap[1].node
        waiting = depth <= trail.nodes[v].place < trail.levels[depth].frontier
        if waiting and _claim(cells, trail, v) >= heap[1].claim:
            return v
        drop_top(heap)
        if waiting:
            _offer(cells, trail, v)
    return -1


@inner_kernel
def _offer(cells: Cells, trail: Trail, v: int) -> None:
    if len(trail.partner) > WINDOW and trail.partner[v] < 0:
        push(trail.heap, _claim(cells, trail, v), v)
        cells.counts[0].steps += 20


@inner_kernel
def _place(joint: Joint, cells: Cells, trail: Trail, depth: int, w: int) -> bool:
    """Pair this level's node with w and prepare the next level, unless that leaves no room."""
    level, deeper = trail.levels[depth], trail.levels[depth + 1]
    v = level.node
    for former in range(len(trail.spare)):
        if _repeats(trail, former, v, w - joint.first_b) and not trail.spare[former]:
            return False
    pair_up(joint, cells, v, w)
    for new in range(level.cells, cells.counts[0].cells):
        for cell in (new, cells.parent[new]):
            if cells.size[cell, 0] > cells.size[cell, 1]:
                merge_back(cells, level.cells)
                return False
    trail.partner[v] = w
    for former in range(len(trail.spare)):
        trail.spare[former] -= _repeats(trail, former, v, w - joint.first_b)
    deeper.base, deeper.root = level.top, level.root
    deeper.frontier = _reach(joint, trail, v, level.frontier)
    for end in joint.heads[joint.starts[v] : joint.starts[v + 1]]:
        deeper.frontier = _reach(joint, trail, end, deeper.frontier)
    for end in joint.heads[joint.starts[v] : joint.starts[v + 1]]:
        _offer(cells, trail, end)
    level.came_from = trail.nodes[v].place
    _swap(trail, depth, level.came_from)
    return True


@inner_kernel
def _lift(joint: Joint, cells: Cells, trail: Trail, depth: int) -> int:
    """Undo `_place`, and return the partner."""
    level = trail.levels[depth]
    merge_back(cells, level.cells)
    _swap(trail, depth, level.came_from)
    for node in trail.order[level.frontier : trail.levels[depth + 1].frontier]:
        for end in joint.heads[joint.starts[node] : joint.starts[node + 1]]:
            trail.nodes[end].reached -= 1
        cells.counts[0].steps += 2 * (joint.starts[node + 1] - joint.starts[node])
    w, trail.partner[level.node] = trail.partner[level.node], -1
    for former in range(len(trail.spare)):
        trail.spare[former] += _repeats(trail, former, level.node, w - joint.first_b)
    _offer(cells, trail, level.node)
    return w


@inner_kernel
def _repeats(trail: Trail, former: int, v: int, column: int) -> bool:
    return trail.owners[former, column] == v or trail.owners[former, column] == ANY_NODE


@inner_kernel
def _reach(joint: Joint, trail: Trail, node: int, frontier: int) -> int:
    """Bring a node onto the frontier if it lies beyond, and return where the frontier ends."""
    if trail.nodes[node].place < frontier:
        return frontier
    _swap(trail, frontier, trail.nodes[node].place)
    for end in joint.heads[joint.starts[node] : joint.starts[node + 1]]:
        trail.nodes[end].reached += 1
    return frontier + 1


@inner_kernel
def _swap(trail: Trail, first: int, second: int) -> None:
    order = trail.order
    order[first], order[second] = order[second], order[first]
    trail.nodes[order[first]].place, trail.nodes[order[second]].place = first, second

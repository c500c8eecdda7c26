"""Branch and bound for exact common induced subgraphs.

The bound is that of McSplit (McCreesh, Prosser and Trimble, IJCAI 2017): a cell can give no more
pairs than it has nodes on its smaller side. For a connected subgraph, only the nodes that can
still be reached from it count.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import as_variable, inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.exact.cells import (
    Cells,
    member,
    merge_back,
    pair_up,
    set_apart,
)
from wcs_core.matcher.solvers.search.exact.joint import Joint, may_pair
from wcs_core.matcher.solvers.search.graph import degree
from wcs_core.matcher.solvers.search.hashing import uniform
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray, Records

_LEVEL = np.dtype([(name, "i8") for name in ("node", "cells", "left", "bound")])


class Goal(NamedTuple):
    connected: bool
    least: int  # smaller subgraphs are of no interest
    most: int  # subgraphs of this size are collected and not extended


class Tree(NamedTuple):
    levels: Records
    candidates: IntArray  # for each level, in rising order of merit
    merits: FloatArray
    partner: IntArray  # for the nodes of both graphs
    queue: IntArray
    seen: BoolArray
    reachable: IntArray  # for each cell and side; 0 between uses


def make_tree(first_b: int, total: int) -> Tree:
    return Tree(
        np.zeros(first_b + 1, _LEVEL),
        np.zeros((first_b + 1, total), np.int64),
        np.zeros(total),
        np.full(total, -1),
        np.zeros(total, np.int64),
        np.zeros(total, np.bool_),
        np.zeros((total, 2), np.int64),
    )


@lean_kernel
def explore(
    joint: Joint,
    cells: Cells,
    tree: Tree,
    likeness: FloatArray,
    goal: Goal,
    runs: int,
    visits: int,
    noise: float,
    seed: int,
    answers: IntArray,
) -> tuple[int, int, bool]:
    """Search `runs` times, each for `visits` branchings, from the pairs in `tree.partner`.

    Returns the largest size reached (or least - 1), how many rows of `answers` hold subgraphs of
    that size, and whether a run was complete.
    """
    partner, levels, first_b = tree.partner, tree.levels, joint.first_b
    size, best, found = as_variable(0), goal.least - 1, 0
    for v in range(first_b):
        size += partner[v] >= 0
    for _ in range(runs):
        depth, entering, left = 0, True, visits
        while depth >= 0:
            level = levels[depth]
            if entering:
                entering, left, seed = False, left - 1, seed + 2 * len(partner)
                if size > best or size == goal.most:
                    found = found + 1 if size == best else 1
                    best = size
                    for v in range(first_b):
                        answers[found - 1, v] = max(partner[v] - first_b, -1)
                    if best == goal.most and found == len(answers):
                        left = 0
                level.cells, level.left, level.node = cells.counts[0].cells, -1, -1
                level.bound = size + _reach(joint, cells, tree, goal.connected and size > 0)
                if size < goal.most and level.bound >= min(best + 1, goal.most):
                    _branch(joint, cells, tree, likeness, goal, depth, size, noise, seed)
            merge_back(cells, level.cells)
            v = level.node
            if v >= 0 and partner[v] >= 0:
                partner[partner[v]] = -1
                partner[v], size = -1, size - 1
            if level.left < 0 or left <= 0 or level.bound < min(best + 1, goal.most):
                depth -= 1
                continue
            level.left -= 1
            if level.left >= 0:
                w = tree.candidates[depth, level.left]
                pair_up(joint, cells, v, w)
                partner[v], partner[w], size = w, v, size + 1
            else:
                set_apart(cells, v, v)
            depth, entering = depth + 1, True
        if left > 0 or (best == goal.most and found == len(answers)):
            return best, found, left > 0
    return best, found, False


@inner_kernel
def _is_open(cells: Cells, tree: Tree, node: int) -> bool:
    cell = cells.nodes[node].cell
    return tree.partner[node] < 0 and cells.size[cell, 0] > 0 and cells.size[cell, 1] > 0


@inner_kernel
def _reach(joint: Joint, cells: Cells, tree: Tree, connected: bool) -> int:
    """The most pairs that can still be added."""
    count = 0
    for node in range(len(tree.partner)):
        tree.seen[node] = tree.partner[node] >= 0 if connected else _is_open(cells, tree, node)
        tree.queue[count] = node
        count += tree.seen[node]
    taken, first_open = 0, count if connected else 0
    while connected and taken < count:
        node = tree.queue[taken]
        taken += 1
        for arc in range(joint.starts[node], joint.starts[node + 1]):
            end = joint.heads[arc]
            if not tree.seen[end] and _is_open(cells, tree, end):
                tree.seen[end], tree.queue[count] = True, end
                count += 1
    pairs = 0
    for node in tree.queue[first_open:count]:
        cell, side = cells.nodes[node].cell, int(node >= joint.first_b)
        tree.reachable[cell, side] += 1
        pairs += tree.reachable[cell, side] <= tree.reachable[cell, 1 - side]
    for node in tree.queue[first_open:count]:
        tree.reachable[cells.nodes[node].cell, int(node >= joint.first_b)] = 0
    return pairs


@inner_kernel
def _branch(
    joint: Joint,
    cells: Cells,
    tree: Tree,
    likeness: FloatArray,
    goal: Goal,
    depth: int,
    size: int,
    noise: float,
    seed: int,
) -> None:
    """Choose a node with few candidates, and rank them."""
    level, least = tree.levels[depth], np.inf
    for v in range(joint.first_b):
        if not _is_open(cells, tree, v):
            continue
        attached = not goal.connected or size == 0
        for arc in range(joint.starts[v], joint.starts[v + 1]):
            attached |= tree.partner[joint.heads[arc]] >= 0
        cell = cells.nodes[v].cell
        choices = max(cells.size[cell, 0], cells.size[cell, 1]) if size else 0
        rank = choices + 1 / (1 + degree(joint, v)) + noise * uniform(seed + v)
        if attached and rank < least:
            level.node, least = v, rank
    v = level.node
    if v < 0:
        return
    level.left, candidates = 0, tree.candidates[depth]
    for index in range(cells.size[cells.nodes[v].cell, 1]):
        w = member(cells, cells.nodes[v].cell, 1, index)
        if may_pair(joint, v, w):
            merit, place = likeness[v, w - joint.first_b] + noise * uniform(seed + w), level.left
            while place and tree.merits[place - 1] > merit:
                tree.merits[place], candidates[place] = (
                    tree.merits[place - 1],
                    candidates[place - 1],
                )
                place -= 1
            tree.merits[place], candidates[place] = merit, w
            level.left += 1

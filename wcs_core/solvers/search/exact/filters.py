"""What rules a pair out of every embedding: its surroundings, and the trees that hang from it."""

from typing import NamedTuple

import numpy as np

from wcs_core.arrays import BoolArray, ByteArray, FloatArray, IntArray
from wcs_core.solvers.compiled import inner_kernel, kernel
from wcs_core.solvers.search.exact.joint import Joint, degree, may_pair, structure
from wcs_core.solvers.search.graph import arc_sums
from wcs_core.solvers.search.hashing import hashed

UNKNOWN, PLAUSIBLE, RULED_OUT = range(3)
MOST_VERDICTS = 100_000_000
# Triangles and trees are left out where they would take more steps than these.
MOST_TRIANGLE_STEPS = 30_000_000
MOST_TREE_STEPS = 60_000_000


class Filters(NamedTuple):
    profiles: IntArray  # for each node's arcs, their ends' degrees and their triangles, descending
    verdicts: ByteArray  # M×N, or empty if that is too large
    hangs_from: IntArray  # for a's nodes outside all cycles, the neighbour towards the centre
    row: IntArray  # of `fits`, or -1
    fits: BoolArray  # whether the tree below a node fits beyond an arc of b
    demand: FloatArray  # for each arc of b, the logarithm of how many trees fit beyond it


def make_filters(joint: Joint) -> Filters:
    """The filters without trees, which `with_trees` adds."""
    first_b, owner, degrees = joint.first_b, joint.tails, np.diff(joint.starts)
    triangles = np.zeros_like(owner)
    if np.square(degrees).sum() <= MOST_TRIANGLE_STEPS:
        links = structure(joint)
        counted = (links @ links) * links + links
        counted.sort_indices()
        triangles = counted.data.astype(np.int64)
    offsets = owner * (len(degrees) + 1)
    profiles = [offsets - np.sort(offsets - values) for values in (degrees[joint.heads], triangles)]
    shape = first_b, len(degrees) - first_b
    verdicts = np.zeros(shape if shape[0] * shape[1] <= MOST_VERDICTS else (0, 0), np.uint8)
    hangs_from, row = np.full((2, first_b), -1)
    fits = np.zeros((0, 0), np.bool_)
    return Filters(np.column_stack(profiles), verdicts, hangs_from, row, fits, np.zeros(0))


def with_trees(joint: Joint, filters: Filters, hangs_from: IntArray, upward: IntArray) -> Filters:
    """Work out where each hanging tree fits. In a forest, only pairs that work are left."""
    first_arc = joint.starts[joint.first_b]
    arcs = len(joint.heads) - first_arc
    hanging = hangs_from >= 0
    if not len(filters.verdicts) or not 0 < hanging.sum() * arcs <= MOST_TREE_STEPS:
        return filters
    bearing = upward[np.isin(upward, hangs_from)]
    inner = bearing[hanging[bearing]]
    row = np.full(joint.first_b, -1)
    row[inner] = np.arange(len(inner))
    fits = np.zeros((len(inner), arcs), np.bool_)
    filters = filters._replace(hangs_from=hangs_from, row=row, fits=fits)
    _fit_trees(joint, filters, bearing, np.argsort(joint.heads[first_arc:], kind="stable"))
    return filters._replace(demand=np.log1p(fits.sum(axis=0)))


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
def peel(joint: Joint, kept: BoolArray) -> tuple[IntArray, IntArray, IntArray]:
    """Strip a's leaves over and over, but not those that are `kept`.

    Returns what each node hung from (or -1), the size of the tree below it, and the stripped
    nodes in order.
    """
    count = joint.first_b
    hangs_from, below, order = np.full(count, -1), np.full(count, 1), np.full(count, -1)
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
                hangs_from[node] = end
                below[end] += below[node]
                left[end] -= 1
                if left[end] == 1 and not kept[end]:
                    order[queued], queued = end, queued + 1
    return hangs_from, below, order[:queued]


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
        if profiles[small, 0] > profiles[large, 0] or profiles[small, 1] > profiles[large, 1]:
            return False
    return may_pair(joint, v, w)


@kernel
def _fit_trees(joint: Joint, filters: Filters, bearing: IntArray, reverse: IntArray) -> None:
    """From the leaves up: v fits at w if v's children fit beyond different arcs of w."""
    first_b, first_arc = joint.first_b, joint.starts[joint.first_b]
    widest = 1
    for w in range(first_b, len(joint.colours)):
        widest = max(widest, degree(joint, w))
    branches, work = np.full(first_b, 0), np.full((4, widest + 1), 0)
    for v in bearing:
        children = 0
        for arc in range(joint.starts[v], joint.starts[v + 1]):
            if filters.hangs_from[joint.heads[arc]] == v:
                branches[children], children = arc, children + 1
        options = np.zeros((children, widest), np.bool_)
        for w in range(first_b, len(joint.colours)):
            width = degree(joint, w)
            if not (
                is_plausible(joint, filters, v, w)
                and _list_options(joint, filters, branches, w, options)
                and _seat_all(options, width, work)
            ):
                filters.verdicts[v, w - first_b] = RULED_OUT
            elif filters.row[v] >= 0:
                _vacate(options, width, work[0])
                for index in range(width):
                    inward = reverse[joint.starts[w] + index - first_arc]
                    filters.fits[filters.row[v], inward] = work[0, index] < 0


@inner_kernel
def _list_options(
    joint: Joint, filters: Filters, branches: IntArray, w: int, options: BoolArray
) -> bool:
    """Mark the arcs of w that each branch fits beyond, and say whether each has one."""
    for index in range(len(options)):
        branch, some = branches[index], False
        child = joint.heads[branch]
        row = filters.row[child]
        for arc in range(joint.starts[w], joint.starts[w + 1]):
            if row >= 0:
                fits = filters.fits[row, arc - joint.starts[joint.first_b]]
            else:
                fits = is_plausible(joint, filters, child, joint.heads[arc])
            fits &= joint.kinds[arc] == joint.kinds[branch]
            options[index, arc - joint.starts[w]] = fits
            some |= fits
        if not some:
            return False
    return True


@inner_kernel
def _seat_all(options: BoolArray, width: int, work: IntArray) -> bool:
    """Give each row a column of its own by augmenting paths. work[0] is each column's row."""
    owner, via, seat, queue = work[0], work[1], work[2], work[3]
    owner[:width] = -1
    for newcomer in range(len(options)):
        via[:width] = -1
        queue[0], seat[newcomer] = newcomer, -1
        taken, added, free = 0, 1, -1
        while taken < added and free < 0:
            for column in range(width):
                if options[queue[taken], column] and via[column] < 0:
                    via[column] = queue[taken]
                    if owner[column] < 0:
                        free = column
                        break
                    queue[added], added = owner[column], added + 1
            taken += 1
        if free < 0:
            return False
        while free >= 0:
            row = via[free]
            owner[free] = row
            seat[row], free = free, seat[row]
    return True


@inner_kernel
def _vacate(options: BoolArray, width: int, owner: IntArray) -> None:
    """Set to -1 the owner of each column that some complete seating does without."""
    changed = True
    while changed:
        changed = False
        for column in range(width):
            if owner[column] >= 0:
                for other in range(width):
                    if owner[other] < 0 and options[owner[column], other]:
                        owner[column], changed = -1, True
                        break

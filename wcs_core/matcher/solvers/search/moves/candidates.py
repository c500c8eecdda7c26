"""Each node's most promising partners, given the pairs made so far."""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import arc_sums, degree
from wcs_core.matcher.solvers.search.hashing import draw_counter, next_uniform
from wcs_core.matcher.solvers.search.model.scores import (
    Computed,
    Scores,
    Side,
    own,
    support,
    together,
)
from wcs_core.matcher.solvers.search.partners import FREE, owners
from wcs_core.matcher.solvers.search.threads import in_parallel
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

LISTED = 12
# Where labels are computed pair by pair, they choose among this many that the edges favour.
SHORTLISTED = 32
# Arcs of H visited for the whole of G. Past its share, a node asks only some of its neighbours.
MOST_VISITS = 12_000_000
FEWEST_VISITS_PER_NODE = 1_500
FEWEST_NEIGHBOURS_ASKED = 16
# Up to this many pairs, those with no matched neighbour in common are considered too.
MOST_PAIRS_SCANNED = 100_000
STRANGERS = 3
HUB_RATIO = 8
ROWS_PER_TASK = 4_096

# Room to count one node's votes in, with a place for each node of H, and a random counter.
_Room = tuple[FloatArray, IntArray, IntArray, IntArray, IntArray]


class Candidates(NamedTuple):
    """A row for each node of G. The first column is its present partner.

    Attributes:
        nodes: Nodes of H, or `FREE` where the list has a gap.
        supports: What each pair would add to the score; -inf in the gaps.
    """

    nodes: IntArray
    supports: FloatArray


def find_candidates(
    scores: Scores,
    partner: IntArray,
    rng: np.random.Generator,
    free_only: bool = False,
    wanted: BoolArray | None = None,
) -> Candidates:
    """Rank the neighbours of each node's neighbours' partners, and a few free nodes.

    With `free_only`, every pair made so far is treated as fixed. Only the nodes that are `wanted`
    get candidates: by default, those that are not fixed.
    """
    if free_only:
        scores = scores._replace(fixed=partner)
    rows, columns = len(partner), len(scores.h.nodes)
    owner = owners(partner, columns)
    alone = _alone_sums(scores.g, partner), _alone_sums(scores.h, owner)
    # Labels that tell single pairs apart must be looked at pair by pair.
    scan_all = rows * columns <= max(MOST_PAIRS_SCANNED, 4 * scores.labels.size)
    strangers = np.arange(columns) if scan_all else np.flatnonzero(owner == FREE)
    typical_degree = len(scores.h.heads) // columns
    visits = max(
        MOST_VISITS // rows, FEWEST_VISITS_PER_NODE, FEWEST_NEIGHBOURS_ASKED * typical_degree
    )
    width = 1 + min(SHORTLISTED if scores.computed else LISTED, columns)
    nodes, wanted = np.full((rows, width), FREE), scores.fixed == FREE if wanted is None else wanted
    if scores.computed:
        nearest = np.where(wanted[:, None], scores.computed.nearest, FREE)
        nodes = np.hstack([nodes, _open_to(scores, nearest, owner, visits)])
    nodes[:, 0] = wanted  # The kernel reads this before it enters the partner.
    found, plain = Candidates(nodes, np.full(nodes.shape, -np.inf)), scores.for_kernels()

    def fill(task: tuple[int, int]) -> None:
        span = task[0], min(task[0] + ROWS_PER_TASK, rows)
        room = np.zeros(columns), *np.full((3, columns), FREE), np.array(task[1:])
        _fill_rows(
            plain, span, partner, owner, alone, strangers, scan_all, visits, width, room, found
        )

    in_parallel(fill, [(first, draw_counter(rng)) for first in range(0, rows, ROWS_PER_TASK)])
    return _with_labels(found, scores.computed, width) if scores.computed else found


def _open_to(scores: Scores, nodes: IntArray, owner: IntArray, visits: int) -> IntArray:
    """Rows of nodes of H, with gaps for those that the kernel would not list."""
    degrees_g, degrees_h = np.diff(scores.g.starts), np.diff(scores.h.starts)
    is_open = ((owner == FREE) | (scores.fixed[owner] == FREE))[nodes]
    is_open &= degrees_h[nodes] <= visits + HUB_RATIO * degrees_g[:, None]
    return np.where(is_open, nodes, FREE)


def _with_labels(found: Candidates, computed: Computed, width: int) -> Candidates:
    """The best of the shortlist and of the nearest by label, who stand from `width` on."""
    nodes, supports = found
    for place in range(width, nodes.shape[1]):
        supports[(nodes[:, :place] == nodes[:, place, None]).any(axis=1), place] = -np.inf
    rows, places = np.nonzero(supports > -np.inf)
    supports[rows, places] += computed.earned(rows, nodes[rows, places])
    best = np.pad(1 + np.argsort(-supports[:, 1:])[:, :LISTED], ((0, 0), (1, 0)))
    nodes, supports = np.take_along_axis(nodes, best, 1), np.take_along_axis(supports, best, 1)
    nodes[:, 1:][supports[:, 1:] == -np.inf] = FREE
    return Candidates(nodes, supports)


def _alone_sums(side: Side, partner: IntArray) -> FloatArray:
    """For each node, `alone` summed over its edges to matched nodes."""
    return arc_sums(side.starts, side.alone * (partner != FREE)[side.heads].astype(np.float64))


@lean_kernel
def _fill_rows(
    scores: Scores,
    span: tuple[int, int],
    partner: IntArray,
    owner: IntArray,
    alone: tuple[FloatArray, FloatArray],
    strangers: IntArray,
    scan_all: bool,
    visits: int,
    width: int,
    room: _Room,
    found: Candidates,
) -> None:
    (alone_g, alone_h), (votes, seen_by, reached, arc_of, counter) = alone, room
    met = len(strangers) if scan_all or len(strangers) < STRANGERS else STRANGERS
    for i in range(span[0], span[1]):
        found.nodes[i, 0], is_free = partner[i], found.nodes[i, 0] == 1
        count, asked = _vote(scores, i, partner, visits, room) if is_free else (0, 1.0)
        for place in range(met if is_free else 0):
            u = strangers[place if scan_all else int(next_uniform(counter) * len(strangers))]
            if seen_by[u] != i:
                seen_by[u], votes[u], reached[count] = i, 0.0, u
                count += 1
        # Starting anywhere gives each of many equal candidates its turn.
        offset = int(next_uniform(counter) * count) if is_free else 0
        for place in range(offset - count, offset):
            u = reached[place + count if place < 0 else place]
            value = votes[u] + asked * alone_h[u] + alone_g[i] + own(scores, i, u)
            if value <= found.supports[i, width - 1] or u == partner[i]:
                continue
            # A hub is no partner for a small node, and would be dear to weigh for each of them.
            if degree(scores.h, u) > visits + HUB_RATIO * degree(scores.g, i):
                continue
            if owner[u] == FREE or scores.fixed[owner[u]] == FREE:
                _insert(found, i, width - 1, u, value)
        # Votes from only some of the neighbours are estimates.
        for place in range(found.nodes.shape[1]):
            u = found.nodes[i, place]
            if u != FREE and (asked < 1 or not 0 < place < width):
                found.supports[i, place] = support(scores, i, u, partner, owner, arc_of)


@inner_kernel(inline="always")
def _vote(scores: Scores, i: int, partner: IntArray, visits: int, room: _Room) -> tuple[int, float]:
    """Let each matched neighbour of i vote for the neighbours of its partner.

    Returns how many nodes were reached, and the share of those neighbours that was asked.
    """
    g, h, (votes, seen_by, reached, arc_of, counter) = scores.g, scores.h, room
    voters = work = asked = count = 0
    for e in range(g.starts[i], g.starts[i + 1]):
        v = partner[g.heads[e]]
        if v != FREE:
            voters += 1
            work += degree(h, v)
    for e in range(g.starts[i], g.starts[i + 1]):
        v = partner[g.heads[e]]
        if v == FREE:
            continue
        if work > visits and next_uniform(counter) * voters * degree(h, v) > visits:
            continue
        asked += 1
        for f in range(h.starts[v], h.starts[v + 1]):
            u = h.heads[f]
            if seen_by[u] != i:
                seen_by[u], votes[u], reached[count] = i, 0.0, u
                count += 1
            votes[u] += together(scores, e, f, np.bool_(True))
    # Two neighbours that exchange partners keep the edge between them.
    if partner[i] != FREE:
        first, last = h.starts[partner[i]], h.starts[partner[i] + 1]
        for f in range(first, last):
            arc_of[h.heads[f]] = f
        for e in range(g.starts[i], g.starts[i + 1]):
            u = partner[g.heads[e]]
            if u != FREE and seen_by[u] == i and first <= arc_of[u] < last:
                votes[u] += together(scores, e, arc_of[u], np.bool_(True))
    return count, asked / voters if voters else 1.0


@inner_kernel(inline="always")
def _insert(found: Candidates, i: int, place: int, u: int, value: float) -> None:
    """Put u into i's list, which is in falling order from its second place to `place`."""
    while place > 1 and found.supports[i, place - 1] < value:
        found.nodes[i, place] = found.nodes[i, place - 1]
        found.supports[i, place] = found.supports[i, place - 1]
        place -= 1
    found.nodes[i, place], found.supports[i, place] = u, value

"""Seed and extend, as BLAST aligns sequences (Altschul et al., 1990), for graphs of low degree.

Any path fits any other path, and any mesh any other mesh, so shared edges alone say little there.
A pair earns by how rare it is that its degrees and its cycles agree. From a right seed the
earnings mount up, and from a wrong one they soon fall. The least ambiguous node is paired next.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.compiled import as_variable, inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.graph import Graph, degree
from wcs_core.matcher.solvers.search.hashing import draw_counter, uniform
from wcs_core.matcher.solvers.search.heap import drop_top, make_heap, push
from wcs_core.matcher.solvers.search.model.degrees import HIGHEST, degree_ratios, news_of
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores, own, records, together
from wcs_core.matcher.solvers.search.partners import FREE, to_pairs
from wcs_core.matcher.solvers.search.starts.anchors import anchored
from wcs_core.matcher.solvers.search.starts.surroundings import RADIUS, surroundings
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray, Records

# Tuned on the overlap study's tuning families.
# Guesses at the share of its edges that each graph has lost, taken in turn.
LOSSES = (0.025, 0.025, 0.025, 0.07)
# In nats: the price of an edge that only one graph has; the surprise from which a closed cycle
# earns, and the most that it earns; and how far a branch may fall before it ends.
BROKEN, FORESEEN, CLOSED, DROP = 1.0, 0.4, 2.0, 8.0
# What a matched neighbour adds to a partner's merit, which decides the order of growth alone.
VOTE = 2.0
# Patches are kept in the order of their worth over their faults a pair, plus this many.
FEW_FAULTS = 0.05
# Beyond the log of the number of pairs, a patch must earn this much. At that multiple of the sum
# it is kept at once.
PROOF, BEYOND_DOUBT = 8.0, 15
# The partners that each node proposes as seeds, and the distance that noise adds to any of them.
NEAREST, BLUR = 12, 2.0
# Later starts draw their seeds from up to this many times as many.
WIDEST = 3

# Limits. A node of higher degree says little of where its neighbours belong, and is slow to ask.
HUB, MOST_SEEDED_NODES, SEEDS_PER_CALL = 40, 20_000, 250

_NODE = np.dtype(
    [
        ("mate", "i4"),
        ("burden", "f4"),  # the price of its edges to matched nodes, if none were shared
        ("degree", "i4"),
        ("news", "f4"),  # see `news_of`
        # Of G: its place in the patch.
        ("parent", "i4"),
        ("level", "f4"),
        ("worth", "f4"),
        ("claim", "f4"),  # its place in the heap
        ("faults", "f4"),  # the price of the edges that its best partner would break
        ("tried", "i4"),  # its partner in a good patch that was not kept
        # Of H: the votes for it.
        ("asker", "i8"),
        ("voters", "i4"),
        ("votes", "f4"),
        ("surprise", "f4"),
    ],
    align=True,
)
_PROGRESS = np.dtype([("made", "i8"), ("asked", "i8"), ("salt", "i8"), ("faults", "f8")])


class _State(NamedTuple):
    g: Records
    h: Records
    traits_g: Float32Array
    traits_h: Float32Array
    by_degrees: Float32Array
    surprises: Float32Array  # by arc of G
    heap: Records
    order: IntArray  # the nodes of G as they were paired
    reached: IntArray
    progress: Records


class ExtensionStarts:
    def __init__(self, likelihood: Likelihood, rng: np.random.Generator) -> None:
        self._likelihood, self._rng = likelihood, rng

    @cached_property
    def _traits(self) -> list[Float32Array]:
        return surroundings(self._likelihood, self._rng)

    def start(
        self, kept: IntArray, use: int, rng: np.random.Generator, control: Control, *, tries: int
    ) -> IntArray:
        """Extend the pairs of `kept`, then add each patch that proves itself, or else the best."""
        g, h = self._likelihood.graphs
        scores = self._likelihood.agreement(kept, BROKEN).for_kernels()
        state = self._empty_state(LOSSES[use % len(LOSSES)], rng)
        needed = np.log(g.nodes * h.nodes) + PROOF

        def extended(seeds: IntArray, needed: float) -> FloatArray:
            """The worth of each seed's patch, and its faults a pair."""
            found = np.full((2, len(seeds)), [[-np.inf], [0]])
            for first in range(0, len(seeds), SEEDS_PER_CALL):
                batch = slice(first, first + SEEDS_PER_CALL * (not control.expired()))
                _extend(scores, state, seeds[batch], needed, found[0, batch], found[1, batch])
            return found

        # One start in three takes the labels' word, in case they mislead.
        if self._likelihood.labels.are_telling and use % 3 == 0:
            kept = anchored(self._likelihood, kept, rng)
        _hold(scores, state, to_pairs(kept))
        extended(np.array([[FREE, FREE]]), -np.inf)
        seeds = self._seeds(state, tries, use, rng)
        # A weak patch could be in the way of a strong one, so it waits until all have been tried.
        worths, faults = extended(seeds, BEYOND_DOUBT * needed)
        ranked = np.argsort(-worths / (faults + FEW_FAULTS), kind="stable")
        state.g["tried"] = FREE
        extended(seeds[ranked[worths[ranked] > needed]], needed)
        if not state.progress["made"][0]:
            extended(seeds[ranked[:1]], -np.inf)
        return state.g["mate"].astype(np.int64)

    def _empty_state(self, lost: float, rng: np.random.Generator) -> _State:
        (g, h), (of_g, of_h) = self._likelihood.graphs, self._traits
        surprises = -np.log(self._likelihood.null_models[0].chances.min(axis=1))
        return _State(
            _nodes(g),
            _nodes(h),
            of_g,
            of_h,
            degree_ratios(g, h, lost),
            (surprises - FORESEEN).clip(0, CLOSED).astype(np.float32),
            make_heap(len(g.heads) + g.nodes),
            np.empty(g.nodes, dtype=np.int64),
            np.empty(h.nodes, dtype=np.int64),
            records(_PROGRESS, 1, salt=draw_counter(rng)),
        )

    def _seeds(self, state: _State, count: int, use: int, rng: np.random.Generator) -> IntArray:
        """Free pairs with like surroundings, first those that are least like any others."""
        rows, columns = (np.flatnonzero(side["mate"] == FREE) for side in (state.g, state.h))
        rows, nearest = rng.permutation(rows)[:MOST_SEEDED_NODES], min(NEAREST, len(columns) - 1)
        if not len(rows) or nearest < 1:
            return np.empty((0, 2), dtype=np.int64)
        # The far surroundings tell more, but a narrow overlap has none that are whole.
        width = state.traits_g.shape[1] - (RADIUS - 1) * (use % 3 > 0)
        tree = KDTree(state.traits_h[columns, :width])
        gaps, places = tree.query(state.traits_g[rows, :width], nearest + 1, eps=0.5)
        ratios = (gaps[:, :-1] + BLUR) / (gaps[:, -1:] + BLUR)
        partners = columns[places[:, :-1]]
        for ban in self._likelihood.banned:
            ratios[ban[rows, None] == partners] = np.inf
        best = np.argsort(ratios, axis=None, kind="stable")[: count * min(1 + use // 2, WIDEST)]
        which, rank = np.divmod(best[np.sort(rng.permutation(len(best))[:count])], nearest)
        return np.column_stack([rows[which], partners[which, rank]])


def _nodes(graph: Graph) -> Records:
    degrees = np.minimum(graph.degrees, HIGHEST)
    return records(_NODE, graph.nodes, mate=FREE, tried=FREE, degree=degrees, news=news_of(graph))


@lean_kernel
def _hold(scores: Scores, state: _State, pairs: IntArray) -> None:
    for row in range(len(pairs)):
        _pair(scores, state, pairs[row, 0], pairs[row, 1], as_variable(FREE), 0.0)


@lean_kernel
def _extend(
    scores: Scores,
    state: _State,
    seeds: IntArray,
    needed: float,
    worths: FloatArray,
    faults: FloatArray,
) -> None:
    """Grow each seed, and keep its patch if that earns what is `needed`. `FREE` grows them all."""
    g, progress = state.g, state.progress[0]
    for row in range(len(seeds)):
        i, u, first = seeds[row, 0], seeds[row, 1], progress.made
        state.heap[0].node, progress.faults = 0, 0
        if i == FREE:
            for place in range(first):
                _queue_neighbours(scores, state, state.order[place])
        elif (
            g[i].mate == state.h[u].mate == FREE and g[i].tried != u and own(scores, i, u) > -np.inf
        ):
            _pair(scores, state, i, u, as_variable(FREE), _by_degree(scores, state, i, u))
            _queue_neighbours(scores, state, i)
        else:
            continue
        _grow(scores, state)
        faults[row] = progress.faults / max(progress.made - first, 1)
        # A branch counts only as far as it pays.
        for place in range(progress.made - 1, first - 1, -1):
            node = g[state.order[place]]
            if node.parent != FREE:
                g[node.parent].worth += max(node.worth, 0)
        worths[row] = 0 if i == FREE else g[i].worth
        last, progress.made = progress.made, first
        for place in range(first, last):
            j = state.order[place]
            pays = g[j].parent == FREE or (g[g[j].parent].mate != FREE and g[j].worth > -0.5)
            if pays and worths[row] >= needed:
                state.order[progress.made] = j
                progress.made += 1
            else:
                if worths[row] > 2 * DROP:
                    g[j].tried = g[j].mate
                _burden(scores, state, j, np.int64(g[j].mate), -1.0)
                state.h[g[j].mate].mate = g[j].mate = FREE


@inner_kernel(inline="always")
def _grow(scores: Scores, state: _State) -> None:
    heap, total = state.heap, 0.0
    while heap[0].node and total > -DROP:
        j, claim = heap[1].node, heap[1].claim
        drop_top(heap)
        if state.g[j].mate != FREE or claim != state.g[j].claim:
            continue
        v, parent, gain = _best_partner(scores, state, j)
        if v == FREE:
            continue
        if state.g[j].claim < claim:
            push(heap, state.g[j].claim, j)
        elif state.g[parent].level + gain >= 0:
            _pair(scores, state, j, v, parent, gain)
            _queue_neighbours(scores, state, j)
            total += gain
            state.progress[0].faults += state.g[j].faults
        else:
            state.progress[0].faults += 1
    # Where both graphs go on, a true overlap does not end.
    for place in range(1, heap[0].node + 1):
        node = state.g[heap[place].node]
        state.progress[0].faults += node.mate == FREE and node.claim == heap[place].claim


@inner_kernel
def _pair(scores: Scores, state: _State, j: int, v: int, parent: int, gain: float) -> None:
    node, progress = state.g[j], state.progress[0]
    node.level = DROP if parent == FREE else min(state.g[parent].level + gain, DROP)
    node.mate, node.parent, node.worth, state.h[v].mate = v, parent, gain, j
    state.order[progress.made] = j
    progress.made += 1
    _burden(scores, state, j, v, 1.0)


@inner_kernel
def _burden(scores: Scores, state: _State, j: int, v: int, sign: float) -> None:
    g, h = scores.g, scores.h
    if max(degree(g, j), degree(h, v)) <= HUB:
        for e in range(g.starts[j], g.starts[j + 1]):
            state.g[g.heads[e]].burden += sign * g.alone[e]
        for f in range(h.starts[v], h.starts[v + 1]):
            state.h[h.heads[f]].burden += sign * h.alone[f]


@inner_kernel
def _queue_neighbours(scores: Scores, state: _State, i: int) -> None:
    g = scores.g
    for e in range(g.starts[i], g.starts[i + 1] if degree(g, i) <= HUB else 0):
        j = np.int64(g.heads[e])
        if state.g[j].mate == FREE and _best_partner(scores, state, j)[0] != FREE:
            push(state.heap, state.g[j].claim, j)


@inner_kernel
def _by_degree(scores: Scores, state: _State, j: int, v: int) -> float:
    """What a pair earns by its degrees and its labels."""
    ratio = state.by_degrees[state.g[j].degree, state.h[v].degree]
    return min(ratio, ratio * min(state.g[j].news, state.h[v].news)) + own(scores, j, v)


@inner_kernel
def _best_partner(scores: Scores, state: _State, j: int) -> tuple[int, int, float]:
    """Node j's best free partner, its best placed voter, and the gain. Its `claim` is the lead."""
    g, h, progress = scores.g, scores.h, state.progress[0]
    progress.asked += 1
    count, parent = 0, as_variable(FREE)
    for e in range(g.starts[j], g.starts[j + 1]):
        i = np.int64(g.heads[e])
        u = state.g[i].mate
        if u == FREE or max(degree(g, i), degree(h, u)) > HUB:
            continue
        if parent == FREE or state.g[i].level > state.g[parent].level:
            parent = i
        for f in range(h.starts[u], h.starts[u + 1]):
            voted = state.h[h.heads[f]]
            if voted.mate == FREE:
                if voted.asker != progress.asked:
                    voted.asker, voted.voters, voted.votes = progress.asked, 0, 0
                    voted.surprise, state.reached[count] = 0, h.heads[f]
                    count += 1
                voted.voters += 1
                voted.votes += together(scores, e, f, np.bool_(True))
                voted.surprise += state.surprises[e]
    best, best_gain, first, second = as_variable(FREE), 0.0, -np.inf, -DROP
    for place in range(count):
        v = state.reached[place]
        voted = state.h[v]
        by_edges = voted.votes + voted.burden + state.g[j].burden
        gain = by_edges + _by_degree(scores, state, j, v)
        # One edge is spent on finding the partner. If it is the only one, there was a choice.
        gain += voted.surprise * (1 - 1 / voted.voters) - (voted.voters == 1) * np.log(count)
        unlikeness = 1 + uniform(progress.salt + j * len(state.h) + v)
        for k in range(state.traits_g.shape[1]):
            unlikeness *= 1 + abs(state.traits_g[j, k] - state.traits_h[v, k])
        merit = gain + by_edges + VOTE * voted.voters - np.log(unlikeness)
        if merit > first:
            best, best_gain, first, second = v, gain, merit, max(first, second)
            state.g[j].faults = max(-by_edges, 0)
        else:
            second = max(second, merit)
    state.g[j].claim = first - second + 0.5 * first
    return best, parent, best_gain

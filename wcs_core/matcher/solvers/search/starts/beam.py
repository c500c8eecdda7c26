"""Seed and grow, as a beam search.

G's nodes are taken in a fixed order, those with the most surprising edges first. Every partial
matching in the beam is extended by each partner for the next node, or by leaving that node out,
and the likeliest extensions are kept. The first levels thus rank the seeds, and the later ones
grow them. One extension costs O(N), and for each pair already made, its partner's degree.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched
from wcs_core.matcher.solvers.search.plan import Plan
from wcs_core.matcher.solvers.search.starts.guide import MISMATCH, Guide, Weights
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

# A right seed stands out after about this many nodes, so the beam narrows from there.
SEED_DEPTH = 8
# Partial matchings this far behind the leader, in log-likelihood, are dropped.
HOPELESS = 16.0
LOWEST_SCORE = np.finfo(np.float32).min
SAMPLE_RANK = 40
# Caps the extensions scored at once, and with that the memory and the wait for Ctrl-C.
MOST_EXTENSIONS = 2_000_000
# The chance that a node has a partner, when the size is left open.
OPEN_MATCH_CHANCE = 0.6
# Guesses at the noise, as a share of the spread of the weights, taken in turn.
NOISE_GUESSES = (0.25, 0.25, 0.12, 0.35, 0.25, 0.03, 0.35, 0.12)
FIRST_WIDTH, REGROWTH_WIDTH = 800, 100
# The width grows by this factor with each use, and starts again after this many.
WIDTH_GROWTH, WIDTH_CYCLE = 1.17, 21
# How much less a node appeals as a seed for each recent use: it may be an outlier.
WEAR = 3.0


class BeamStarts:
    """Starts of `size` pairs, or of the likeliest size. Fresh ones keep clear of `avoided`."""

    def __init__(self, plan: Plan, size: int | None, avoided: IntArray) -> None:
        self._pair, self._plan, self.size, self._avoided = plan.pair, plan, size, avoided
        self._wear = np.zeros(plan.pair.cost.shape[0])

    @cached_property
    def _weights(self) -> Weights:
        return Weights(self._pair, self._plan.options)

    def start(
        self, kept: IntArray, use: int, rng: np.random.Generator, control: Control
    ) -> IntArray:
        """Grow `kept`. Each use varies the guess at the noise, the seeds and the width."""
        guide = self._weights.guide(NOISE_GUESSES[use % len(NOISE_GUESSES)])
        # A little jitter breaks the ties of unweighted graphs differently each time.
        prior = guide.prior + 0.01 * rng.random(guide.prior.shape, dtype=np.float32)
        if use % 3 != 2 and self._weights.is_dense and self._plan.switches.profiles:
            prior += self._weights.profile_scores
        guide, appeal = guide._replace(prior=prior), rng.gumbel(size=len(kept))
        if count_pairs(kept) > len(self._pair.fixed):
            order = growth_order(guide, kept, appeal)
            return grow(guide, order, kept, self.size, REGROWTH_WIDTH, control.expired)
        for former in self._avoided:
            prior[matched(former)] = -np.inf
        order = growth_order(guide, kept, appeal - WEAR * self._wear)
        self._wear *= 0.7
        self._wear[order[kept[order] == FREE][: SEED_DEPTH // 2]] += 1
        width = FIRST_WIDTH * WIDTH_GROWTH ** (use % WIDTH_CYCLE) * max(1.0, prior.shape[1] / 100)
        return grow(guide, order, kept, self.size, int(width), control.expired)


def growth_order(guide: Guide, kept: IntArray, appeal: FloatArray) -> IntArray:
    """G's nodes: the kept ones, then always the one whose edges to those before say most.

    `appeal` adds to each node's claim to come early, which is how the starts differ.
    """
    information = guide.surprise.sum(axis=0, dtype=np.float64)
    np.fill_diagonal(information, 0.0)
    first = np.flatnonzero(kept != FREE)
    claims = appeal + guide.prior.max(axis=1).clip(-HOPELESS) + information[first].sum(axis=0)
    claims[first] = -np.inf
    order = np.concatenate([first, np.zeros(len(kept) - len(first), dtype=np.int64)])
    for level in range(len(first), len(kept)):
        node = (claims + information.max(axis=1) if level == 0 else claims).argmax()
        order[level] = node
        claims += information[node]
        claims[node] = -np.inf
    return order


def grow(
    guide: Guide,
    order: IntArray,
    kept: IntArray,
    size: int | None,
    width: int,
    expired: Callable[[], bool],
) -> IntArray:
    """Grow the matching `kept` to `size` pairs, or to the likeliest size if that is None.

    The result is smaller if forbidden pairs bar the way or the time runs out.
    """
    rows, columns = guide.prior.shape
    start = count_pairs(kept)
    width = min(width, MOST_EXTENSIONS // columns)
    paths = kept[order[:start]][None, :]
    scores, log_chances = np.zeros(1, dtype=np.float32), np.empty((rows, 2))
    for level in range(start, rows):
        if expired():
            break
        extensions = np.empty((len(paths), columns + 1), dtype=np.float32)
        _score_extensions(extensions, paths, scores, order, size or -1, log_chances, *guide)
        narrowing = min(1.0, SEED_DEPTH / (level - start + 1)) ** 2
        survivors = _best_few(extensions, max(1, int(width * narrowing)))
        if not len(survivors):
            break
        extended = np.empty((len(survivors), level + 1), dtype=np.int64)
        _extend_paths(paths, survivors, columns, extended)
        paths, scores = extended, extensions.ravel()[survivors]
    partner = np.full(rows, FREE, dtype=np.int64)
    partner[order[: paths.shape[1]]] = paths[scores.argmax()]
    return partner


def _best_few(extensions: Float32Array, count: int) -> IntArray:
    """The flat places of about `count` of the highest scores, less the hopeless ones."""
    scores = extensions.ravel()
    is_hopeful = scores >= max(scores[scores.argmax()] - HOPELESS, LOWEST_SCORE)
    if np.count_nonzero(is_hopeful) > count:
        # A sample locates the cut far faster than the whole; its stride must visit every column.
        stride = 1 + count // SAMPLE_RANK
        while math.gcd(stride, extensions.shape[1]) > 1:
            stride += 1
        sample = scores[::stride].copy()
        sample.partition(place := max(len(sample) - max(1, count // stride), 0))
        is_hopeful &= scores >= sample[place]
    chosen = is_hopeful.nonzero()[0]
    if len(chosen) > 2 * count:  # Ties.
        chosen = chosen[np.argsort(-scores[chosen], kind="stable")[:count]]
    return chosen


@lean_kernel
def _extend_paths(paths: IntArray, extensions: IntArray, columns: int, extended: IntArray) -> None:
    """Fill in the partial matchings that the chosen extensions stand for."""
    depth = paths.shape[1]
    for child in range(len(extensions)):
        parent, column = divmod(extensions[child], columns + 1)
        for level in range(depth):
            extended[child, level] = paths[parent, level]
        extended[child, depth] = column if column < columns else FREE


@lean_kernel
def _score_extensions(
    extensions: Float32Array,
    paths: IntArray,
    scores: Float32Array,
    order: IntArray,
    size: int,
    log_chances: FloatArray,
    a: Float32Array,
    b: Float32Array,
    starts: IntArray,
    heads: NDArray[np.int32],
    arcs: Float32Array,
    gap: np.float32,
    surprise: Float32Array,
    prior: Float32Array,
) -> None:
    """Score each path with each partner for the next node; the last column leaves it out."""
    rows, columns = prior.shape
    depth = paths.shape[1]
    node = order[depth]

    # Given the pairs made so far, the log-chances of any one partner and of none.
    for made in range(depth + 1):
        chance = OPEN_MATCH_CHANCE if size < 0 else (size - made) / (rows - depth)
        each = (chance if chance < 1 else 1.0) / (columns - made)
        log_chances[made, 0] = np.log(each) if chance > 0 else -np.inf
        log_chances[made, 1] = np.log(1.0 - chance) if chance < 1 else -np.inf

    for path in range(len(paths)):
        made = 0
        for level in range(depth):
            made += paths[path, level] != FREE
        base = np.float32(scores[path] + log_chances[made, 0])
        # Without `b` in full, every partner is scored as if absent, and the arcs correct that.
        for level in range(0 if len(b) else depth):
            for layer in range(len(a) if paths[path, level] != FREE else 0):
                earlier = order[level]
                base += _agreement(a[layer, earlier, node], gap, surprise[layer, earlier, node])
        for u in range(columns):
            extensions[path, u] = base + prior[node, u]
        extensions[path, columns] = scores[path] + log_chances[made, 1]
        for level in range(depth):
            v = paths[path, level]
            if v == FREE:
                continue
            for layer in range(len(a)):
                weight, reward = a[layer, order[level], node], surprise[layer, order[level], node]
                if len(b):
                    for u in range(columns):
                        extensions[path, u] += _agreement(weight, b[layer, v, u], reward)
                else:
                    absent = _agreement(weight, gap, reward)
                    for arc in range(starts[v], starts[v + 1]):
                        present = _agreement(weight, arcs[arc, layer], reward)
                        extensions[path, heads[arc]] += present - absent
            extensions[path, v] = -np.inf


@inner_kernel
def _agreement(x: np.float32, y: np.float32, surprise: np.float32) -> np.float32:
    score, floor = surprise - (x - y) * (x - y), np.float32(MISMATCH)
    return score if score > floor else floor

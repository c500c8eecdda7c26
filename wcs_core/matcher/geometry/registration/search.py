"""Grow guesses into overlays, round by round, until one has ample evidence."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from wcs_core.matcher.geometry.pairing import codes
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.seeds import (
    Round,
    Seed,
    local_seeds,
    rim_seeds,
    seeds_through,
    unturned_seed,
)
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import IntArray

# Tuned: the evidence, in nats, that is reported, and that ends the search.
LEAST_EVIDENCE, AMPLE_EVIDENCE = 3.5, 25.0
# Limits: the figures of each round, and of a glance at the points that are left over.
SEED_ROUNDS = (
    Round(3_000, 110_000, 3, neighbours_g=5),
    Round(15_000, 250_000, 6, neighbours_g=8),
    Round(25_000, 200_000, 4, neighbours_g=6, affine=True),
    Round(30_000, 600_000, 10),
    Round(30_000, 150_000, 24, neighbours_g=6),
)
GLANCE = Round(500, 40_000, 3, neighbours_g=4)
# Limits: in each round, the seeds that are looked at, those of them that may fail, and the
# forbidden mirror images that are kept; and the overlays beyond which each counts as a failure.
LOOKED_AT, FAILURES, MIRROR_IMAGES, MANY_OVERLAYS = 400, 10, 3, 10
# Derived: the rounds that always run are what is known, the rim, and the cheapest of the others.
FIRST_ROUNDS = 3
# Tuned: once there is an answer, only a seed with this share of the top score can equal it.
FIRST_RANK = 0.6

# The codes of some pairs, and whether their map mirrors.
_PairSet = tuple[frozenset[int], bool]


class Search:
    """Grows seeds among the distinct points of a scene, or of some of its rows and columns.

    Attributes:
        record: The most evidence of a significant overlay.
        runner_up: The best overlay short of significance, for its map alone.
        steps: How many seeds have been grown.
    """

    def __init__(
        self, scene: Scene, control: Control, among: tuple[IntArray, IntArray] | None = None
    ) -> None:
        self._rows, self._columns = among or (scene.g.distinct, scene.h.distinct)
        self._scene, self.control = scene.among(self._rows, self._columns), control
        self._rng = np.random.default_rng(control.seed)
        self._rounds = enumerate(self._all_seeds())
        self._found: list[Overlay] = []
        self._known: list[_PairSet] = []
        self._forbidden: list[Seed] = []
        self.runner_up: Overlay | None = None
        self.steps, self.record = 0, -np.inf

    def run(self, rounds: int | None = None) -> list[Overlay]:
        """The distinct overlays after this many more rounds, or once the evidence is ample."""
        for number, seeds in islice(self._rounds, rounds):
            self._try(seeds)
            self.control.report((number + 1) / (len(SEED_ROUNDS) + 2))
            if self.control.expired() or (rounds is None and self.record > AMPLE_EVIDENCE):
                break
        return list(map(self._renumbered, self._found))

    def glance(self, plan: Round = GLANCE) -> list[Overlay]:
        """The overlays that one round shows plainly."""
        self._try(self._figure_seeds(plan), is_choosy=True)
        return list(map(self._renumbered, self._found))

    def mirror_images(self) -> list[Overlay]:
        """What grows from the best seeds that were passed over, since the caller forbids them."""
        seeds = sorted(self._forbidden, key=lambda seed: -seed.score)[:MIRROR_IMAGES]
        grown = map(replace(self._scene, mirror=True).grow, seeds)
        return [self._renumbered(one) for one in grown if one and one.fit.transform.mirrored]

    def _renumbered(self, overlay: Overlay) -> Overlay:
        rows, columns = overlay.pairs.T
        return overlay._replace(pairs=np.column_stack([self._rows[rows], self._columns[columns]]))

    def _all_seeds(self) -> Iterator[Iterator[Seed]]:
        yield _known_seeds(self._scene)
        yield from map(self._figure_seeds, (None, *SEED_ROUNDS))

    def _figure_seeds(self, plan: Round | None) -> Iterator[Seed]:
        """Of the rim, if there is no plan. More of the smaller set's figures have partners."""
        scene = self._scene
        swapped = len(scene.g) > len(scene.h)
        g, h = (scene.h, scene.g) if swapped else (scene.g, scene.h)
        scale = 1 / scene.scale if swapped and scene.scale else scene.scale
        seeds = local_seeds(g, h, scale, plan, self._rng) if plan else rim_seeds(g, h, scale)
        return map(_reversed, seeds) if swapped else seeds

    def _try(self, seeds: Iterator[Seed], is_choosy: bool = False) -> None:
        failures, top_score = 0, 0.0
        tried: set[_PairSet] = set()
        for seed in islice(seeds, LOOKED_AT):
            top_score = max(top_score, seed.score)
            is_weak = seed.score < max(FIRST_RANK * top_score, AMPLE_EVIDENCE / 2)
            outclassed = is_weak and (is_choosy or self.record > AMPLE_EVIDENCE)
            if outclassed or failures >= FAILURES or (self.steps and self.control.expired()):
                break
            mirrored = bool(np.linalg.det(seed.linear) < 0)
            guess = frozenset(codes(seed.pairs).tolist()), mirrored
            if guess in tried or any(_shared(*guess, one) > 0.6 for one in self._known):
                continue
            tried.add(guess)
            if mirrored and not self._scene.mirror:
                self._forbidden.append(seed)
                continue
            self.steps += 1
            overlay = self._scene.grow(seed)
            failures += overlay is None or overlay.evidence < max(LEAST_EVIDENCE, 0.8 * self.record)
            if overlay and overlay.evidence > LEAST_EVIDENCE:
                self._found = distinct([*self._found, overlay])
                self._known.append(_as_set(overlay))
                self.record = self._found[0].evidence
                failures += len(self._found) >= MANY_OVERLAYS
            elif overlay and (self.runner_up is None or overlay.evidence > self.runner_up.evidence):
                self.runner_up = overlay


def distinct(overlays: list[Overlay]) -> list[Overlay]:
    """Best first, without those that share half their pairs with a better one."""
    kept: list[tuple[Overlay, _PairSet]] = []
    for one in sorted(overlays, key=lambda one: -one.evidence):
        own = _as_set(one)
        if all(_shared(*own, better) < 0.5 for _, better in kept):
            kept.append((one, own))
    return [one for one, _ in kept]


def _as_set(overlay: Overlay) -> _PairSet:
    return frozenset(codes(overlay.pairs).tolist()), overlay.fit.transform.mirrored


def _shared(pairs: frozenset[int], mirrored: bool, other: _PairSet) -> float:
    """A mirror image is another answer, however many pairs lie on the mirror."""
    return len(pairs & other[0]) / len(pairs) if mirrored == other[1] else 0.0


def _known_seeds(scene: Scene) -> Iterator[Seed]:
    """Guesses that the sets lie alike, or that fixed pairs or telling labels are right."""
    yield unturned_seed(scene.g, scene.h, scene.scale)
    cost, fixed = scene.labels.cost, scene.labels.fixed
    lone_g, lone_h = (
        np.flatnonzero(np.bincount(c)[c] == 1) for c in (cost.classes_g, cost.classes_h)
    )
    known = fixed
    if len(lone_g) and len(lone_h):
        lone_g = lone_g[:: len(lone_g) // 200 + 1]
        cheapest = lone_h[cost[lone_g[:, None], lone_h].argmin(axis=1)]
        pairs = np.column_stack([lone_g, cheapest])
        ratios = scene.labels.log_ratios(pairs, pairs)
        known = np.vstack([fixed, pairs[np.argsort(-ratios)][: (ratios > 1).sum()]])
    known = known[np.sort(np.unique(known[:, 0], return_index=True)[1])]
    for first in range(0, min(len(known) - 1, 16), 2):
        yield from seeds_through(scene.g, scene.h, known[first : first + 4])


def _reversed(seed: Seed) -> Seed:
    zoom = abs(np.linalg.det(seed.linear)) ** (1 / len(seed.linear))
    inverse = np.asarray(np.linalg.inv(seed.linear), dtype=np.float64)
    return Seed(seed.pairs[:, ::-1], inverse, seed.side * zoom, seed.noise / zoom, seed.score)

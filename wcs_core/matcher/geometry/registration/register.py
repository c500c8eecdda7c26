"""Find the overlay of two point sets that has the most evidence, if any beats chance."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.special import expit

from wcs_core.matcher.geometry.pairing import codes
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.geometry.registration.explanations import (
    AMPLE_EVIDENCE,
    LEAST_EVIDENCE,
    LEAST_SECOND_EVIDENCE,
    explanations,
)
from wcs_core.matcher.geometry.registration.fixed_pairs import fixed_overlay
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.registration.seeds import (
    Round,
    Seed,
    local_seeds,
    rim_seeds,
    seeds_through,
    unturned_seed,
)
from wcs_core.matcher.geometry.rivals import Explanation, weighed
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray

SEED_ROUNDS = (
    Round(3_000, 110_000, 3, neighbours_g=5),
    Round(15_000, 250_000, 6, neighbours_g=8),
    Round(25_000, 200_000, 4, neighbours_g=6, affine=True),
    Round(30_000, 600_000, 10),
    Round(30_000, 150_000, 24, neighbours_g=6),
)
# In each round: the seeds that are looked at, and those of them that may fail.
LOOKED_AT, FAILURES = 400, 10
MANY_OVERLAYS = 10
# The rounds that always run: what is known, the rim, and the cheapest of the others.
FIRST_ROUNDS = 3
# With noise over this share of the gap, fixed pairs show that the sets are related, but not how.
LOOSE = 0.25


def register(
    g: FloatArray,
    h: FloatArray,
    labels: LabelOdds,
    scale: float | None,
    mirror: bool,
    related: bool,
    control: Control,
) -> Verdict:
    """Pair the points under the simplest map that explains them. `scale` is H's over G's."""
    rows, columns = (np.sort(np.unique(points, axis=0, return_index=True)[1]) for points in (g, h))
    if min(len(rows), len(columns)) < 3:
        return Verdict()
    scene = Scene(Cloud(g), Cloud(h), labels, scale, mirror)
    given = fixed_overlay(scene)
    if given and given.evidence < LEAST_SECOND_EVIDENCE:
        given = None
    if given and given.fit.variance > (LOOSE * scene.h.gap) ** 2:
        given, related = None, True
    search = _Search(scene, rows, columns, control.share(0.5) if related else control)
    overlays = search.run(FIRST_ROUNDS)
    found = explanations(scene, overlays, search.hunch, related, control) if related else []
    if not (search.record > AMPLE_EVIDENCE or _stands_out(found) or search.control.expired()):
        before, overlays = overlays, search.run()
        found = [] if before or overlays else found
    if given and not overlays:  # they are too few or too scattered for a seed to grow from
        overlays, found = [scene.settled(given)], []
    found = found or explanations(scene, overlays, search.hunch, related, control)
    steps, hunch = search.steps, search.hunch
    if not found:
        return Verdict(steps=steps, scale=hunch and hunch.fit.transform.scale)
    belief = 1.0 if related else expit(max(one.evidence for one in found) - 1)
    verdict, leader = weighed(found, labels.fixed, belief)
    if leader < len(overlays):
        followed: Overlay | None = overlays[leader]
    else:
        followed = replace(scene, mirror=found[leader].mirrored).fitted(verdict.pairs)
    transform = followed.fit.transform if followed else None
    is_untested = related and leader >= len(overlays)
    return replace(
        verdict,
        transform=transform,
        is_untested=is_untested,
        steps=steps,
        scale=transform.scale if transform else None,
    )


def _stands_out(found: list[Explanation]) -> bool:
    """Whether the sets fit so much better in some poses that they must correspond as wholes."""
    if not found:
        return False
    margin = max(AMPLE_EVIDENCE, 2 * np.sqrt(len(found[0].gains)))
    return bool(np.ptp([one.evidence for one in found]) > margin)


class _Search:
    """Grows seeds among the distinct points, which are these rows and columns of the scene.

    Attributes:
        record: The most evidence of a significant overlay.
        hunch: The best overlay short of significance, for its map alone.
        steps: How many seeds have been grown.
    """

    def __init__(self, scene: Scene, rows: IntArray, columns: IntArray, control: Control) -> None:
        if (len(rows), len(columns)) != (len(scene.g), len(scene.h)):
            g, h = Cloud(scene.g.points[rows]), Cloud(scene.h.points[columns])
            scene = replace(scene, g=g, h=h, labels=scene.labels.among(rows, columns))
        self.scene, self.rows, self.columns, self.control = scene, rows, columns, control
        self._rounds = enumerate(_rounds(scene, np.random.default_rng(control.seed)))
        self._found: list[Overlay] = []
        self.hunch: Overlay | None = None
        self.steps, self.record = 0, -np.inf

    def run(self, rounds: int | None = None) -> list[Overlay]:
        """The distinct overlays after this many more rounds, or once the evidence is ample."""
        for number, seeds in islice(self._rounds, rounds):
            self._try(seeds)
            self.control.report((number + 1) / (len(SEED_ROUNDS) + 2))
            if self.control.expired() or (rounds is None and self.record > AMPLE_EVIDENCE):
                break
        return [
            one._replace(
                pairs=np.column_stack([self.rows[one.pairs[:, 0]], self.columns[one.pairs[:, 1]]])
            )
            for one in self._found
        ]

    def _try(self, seeds: Iterator[Seed]) -> None:
        failures, top_score = 0, 0.0
        tried: set[tuple[frozenset[int], bool]] = set()
        for seed in islice(seeds, LOOKED_AT):
            top_score = max(top_score, seed.score)
            # Once there is an answer, only a seed of the first rank can lead to its equal.
            outclassed = self.record > AMPLE_EVIDENCE and seed.score < max(
                0.6 * top_score, AMPLE_EVIDENCE / 2
            )
            if outclassed or failures >= FAILURES or (self.steps and self.control.expired()):
                break
            mirrored = bool(np.linalg.det(seed.linear) < 0)
            guess = frozenset(codes(seed.pairs).tolist()), mirrored
            is_known = guess in tried or any(
                _shared(seed.pairs, mirrored, one) > 0.6 for one in self._found
            )
            if is_known or (mirrored and not self.scene.mirror):
                continue
            tried.add(guess)
            self.steps += 1
            overlay = self.scene.grow(seed)
            failures += overlay is None or overlay.evidence < max(LEAST_EVIDENCE, 0.8 * self.record)
            if overlay and overlay.evidence > LEAST_EVIDENCE:
                self._found = _with(self._found, overlay)
                self.record = self._found[0].evidence
                failures += len(self._found) >= MANY_OVERLAYS
            elif overlay and (self.hunch is None or overlay.evidence > self.hunch.evidence):
                self.hunch = overlay


def _rounds(scene: Scene, rng: np.random.Generator) -> Iterator[Iterator[Seed]]:
    yield _known_seeds(scene)
    # Figures come from the smaller set, since more of its neighbours have partners.
    swapped = len(scene.g) > len(scene.h)
    g, h = (scene.h, scene.g) if swapped else (scene.g, scene.h)
    scale = 1 / scene.scale if swapped and scene.scale else scene.scale
    for plan in (None, *SEED_ROUNDS):
        seeds = local_seeds(g, h, scale, plan, rng) if plan else rim_seeds(g, h, scale)
        yield map(_reversed, seeds) if swapped else seeds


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


def _shared(pairs: IntArray, mirrored: bool, overlay: Overlay) -> float:
    """A mirror image is another answer, however many pairs lie on the mirror."""
    share = float(np.isin(codes(pairs), codes(overlay.pairs)).mean())
    return share if mirrored == overlay.fit.transform.mirrored else 0.0


def _with(found: list[Overlay], overlay: Overlay) -> list[Overlay]:
    """The best distinct overlays, best first."""
    kept: list[Overlay] = []
    for one in sorted([*found, overlay], key=lambda one: -one.evidence):
        if all(_shared(one.pairs, one.fit.transform.mirrored, better) < 0.5 for better in kept):
            kept.append(one)
    return kept

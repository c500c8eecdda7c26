"""Find out how two pictures with given points are turned, and which of the points correspond.

A given point has no scale or orientation of its own. So the second picture is tried as it is,
and as its detected keypoints say that it lies, or else at several turns. The evidence decides.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from wcs_core.matcher.answer.arguments import Arguments
from wcs_core.matcher.geometry import maps
from wcs_core.matcher.geometry.features import contours_at, looks_at, sift_at
from wcs_core.matcher.geometry.graphs import PointGraphs
from wcs_core.matcher.geometry.image_model import MODELS, build_graphs
from wcs_core.matcher.geometry.keypoints import find_keypoints, lookalikes
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.resemblance import (
    Known,
    Resemblance,
    Seen,
    resemblance,
    resemblance_in_one_frame,
)
from wcs_core.matcher.geometry.rivals import weighed
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.geometry.views import match_views
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.transform import Transform
from wcs_core.support.arrays import ByteArray, Float32Array, FloatArray

# Evidence, in nats: to report pairs, and to look no further if the descriptors agree as well.
LEAST_RESEMBLANCE, AMPLE_RESEMBLANCE = 5.0, 15.0
# Most pictures are upright, and another turn has several tries.
TURN_CHARGE = 4.0
TURNS = np.radians([180, 90, -90, 45, -45, 135, -135])
UPRIGHT_COSINE = 0.7
PAIRS_OF_AN_EXACT_VIEW = 100
VIEW_PIXELS = 800_000


class Described(NamedTuple):
    """Points with their descriptors and the angles of their contours, for the image models."""

    points: FloatArray
    descriptors: Float32Array
    contours: FloatArray


class Landmarks:
    """Two grey pictures, and their points as each picture shows them upright."""

    def __init__(self, greys: Sequence[ByteArray], g: FloatArray, h: FloatArray) -> None:
        self.greys = greys
        self.g, self.h = _described(greys[0], g), _described(greys[1], h)

    @cached_property
    def view(self) -> tuple[FloatArray, FloatArray, Transform | None] | None:
        """The ends of the keypoints' pairs and their map, if the pictures show one scene."""
        g, h = (find_keypoints(grey, VIEW_PIXELS) for grey in self.greys)
        if min(len(g), len(h)) < 3 or not len((found := match_views(g, h, lookalikes(g, h))).pairs):
            return None
        return g.points[found.pairs[:, 0]], h.points[found.pairs[:, 1]], found.transform

    @cached_property
    def _seen_g(self) -> Seen:
        return _seen(self.greys[0], self.g.points, 0.0)

    def lent_a_view(self) -> Described:
        """H's points where they are, but described at G's turn and zoom if those are known."""
        if self.view is None:
            return self.h
        facing, _ = self._rectified(maps.similarity(*self.view[:2]).transform)
        return self.h._replace(descriptors=facing.descriptors)

    def judged(self, asked: Arguments, may_turn: bool) -> tuple[Verdict, Described]:
        """The verdict, and H's points turned the way that it found them to match G's."""
        if min(len(np.unique(side.points, axis=0)) for side in (self.g, self.h)) < 3:
            return Verdict(), self.h
        shape = len(self.g.points), len(self.h.points)
        labels = LabelOdds.of(PairCost.zero(*shape), asked.fixed, graded=False)
        known = Known(labels, asked.related, asked.control)
        if self.view:
            best, facing = self._best_in_view(*self.view, known, may_turn)
            return self._verdict([best], known), facing
        tried, facing = (
            [resemblance(self._seen_g, _seen(self.greys[1], self.h.points, 0.0), known)],
            self.h,
        )
        if may_turn:
            tried, facing = self._turns(tried[0], known)
        return self._verdict(tried, known), facing

    def _best_in_view(
        self, x: FloatArray, y: FloatArray, view: Transform | None, known: Known, may_turn: bool
    ) -> tuple[Resemblance, Described]:
        # Unless one map is known to hold, positions are too loose to do without the descriptors.
        is_exact = view is not None and len(x) >= PAIRS_OF_AN_EXACT_VIEW
        g, upright = self._seen_g, _seen(self.greys[1], self.h.points, 0.0)
        options = [(resemblance(g, upright, known, is_exact), self.h)]
        turn = maps.similarity(x, y).transform
        if may_turn or turn.matrix[0, 0] > UPRIGHT_COSINE * turn.scale:
            rectified, seen = self._rectified(view or maps.affine(x, y).transform)
            options.append((resemblance_in_one_frame(g, seen, known), rectified))
        if may_turn and not is_exact:
            level, seen = self._rectified(turn)
            options.append((resemblance(g, seen, known), level))
        return max(options, key=lambda option: option[0].evidence)

    def _turns(self, upright: Resemblance, known: Known) -> tuple[list[Resemblance], Described]:
        """What was found at each turn that was tried, and H's points at the best of them."""
        tried, best, angle = [upright], upright, 0.0
        sure = max(AMPLE_RESEMBLANCE, min(len(self.g.points), len(self.h.points)))
        for turn in TURNS:
            if min(best.evidence, 2 * best.by_looks) > sure or known.control.expired():
                break
            tried.append(self._resemblance_at(turn, known))
            if tried[-1].evidence > max(best.evidence, 0):
                best, angle = tried[-1], turn + tried[-1].turn
        if best is upright:
            return tried, self.h
        return [*tried, self._resemblance_at(angle, known)], self._turned(angle)

    def _resemblance_at(self, turn: float, known: Known) -> Resemblance:
        seen = _seen(self.greys[1], self.h.points, turn)
        return resemblance(self._seen_g, seen, known).charged(TURN_CHARGE)

    def _verdict(self, tried: list[Resemblance], known: Known) -> Verdict:
        evidence = max(one.evidence for one in tried)
        if evidence <= LEAST_RESEMBLANCE and not known.related:
            return Verdict()
        explanations = [each for one in tried for each in one.explanations]
        belief = 1.0 if known.related else expit(evidence - 1)
        verdict, _ = weighed(explanations, known.labels.fixed, belief)
        x, y = self.g.points[verdict.pairs[:, 0]], self.h.points[verdict.pairs[:, 1]]
        if len(x) < 3 or not (maps.radius(x) and maps.radius(y)):
            return Verdict()
        transform = maps.simplest(x, y).transform
        return replace(verdict, transform=transform, is_untested=known.related, steps=1)

    def _turned(self, turn: float) -> Described:
        return Described(
            _turned_back(self.h.points, turn),
            sift_at(self.greys[1], self.h.points, turn),
            self.h.contours - turn,
        )

    def _rectified(self, view: Transform) -> tuple[Described, Seen]:
        """H's points in a copy of its picture that is redrawn in G's frame."""
        grey, (height, width) = self.greys[1], self.greys[0].shape
        smooth = cv2.GaussianBlur(grey, (0, 0), view.scale / 2) if view.scale > 1.5 else grey
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        redrawn = np.asarray(
            cv2.warpPerspective(
                smooth, view.matrix, (width, height), None, flags, cv2.BORDER_REPLICATE
            ),
            dtype=np.uint8,
        )
        places = cv2.perspectiveTransform(self.h.points[None], np.linalg.inv(view.matrix))[0]
        inside = np.clip(places, 0, [width - 1, height - 1])
        looks = looks_at(redrawn, inside, maps.radius(self.g.points) or 1.0)
        return _described(redrawn, inside)._replace(points=places), Seen(places, looks)


def model_graphs(g: Described, h: Described, model: str) -> PointGraphs:
    """The graphs and label cost of a named image model."""
    contours = g.contours, h.contours
    graphs = build_graphs(g.points, h.points, g.descriptors, h.descriptors, MODELS[model], contours)
    return PointGraphs(*graphs)


def _seen(grey: ByteArray, points: FloatArray, turn: float) -> Seen:
    return Seen(_turned_back(points, turn), looks_at(grey, points, maps.radius(points), turn))


def _turned_back(points: FloatArray, turn: float) -> FloatArray:
    turned = (points @ [1, 1j]) * np.exp(-1j * turn)
    return np.column_stack([turned.real, turned.imag])


def _described(grey: ByteArray, points: FloatArray) -> Described:
    return Described(points, sift_at(grey, points), contours_at(grey, points))

"""Decide whether two photographs show one scene, and pair all the keypoints that they share.

Lookalikes that move with their neighbours are anchors. If one homography explains them, it
predicts where every other keypoint lies; if not, the nearest anchors and the epipolar geometry do.
"""

from typing import Any, NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit, logit

from wcs_core.matcher.geometry import maps
from wcs_core.matcher.geometry.features import spread_out
from wcs_core.matcher.geometry.keypoints import (
    SAME_PLACE,
    DescriptorCost,
    Keypoints,
    Lookalikes,
    frames_agree,
    supporters,
)
from wcs_core.matcher.geometry.pairing import PairOdds
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.model.transform import Transform
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

RATIOS = (0.8, 0.95)
# Lengths are in examined pixels of H.
ON_PLANE, ON_EPIPOLAR_LINE, MOST_MISS = 3.0, 1.5, 2.5
SHARP_SIZE = 6.0
# Between these shares of anchors on one plane, the explanation that gives more pairs is taken.
SURELY_DEEP, SURELY_FLAT = 0.3, 0.9
# The distinct places that must agree: on one plane, or each with its own surroundings.
PLACES_ON_A_PLANE, PLACES_IN_DEPTH = 5, 14
LOCAL_ANCHORS, NEAREST_GUIDED, CROWD, GUIDED_ROUNDS = 9, 6, 12, 3
# In nats. Where one surface hides another, a keypoint that looks right often is not.
DEPTH_DOUBT = 4.5
# The share of all pairs that look more alike than a true pair follows a beta(this, 1) law.
LIKENESS = 0.15
FRAME_LOG_ODDS, LEAST_SHARE, LEAST_CHANCE = 2.0, 0.002, 0.8
# A logistic regression on steep views: the intercept, a supporter, and the lead over the runner-up.
UNVERIFIED_WEIGHTS = np.array([-5.0, 0.9, 6.8])


class _Prediction(NamedTuple):
    """For each keypoint of G: its place in H, the variance of that, and the linear map there."""

    places: FloatArray
    variances: FloatArray
    linear: FloatArray


def match_views(g: Keypoints, h: Keypoints, alike: Lookalikes) -> Verdict:
    """The pairs of keypoints that one geometry explains. Unrelated scenes have none."""
    support = _support(g, h, alike)
    anchors, firm = alike.pairs[support >= 1], alike.pairs[support >= 3]
    plane = _plane(g, h, anchors, alike)
    in_depth = _places(g, h, firm, PLACES_IN_DEPTH) == PLACES_IN_DEPTH
    flatness = 0.0 if plane is None else _share_on(g, h, firm, plane[0]) if in_depth else 1.0
    verdicts = [Verdict()]
    if plane is not None and flatness > SURELY_DEEP:
        verdicts.append(_on_plane(g, h, plane[1]))
    if in_depth and flatness < SURELY_FLAT:
        verdicts.append(_in_depth(g, h, alike.pairs[support >= 2]))
    return max(verdicts, key=lambda verdict: len(verdict.pairs))


def unverified_chances(g: Keypoints, h: Keypoints, alike: Lookalikes) -> FloatArray:
    """The chance of each lookalike, between views of one scene that no geometry was found for."""
    signs = np.ones(len(alike.pairs)), _support(g, h, alike).clip(max=3), 1 - alike.ratios
    return np.asarray(expit(np.column_stack(signs) @ UNVERIFIED_WEIGHTS))


def _support(g: Keypoints, h: Keypoints, alike: Lookalikes) -> IntArray:
    support = np.zeros(len(alike.pairs), dtype=np.int64)
    for ratio in RATIOS:
        clear = alike.ratios < ratio
        support[clear] = np.maximum(support[clear], supporters(g, h, alike.pairs[clear]))
    return support


def _plane(
    g: Keypoints, h: Keypoints, anchors: IntArray, alike: Lookalikes
) -> tuple[FloatArray, IntArray] | None:
    """A homography and the lookalikes that it explains, if they are more than chance gives."""
    if len(anchors) < 4:
        return None
    x, y = _ends(g, h, anchors)
    found, _ = cv2.findHomography(x, y, cv2.USAC_MAGSAC, ON_PLANE * h.pixel, maxIters=5000)
    if found is None:
        return None
    matrix = np.asarray(found, dtype=np.float64)
    pairs = alike.pairs[_misses(g, h, alike.pairs, matrix) < ON_PLANE]
    pairs = pairs[frames_agree(g, h, pairs, maps.jacobians(matrix, g.points[pairs[:, 0]]))]
    enough = _places(g, h, pairs, PLACES_ON_A_PLANE) == PLACES_ON_A_PLANE
    return (matrix, pairs) if enough else None


def _share_on(g: Keypoints, h: Keypoints, anchors: IntArray, matrix: FloatArray) -> float:
    # A large blob is placed less precisely.
    blur = np.maximum(abs(h.frames[anchors[:, 1]]) / (SHARP_SIZE * h.pixel), 1)
    return float(np.mean(_misses(g, h, anchors, matrix) < ON_PLANE * blur))


def _on_plane(g: Keypoints, h: Keypoints, anchors: IntArray) -> Verdict:
    verdict, guide = Verdict(), _Guide(g, h)
    for _ in range(GUIDED_ROUNDS):
        fit = maps.simplest(*_ends(g, h, anchors))
        with np.errstate(divide="ignore", invalid="ignore"):  # the horizon may cross the picture
            places, linear = fit.transform(g.points), maps.jacobians(fit.transform.matrix, g.points)
        variances = np.full(len(g), max(fit.variance, (0.3 * h.pixel) ** 2))
        candidates = guide.candidates(
            anchors, _Prediction(np.nan_to_num(places), variances, linear)
        )
        close = _misses(g, h, candidates.pairs, fit.transform.matrix) < MOST_MISS
        following = _decided(candidates, close, fit.transform)
        if _places(g, h, following.pairs, 4) < 4:
            break
        verdict, anchors, before = following, following.pairs, len(anchors)
        if len(anchors) < 1.05 * before:
            break
    return verdict


def _in_depth(g: Keypoints, h: Keypoints, anchors: IntArray) -> Verdict:
    """A scene with depth, or one that has bent or whose parts have moved."""
    threshold = ON_EPIPOLAR_LINE * h.pixel
    fundamental: Any
    fundamental, _ = cv2.findFundamentalMat(
        *_ends(g, h, anchors), cv2.USAC_MAGSAC, threshold, 0.999
    )

    def on_line(pairs: IntArray) -> BoolArray:
        if fundamental is None:
            return np.ones(len(pairs), dtype=bool)
        x, y = _ends(g, h, pairs)
        lines = x @ fundamental[:, :2].T + fundamental[:, 2]
        offsets = (lines[:, :2] * y).sum(axis=1) + lines[:, 2]
        return np.asarray(abs(offsets) < threshold * np.hypot(*lines[:, :2].T))

    if on_line(anchors).mean() < 0.7:
        fundamental = None
    anchors = anchors[on_line(anchors)]
    pairs, log_odds = _Guide(g, h).candidates(anchors, _by_nearest_anchors(g, h, anchors))
    return _decided(PairOdds(pairs, log_odds - DEPTH_DOUBT), on_line(pairs), None)


def _by_nearest_anchors(g: Keypoints, h: Keypoints, anchors: IntArray) -> _Prediction:
    """A robust affine fit around each keypoint, in which an anchor at its own place has no say."""
    x, y = _ends(g, h, anchors)
    gaps, near = KDTree(x).query(g.points, min(LOCAL_ANCHORS, len(x)))
    reach = gaps.mean(axis=1)[:, None, None] + g.pixel
    design = np.dstack([(x[near] - g.points[:, None]) / reach, np.ones(near.shape)])
    closeness = (gaps > g.pixel) / (0.3 + (gaps / reach[:, 0]) ** 2) + 1e-6
    # The anchors' own turn and zoom settle what their positions leave open.
    factors = (h.frames[anchors[:, 1]] / g.frames[anchors[:, 0]])[near].mean(axis=1)
    sides = np.stack([factors, 1j * factors, 0 * factors], axis=1)
    usual, pull = np.dstack([sides.real, sides.imag]) * reach, np.diag([0.02, 0.02, 0])
    weights, noise = closeness, h.pixel**2
    for _ in range(4):
        weighted = (design * (weights / weights.mean(axis=1)[:, None])[..., None]).transpose(
            0, 2, 1
        )
        fit = np.linalg.solve(weighted @ design + pull, weighted @ y[near] + pull @ usual)
        squares = ((design @ fit - y[near]) ** 2).sum(axis=2)
        variances = np.median(squares, axis=1) + 0.3 * noise
        weights = closeness / (1 + squares / variances[:, None])
    return _Prediction(fit[:, 2], variances, (fit[:, :2] / reach).transpose(0, 2, 1))


class _Guide:
    """Weighs the keypoints near each predicted place by their position, frame and likeness."""

    def __init__(self, g: Keypoints, h: Keypoints) -> None:
        self.g, self.h, self.tree = g, h, KDTree(h.points)
        crowd = min(CROWD, len(h))
        self.room = np.pi * (self.tree.query(h.points, [crowd])[0][:, 0] ** 2 + h.pixel**2) / crowd
        self.around = KDTree(g.points).query(g.points, min(CROWD, len(g)))[1]
        some_g, some_h = (side.descriptors[:: len(side) // 300 + 1] for side in (g, h))
        self.by_chance = np.sqrt(np.sort(np.maximum(2 - 2 * some_g @ some_h.T, 0), axis=None))

    def candidates(self, anchors: IntArray, predicted: _Prediction) -> PairOdds:
        g, h = self.g, self.h
        columns = self.tree.query(
            np.clip(predicted.places, -1e9, 1e9), min(NEAREST_GUIDED, len(h))
        )[1]
        pairs = np.column_stack([np.repeat(np.arange(len(g)), columns.shape[1]), columns.ravel()])
        pairs = np.vstack([pairs, anchors[(columns[anchors[:, 0]] != anchors[:, 1:]).all(axis=1)]])
        pairs = pairs[frames_agree(g, h, pairs, predicted.linear[pairs[:, 0]])]
        rows, columns = pairs.T

        variances = predicted.variances[rows]
        squares = ((predicted.places[rows] - h.points[columns]) ** 2).sum(axis=1)
        student = -np.log(2 * np.pi * variances) - 2.5 * np.log1p(squares / (3 * variances))
        distances = DescriptorCost(g.descriptors, h.descriptors)[rows, columns]
        rarity = (np.searchsorted(self.by_chance, distances) + 1) / len(self.by_chance)
        likeness = np.log(LIKENESS) + (LIKENESS - 1) * np.log(rarity)
        # Far from all anchors the other picture shows something else, such as another background.
        is_anchor = np.isin(np.arange(len(g)), anchors[:, 0])
        shares = np.clip(is_anchor[self.around].mean(axis=1), LEAST_SHARE, 0.8)
        place = student + np.log(self.room[columns])
        return PairOdds(pairs, place + FRAME_LOG_ODDS + likeness + logit(shares[rows]))


def _decided(candidates: PairOdds, allowed: BoolArray, transform: Transform | None) -> Verdict:
    candidates = PairOdds(candidates.pairs[allowed], candidates.log_odds[allowed])
    chances, chosen = candidates.chances(), candidates.likeliest()
    chosen = chosen[chances[chosen] > LEAST_CHANCE]
    pairs = candidates.pairs[chosen[np.argsort(-chances[chosen], kind="stable")]]
    return Verdict(pairs, candidates.pairs, chances, transform, steps=1)


def _places(g: Keypoints, h: Keypoints, pairs: IntArray, limit: int) -> int:
    """How many pairs, up to `limit`, stand apart from one another in both pictures."""
    x, y = _ends(g, h, pairs)
    spacing = 2 * SAME_PLACE
    return min(len(spread_out(xy, spacing * side.pixel, limit)) for xy, side in ((x, g), (y, h)))


def _misses(g: Keypoints, h: Keypoints, pairs: IntArray, matrix: FloatArray) -> FloatArray:
    x, y = _ends(g, h, pairs)
    with np.errstate(divide="ignore", invalid="ignore"):
        places = Transform("homography", matrix, 1.0, False)(x)
    return np.asarray(np.linalg.norm(places - y, axis=1) / h.pixel)


def _ends(g: Keypoints, h: Keypoints, pairs: IntArray) -> tuple[FloatArray, FloatArray]:
    return g.points[pairs[:, 0]], h.points[pairs[:, 1]]

"""Pose two photographs, with detected keypoints or with the caller's own points."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from wcs_core.matcher.answer.arguments import Arguments, checked_arguments
from wcs_core.matcher.geometry.features import check_inside, contours_at, detect_keypoints
from wcs_core.matcher.geometry.graphs import Lengths, PointGraphs
from wcs_core.matcher.geometry.keypoints import (
    MOST_KEYPOINTS,
    DescriptorCost,
    find_keypoints,
    lookalikes,
)
from wcs_core.matcher.geometry.landmarks import Described, Landmarks, model_graphs
from wcs_core.matcher.geometry.maps import similarity
from wcs_core.matcher.geometry.pairing import one_to_one, values_at
from wcs_core.matcher.geometry.points import (
    ANY_TURN,
    DEFAULT_MODEL,
    IF_RELATED,
    checked_model,
    pose_points,
    registered,
)
from wcs_core.matcher.geometry.posed import Judgement, PosedPoints
from wcs_core.matcher.geometry.stars import find_stars
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.geometry.views import match_views, unverified_chances
from wcs_core.matcher.model.limits import MAX_NODES
from wcs_core.matcher.read.coordinates import checked_points
from wcs_core.matcher.read.images import to_grey
from wcs_core.matcher.solvers.base import is_whole
from wcs_core.support.arrays import ByteArray, FloatArray, IntArray
from wcs_core.support.errors import InputError

# Limits: the named models choose among so many separated keypoints, and by default take so many.
SEPARATED, MODELLED = 1_500, 100
# Limit: beyond so many pairs, given points are joined by lengths, which need no full matrix.
MOST_MODELLED = 300
# Tuned: a point that is this share of the diagonal out of place pays as much as a wrong label.
LENGTH_UNIT = 0.03
# Tuned, in nats: positions alone must be well beyond chance to overrule unlike pictures.
POSITIONS_ALONE = 8.0
# Limit: the least chance of a pair that is returned only because pictures are said to be related.
WORTH_A_GUESS = 0.1
# Tuned: if a smaller share of the stars is paired, they may be no stars, so SIFT is tried too.
SHARED_STARS = 0.5

NO_SHARED_VIEW = (
    "No group of keypoints moves together from one picture to the other, so they do not seem to "
    "show one scene. For two objects of one kind, mark your own points; or give a size. "
    "If you know that they show one scene, related=True (--related) gives the best pairs "
    "all the same."
)
NO_SHARED_STARS = (
    "No map lays more stars of one picture on stars of the other than chance would, so they do not "
    "seem to show one field. " + IF_RELATED
)
NO_RESEMBLANCE = (
    "The points are arranged and look no more alike than in unrelated pictures. Check that they "
    "are (x, y) from the top left corner, mark more of them{}, or give a size. " + IF_RELATED
)


def pose_images(
    images: Sequence[ByteArray],
    points_g: ArrayLike | None,
    points_h: ArrayLike | None,
    keypoints: int | None,
    model: str | None,
) -> PosedPoints:
    """Describe the caller's points, or detected ones, by SIFT."""
    model = checked_model(model)
    greys = [to_grey(image) for image in images]
    if (points_g is None) != (points_h is None):
        raise InputError("points_g and points_h must be given together, or not at all.")
    if points_g is None:
        most = MOST_KEYPOINTS if model in ANY_TURN else MAX_NODES
        if keypoints is not None and not (is_whole(keypoints) and 3 <= keypoints <= most):
            raise InputError(
                f"keypoints must be a whole number from 3 to {most}, not {keypoints!r}."
            )
        if model in ANY_TURN:
            return _pose_found(greys, keypoints)
        return _pose_separated(greys, keypoints or MODELLED, model)
    points = checked_points(points_g, "points_g"), checked_points(points_h, "points_h")
    for xy, grey, side in zip(points, greys, "GH", strict=True):
        if xy.shape[1] != 2:
            raise InputError(f"The points in image {side} must have two coordinates, x and y.")
        check_inside(xy, grey, f"image {side}")
    return _pose_given(greys, *points, model)


def _pose_found(greys: Sequence[ByteArray], limit: int | None) -> PosedPoints:
    """By their stars, or by SIFT if that pairs more. Other bright spots can pass for stars."""
    stars = [find_stars(greys[0])[:limit]]
    stars += [find_stars(greys[1])[:limit]] if len(stars[0]) >= 3 else []
    if (fewest := min(map(len, stars))) < 3:
        return _pose_detected(greys, limit)[0]
    by_stars, paired = _pose_stars(*stars)
    if paired < SHARED_STARS * fewest:
        with suppress(InputError):  # SIFT may see nothing in faint stars
            by_keypoints, verified = _pose_detected(greys, limit)
            return by_keypoints if verified > paired else by_stars
    return by_stars


def _pose_stars(g: FloatArray, h: FloatArray) -> tuple[PosedPoints, int]:
    """Stars all look alike, so they are matched as bare points. Also how many are paired."""
    posed = pose_points(g, h, None, DEFAULT_MODEL, None)
    verdict, build = posed.judge(checked_arguments(range(len(g)), range(len(h)), None, "auto"))

    def judge(asked: Arguments) -> Judgement:
        is_plain = not (len(asked.fixed) or asked.related or asked.k > 1 or asked.control.seed)
        return (verdict, build) if is_plain else posed.judge(asked)

    return replace(posed, judge=judge, why_empty=NO_SHARED_STARS), len(verdict.pairs)


def _pose_detected(greys: Sequence[ByteArray], limit: int | None) -> tuple[PosedPoints, int]:
    """The keypoints of the verified pairs and of other lookalikes, and how many are verified."""
    g, h = map(find_keypoints, greys)
    _refuse_blank(len(g), len(h))
    alike = lookalikes(g, h)
    view = match_views(g, h, alike)
    ranked = np.vstack([view.pairs, alike.pairs])
    if limit is not None:  # a few pairs should not spend two on one place
        places = [np.unique(side.points, axis=0, return_inverse=True)[1] for side in (g, h)]
        ranked = ranked[
            one_to_one(np.column_stack([places[0][ranked[:, 0]], places[1][ranked[:, 1]]]))
        ]
    ranked = ranked[one_to_one(ranked)][:limit]
    chances = values_at(ranked, view.pairs, values_at(view.pairs, view.candidates, view.chances))
    (rows, to_g), (columns, to_h) = (np.unique(side, return_inverse=True) for side in ranked.T)
    pairs = np.column_stack([to_g, to_h])
    verdict = Verdict(pairs[chances > 0], pairs, chances, view.transform, steps=view.steps)

    x, y = g.points[rows], h.points[columns]
    cost = DescriptorCost(g.descriptors[rows], h.descriptors[columns])
    zoom = _zoom(g.points, h.points, view.pairs)
    graphs = _by_lengths(x, y, cost, zoom, greys[0])

    def judge(asked: Arguments) -> Judgement:
        if len(verdict.pairs) or not asked.related:
            return verdict, lambda: graphs
        guessed = values_at(ranked, alike.pairs, unverified_chances(g, h, alike))
        best = np.argsort(-guessed, kind="stable")[: max(3, (guessed > WORTH_A_GUESS).sum())]
        return Verdict(pairs[best], pairs, guessed, is_untested=True), lambda: graphs

    return PosedPoints(x, y, cost, judge, NO_SHARED_VIEW, False, pairs), len(verdict.pairs)


def _pose_separated(greys: Sequence[ByteArray], limit: int, model: str) -> PosedPoints:
    """The named models' graphs are dense, so their nodes are a few well separated lookalikes."""
    found = [detect_keypoints(grey, max(SEPARATED, limit)) for grey in greys]
    _refuse_blank(*(len(points) for points, _ in found))
    pairs = _mutually_nearest(cdist(found[0][1], found[1][1]))[:limit]
    g, h = (
        Described(points[rows], descriptors[rows], contours_at(grey, points[rows]))
        for (points, descriptors), rows, grey in zip(
            found, np.sort(pairs, axis=0).T, greys, strict=True
        )
    )

    def judge(asked: Arguments) -> Judgement:
        # These points were kept for their resemblance, which is therefore no evidence.
        marks = Landmarks(greys, g.points, h.points)
        verdict = (
            marks.judged(asked, may_turn=True)[0] if marks.view or asked.related else Verdict()
        )
        return verdict, lambda: model_graphs(g, h, model)

    cost = DescriptorCost(g.descriptors, h.descriptors)
    ranked = pairs.argsort(axis=0).argsort(axis=0)
    return PosedPoints(g.points, h.points, cost, judge, NO_SHARED_VIEW, True, ranked)


def _pose_given(
    greys: Sequence[ByteArray], g: FloatArray, h: FloatArray, model: str
) -> PosedPoints:
    marks = Landmarks(greys, g, h)
    may_turn = model != "upright"

    def judge(asked: Arguments) -> Judgement:
        verdict, facing = marks.judged(asked, may_turn)
        chosen = "upright"
        if may_turn and not len(verdict.pairs):
            bare = registered(g, h, None, None, replace(asked, related=False))
            if bare.evidence > POSITIONS_ALONE:
                verdict, chosen = bare, "invariant"

        def build() -> PointGraphs:
            if model != DEFAULT_MODEL:
                return model_graphs(
                    marks.g, marks.lent_a_view() if model == "invariant" else marks.h, model
                )
            if len(verdict.pairs) > MOST_MODELLED:
                cost = DescriptorCost(marks.g.descriptors, facing.descriptors)
                return _by_lengths(g, h, cost, _zoom(g, h, verdict.pairs), greys[0])
            return model_graphs(marks.g, facing, chosen)

        return verdict, build

    why_empty = NO_RESEMBLANCE.format("" if may_turn else ", try the model 'auto' if one is turned")
    cost = DescriptorCost(marks.g.descriptors, marks.h.descriptors)
    return PosedPoints(g, h, cost, judge, why_empty, named_model=model != DEFAULT_MODEL)


def _by_lengths(
    g: FloatArray, h: FloatArray, cost: DescriptorCost, zoom: float | None, grey_g: ByteArray
) -> PointGraphs:
    """Join all points by their distances, in a unit that balances edges against labels."""
    unit = LENGTH_UNIT * np.hypot(*grey_g.shape) * np.sqrt(min(len(g), len(h), MODELLED))
    return PointGraphs(Lengths(g, unit), Lengths(h, unit * (zoom or 1.0)), cost, scale=zoom)


def _zoom(g: FloatArray, h: FloatArray, pairs: IntArray) -> float | None:
    return similarity(g[pairs[:, 0]], h[pairs[:, 1]]).transform.scale if len(pairs) else None


def _refuse_blank(*counts: int) -> None:
    for count, side in zip(counts, "GH", strict=True):
        if count < 3:
            raise InputError(f"Image {side} has only {count} keypoints: it is blank or tiny.")


def _mutually_nearest(cost: FloatArray) -> IntArray:
    """Pairs that are each other's cheapest, those with the clearest lead first."""
    rows = np.flatnonzero(cost.argmin(axis=0)[cost.argmin(axis=1)] == np.arange(len(cost)))
    pairs = np.column_stack([rows, cost[rows].argmin(axis=1)])
    cheapest, runner_up = np.partition(cost[rows], 1, axis=1)[:, :2].T
    return pairs[np.argsort(cheapest / np.maximum(runner_up, 1e-12), kind="stable")]

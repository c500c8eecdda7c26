"""The ways to lay bare points on each other: the overlays that were grown, and soft fits."""

import numpy as np
from scipy.spatial.distance import cdist

from wcs_core.matcher.geometry.maps import SCALE_SLACK, radius, similarity
from wcs_core.matcher.geometry.pairing import PairOdds, one_to_one
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.poses import (
    SAMPLED,
    axis_poses,
    places_through,
    soft_fits,
)
from wcs_core.matcher.geometry.registration.search import AMPLE_EVIDENCE
from wcs_core.matcher.geometry.registration.soft import SoftFit, SoftScene
from wcs_core.matcher.geometry.rivals import (
    MARGIN,
    MIRROR_CHARGE,
    Explanation,
    plainness,
    tabled,
)
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray

# Tuned: a soft fit, or the fixed pairs alone, are a second try at chance, and must show more.
LEAST_SECOND_EVIDENCE = 5.0
# Tuned: with noise below this share of the gap between points, a soft pairing has nothing to add.
SHARP = 0.07
# Limits: the overlays that are softened, and the points for which every whole pose is tried.
SOFTENED_OVERLAYS, FEW_POINTS = 8, 60


def explanations(
    scene: Scene,
    overlays: list[Overlay],
    runner_up: Overlay | None,
    related: bool,
    control: Control,
) -> list[Explanation]:
    """One for each overlay, in their order, and then the soft fits that may be reported."""
    grown = [of_overlay(scene, one) for one in overlays]
    if related:
        grown = [_with_displaced(scene, *each) for each in zip(overlays, grown, strict=True)]
    is_ample = bool(overlays) and overlays[0].evidence > AMPLE_EVIDENCE
    if is_ample and overlays[0].fit.variance < (SHARP * scene.h.gap) ** 2:
        return grown
    guides = overlays[:SOFTENED_OVERLAYS] or ([runner_up] if runner_up else [])
    # Whole poses are slow, and among many points they seldom beat chance unless an overlay has.
    size = max(len(scene.g), len(scene.h))
    tries_poses = related or size <= (SAMPLED if overlays else FEW_POINTS)
    soft, fits = _soft_fits(scene, guides, tries_poses, related, control)
    found = [_of_soft_fit(scene, fit)._replace(related=related) for fit in fits]
    if not related:
        found = [_less_twins(soft.h, one, fit) for one, fit in zip(found, fits, strict=True)]
        least = max([LEAST_SECOND_EVIDENCE, *(one.evidence for one in grown)])
        return grown + found if is_ample or any(one.evidence > least for one in found) else grown
    # The soft fits were weighed against a broader background, so the overlays must be too.
    room = soft.log_room(np.ones(1))[0] - np.log(len(soft.h))
    room += soft.h.log_density(np.arange(len(soft.h)), (soft.h.gap / 2) ** 2)
    return [
        one._replace(evidence=one.evidence + room @ one.chances.sum(axis=0)) for one in grown
    ] + found


def _soft_fits(
    scene: Scene, guides: list[Overlay], tries_poses: bool, related: bool, control: Control
) -> tuple[SoftScene, list[SoftFit]]:
    g, h, fixed = scene.g.points, scene.h.points, scene.labels.fixed
    unit = scene.scale * radius(g) if scene.scale else radius(h)
    x, y = (g - g.mean(axis=0)) / radius(g), (h - h.mean(axis=0)) / unit
    soft = SoftScene(x, Cloud(y), scene.labels.likeness, fixed, related, may_zoom=not scene.scale)
    with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
        known = [(one.fit.transform(g) - h.mean(axis=0)) / unit for one in guides]
    known = [places for places in known if (abs(places) < 1e3).all()]
    known += places_through(x, y, fixed, scene.mirror)
    poses = axis_poses(x, y, scene.mirror)
    fits = soft_fits(soft, poses if tries_poses else poses[:0], known, control)
    fits = [fit for fit in fits if scene.mirror or np.linalg.det(fit.linear) > 0]
    if scene.scale and not related:
        fits = [fit for fit in fits if 1 / SCALE_SLACK < _zoom(fit.linear) < SCALE_SLACK]
    return soft, fits


def _with_displaced(scene: Scene, overlay: Overlay, explanation: Explanation) -> Explanation:
    """Pair the few points that are left over, if one lands within a gap of another.

    About one true pair is expected far off the map, as by parallax or a slip of the hand. The
    odds are that one against the number of strays that would fall so near by chance.
    """
    free_g, free_h = (1 - explanation.chances.sum(axis=axis) for axis in (1, 0))
    rows, columns = np.flatnonzero(free_g > 0.5), np.flatnonzero(free_h > 0.5)
    if not 0 < (by_chance := len(rows) * len(columns) / len(scene.h)) < 1 / MARGIN:
        return explanation
    with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
        misses = cdist(overlay.fit.transform(scene.g.points[rows]), scene.h.points[columns])
    near = np.argwhere(misses < scene.h.gap)
    near = np.column_stack([rows[near[:, 0]], columns[near[:, 1]]])
    odds = PairOdds(near, scene.labels.log_ratios(near, overlay.pairs) - np.log(by_chance))
    if not len(likeliest := odds.likeliest()):
        return explanation
    chances = odds.chances() * np.minimum(free_g[near[:, 0]], free_h[near[:, 1]])
    pairs = np.vstack([explanation.pairs(), near[likeliest]])
    return explanation._replace(
        chances=explanation.chances + tabled(near, chances, explanation.chances.shape),
        chosen=pairs[one_to_one(pairs)],
    )


def _less_twins(h: Cloud, explanation: Explanation, fit: SoftFit) -> Explanation:
    columns = explanation.pairs()[:, 1]
    repeated = h.repeated(columns, h.twin_gaps(columns), fit.variance) if len(columns) > 1 else 0
    return explanation._replace(evidence=explanation.evidence - repeated)


def _zoom(linear: FloatArray) -> float:
    return float(abs(np.linalg.det(linear)) ** (1 / len(linear)))


def _of_soft_fit(scene: Scene, fit: SoftFit) -> Explanation:
    chances = tabled(fit.pairs, fit.chances, scene.labels.cost.shape)
    mirrored = bool(np.linalg.det(fit.linear) < 0)
    firm = fit.by_likeness * scene.labels.are_exact
    # Specimens are pictured upright, but in space they lie any way round.
    preference = plainness(fit.linear) if len(fit.linear) == 2 else -MIRROR_CHARGE * mirrored
    return Explanation(chances, fit.gains, fit.evidence, preference, mirrored, firm)


def of_overlay(scene: Scene, overlay: Overlay) -> Explanation:
    g, h, transform = scene.g.points, scene.h.points, overlay.fit.transform
    rows = np.delete(np.arange(len(g)), overlay.barred)
    candidates, _ = scene.candidates(overlay.fit, overlay.pairs, rows)
    chances = candidates.chances()
    gains = np.bincount(candidates.pairs[:, 0], chances * candidates.log_odds, len(g))
    turn = similarity(g[overlay.pairs[:, 0]], h[overlay.pairs[:, 1]], mirror=transform.mirrored)
    by_labels = scene.labels.log_ratios(overlay.pairs, overlay.pairs).sum()
    return Explanation(
        tabled(candidates.pairs, chances, scene.labels.cost.shape),
        np.asarray(gains, dtype=np.float64),
        overlay.evidence,
        plainness(turn.transform.matrix[:-1, :-1]),
        transform.mirrored,
        by_labels * scene.labels.are_exact,
        candidates.pairs[candidates.likeliest()],
        transform=transform,
    )

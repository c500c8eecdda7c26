"""Find the groups of points that move in different ways, and the further copies of a pattern."""

import numpy as np

from wcs_core.matcher.geometry.maps import affine
from wcs_core.matcher.geometry.pairing import codes, log_binomial
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.search import SEED_ROUNDS, Search, distinct
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import BoolArray, FloatArray

# Limits: the searches of what is left over, beyond one for each answer that is wanted; the groups
# in one overlay; and the maps, each through a few of so many pairs, that look for a group.
MOST_SEARCHES, MOST_GROUPS, GUESSES, SAMPLE = 4, 4, 64, 150
# Derived: it takes four pairs to test a similarity that was searched for.
FEWEST = 4
# Tuned: the evidence, in nats, that a further group needs.
GROUP_EVIDENCE = 10.0
# Tuned: two groups move differently if each one's map misses the other by this many times more,
# in squares, than that group's own does.
DIFFERENT = 9.0
# Derived: a Gaussian miss exceeds this many variances in about one of 10,000 cases.
MOST_MISS = 20.0


def with_copies(scene: Scene, found: list[Overlay], wanted: int, control: Control) -> list[Overlay]:
    """The overlays, and further copies of one set among the points of the other that they leave."""
    sizes = len(scene.g), len(scene.h)
    for side in (side for side in (0, 1) if wanted > 1 or sizes[side] >= 2 * sizes[1 - side]):
        for _ in range(MOST_SEARCHES + wanted):
            fewest = max(FEWEST, len(found[0].pairs) // 2)
            if not (search := _search_of_rest(scene, found, [side], fewest, control)):
                break
            new = search.glance(SEED_ROUNDS[0]) or (search.run() if len(found) < wanted else [])
            grown = distinct(found + _in_whole_scene(scene, new, found))
            if len(grown) == len(found):
                break
            found = grown
    return found


def by_motion(
    scene: Scene, found: list[Overlay], control: Control
) -> tuple[list[Overlay], list[Overlay]]:
    """The overlays that may explain the largest group, and one for each other group."""
    groups, offered = _separated(scene, found[0]), found[1:]
    for turn in range(MOST_GROUPS):
        count = len(groups)
        for one in offered:
            if one.evidence > GROUP_EVIDENCE and all(_moves_apart(scene, one, g) for g in groups):
                groups += _separated(scene, one)
        search = _search_of_rest(scene, groups, [0, 1], FEWEST, control)
        if not search or (turn and len(groups) == count):
            break
        offered = _in_whole_scene(scene, search.glance(), groups)
        found = found + offered
        if not offered:
            break
    if len(groups) == 1:
        return distinct(found), []
    fixed = codes(scene.labels.fixed)
    groups.sort(key=lambda one: (-np.isin(fixed, codes(one.pairs)).sum(), -len(one.pairs)))
    rows = np.concatenate([one.pairs[:, 0] for one in groups])
    largest, *others = (one._replace(barred=np.setdiff1d(rows, one.pairs[:, 0])) for one in groups)
    rivals = [
        one for one in found if not _is_apart(one, largest) and _is_new(one, groups).mean() > 0.5
    ]
    return distinct([largest, *rivals]), others


def _search_of_rest(
    scene: Scene, found: list[Overlay], sides: list[int], fewest: int, control: Control
) -> Search | None:
    """Without the points that are paired on these sides, if enough are left."""
    left = [
        np.setdiff1d(cloud.distinct, np.hstack([one.pairs[:, side] for one in found]))
        if side in sides
        else cloud.distinct
        for side, cloud in enumerate((scene.g, scene.h))
    ]
    if min(map(len, left)) < fewest or control.expired():
        return None
    return Search(scene, control.stage(1, 1), (left[0], left[1]))


def _in_whole_scene(scene: Scene, new: list[Overlay], known: list[Overlay]) -> list[Overlay]:
    """With the partners that their maps give the points that were left out, if those are new."""
    whole = []
    for one in new:
        candidates, _ = scene.candidates(one.fit, one.pairs, np.arange(len(scene.g)))
        more = one._replace(pairs=candidates.pairs[candidates.likeliest()])
        whole.append(scene.fitted(more.pairs[_is_new(more, known)]))
    return [one for one in whole if one and one.evidence > 0]


def _is_new(one: Overlay, known: list[Overlay]) -> BoolArray:
    return ~np.isin(codes(one.pairs), np.hstack([codes(other.pairs) for other in known]))


def _is_apart(one: Overlay, other: Overlay) -> bool:
    shared = (np.intersect1d(a, b).size for a, b in zip(one.pairs.T, other.pairs.T, strict=True))
    return max(shared) <= min(len(one.pairs), len(other.pairs)) / 4


def _moves_apart(scene: Scene, one: Overlay, other: Overlay) -> bool:
    """Points that are only placed less precisely than others are no group of their own."""
    return _is_apart(one, other) and all(
        np.median(_squares(scene, b, a)) > DIFFERENT * np.mean(_squares(scene, a, a))
        for a, b in ((one, other), (other, one))
    )


def _squares(scene: Scene, by: Overlay, of: Overlay) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
        misses = by.fit.transform(scene.g.points[of.pairs[:, 0]]) - scene.h.points[of.pairs[:, 1]]
    return np.asarray((misses**2).sum(axis=1) + scene.h.least_variance)


def _separated(scene: Scene, blend: Overlay) -> list[Overlay]:
    """Precise groups among an overlay's pairs, if they have more evidence; or else itself."""
    pairs, groups = blend.pairs, list[Overlay]()
    while len(pairs) >= FEWEST and len(groups) < MOST_GROUPS:
        x, y = scene.g.points[pairs[:, 0]], scene.h.points[pairs[:, 1]]
        least = max(scene.h.least_variance, scene.h.rounding_variance)
        members = _precise_part(x, y, least)
        if not (group := scene.fitted(pairs[members])) or len(group.pairs) == len(blend.pairs):
            break
        if not all(_moves_apart(scene, group, other) for other in groups):
            break
        groups.append(group)
        pairs = pairs[~members]
    groups = [one for one in groups if one.evidence > 0]
    is_split = len(groups) > 1 and sum(one.evidence for one in groups) > blend.evidence
    return groups if is_split else [blend]


def _precise_part(x: FloatArray, y: FloatArray, least: float) -> BoolArray:
    """The pairs that one affine map fits far better than any fits them all; or else all."""
    (count, dimensions), everything = x.shape, np.ones(len(x), dtype=bool)
    if count < 2 * (dimensions + 2):
        return everything
    rng = np.random.default_rng(0)
    sample = rng.permutation(count)[:SAMPLE]
    lifted = np.column_stack([(x[sample] - x.mean(axis=0)) / x.std(), np.ones(len(sample))])
    targets = y[sample] - y.mean(axis=0)
    corners = rng.random((GUESSES, len(sample))).argsort(axis=1)[:, : dimensions + 1]
    squares = ((lifted @ np.linalg.pinv(lifted[corners]) @ targets[corners] - targets) ** 2).sum(
        axis=2
    )
    # How unlikely it is that so many pairs come so near, if all have the same noise.
    reaches = np.sort(squares)[:, dimensions + 2 :] + least
    sizes = np.arange(dimensions + 3, len(sample) + 1)
    usual = 2 * affine(x, y).variance + least
    scores = (sizes - dimensions - 1) * dimensions / 2 * np.log(usual / reaches)
    scores -= log_binomial(len(sample), sizes)
    guess, size = np.unravel_index(scores.argmax(), scores.shape)
    if scores[guess, size] < 0:
        return everything
    members = np.isin(np.arange(count), sample[squares[guess] <= reaches[guess, size]])
    for _ in range(3):
        if members.sum() < dimensions + 2 or not np.ptp(x[members], axis=0).any():
            return everything
        fit = affine(x[members], y[members])
        misses = ((fit.transform(x) - y) ** 2).sum(axis=1) / (1 + ~members * fit.leverage(x))
        members = misses < MOST_MISS * max(fit.variance, least)
    return members

"""Find the way to lay one point set on another that has the most evidence, if any beats chance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wcs_core.matcher.geometry.pairing import codes
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.geometry.registration.explanations import (
    LEAST_SECOND_EVIDENCE,
    explanations,
    of_overlay,
)
from wcs_core.matcher.geometry.registration.fixed_pairs import fixed_overlay
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.registration.lattice import Lattice, lattice_of
from wcs_core.matcher.geometry.registration.motions import by_motion, with_copies
from wcs_core.matcher.geometry.registration.placements import placements
from wcs_core.matcher.geometry.registration.search import AMPLE_EVIDENCE, FIRST_ROUNDS, Search
from wcs_core.matcher.geometry.registration.symmetries import with_symmetric
from wcs_core.matcher.geometry.rivals import (
    MISTAKEN,
    Explanation,
    is_part_of_mirror_image,
    weighed,
)
from wcs_core.matcher.geometry.verdict import Rival, Verdict
from wcs_core.matcher.model.transform import Transform
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray

# Tuned: with noise over this share of the gap, fixed pairs show that sets are related, but not how.
LOOSE = 0.25

ON_A_LATTICE = (
    "Both sets lie on a lattice, so they fit in many ways, and neither their outlines nor their "
    "gaps single one out. Labels or fixed pairs would."
)
A_MIRROR_IMAGE = "H fits the mirror image of G, and a rotation fits only a flat or symmetric part."


class _Findings(NamedTuple):
    """What there is to weigh.

    Attributes:
        belief: The chance that any of the explanations is right.
        mirror_images: The explanations that the caller forbids.
        other_motions: Groups of points that none of the explanations is about.
        unmatched: The verdict if there are no explanations.
    """

    explanations: list[Explanation]
    belief: float
    is_related: bool
    mirror_images: list[Explanation]
    other_motions: list[Overlay]
    unmatched: Verdict


def register(
    g: FloatArray,
    h: FloatArray,
    labels: LabelOdds,
    scale: float | None,
    mirror: bool,
    related: bool,
    control: Control,
    wanted: int = 1,
) -> Verdict:
    """Pair the points under the simplest map that explains them.

    `scale` is H's over G's, and `wanted` is how many different answers the caller asks for.
    """
    if min(len(np.unique(points, axis=0)) for points in (g, h)) < 3:
        return Verdict()
    scene = Scene(Cloud(g), Cloud(h), labels, scale, mirror)
    findings = _on_lattices(scene, related) or _by_search(scene, related, control, wanted)
    if not findings.explanations:
        return findings.unmatched

    verdict, index = weighed(findings.explanations, labels.fixed, findings.belief)
    leader = findings.explanations[index]
    if is_part_of_mirror_image(leader, findings.mirror_images):
        if not findings.is_related:
            return replace(findings.unmatched, remark=A_MIRROR_IMAGE)
        verdict = replace(verdict, chances=MISTAKEN * verdict.chances, remark=A_MIRROR_IMAGE)
    transform = leader.transform or _map_of(replace(scene, mirror=leader.mirrored), verdict.pairs)
    return replace(
        _with_motions(scene, verdict, findings.other_motions),
        transform=transform,
        is_untested=leader.related,
        steps=findings.unmatched.steps,
        scale=transform.scale if transform else None,
    )


def _map_of(scene: Scene, pairs: IntArray) -> Transform | None:
    overlay = scene.fitted(pairs)
    return overlay.fit.transform if overlay else None


def _on_lattices(scene: Scene, related: bool) -> _Findings | None:
    """If both sets lie on lattices, every way to lay them together is known without a search."""
    g: Lattice | None = lattice_of(scene.g)
    h = g and lattice_of(scene.h)
    if not (g and h and len(g.basis) == len(h.basis)):
        return None
    ways, evidence = placements(scene, g, h)
    if not ways:
        return None
    allowed = [one for one in ways if scene.mirror or not one.mirrored]
    allowed = [one._replace(related=evidence <= 0) for one in allowed if related or evidence > 0]
    if allowed:
        leader = weighed(allowed, scene.labels.fixed, 1.0)[1]
        allowed[leader] = _refined(scene, allowed[leader])
    return _Findings(
        allowed,
        1.0 if related else expit(evidence),
        related,
        [one for one in ways if one.mirrored and not scene.mirror],
        [],
        Verdict(steps=len(ways), remark=ON_A_LATTICE),
    )


def _refined(scene: Scene, way: Explanation) -> Explanation:
    """With its map, which also pairs the points that lie too far from their sites."""
    if not (overlay := scene.fitted(way.pairs())):
        return way
    fitted = of_overlay(scene, overlay)
    return way._replace(chances=fitted.chances, chosen=fitted.chosen, transform=fitted.transform)


def _by_search(scene: Scene, said_related: bool, control: Control, wanted: int) -> _Findings:
    given, is_loose = _of_fixed_pairs(scene)
    related = said_related or is_loose
    search = Search(scene, control.share(0.5) if related else control)
    grown, early = _grown(search, scene, related, control)
    if given and not grown:  # they are too few or too scattered for a seed to grow from
        overlays, others = [scene.settled(given)], list[Overlay]()
    elif grown and not early:
        every = with_copies(scene, with_symmetric(scene, grown), wanted, search.control)
        overlays, others = by_motion(scene, every, search.control)
    else:
        overlays, others = grown, []
    found = early if overlays is grown else []
    found = found or explanations(scene, overlays, search.runner_up, related, control)
    mirrored = replace(scene, mirror=True)
    return _Findings(
        found,
        1.0 if related else expit(max([-np.inf, *(one.evidence for one in found)]) - 1),
        related,
        [of_overlay(mirrored, one) for one in search.mirror_images()] if found else [],
        others,
        Verdict(
            steps=search.steps, scale=search.runner_up and search.runner_up.fit.transform.scale
        ),
    )


def _of_fixed_pairs(scene: Scene) -> tuple[Overlay | None, bool]:
    """Their overlay if it beats chance and is precise, and whether it does so but is loose."""
    given = fixed_overlay(scene)
    if not given or given.evidence < LEAST_SECOND_EVIDENCE:
        return None, False
    return (None, True) if given.fit.variance > (LOOSE * scene.h.gap) ** 2 else (given, False)


def _grown(
    search: Search, scene: Scene, related: bool, control: Control
) -> tuple[list[Overlay], list[Explanation]]:
    """The overlays; and their explanations, if those had to be made to know when to stop."""
    first = search.run(FIRST_ROUNDS)
    if search.record > AMPLE_EVIDENCE:
        return first, []
    early = explanations(scene, first, search.runner_up, related, control) if related else []
    if _stands_out(early) or search.control.expired():
        return first, early
    later = search.run()
    return later, [] if later else early


def _stands_out(found: list[Explanation]) -> bool:
    """Whether the sets fit so much better in some poses that they must correspond as wholes."""
    if not found:
        return False
    margin = max(AMPLE_EVIDENCE, 2 * np.sqrt(len(found[0].gains)))
    return bool(np.ptp([one.evidence for one in found]) > margin)


def _with_motions(scene: Scene, verdict: Verdict, motions: list[Overlay]) -> Verdict:
    """Other motions take no confidence from the verdict's, since all can be right."""
    if not motions:
        return verdict
    found = [of_overlay(scene, one) for one in motions]
    tables = [one.chances.tocoo() for one in found]
    candidates = np.vstack([*(np.column_stack(t.coords) for t in tables), verdict.candidates])
    chances = np.concatenate([*(table.data for table in tables), verdict.chances])
    kept = np.unique(codes(candidates), return_index=True)[1]
    return replace(
        verdict,
        candidates=candidates[kept],
        chances=chances[kept],
        rivals=(*(Rival(one.pairs(), one.transform) for one in found), *verdict.rivals),
        remark=_on_motions(scene, motions),
    )


def _on_motions(scene: Scene, motions: list[Overlay]) -> str:
    rows, columns = motions[0].pairs.T
    moves = np.linalg.norm(scene.h.points[columns] - scene.g.points[rows], axis=1)
    stays = np.median(moves) ** 2 <= 9 * motions[0].fit.variance
    return (
        f"The points move in {len(motions) + 1} ways, and these pairs are the largest group. In a "
        f"rival group, another {len(rows):,} points "
        f"{'stay where they are' if stays else 'follow a map of their own'}. "
        f"--top {len(motions) + 1} gives each group with its map."
    )

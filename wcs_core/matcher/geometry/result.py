"""Turn pairs of points into a result, with their F, confidences, map and size curve."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from wcs_core.matcher.answer.arguments import Arguments, alpha_or_default
from wcs_core.matcher.answer.result import checked_matching
from wcs_core.matcher.geometry.graphs import PointGraphs
from wcs_core.matcher.geometry.maps import radius, similarity
from wcs_core.matcher.geometry.pairing import codes, one_to_one, values_at
from wcs_core.matcher.geometry.posed import PosedPoints
from wcs_core.matcher.geometry.rivals import tabled
from wcs_core.matcher.geometry.sphere import charted
from wcs_core.matcher.geometry.verdict import Rival, Verdict
from wcs_core.matcher.model.problem import Matching, SizeCurve
from wcs_core.matcher.model.transform import Transform
from wcs_core.matcher.solvers.base import Doubts, Solution
from wcs_core.support.arrays import FloatArray, IntArray

# Limit: the size curve goes on for this many pairs beyond those returned.
CURVE_TAIL = 10
# Limit: a fixed pair is named if it has less chance than this, even with the user's word for it.
CONTRADICTED = 0.02
KIND_NAMES = {
    "rigid": "a rigid motion",
    "similarity": "a similarity",
    "affine": "an affine map",
    "homography": "a homography",
    "warp": "a smooth warp",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class PointMatching(Matching):
    """A `Matching` whose `pairs` are rows of `points_g` and `points_h`.

    Attributes:
        scale: The factor by which H's lengths were divided in F, if there is one.
    """

    points_g: FloatArray = field(repr=False)
    points_h: FloatArray = field(repr=False)
    scale: float | None = field(default=None, repr=False)


def notes_on(matching: Matching) -> list[str]:
    """Sentences on the scale and the map, if there are any."""
    notes = []
    if isinstance(matching, PointMatching) and matching.scale is not None:
        notes.append(f"Lengths in H are taken to be {matching.scale:.3g} times those in G.")
    if (transform := matching.transform) is not None:
        notes.append(
            f"The map is {KIND_NAMES[transform.kind]}{', mirrored' * transform.mirrored}; "
            f"the median residual is {np.median(transform.residuals):.2g}."
        )
    return notes


class Answers:
    """All that one call knows: its points and arguments, geometry's verdict, and the graphs."""

    def __init__(
        self,
        posed: PosedPoints,
        asked: Arguments,
        verdict: Verdict,
        build: Callable[[], PointGraphs],
    ) -> None:
        self.posed, self.asked, self.verdict, self._build = posed, asked, verdict, build
        self.g, self.h = map(charted, (posed.g, posed.h), posed.charts)
        self.lookalikes = posed.lookalikes

    @cached_property
    def graphs(self) -> PointGraphs:
        return self._build()

    @cached_property
    def alpha(self) -> float:
        given = self.graphs.alpha if self.asked.alpha is None else self.asked.alpha
        return alpha_or_default(given, self.graphs.cost is not None)

    @cached_property
    def verified(self) -> IntArray:
        """The fixed pairs, and those of the verdict that leave room for them."""
        return self._joined(self.asked.fixed, self.verdict.pairs)

    def terms(self, pairs: IntArray) -> tuple[float, float]:
        edges, labels = self._added_terms(pairs)
        return float(edges.sum()), float(labels.sum())

    def is_mirrored(self, pairs: IntArray) -> bool:
        x, y = self.g[pairs[:, 0]], self.h[pairs[:, 1]]
        return len(pairs) > 2 and bool(radius(x)) and similarity(x, y).transform.mirrored

    def ranked(self, count: int, first: IntArray | None = None) -> IntArray:
        """Up to `count` pairs: `first` or the verified ones, then the likeliest of the rest."""
        pairs = self.verified if first is None else first
        if len(pairs) < count:
            rest = self.verdict.candidates[np.argsort(-self.verdict.chances, kind="stable")]
            pairs = self._joined(pairs, rest if self.lookalikes is None else self.lookalikes)
        while len(pairs) < count and len(more := self._nearest_left(pairs)):
            pairs = self._joined(pairs, more)
        return pairs[:count]

    def proposals(
        self, size: int | None, count: int, difference: int, by_f: bool = False
    ) -> list[IntArray]:
        """Geometry's own matchings: its best, its rivals, and some near the best.

        Each is cut or filled to `size`, if there is one, by chance or `by_f`.
        """
        if not len(self.verdict.pairs):
            return []
        rivals = self.verdict.rivals if count > 1 or by_f else ()
        ways = [self.verified, *(self._joined(self.asked.fixed, one.pairs) for one in rivals)]
        ways = [self._best_first(pairs, size if by_f else None) for pairs in ways]
        found = [self.ranked(size, pairs) for pairs in ways] if size else ways
        size = size or len(ways[0])
        wanted = size + (count - 1) * difference
        best = self.ranked(wanted, ways[0])
        if size - difference >= len(self.asked.fixed):
            starts = range(size, len(best) - difference + 1, difference)
            swaps = (best[start : start + difference] for start in starts)
            found += [np.vstack([best[: size - difference], swap]) for swap in swaps]
        # Where no points are left to swap in, the last pairs exchange their partners.
        width = max(difference, 2)
        for end in range(min(size, len(best)), len(self.asked.fixed) + width - 1, -width)[
            : count - 1
        ]:
            found.append(best[:size].copy())
            found[-1][end - width : end, 1] = np.roll(best[end - width : end, 1], 1)
        whole = (pairs for pairs in found if len(pairs) == size or not (self.asked.size or by_f))
        return [pairs for pairs in whole if np.isfinite(self.graphs.label_terms(pairs)).all()]

    def result(self, solution: Solution) -> PointMatching:
        pairs, count = solution.pairs[np.argsort(solution.pairs[:, 0])], len(solution.pairs)
        chances = self._chances(pairs)
        listed = pairs[np.argsort(-chances, kind="stable")]
        if self.asked.size is None and count:
            listed = self.ranked(count + CURVE_TAIL, listed)
        # F takes long on thousands of points, so the curve and the result share it.
        edges, labels = self._added_terms(listed)
        scores = np.cumsum(self._chances(listed) - (np.arange(len(listed)) >= count))
        curve = SizeCurve(np.arange(len(listed)) + 1, np.cumsum(edges + labels), scores)
        has_chances = bool(len(self.verdict.pairs)) or not count
        solution = solution._replace(pairs=pairs, confidence=None, doubts=self._doubts(pairs))
        if has_chances:
            candidates = tabled(*self._candidates, self.asked.cost.shape)
            candidates.eliminate_zeros()
            solution = solution._replace(confidence=chances, candidates=candidates)
        matching: PointMatching = checked_matching(
            self.asked,
            solution,
            lambda _: (float(edges[:count].sum()), float(labels[:count].sum())),
            self.alpha if count else 1.0,
            has_chances,
            PointMatching,
            method=self.asked.method.name,
            size_curve=curve if self.asked.size is None else None,
            transform=self._transform(pairs),
            points_g=self.posed.g,
            points_h=self.posed.h,
            scale=self.graphs.scale if count else None,
            why_empty=self._why_empty(),
            overlap_of=lambda: count**2 / (len(self.g) * len(self.h)),
        )
        advice = " ".join(filter(None, [self.verdict.remark, matching.advice]))
        return replace(matching, advice=advice or None)

    def _added_terms(self, pairs: IntArray) -> tuple[FloatArray, FloatArray]:
        """What each pair adds to the two terms of F for the pairs before it."""
        if not len(pairs):
            return np.empty(0), np.empty(0)
        edges, labels = self.graphs.edge_terms(pairs)[0], self.graphs.label_terms(pairs)
        return self.alpha * edges, (1 - self.alpha) * labels

    def _best_first(self, pairs: IntArray, size_for_f: int | None) -> IntArray:
        """The fixed pairs, and then the likeliest, or those that add least to F at that size."""
        if size_for_f and len(pairs) > size_for_f:
            edges = self.graphs.edge_terms(pairs)[1] * size_for_f / len(pairs)
            order = self.alpha * edges + (1 - self.alpha) * self.graphs.label_terms(pairs)
        else:
            order = -self._chances(pairs)
        order[: len(self.asked.fixed)] = -np.inf
        return pairs[np.argsort(order, kind="stable")]

    def _joined(self, first: IntArray, then: IntArray) -> IntArray:
        then = then[~np.isin(then[:, 0], first[:, 0]) & ~np.isin(then[:, 1], first[:, 1])]
        pairs = np.vstack([first, then[np.isfinite(self.graphs.label_terms(then))]])
        return pairs[one_to_one(pairs)]

    def _nearest_left(self, pairs: IntArray) -> IntArray:
        """Allowed pairs of unmatched points that the map brings near each other, nearest first."""
        rows = np.delete(np.arange(len(self.g)), pairs[:, 0])
        columns = np.delete(np.arange(len(self.h)), pairs[:, 1])
        if self.verdict.transform is None or not (len(rows) and len(columns)):
            return pairs[:0]
        with np.errstate(divide="ignore", invalid="ignore"):
            places = np.nan_to_num(self.verdict.transform(self.g[rows])).clip(-1e100, 1e100)
        misses, near = KDTree(self.h[columns]).query(places, range(1, min(32, len(columns)) + 1))
        found = np.column_stack([np.repeat(rows, near.shape[1]), columns[near.ravel()]])
        found = found[np.argsort(misses, axis=None, kind="stable")]
        return found[np.isfinite(self.graphs.label_terms(found))]

    def _chances(self, pairs: IntArray) -> FloatArray:
        return values_at(pairs, *self._candidates)

    @cached_property
    def _candidates(self) -> tuple[IntArray, FloatArray]:
        """The verdict's, with a fixed pair in place of all others of its points."""
        pairs, fixed = self.verdict.candidates, self.asked.fixed
        kept = ~np.isin(pairs[:, 0], fixed[:, 0]) & ~np.isin(pairs[:, 1], fixed[:, 1])
        pairs, chances = pairs[kept], self.verdict.chances[kept]
        for side in pairs.T:  # belief propagation stops a little short of agreeing with itself
            chances = chances / np.bincount(side, chances)[side].clip(1)
        return np.vstack([fixed, pairs]), np.append(self._fixed_chances, chances)

    @cached_property
    def _fixed_chances(self) -> FloatArray:
        """1, but for the fixed pairs that the verdict contradicts."""
        verdict, fixed = self.verdict, self.asked.fixed
        chances = values_at(fixed, verdict.candidates, verdict.chances)
        doubted = (chances < CONTRADICTED) & bool(len(verdict.pairs))
        if self.lookalikes is not None:  # most keypoints were never weighed against each other
            taken = (np.isin(fixed[:, side], verdict.pairs[:, side]) for side in (0, 1))
            doubted &= np.logical_or(*taken) & (not verdict.is_untested)
        return np.where(doubted, chances, 1.0)

    def _doubts(self, pairs: IntArray) -> Doubts:
        chances, doubts = self._fixed_chances, self.verdict.doubts
        worst = self.asked.fixed[np.argsort(chances, kind="stable")[: (chances < 1).sum()]]
        return doubts._replace(
            disputed=min(doubts.disputed, len(pairs)),
            contradicted=tuple(map(tuple, worst.tolist())),
        )

    def _transform(self, pairs: IntArray) -> Transform | None:
        """The map of the verdict or of a rival, if most of the pairs are its own."""
        for known, found in (
            Rival(self.verdict.pairs, self.verdict.transform),
            *self.verdict.rivals,
        ):
            if (
                2 * np.isin(codes(pairs), codes(known)).sum() > min(len(pairs), len(known))
                and found
            ):
                chart_g, chart_h = self.posed.charts
                transform = replace(found, chart_g=chart_g, chart_h=chart_h)
                x, y = transform(self.posed.g[pairs[:, 0]]), self.posed.h[pairs[:, 1]]
                residuals = chart_h.between(x, y) if chart_h else np.linalg.norm(x - y, axis=1)
                residuals.flags.writeable = False
                return replace(transform, residuals=residuals)
        return None

    def _why_empty(self) -> str:
        fewest = min(len(np.unique(points, axis=0)) for points in (self.g, self.h))
        if fewest < 3 and self.lookalikes is None:
            return (
                f"One side has only {fewest} distinct point{'s' * (fewest > 1)}, and it takes "
                "three to tell a match from chance. Give a size to get the best pairs all the same."
            )
        return self.posed.why_empty

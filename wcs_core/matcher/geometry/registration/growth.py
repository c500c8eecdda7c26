"""Grow a guess outwards into a full overlay, and weigh it against chance."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaln

from wcs_core.matcher.geometry.maps import Fit, affine, fits, homogeneous
from wcs_core.matcher.geometry.pairing import PairOdds, codes
from wcs_core.matcher.geometry.registration.cloud import GAUSSIAN, Cloud, log_student
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.registration.seeds import WITNESSES, Seed
from wcs_core.matcher.model.transform import Transform
from wcs_core.support.arrays import FloatArray, IntArray

# Tuned: each step takes in this many times more points; a straightened warp keeps this share.
WIDENING, KEPT_SHARE = 1.7, 0.6
# Limits: the rounds of settling, those of them that may gain nothing, and the straightenings.
SETTLING_ROUNDS, IDLE_ROUNDS, STRAIGHTENINGS = 24, 3, 3
# Limits: the candidates of each point, and of all.
NEAREST, MOST_CANDIDATES = 3, 200_000
# Grids to fit on: multiples of the fit's variance, and shares of points with a partner.
VARIANCE_STEPS = np.array([1 / 30, 1 / 8, 1 / 3, 0.6, 1, 1.5, 2.5, 6]) ** 2
SHARES = np.array([0.15, 0.4, 0.7, 0.95])
# Tuned: Student's degrees of freedom. Measured positions often have heavier tails than a Gaussian.
TAILS, LEAST_FOR_TAILS = (8.0, 3.0), 20
# Tuned: a map of too simple a kind may stray by these shares of the way from its nearest pair.
DRIFTS, LEAST_TO_DRIFT = (0.02, 0.06), 5
# Tuned: the most points of H that may lie by chance within an extrapolation's error.
MOST_CROWD = 0.12
# Tuned: a wrong guess was picked for its first neighbours, and gains nothing from later ones.
SAFE_GAIN, MOST_STALLS = 30.0, 2
# Tuned: beyond the first few, a doubtful pair waits until the map is better known.
FEW, GROWING_LOG_ODDS = 8, 1.5


class Overlay(NamedTuple):
    """Pairs, their map, and the log of their Bayes factor against unrelated sets.

    `barred` are the rows of G that are known to move in another way.
    """

    pairs: IntArray
    fit: Fit
    evidence: float
    barred: IntArray = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Scene:
    """Two point sets, with what the caller knows about them."""

    g: Cloud
    h: Cloud
    labels: LabelOdds
    scale: float | None
    mirror: bool

    def among(self, rows: IntArray, columns: IntArray) -> "Scene":
        """The same for some of the points, renumbered. Both lists are in rising order."""
        if (len(rows), len(columns)) == (len(self.g), len(self.h)):
            return self
        g, h = self.g.among(rows), self.h.among(columns)
        return replace(self, g=g, h=h, labels=self.labels.among(rows, columns))

    def grow(self, seed: Seed) -> Overlay | None:
        """Take in ever more of the seed's surroundings, so that no map is trusted far afield."""
        origin, target = self.g.points[seed.pairs[0, 0]], self.h.points[seed.pairs[0, 1]]
        matrix = homogeneous(seed.linear, target - seed.linear @ origin)
        guess = Fit(
            Transform("affine", matrix, 1.0, False),
            seed.noise**2,
            0,
            lambda at: ((at - origin) ** 2).sum(axis=1) / seed.side**2,
        )
        corners = self.g.points[seed.pairs[:, 0]]
        order = np.argsort(KDTree(corners).query(self.g.points)[0], kind="stable")
        count = WITNESSES + 1
        candidates, _ = self.candidates(guess, seed.pairs[:0], order[:count])
        overlay = self.fitted(candidates.pairs[candidates.likeliest()])
        record, stalls = 0.0, 0
        while overlay and count < len(order):
            count = math.ceil(count * WIDENING)
            candidates, gain = self.candidates(overlay.fit, overlay.pairs, order[:count], DRIFTS)
            stalls += gain < min(record + 1, SAFE_GAIN)
            if stalls >= MOST_STALLS:
                return None
            record = max(record, gain)
            chosen = candidates.likeliest()
            if len(chosen) > FEW:
                chosen = chosen[candidates.log_odds[chosen] > GROWING_LOG_ODDS]
            overlay = self.fitted(candidates.pairs[chosen])
        return overlay and self.straightened(self.settled(overlay))

    def straightened(self, overlay: Overlay) -> Overlay:
        """A warp can bend to take in wrong pairs, so try again without those that bend it most."""
        for _ in range(STRAIGHTENINGS):
            if overlay.fit.transform.bend is None or overlay.evidence < 0:
                break
            x, y = self.g.points[overlay.pairs[:, 0]], self.h.points[overlay.pairs[:, 1]]
            strains = overlay.fit.leverage(x), ((affine(x, y).transform(x) - y) ** 2).sum(axis=1)
            cores = (self.fitted(overlay.pairs[s <= np.quantile(s, KEPT_SHARE)]) for s in strains)
            regrown = [self.settled(core) for core in cores if core]
            best = max([overlay, *regrown], key=lambda one: one.evidence)
            if best.evidence < overlay.evidence + 1:
                break
            overlay = best
        return overlay

    def settled(self, overlay: Overlay) -> Overlay:
        """Pair and refit in turn, with and without drift, for as long as the evidence rises."""
        best, idle, unchanged = overlay, 0, 0
        for turn in range(SETTLING_ROUNDS):
            rows, drifts = np.arange(len(self.g)), DRIFTS if turn % 2 else ()
            candidates, _ = self.candidates(overlay.fit, overlay.pairs, rows, drifts)
            pairs = candidates.pairs[candidates.likeliest()]
            is_same = np.array_equal(np.sort(codes(pairs)), np.sort(codes(overlay.pairs)))
            unchanged = unchanged + 1 if is_same else 0
            overlay = overlay if is_same else self.fitted(pairs) or best
            idle = 0 if overlay.evidence > best.evidence else idle + 1
            best = max(best, overlay, key=lambda one: one.evidence)
            if idle == IDLE_ROUNDS or unchanged == 2:
                break
        return best

    def fitted(self, pairs: IntArray) -> Overlay | None:
        """The kind of map with the most evidence, if there are pairs enough to test one."""
        if len(pairs) < 3:
            return None
        x, y = self.g.points[pairs[:, 0]], self.h.points[pairs[:, 1]]
        gaps = self.h.twin_gaps(pairs[:, 1])
        choice = self._log_choices(len(pairs)) - self.labels.log_ratios(pairs, pairs).sum()
        overlays = [
            Overlay(pairs, fit, self._closeness(fit, pairs[:, 1], gaps) - choice)
            for fit in fits(x, y, self.scale, self.mirror)
        ]
        return max(overlays, key=lambda overlay: overlay.evidence, default=None)

    def candidates(
        self, fit: Fit, pairs: IntArray, rows: IntArray, drifts: tuple[float, ...] = ()
    ) -> tuple[PairOdds, float]:
        """The near partners of some rows of G under a fit to `pairs`, and their joint gain."""
        places, blur = self._predicted(fit, pairs, rows)
        nearest = min(NEAREST - 1 + self.h.most_copies, MOST_CANDIDATES // len(rows), len(self.h))
        misses, columns = self.h.tree.query(places, nearest)
        near = np.column_stack([np.repeat(rows, nearest), columns.ravel()])
        usual = max(fit.variance, self.h.least_variance)
        density, dimensions = self.h.log_density(columns, usual), places.shape[1]
        priors = self.labels.log_ratios(near, pairs).reshape(columns.shape) - density
        # Points that land beyond the other set say nothing of how many have a partner.
        inside = misses[:, 0] < self.h.reach[columns[:, 0]]

        steps = VARIANCE_STEPS if len(pairs) else np.ones(1)
        variances = np.maximum(usual * steps, self.h.least_variance)[:, None] * blur
        errors = [(GAUSSIAN, variances)]
        if drifts and len(pairs) >= LEAST_TO_DRIFT:
            gaps = KDTree(self.g.points[pairs[:, 0]]).query(self.g.points[rows])[0]
            errors += [
                (GAUSSIAN, variances + (d * fit.transform.scale * gaps) ** 2) for d in drifts
            ]
        if len(pairs) >= LEAST_FOR_TAILS and len(rows) == len(self.g):
            errors += [(tail, variances) for tail in TAILS]
        options = []
        for number, (tail, spreads) in enumerate(errors):
            ratios = priors + log_student(misses**2, spreads[..., None], tail, dimensions)
            # Exponentials are slow where they underflow, and sums along a short last axis are too.
            sums = np.exp(ratios[:, inside].clip(-60, 300)) @ np.ones(nearest)
            gains = np.log1p(SHARES[:, None] * (sums[:, None] - 1)).sum(axis=2)
            step, share = np.unravel_index(gains.argmax(), gains.shape)
            options.append((gains.max() - (number > 0), SHARES[share], ratios[step], spreads[step]))
        gain, share, ratios, spreads = max(options, key=lambda option: option[0])
        if len(pairs) > FEW:
            # Where the map is too vague to single out a point, the nearest would only mislead it.
            crowd = density[:, 0] + dimensions / 2 * np.log(2 * np.pi * spreads)
            ratios[(crowd > np.log(MOST_CROWD)) & (spreads > 2 * spreads.min())] = -np.inf
        unclaimed = 1 - min(share, len(pairs) / len(self.h))
        log_odds = ratios.ravel() + np.log(share / (1 - share) / unclaimed)
        return PairOdds(near[log_odds > -30], log_odds[log_odds > -30]), float(gain)

    def _predicted(
        self, fit: Fit, pairs: IntArray, rows: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Where each row lands, and its variance over the noise's, with its own pair left out."""
        x = self.g.points[rows]
        with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
            places = np.clip(np.nan_to_num(fit.transform(x)), -1e100, 1e100)
        leverage = fit.leverage(x)
        partner = np.full(len(self.g), -1)
        partner[pairs[:, 0]] = pairs[:, 1]
        used = partner[rows] >= 0
        blur = np.where(used, 1 / (1 - np.minimum(leverage, 0.95)), 1 + leverage)
        own = self.h.points[partner[rows[used]]]
        places[used] = own + (places[used] - own) * blur[used, None]
        return places, blur

    def _closeness(self, fit: Fit, columns: IntArray, gaps: FloatArray) -> float:
        """How much likelier H's points are where the map puts them than anywhere in H."""
        count, dimensions = len(columns), self.h.points.shape[1]
        variance = max(fit.variance, self.h.least_variance)
        if count < min(len(self.g), len(self.h)):
            variance = max(variance, self.h.rounding_variance)
        density = self.h.log_density(columns, variance)
        gains = np.log(len(self.h)) - density - dimensions / 2 * np.log(2 * np.pi * np.e * variance)
        occam = fit.occam(count, gains.mean())
        return float(gains.sum() - self.h.repeated(columns, gaps, variance) - occam)

    def _log_choices(self, count: int) -> float:
        """The log of the number of matchings of this size, and of the sizes that were open."""
        m, n = len(self.g), len(self.h)
        ways = (
            gammaln([m + 1, n + 1]).sum() - gammaln([m - count + 1, n - count + 1, count + 1]).sum()
        )
        return float(ways + 2 * np.log(count - 2))

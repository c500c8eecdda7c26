"""Fit a map while the pairing stays soft, for sets whose noise is not far below their spacing.

All matchings count. Belief propagation sums over them, and expectation propagation (Minka, UAI
2001) over the maps. Many starts are improved side by side, and the worse ones dropped in stages.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from wcs_core.matcher.geometry.pairing import MOST_LOG_ODDS, propagated
from wcs_core.matcher.geometry.registration.cloud import Cloud, log_student
from wcs_core.matcher.geometry.registration.deformation import Deformation, Deformed, surprise
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray

# The log-likelihood ratios of some pairs' labels or looks, with a column for each sharpness.
Likeness = Callable[[IntArray], FloatArray]

# The rounds of each stage. A third of the fits go on to the next, but no fewer than `FINALISTS`.
STAGES, FINALISTS = (6, 8, 16), 8
# One remote point makes the others' gap so small that the map's equations would be singular.
LEAST_GAP = 1e-3
NEAREST, TABLED = 12, 50_000
QUICK_PROPAGATION, FULL_PROPAGATION, DAMPING, LEAST_CURVATURE = 3, 12, 0.3, 0.3
# The noise: Student's degrees of freedom, its usual size in gaps, and that guess's weight.
TAIL, USUAL_NOISE, NOISE_FIRMNESS = 6.0, 0.3, 2.0
# Among evenly spaced points a wrong partner is always near, which hides some of the noise.
HIDDEN_NOISE = 0.4
# For the same reason, this share of each chance is judged as if the noise were so many times wider.
WARINESS, MOST_WARY, WIDER = 0.4, 0.2, 3.0
# The odds of an impostor for each unit of room among nothing but strays, and at most.
IMPOSTORS, MOST_IMPOSTORS = 4.0, 0.13
# The prior chance of k pairs grows as k to this power: people mark the same parts on purpose.
SHARING = 2
# In nats, what a pair gains between sets that are known to correspond.
RELATED_GAIN = 0.5


class SoftFit(NamedTuple):
    """One way to lay G on H.

    Attributes:
        pairs: Each point of G with its nearest candidates.
        chances: Of those pairs, if this way is right.
        gains: Each point of G's part in the evidence.
        evidence: The log Bayes factor, against the background that the fit was made with.
        by_likeness: The labels' or looks' part in the evidence.
        variance: The noise along each axis.
        linear: The map's linear part, which acts on rows.
        places: Where the map puts G.
    """

    pairs: IntArray
    chances: FloatArray
    gains: FloatArray
    evidence: float
    by_likeness: float
    variance: float
    linear: FloatArray
    places: FloatArray


class _Fits(NamedTuple):
    """Beside their maps, what the fits carry from round to round."""

    variance: FloatArray
    size: FloatArray
    sharpness: IntArray
    claims: FloatArray
    precisions: FloatArray
    pulls: FloatArray


class _Pairing(NamedTuple):
    """For each fit, point of G and candidate."""

    columns: IntArray
    squares: FloatArray
    alike: FloatArray
    ratios: FloatArray
    chances: FloatArray
    claims: FloatArray


@dataclass(frozen=True, eq=False)
class SoftScene:
    """Two sets about the origin with radii near 1, and what is known of them.

    Attributes:
        related: They correspond, so that H's clusters need not be put down to chance.
        slack: How far the map and the noise go, as a share of what is usual between specimens.
    """

    g: FloatArray
    h: Cloud
    likeness: Likeness
    fixed: IntArray
    related: bool
    slack: float = 1.0
    may_zoom: bool = True

    def fits(self, places: FloatArray, linear: FloatArray, control: Control) -> list[SoftFit]:
        """The distinct fits that some starts lead to, best first. A start gives both arrays."""
        count, rows = places.shape[:2]
        deformation = Deformation(self.g, self.slack, self.may_zoom)
        first = (self.slack * min(self._gap, 0.25)) ** 2
        variances = np.tile(deformation.usual, (count, 1))
        maps = Deformed(linear, variances, places, np.full((count, rows), first), np.zeros(count))
        fits = _Fits(
            np.full(count, 0.36 * first),
            np.full(count, 0.85 * min(rows, len(self.h))),
            np.full(count, min(1, self.likeness(self.fixed).shape[1] - 1)),
            np.zeros((count, len(self.h))),
            np.zeros((count, rows)),
            np.zeros(places.shape),
        )
        for rounds in STAGES:
            for _ in range(rounds):
                fits = self._updated(fits, maps, self._paired(fits, maps, QUICK_PROPAGATION))
                maps = deformation.fitted(maps, fits.precisions, fits.pulls)
                if control.expired():
                    break
            evidence = self._evidence(fits, maps, self._paired(fits, maps, FULL_PROPAGATION))[0]
            kept = _distinct(maps.places, fits.variance, evidence, len(evidence) // 3)
            fits = _Fits._make(array[kept] for array in fits)
            maps = Deformed._make(array[kept] for array in maps)
        return self._finished(fits, maps)

    def log_room(self, variance: FloatArray) -> FloatArray:
        """For each fit and point of H, minus the log density of a point there without a partner."""
        if not self.related:
            density = self.h.log_density(np.arange(len(self.h)), variance[:, None, None])
            return np.asarray(np.log(len(self.h)) - density)
        return np.tile(self.h.log_broad_room + RELATED_GAIN, (len(variance), 1))

    @cached_property
    def _table(self) -> FloatArray | None:
        shape = len(self.g), len(self.h)
        if shape[0] * shape[1] > TABLED:
            return None
        return self.likeness(np.argwhere(np.ones(shape))).reshape(*shape, -1)

    @property
    def _gap(self) -> float:
        return max(self.h.gap, LEAST_GAP)

    @property
    def _usual_variance(self) -> float:
        return (self.slack**2 * USUAL_NOISE * self._gap) ** 2

    def _paired(self, fits: _Fits, maps: Deformed, rounds: int) -> _Pairing:
        misses, columns = self.h.tree.query(maps.places, min(NEAREST, len(self.h)))
        for row, partner in self.fixed:
            far = (columns[:, row] != partner).all(axis=1)
            columns[far, row, -1] = partner
            misses[far, row, -1] = np.linalg.norm(
                maps.places[far, row] - self.h.points[partner], axis=1
            )
        each, rows, _ = np.indices(columns.shape, sparse=True)
        if self._table is None:
            pairs = np.stack(np.broadcast_arrays(rows, columns), axis=-1)
            alike = np.array([self.likeness(one.reshape(-1, 2)) for one in pairs])
            alike = alike.reshape(*columns.shape, -1)
        else:
            alike = self._table[rows, columns]
        spreads = (fits.variance[:, None] + maps.doubts)[..., None]
        ratios = log_student(misses**2, spreads, TAIL, self.g.shape[1])
        ratios += self.log_room(fits.variance)[each, columns]
        ratios += alike[each.ravel(), :, :, fits.sharpness]

        eagerness = 2 * (self._log_prior(fits.size + 0.25) - self._log_prior(fits.size - 0.25))
        odds = np.exp(np.minimum(ratios + eagerness[:, None, None], MOST_LOG_ODDS))
        chances, claims = propagated(
            np.arange(odds.size) // odds.shape[2],
            (columns + len(self.h) * each).ravel(),
            odds.ravel(),
            fits.claims.ravel(),
            rounds,
        )
        claims = claims.reshape(fits.claims.shape)
        return _Pairing(columns, misses**2, alike, ratios, chances.reshape(odds.shape), claims)

    def _updated(self, fits: _Fits, maps: Deformed, pairing: _Pairing) -> _Fits:
        """Each point's pull on the map, from the slope and curvature of its log-likelihood."""
        chances, squares, dimensions = pairing.chances, pairing.squares, self.g.shape[1]
        spreads = fits.variance[:, None] + maps.doubts
        stiffness = (TAIL + dimensions) / (TAIL * spreads[..., None] + squares)
        weights = chances * stiffness
        total = weights.sum(axis=2)
        slope = (weights[:, :, None] @ self.h.points[pairing.columns])[:, :, 0]
        slope -= total[..., None] * maps.places
        torn = ((weights * stiffness * squares).sum(axis=2) - (slope**2).sum(axis=2)) / dimensions
        curvature = np.maximum(total - torn, LEAST_CURVATURE * total)
        noisy = fits.variance[:, None] / spreads
        rest = np.maximum(1 - maps.doubts * curvature, noisy / 1.5)
        precisions = curvature / rest
        pulls = precisions[..., None] * maps.places + slope / rest[..., None]
        damping = DAMPING * fits.precisions.any()

        paired = chances.sum(axis=2)
        scatter = fits.variance * (noisy * (weights * squares).sum(axis=2)).sum(axis=1)
        scatter = (
            1 + HIDDEN_NOISE * self.h.evenness
        ) * scatter + NOISE_FIRMNESS * self._usual_variance
        return _Fits(
            scatter / (dimensions * (noisy * paired).sum(axis=1) + NOISE_FIRMNESS),
            paired.sum(axis=1).clip(max=min(len(self.g), len(self.h))),
            np.einsum("bmk,bmks->bs", chances, pairing.alike).argmax(axis=1),
            pairing.claims,
            precisions + damping * (fits.precisions - precisions),
            pulls + damping * (fits.pulls - pulls),
        )

    def _evidence(
        self, fits: _Fits, maps: Deformed, pairing: _Pairing
    ) -> tuple[FloatArray, FloatArray]:
        """With Bethe's entropy of the matchings. Also each point of G's part in it."""
        chances = pairing.chances.clip(0, 1)
        alone_g = (1 - chances.sum(axis=2)).clip(0)
        alone_h = 1 / (1 + pairing.claims)
        gains = chances * pairing.ratios + xlogy(1 - chances, 1 - chances) - xlogy(chances, chances)
        gains = gains.sum(axis=2) - xlogy(alone_g, alone_g)
        count = chances.sum(axis=(1, 2)).clip(max=min(len(self.g), len(self.h)))
        evidence = gains.sum(axis=1) - xlogy(alone_h, alone_h).sum(axis=1) + self._log_prior(count)
        evidence -= maps.charge + surprise(fits.variance, self._usual_variance, NOISE_FIRMNESS)
        return evidence, gains

    def _log_prior(self, count: FloatArray) -> FloatArray:
        """Of one matching with this many pairs: a beta-binomial size, and any partners alike."""
        m, n = sorted((len(self.g), len(self.h)))
        subset = betaln(count + 1 + SHARING, m - count + 1) - betaln(1 + SHARING, 1)
        return np.asarray(subset + gammaln(n - count + 1) - gammaln(n + 1))

    def _impostors(self, fits: _Fits, maps: Deformed, pairing: _Pairing) -> FloatArray:
        """For each pair, the odds that it is two strays which have fallen together.

        Those mark about the same spot, so they look alike too. Only their distance tells.
        """
        strays = 1 - fits.size / max(len(self.g), len(self.h))
        reach = pairing.squares + (fits.variance[:, None] + maps.doubts)[..., None]
        room = (reach / self._gap**2) ** (self.g.shape[1] / 2)
        return np.asarray(np.minimum(IMPOSTORS * strays[:, None, None] * room, MOST_IMPOSTORS))

    def _finished(self, fits: _Fits, maps: Deformed) -> list[SoftFit]:
        pairing = self._paired(fits, maps, 2 * FULL_PROPAGATION)
        evidence, gains = self._evidence(fits, maps, pairing)
        wider = fits._replace(variance=WIDER**2 * fits.variance)
        wary = self._paired(wider, maps, FULL_PROPAGATION).chances
        chances = pairing.chances + min(WARINESS * self.h.evenness, MOST_WARY) * (
            wary - pairing.chances
        )
        chances /= 1 + self._impostors(fits, maps, pairing)
        alike = np.einsum("bmk,bmks->bs", pairing.chances, pairing.alike)
        rows = np.repeat(np.arange(len(self.g)), chances.shape[2])
        return [
            SoftFit(
                np.column_stack([rows, pairing.columns[one].ravel()]),
                chances[one].ravel(),
                gains[one],
                float(evidence[one]),
                float(alike[one, fits.sharpness[one]]),
                float(fits.variance[one]),
                maps.linear[one],
                maps.places[one],
            )
            for one in np.argsort(-evidence, kind="stable")
        ]


def _distinct(
    places: FloatArray, variance: FloatArray, evidence: FloatArray, wanted: int
) -> list[int]:
    """The best fits, less those that have come within the noise of a better one."""
    kept: list[int] = []
    for one in np.argsort(-evidence, kind="stable"):
        apart = ((places[kept] - places[one]) ** 2).sum(axis=2).mean(axis=1)
        if len(kept) < max(wanted, FINALISTS) and (apart > 0.3 * variance[kept]).all():
            kept.append(int(one))
    return kept

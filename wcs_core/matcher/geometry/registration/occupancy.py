"""How much one lattice's outline and gaps tell of another's.

Any lattice fits any other, so only which sites are taken can be evidence. By chance, a site is
taken as often as others with as many neighbours (Besag's pseudo-likelihood), which explains any
smooth outline. The evidence is how much better the other set, laid over this one, predicts it.
"""

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.special import log_expit, logit

from wcs_core.support.arrays import FloatArray, IntArray

KINDS = OUTSIDE, GAP, TAKEN = range(3)
# Tuned: an empty site is a gap if this share of the sites around it is taken.
SURROUNDED = 0.4
# Tuned: a site is inside the outline if it has this share of the usual number of neighbours.
INSIDE = 0.6
# Tuned: gaps repeat if a step of up to so many sites takes this share of their detail onto itself.
LONGEST_PERIOD, PERIODIC = 3, 0.7
# The prior. Under each kind of the other set's sites, the log odds by chance are multiplied by a
# slope and an offset is added, everywhere or only inside this set's outline. The sets may share
# part of an outline, be crops that share only gaps, or be copies of one region.
SLOPE, OFFSET, ONLY_INSIDE = np.reshape(
    np.meshgrid([0, 0.5, 1], [-7, -4, -2.5, -1.5, -0.7, 0, 0.7, 1.5, 2.5, 4, 7], [0, 1]), (3, -1)
)
_PARTS = (ONLY_INSIDE == 0) & np.array([OFFSET <= 0, OFFSET <= 0, OFFSET >= 0])
_CROPS = (ONLY_INSIDE * SLOPE == 1) & np.array(
    [abs(OFFSET + 0.3) < 0.5, OFFSET <= -2.5, OFFSET >= 1.5]
)
_COPIES = (ONLY_INSIDE + SLOPE == 0) & np.array(
    [OFFSET <= -2.5, np.isin(OFFSET, [-4, 0, 1.5]), OFFSET >= 1.5]
)
PRIORS = np.array([one / one.sum(axis=1, keepdims=True) for one in (_PARTS, _CROPS, _COPIES)])


class Occupancy:
    """Which sites of a box are taken. It has a margin of one empty site.

    Attributes:
        corner: The box's first site.
        sites: All the box's sites, in the order of its cells.
        rows: For each cell, its point's place among those given, or -1.
        detail: How far each cell departs from the mean of those around it.
    """

    def __init__(self, sites: IntArray) -> None:
        self.corner = sites.min(axis=0) - 1
        self.rows = np.full(np.ptp(sites, axis=0) + 3, -1)
        self.rows[tuple((sites - self.corner).T)] = np.arange(len(sites))
        self.sites: IntArray = np.argwhere(np.ones(self.rows.shape)) + self.corner
        self.taken = taken = self.rows >= 0
        around = uniform_filter(taken.astype(np.float64), 3, mode="constant")
        self.detail: FloatArray = taken - around
        self._kinds = np.where(taken, TAKEN, np.where(around > SURROUNDED, GAP, OUTSIDE))

        neighbours = np.rint(around * 3**taken.ndim).astype(np.int64) - taken
        most = 3**taken.ndim - 1
        self._cases = (2 * (neighbours + (most + 1) * self._a_period_away()) + taken).ravel()
        counts = np.bincount(self._cases, minlength=6 * (most + 1)).reshape(-1, 2) + 0.5
        by_chance = logit(counts[:, 1:] / counts.sum(axis=1, keepdims=True)) * [-1, 1]
        log_odds = SLOPE[:, None, None] * by_chance + OFFSET[:, None, None] * [-1, 1]
        gains = log_expit(log_odds) - log_expit(by_chance)
        usual = most * taken.sum() / (self._kinds != OUTSIDE).sum()
        is_inside = np.arange(len(counts)) % (most + 1) > INSIDE * usual
        gains[ONLY_INSIDE == 1] *= is_inside[:, None]
        self._gains = gains.reshape(-1, counts.size)

    def _a_period_away(self) -> IntArray | int:
        """If the gaps repeat, as in a honeycomb: how many of a site's two like sites are taken."""
        padded = np.pad(self.detail, LONGEST_PERIOD)
        axes = tuple(range(padded.ndim))
        echoes = np.fft.irfftn(abs(np.fft.rfftn(padded)) ** 2, padded.shape, axes)
        steps = np.argwhere(np.ones([2 * LONGEST_PERIOD + 1] * len(axes))) - LONGEST_PERIOD
        steps = steps[abs(steps).sum(axis=1) > 1]
        step = steps[echoes[*steps.T].argmax()]
        if echoes[*step] < PERIODIC * echoes.flat[0]:
            return 0
        taken = np.pad(self.taken.astype(np.int64), LONGEST_PERIOD)
        both = np.roll(taken, step, axes) + np.roll(taken, -step, axes)
        return both[(slice(LONGEST_PERIOD, -LONGEST_PERIOD),) * len(axes)]

    def at(self, sites: IntArray) -> tuple[IntArray, IntArray]:
        """The `rows` at any sites, and the kind of each."""
        cells = tuple((sites - self.corner).clip(0, np.array(self.rows.shape) - 1).T)
        return self.rows[cells], self._kinds[cells]

    def evidence(self, kinds: IntArray) -> tuple[float, FloatArray]:
        """Given the other set's kind of site at each of these; and each site's part in it."""
        cases = self._gains.shape[1]
        counts = np.bincount(kinds * cases + self._cases, minlength=len(KINDS) * cases)
        totals = np.where(PRIORS, counts.reshape(-1, cases) @ self._gains.T, -np.inf)
        evidence = np.logaddexp.reduce(totals + np.log(PRIORS + 1e-300), axis=2).sum(axis=1)
        # A copy also foretells the box's place and size, which chance is given for nothing.
        evidence[-1] += 2 * np.log(len(self.sites))
        best = totals[evidence.argmax()].argmax(axis=1)
        return float(np.logaddexp.reduce(evidence) - np.log(len(PRIORS))), self._gains[
            best[kinds], self._cases
        ]

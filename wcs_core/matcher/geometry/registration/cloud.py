"""A point set, and how likely a point of it is to lie somewhere by chance."""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaln

from wcs_core.matcher.geometry.registration.curves import thicknesses
from wcs_core.support.arrays import FloatArray, IntArray

# Tuned: the neighbours that measure the density around a point.
NEIGHBOURS = 12
# Limit: the fewest neighbours that are looked up at once, and kept for later.
KEPT_NEIGHBOURS = 15
# Derived: points that fill a line, ellipse or ellipsoid span about √(this × variance) on each axis.
FILLED = 12.5
# Limit: misses below this share of the usual gap are rounding, and count as no better than it.
PRECISION = 1e-5
# Derived: that of an even spread over one unit.
ROUNDING_VARIANCE = 1 / 12
# Limits: a grid is looked for in so many of the shortest steps from so many points.
STEPS, SAMPLE = 8, 300
# Tuned: a point is on a site within this share of a cell, which is below this share of the gap.
ON_SITE, SPARSE = 0.12, 0.85
# Derived: Student's degrees of freedom that amount to a Gaussian.
GAUSSIAN = 200.0
# Tuned: the squared Mahalanobis distance beyond which a stray point is no rarer.
MOST_REMOTE = 6.0


class Cloud:
    """Points with their neighbourhoods. At least three of them must differ."""

    def __init__(self, points: FloatArray) -> None:
        self.points = points
        self.tree = KDTree(points)
        places, first, place_of, copies = np.unique(
            points, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.distinct: IntArray = np.sort(first)
        self._nearest: IntArray = np.empty((len(points), 0), dtype=np.int64)
        self.most_copies = int(copies.max())
        self._crowd = min(NEIGHBOURS + 1, len(places))
        tree = KDTree(places)
        distances, near = tree.query(places, self._crowd)
        self.gap = float(np.median(distances[:, 1]))
        # 1 on a lattice, and about 0.15 for points that are scattered at random.
        self.evenness = float(np.quantile(distances[:, 1], 0.1) / self.gap) ** points.shape[1]
        self.reach: FloatArray = distances[place_of, min(4, self._crowd - 1)]
        self.least_variance = (PRECISION * self.gap) ** 2

        around = places[near] - places[near].mean(axis=1, keepdims=True)
        spreads = np.linalg.eigvalsh(around.transpose(0, 2, 1) @ around) / (self._crowd - 1)
        if len(places) <= points.shape[1]:  # three points in space cannot help being flat
            spreads[:, 0] = spreads[:, 1]
        self._flat_spreads, self._places, self._place_of = spreads, tree, place_of

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def _spreads(self) -> FloatArray:
        bounds = thicknesses(self._places.data, self._places)
        return np.asarray(np.minimum(self._flat_spreads, bounds).clip(0)[self._place_of])

    def among(self, rows: IntArray) -> "Cloud":
        return self if len(rows) == len(self) else Cloud(self.points[rows])

    def log_density(self, rows: IntArray, variance: FloatArray | float) -> FloatArray:
        """Points per unit volume near these rows, once blurred by noise of this variance.

        Each axis of a neighbourhood has its own width, so that landing on the same curve or
        surface as all the other points earns nothing.
        """
        widths = FILLED * self._spreads[rows] + 2 * np.pi * variance
        return np.asarray(np.log(self._crowd) - 0.5 * np.log(widths).sum(axis=-1))

    @cached_property
    def log_broad_room(self) -> FloatArray:
        """Minus the log density at each point of one Gaussian, which knows nothing of clusters."""
        centred = self.points - self.points.mean(axis=0)
        spread = np.cov(centred.T)
        spread += max((self.gap / 2) ** 2, 1e-12 * spread.trace()) * np.eye(len(spread))
        remoteness = (centred @ np.linalg.inv(spread) * centred).sum(axis=1).clip(max=MOST_REMOTE)
        return np.asarray(np.linalg.slogdet(2 * np.pi * spread)[1] + remoteness) / 2

    def twin_gaps(self, rows: IntArray) -> FloatArray:
        """How far each of these points is from the nearest. Of two twins, the first has none."""
        points = self.points[rows]
        gaps, nearest = (column[:, 1] for column in KDTree(points).query(points, 2))
        return np.where(nearest > np.arange(len(rows)), np.inf, gaps)

    def repeated(self, rows: IntArray, twin_gaps: FloatArray, variance: float) -> float:
        """The evidence that points owe to lying within the noise of one that is counted already."""
        density = self.log_density(rows, variance)
        twins = log_student(twin_gaps**2, 4 * variance, GAUSSIAN, self.points.shape[1])
        return float((np.logaddexp(density, twins) - density).sum())

    def neighbours(self, count: int) -> IntArray:
        """The nearest other points to each point, nearest first."""
        if self._nearest.shape[1] < min(count + 1, len(self)):
            most = min(max(count, KEPT_NEIGHBOURS) + 1, len(self))
            self._nearest = np.asarray(self.tree.query(self.points, most)[1])
        return self._nearest[:, 1 : count + 1]

    @cached_property
    def rounding_variance(self) -> float:
        """Points scattered on a fine grid, such as pixels, coincide far more often than reals."""
        cell = 1.0 if self.gap > 2.5 and not (self.points % 1).any() else 0.0
        return ROUNDING_VARIANCE * max(cell, self._sparse_cell()) ** 2

    def _sparse_cell(self) -> float:
        """The side of a cell, if the shortest steps span a grid of which few sites are taken."""
        places, dimensions = self._places.data, self.points.shape[1]
        if len(places) <= STEPS:
            return 0.0
        lengths, near = (part[:, 1:3].ravel() for part in self._places.query(places[:SAMPLE], 3))
        shortest = np.argsort(lengths, kind="stable")[: 2 * STEPS : 2]
        steps = places[near[shortest]] - places[shortest // 2]
        bases = steps[np.array(list(combinations(range(STEPS), dimensions)))]
        sides = abs(np.linalg.det(bases)) ** (1 / dimensions)
        is_cell = (sides > 0.7 * lengths.min()) & (sides < SPARSE * self.gap)
        around = places[self._places.query(places[0], min(2 * STEPS, len(places)))[1]] - places[0]
        sites = around @ np.linalg.inv(bases[is_cell])
        fits = (abs(sites - np.rint(sites)) < ON_SITE).all(axis=(1, 2))
        return float(sides[is_cell][fits].max(initial=0))

    @cached_property
    def outermost(self) -> IntArray:
        """The rows, farthest from the centroid first."""
        squares = ((self.points - self.points.mean(axis=0)) ** 2).sum(axis=1)
        return np.argsort(-squares, kind="stable")


def log_student(
    squares: FloatArray, variance: FloatArray | float, tail: float, dimensions: int
) -> FloatArray:
    """The log density of misses with these squared lengths, with `tail` degrees of freedom."""
    power = (tail + dimensions) / 2
    height = gammaln(power) - gammaln(tail / 2) - dimensions / 2 * np.log(np.pi * tail * variance)
    return np.asarray(height - power * np.log1p(squares / (tail * variance)))

"""Find out whether points lie on a lattice, even in perspective, and number their sites."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wcs_core.matcher.geometry.maps import affine, simplest
from wcs_core.matcher.geometry.pairing import log_binomial
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# Limits: the points at which bases are tried, the steps that those are made of, and the bases that
# are followed up.
CENTRES, STEPS, TRIES = 8, 8, 3
# Tuned, for each axis: the neighbours that judge a basis, and the nats that each must gain.
FIRST, LEAST_GAIN = 9, 0.42
# Tuned: the nats that each of them pays when the sites are e times denser.
FINENESS_CHARGE = 0.4
# Limit: the sites in a lattice's bounding box, for each point.
MOST_SITES = 60
# Tuned, in cells: the usual miss near a centre, and the most that a point may miss its site by.
USUAL_MISS, MOST_MISS = 0.13, 0.35
# Tuned: the share of the points that must have a site, and the nats by which that must beat chance.
LEAST_SHARE, LEAST_EVIDENCE = 0.6, 20.0
# Tuned: each round takes in this many times more points, and corrects each by so many neighbours.
WIDENING, CORRECTORS = 1.6, 4


class Lattice(NamedTuple):
    """A point set in the coordinates of its lattice, whose sites are whole numbers.

    Attributes:
        places: Of all the points.
        rows: The points that lie on sites, each on its own.
        basis: A row for each axis, as it is in the middle of the set.
    """

    places: FloatArray
    rows: IntArray
    basis: FloatArray

    @property
    def sites(self) -> IntArray:
        return np.rint(self.places[self.rows]).astype(np.int64)

    @property
    def displacements(self) -> FloatArray:
        return self.places[self.rows] - self.sites

    @property
    def between_sites(self) -> IntArray:
        return np.flatnonzero(_misses(self.places) > MOST_MISS)


def lattice_of(cloud: Cloud) -> Lattice | None:
    """None unless most of the points lie on one. A plane lattice may lie in space."""
    points = _flattened(cloud)
    if len(points) < 3 ** points.shape[1]:
        return None
    grown = (_grown(cloud, points, places) for places in _first_places(points))
    return next(filter(None, grown), None)


def _grown(cloud: Cloud, points: FloatArray, places: FloatArray) -> Lattice | None:
    """Number the sites outwards from a centre whose neighbours have theirs."""
    rank = points.shape[1]
    count, is_placed = 0, np.zeros(len(points), dtype=bool)
    while count < len(points):
        count = max(FIRST * rank, math.ceil(count * WIDENING))
        nearest = np.argsort((places**2).sum(axis=1), kind="stable")[:count]
        is_placed[nearest] = _misses(places[nearest]) < max(
            _tolerance(places[nearest]), MOST_MISS / 2
        )
        if is_placed.sum() < max(rank + 2, LEAST_SHARE * len(nearest)):
            return None
        places = _refitted(points, places, is_placed)
    is_placed = _misses(places) < _tolerance(places[is_placed])
    if is_placed.sum() < max(rank + 2, LEAST_SHARE * len(points)):
        return None
    places = _refitted(points, places, is_placed)
    if (rows := _beyond_chance(places, _tolerance(places[is_placed]))) is None:
        return None
    found = _reduced(places, rows, cloud.points)
    return found if np.prod(np.ptp(found.sites, axis=0) + 1.0) < MOST_SITES * len(rows) else None


@cache
def unimodular(rank: int) -> IntArray:
    """The changes of basis with small entries."""
    entries = range(-2, 3) if rank == 2 else range(-1, 2)
    matrices = np.array(list(product(entries, repeat=rank**2))).reshape(-1, rank, rank)
    return matrices[np.rint(abs(np.linalg.det(matrices))) == 1]


def _flattened(cloud: Cloud) -> FloatArray:
    centred = (cloud.points - cloud.points.mean(axis=0)) / cloud.gap
    variances, axes = np.linalg.eigh(np.cov(centred.T))
    is_flat = len(axes) == 3 and variances[0] < USUAL_MISS**2
    return np.asarray(centred @ axes[:, 1:] if is_flat else centred)


def _first_places(points: FloatArray) -> Iterator[FloatArray]:
    """Coordinates about a few points, each in a basis that explains its neighbours. Best first."""
    rank = points.shape[1]
    inner = np.argsort((points**2).sum(axis=1), kind="stable")[: max(CENTRES, len(points) // 2)]
    centres = points[inner[:: math.ceil(len(inner) / CENTRES)]]
    steps = points[KDTree(points).query(centres, min(2 * FIRST * rank, len(points)))[1]]
    steps -= centres[:, None]
    # Where rows lie far apart, a point's own row would crowd out the others.
    lengths, along = (steps**2).sum(axis=2), (steps * steps[:, 1:2]).sum(axis=2)
    in_row = (along**2 > 0.99 * lengths * lengths[:, 1:2]) & (lengths > 6 * lengths[:, 1:2])
    order = np.argsort(in_row, kind="stable")[:, : FIRST * rank]
    steps = np.take_along_axis(steps, order[..., None], axis=1)
    bases = steps[:, np.array(list(combinations(range(1, STEPS + 1), rank)))]
    is_solid = abs(np.linalg.det(bases)) > 0.3 * np.linalg.norm(bases, axis=3).prod(axis=2)
    if not is_solid.any():
        return
    centre_of = np.nonzero(is_solid)[0]
    places = steps[centre_of] @ np.linalg.inv(bases[is_solid])
    # Least-squares fits to the nearest sites take the noise out of the steps.
    lifted = np.pad(steps[centre_of], [(0, 0), (0, 0), (0, 1)], constant_values=1)
    for count in (3**rank, None, None):
        weighted = (lifted * (_misses(places) < MOST_MISS)[..., None]).transpose(0, 2, 1)[
            ..., :count
        ]
        gram = weighted @ lifted[:, :count] + 1e-9 * np.eye(rank + 1)
        maps = np.linalg.solve(gram, weighted @ np.rint(places[:, :count]))
        places = lifted @ maps
    peak = (2 * np.pi * USUAL_MISS**2) ** (-rank / 2)
    ratios = peak * np.exp(-((_misses(places) / USUAL_MISS) ** 2) / 2)
    scores = np.log1p(LEAST_SHARE * (ratios - 1)).sum(axis=1)
    # A finer lattice fits whatever a coarser one does, but leaves sites empty.
    fineness = np.log(abs(np.linalg.det(maps[:, :-1])) + 1e-300).clip(-5)
    order = np.argsort(FINENESS_CHARGE * steps.shape[1] * fineness - scores, kind="stable")
    order = order[np.sort(np.unique(centre_of[order], return_index=True)[1])]
    for best in order[scores[order] > LEAST_GAIN * rank * steps.shape[1]][:TRIES]:
        yield (points - centres[centre_of[best]]) @ maps[best, :-1] + maps[best, -1]


def _refitted(points: FloatArray, places: FloatArray, is_placed: BoolArray) -> FloatArray:
    """One map to the sites; plus its misses at the nearest other points, if those tell its own."""
    x, sites = points[is_placed], np.rint(places[is_placed])
    is_view = x.shape[1] == 2 and np.linalg.matrix_rank(sites - sites[0]) == 2
    fit = simplest(x, sites) if is_view else affine(x, sites)
    with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
        places = np.nan_to_num(fit.transform(points)).clip(-1e6, 1e6)
    misses, near = (
        sites - places[is_placed],
        KDTree(x).query(points, min(CORRECTORS + 1, len(x)))[1],
    )
    bend = misses[np.where(is_placed[:, None], near[:, 1:], near[:, :-1])].mean(axis=1)
    return np.asarray(places + bend) if (misses - bend[is_placed]).var() < misses.var() else places


def _misses(places: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.norm(places - np.rint(places), axis=-1))


def _tolerance(placed: FloatArray) -> float:
    return float(np.clip(4 * np.median(_misses(placed)), USUAL_MISS, MOST_MISS))


def _beyond_chance(places: FloatArray, tolerance: float) -> IntArray | None:
    """The rows that lie on sites, if scattered points would seldom come so near so many."""
    misses, rank = _misses(places), places.shape[1]
    rows = np.argsort(misses, kind="stable")[: (misses < tolerance).sum()]
    rows = np.sort(rows[np.unique(np.rint(places[rows]), axis=0, return_index=True)[1]])
    if len(rows) < LEAST_SHARE * len(places):
        return None
    by_chance = (np.pi if rank == 2 else 4 / 3 * np.pi) * misses[rows].max() ** rank + 1e-9
    evidence = -(len(rows) - rank - 2) * np.log(by_chance) - log_binomial(len(places), len(rows))
    is_solid = np.linalg.matrix_rank(np.rint(places[rows]) - np.rint(places[rows[0]])) == rank
    return rows if is_solid and evidence > LEAST_EVIDENCE else None


def _reduced(places: FloatArray, rows: IntArray, points: FloatArray) -> Lattice:
    """In the shortest basis, so that neighbouring sites are neighbouring points."""
    sites = np.rint(places[rows])
    basis = np.linalg.lstsq(sites - sites.mean(axis=0), points[rows] - points[rows].mean(axis=0))[0]
    changes = unimodular(len(basis))
    for _ in range(2):
        change = changes[((changes @ basis) ** 2).sum(axis=(1, 2)).argmin()]
        basis, places = change @ basis, places @ np.rint(np.linalg.inv(change))
    return Lattice(places, rows, basis)

"""Weigh all the ways to lay one lattice on another, by what the lattice itself cannot explain."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.spatial import KDTree
from scipy.special import logsumexp

from wcs_core.matcher.geometry.maps import SCALE_SLACK
from wcs_core.matcher.geometry.registration.growth import Scene
from wcs_core.matcher.geometry.registration.lattice import Lattice, unimodular
from wcs_core.matcher.geometry.registration.occupancy import GAP, Occupancy
from wcs_core.matcher.geometry.rivals import (
    MIRROR_CHARGE,
    MISTAKEN,
    Explanation,
    plainness,
    tabled,
    tempered,
)
from wcs_core.support.arrays import FloatArray, IntArray

# Limits: the changes of basis that are tried, the sites of all their correlations beyond those of
# the least stretched, the pairs whose labels vote, and the placements that each cue puts forward.
MOST_TURNS, MOST_SITES, MOST_VOTERS, NOMINEES = 72, 1_000_000, 50_000, 24
# Derived: two views at 60° stretch one axis 4 times more than the other, and perspective adds some.
MOST_STRETCH = 5.0
# Tuned: the spread of the log of that ratio for a similarity, and for any other map.
STRETCHES = np.array([0.03, 0.5])
# Tuned, in cells: smaller displacements may be rounding, which repeats with the lattice.
LEAST_DISPLACEMENT = 0.01
# Tuned: displacements show that sets are related if they differ by less than this share of their
# sum, in variance. A printer's errors, which any two slides share, differ by more.
MOST_APART = 1 / 6
# Tuned: the most nats of a placement's shortfall that are put down to luck.
MOST_LUCK = 6.0


class _Placement(NamedTuple):
    """G's site s goes to H's site s @ turn + shift."""

    turn: IntArray
    shift: IntArray
    log_prior: float


class _Judged(NamedTuple):
    """A placement's pairs, and its evidence with its prior.

    Attributes:
        doubtful: The part of it that tells placements apart, but not that the sets are related.
        parts: Each site's part in the evidence.
        misfits: How many points land in gaps.
    """

    pairs: IntArray
    evidence: float
    doubtful: float
    parts: FloatArray
    misfits: int


def placements(scene: Scene, g: Lattice, h: Lattice) -> tuple[list[Explanation], float]:
    """The likeliest ways, mirrored or not; and the evidence of all those that are allowed."""
    both = _Lattices(scene, g, h)
    ways = [(way, one) for way in both.nominees() if len((one := both.judged(way)).pairs) >= 3]
    if not ways:
        return [], -np.inf
    best = max((one for _, one in ways), key=lambda one: one.evidence)
    found, total = [], -np.inf
    for way, one in ways:
        # Where a rival does better than the best way, that is luck, and the best has had as much.
        luck = 2 * (np.maximum(one.parts - best.parts, 0) ** 2).sum() + best.misfits
        evidence = best.evidence + tempered(one.evidence - best.evidence, luck)
        evidence = min(evidence, one.evidence + MOST_LUCK)
        preference, mirrored = both.plainness(way.turn)
        if scene.mirror or not mirrored:
            total = np.logaddexp(total, one.evidence - one.doubtful)
        found.append(
            Explanation(
                tabled(one.pairs, np.ones(len(one.pairs)), scene.labels.cost.shape),
                np.zeros(len(scene.g)),
                evidence,
                preference if one.evidence > best.evidence - MOST_LUCK else -MIRROR_CHARGE,
                mirrored,
                firm=evidence,
                chosen=one.pairs,
            )
        )
    return found, float(total)


class _Lattices:
    def __init__(self, scene: Scene, g: Lattice, h: Lattice) -> None:
        self.scene, self.g, self.h = scene, g, h
        self.sites_g, self.sites_h = g.sites, h.sites
        self.displaced_g, self.displaced_h = g.displacements, h.displacements
        self.in_g, self.in_h = Occupancy(self.sites_g), Occupancy(self.sites_h)
        self.describes_g = len(g.rows) < len(h.rows)
        self.described = self.in_g if self.describes_g else self.in_h
        self.off_g, self.off_h = g.between_sites, h.between_sites

    def plainness(self, turn: IntArray) -> tuple[float, bool]:
        """The preference for a turn, and whether it mirrors. In space a plane turns over."""
        if len(turn) < self.g.basis.shape[1]:
            bases = [np.vstack([b, np.cross(*b)]) for b in (self.g.basis, turn @ self.h.basis)]
        else:
            bases = [self.g.basis, turn @ self.h.basis]
        linear = np.asarray(np.linalg.solve(*bases), dtype=np.float64)
        return plainness(linear.T), bool(np.linalg.det(linear) < 0)

    def nominees(self) -> list[_Placement]:
        """The best by each cue. A correlation gives a cue's score at every shift at once."""
        turns, log_priors = self._turns()
        voters, votes = self._votes()
        ways, scores, spent = list[_Placement](), [], 0
        for turn, log_prior in zip(turns, log_priors, strict=True):
            if spent > MOST_SITES and log_prior < log_priors.max() - 1:
                continue
            cues, first = self._correlated(turn, voters, votes)
            spent += cues[0].size
            centred = self.sites_h.mean(axis=0) - self.sites_g.mean(axis=0) @ turn
            squares = ((np.indices(cues.shape[1:]).T + (first - centred)) ** 2).sum(axis=-1).T
            # Ties go to the best centred, the least stretched and the plainest.
            ties = log_prior + self.plainness(turn)[0] - squares
            table = (cues + 1e-6 * ties).reshape(len(cues), -1)
            count = min(NOMINEES // 3, table.shape[1])
            cells = np.unique(np.argpartition(-table, count - 1)[:, :count])
            shifts = np.column_stack(np.unravel_index(cells, cues.shape[1:])) + first
            offsets = np.linalg.norm(shifts - centred, axis=1)
            # Half the prior is on shifts that lay the centres together.
            near = np.exp(-(offsets**2) / 2) / (2 * np.pi) ** (len(turn) / 2)
            priors = log_prior + np.log((near + 1 / (cues[0] > 0.5).sum()) / 2)
            ways += map(_Placement, [turn] * len(cells), shifts, priors)
            scores.append(table[:, cells])
        if not ways:
            return []
        best = np.argsort(-np.hstack(scores), kind="stable")[:, :NOMINEES]
        return [ways[index] for index in np.unique(best)]

    def judged(self, way: _Placement) -> _Judged:
        own = self.described.rows.ravel()
        if self.describes_g:
            other, kinds = self.in_h.at(self.in_g.sites @ way.turn + way.shift)
        else:
            back = np.rint(np.linalg.inv(way.turn)).astype(np.int64)
            other, kinds = self.in_g.at((self.in_h.sites - way.shift) @ back)
        evidence, parts = self.described.evidence(kinds)

        cells = np.flatnonzero((own >= 0) & (other >= 0))
        of_g, of_h = (own[cells], other[cells])[:: 1 if self.describes_g else -1]
        pairs = np.column_stack([self.g.rows[of_g], self.h.rows[of_h]])
        by_labels = self.scene.labels.log_ratios(pairs, pairs)
        is_allowed = np.isfinite(by_labels)
        evidence += np.log(MISTAKEN) * (~is_allowed).sum()
        by_displacements, are_own = _alike(
            self.displaced_g[of_g] @ way.turn, self.displaced_h[of_h]
        )
        for gains in (np.where(is_allowed, by_labels, 0), by_displacements):
            if gains.sum() > 0:  # each may tell nothing
                evidence += gains.sum()
                parts[cells] += gains
        strays, by_strays = self._strays(way)
        pairs = np.vstack([pairs[is_allowed], strays])
        misfits = int(((own >= 0) & (kinds == GAP)).sum())
        doubtful = 0.0 if are_own else max(by_displacements.sum(), 0.0)
        return _Judged(pairs, evidence + by_strays + way.log_prior, doubtful, parts, misfits)

    def _turns(self) -> tuple[IntArray, FloatArray]:
        """The least stretched changes of basis, and the log of each one's prior."""
        turns = unimodular(rank := len(self.g.basis))
        square_g, square_h = (np.linalg.cholesky(b @ b.T) for b in (self.g.basis, self.h.basis))
        zooms = np.linalg.svd(np.linalg.inv(square_g) @ turns @ square_h, compute_uv=False)
        stretches, zoom = np.log(zooms[:, 0] / zooms[:, -1]), np.exp(np.log(zooms[0]).mean())
        order = np.argsort(stretches, kind="stable")[:MOST_TURNS]
        order = order[stretches[order] < np.log(MOST_STRETCH)]
        if not len(order) or abs(np.log(zoom / (self.scene.scale or zoom))) > np.log(SCALE_SLACK):
            return turns[:0], np.empty(0)
        freedom = rank * (rank + 1) / 2 - 1
        densities = -((stretches[order, None] / STRETCHES) ** 2) / 2 - freedom * np.log(STRETCHES)
        log_priors = logsumexp(densities, axis=1)
        return turns[order], log_priors - logsumexp(log_priors)

    def _votes(self) -> tuple[IntArray, FloatArray]:
        """Some pairs of sites, and how much their labels, or their being fixed, speak for them."""
        labels, (m, n) = self.scene.labels, (len(self.g.rows), len(self.h.rows))
        rows = np.flatnonzero(np.isin(self.g.rows, labels.fixed[:, 0]))[: MOST_VOTERS // n]
        if labels.cost.table.size > 1:
            rows = np.union1d(rows, np.arange(0, m, m * n // MOST_VOTERS + 1))
        voters = np.column_stack([np.repeat(rows, n), np.tile(np.arange(n), len(rows))])
        pairs = np.column_stack([self.g.rows[voters[:, 0]], self.h.rows[voters[:, 1]]])
        sharpnesses = labels.likeness(pairs).clip(np.log(MISTAKEN))
        return voters, sharpnesses[:, min(1, sharpnesses.shape[1] - 1)]

    def _correlated(
        self, turn: IntArray, voters: IntArray, votes: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        """Each cue at each shift, and the first shift. The first cue counts the pairs."""
        moved = self.in_g.sites @ turn
        first = self.in_h.corner - moved.max(axis=0)
        shape = [fft.next_fast_len(n, True) for n in np.ptp(moved, axis=0) + self.in_h.rows.shape]
        fields = np.zeros((2, 2 + len(turn), *shape))
        for field, box, cells, displaced in (
            (fields[0], self.in_g, moved.max(axis=0) - moved, self.displaced_g @ turn),
            (fields[1], self.in_h, self.in_h.sites - self.in_h.corner, self.displaced_h),
        ):
            taken = box.taken.ravel()
            values = [taken, box.detail.ravel(), *(displaced[box.rows.ravel()].T * taken)]
            field[:, *cells.T] = values
        axes = range(-len(turn), 0)
        spectra = fft.rfftn(fields, axes=axes).prod(axis=0)
        spectra[2] = spectra[2:].sum(axis=0)
        cues = fft.irfftn(spectra[:3], shape, axes=axes)
        if len(voters):
            shifts = self.sites_h[voters[:, 1]] - self.sites_g[voters[:, 0]] @ turn - first
            tally = np.bincount(np.ravel_multi_index(shifts.T, shape), votes, cues[0].size)
            cues = np.vstack([cues, tally.reshape(1, *shape)])
        return cues, first

    def _strays(self, way: _Placement) -> tuple[IntArray, float]:
        """The pairs among the points off the lattices, such as a board's mark, and their gain."""
        if not (len(self.off_g) and len(self.off_h)):
            return np.empty((0, 2), dtype=np.int64), 0.0
        places = self.g.places[self.off_g] @ way.turn + way.shift
        misses, nearest = KDTree(self.h.places[self.off_h]).query(places)
        variance = self.displaced_g.var() + self.displaced_h.var() + LEAST_DISPLACEMENT**2
        ratios = np.exp(-(misses**2) / (2 * variance)) / (2 * np.pi * variance) ** (
            len(way.turn) / 2
        )
        ratios *= len(self.h.rows) / len(self.off_h)
        pairs = np.column_stack([self.off_g, self.off_h[nearest]])[ratios > 1]
        pairs = pairs[np.unique(pairs[:, 1], return_index=True)[1]]
        pairs = pairs[np.isfinite(self.scene.labels.log_ratios(pairs, pairs))]
        return pairs, max(float(np.log((1 + ratios) / 2).sum()), 0.0)


def _alike(x: FloatArray, y: FloatArray) -> tuple[FloatArray, bool]:
    """What each pair gains if the displacements are correlated, and whether beyond doubt."""
    apart, together = (((x + sign * y) ** 2).mean(axis=1) + 1e-7 for sign in (-1, 1))
    if len(x) < 3 or apart.mean() >= together.mean():
        return np.zeros(len(x)), False
    either = (apart.mean() + together.mean()) / 2
    gains = sum(
        squares / either - squares / squares.mean() + np.log(either / squares.mean())
        for squares in (apart, together)
    )
    are_own = apart.mean() + LEAST_DISPLACEMENT**2 < MOST_APART * together.mean()
    return np.asarray(x.shape[1] / 2 * gains - np.log(len(x)) / len(x)), bool(are_own)

"""Distant matchings that fit about as well as the best, as where a graph is nearly symmetric.

A sampler never crosses to them. They are searched for with the best matching's pairs banned, and
weighed region by region. The numbers in brackets are the equations of docs/confidence.md.
"""

import logging
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.matcher.solvers.search.likeliest import Likeliest, LikelihoodSearch
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import Scores, split_supports, supports_of
from wcs_core.matcher.solvers.search.moves.fusion import fuse
from wcs_core.matcher.solvers.search.moves.refine import refine
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched, owners
from wcs_core.matcher.solvers.search.plan import MOST_PATCHES, Plan
from wcs_core.matcher.solvers.search.seeds import seed_deficits
from wcs_core.matcher.solvers.search.starts.beam import BeamStarts
from wcs_core.matcher.solvers.search.starts.patch import PATCH_PAIRS, kept_patch
from wcs_core.support.arrays import FloatArray, IntArray

logger = logging.getLogger(__name__)

# The sampler's own moves rearrange smaller regions.
SMALLEST_REGION = 6
# A symmetric region falls short of the best by less than this share of its worth.
SHORTFALL = 0.35
# The share of the best score from which a fresh start is weighed as a rival.
WORTH_WEIGHING = 0.45
# A probe promises if it reaches this share of the best score, or a patch of it grows to that one.
WHOLE_SYMMETRY, SPREADING_PATCH = 0.6, 0.3
# Below this share a patch has withered, and so has a probe unless its refining was cut short.
WITHERED = 0.2
# A gap of this many standard errors is worth one nat (15).
ERRORS_PER_NAT = 2.5
# The correlation of any two nodes' gaps. Whole parts of a real network err together.
DEPENDENCE = 0.02
# In nats: how much a right fixed pair may prefer a near twin by luck.
SEED_NOISE = 4.0
# A rival is dropped below the first of these log-odds, and is close above the second.
LEAST_LOG_ODDS, CLOSE = -4.0, -0.5
SAME_REGION = 0.6
# Probes go on until a few in a row have changed the odds against the best by less than this.
FRUITFUL = 0.1


class Mode(NamedTuple):
    """The best matching with some regions replaced, and their log-odds against it, by node."""

    partner: IntArray
    log_odds: FloatArray  # -inf away from those regions


def find_modes(
    found: Likeliest, plan: Plan, rng: np.random.Generator, control: Control
) -> tuple[IntArray, list[Mode], IntArray]:
    """The best matching, which may have gained from the search; the other modes; and the decoy,
    which is the first probe's result."""
    likelihood, stages = found.likelihood, plan.likelihood.rivals
    if not stages or len(likelihood.banned) or found.score <= 0:
        return found.partner, [], likelihood.fixed
    weigher, fruitless, probes = _Weigher(found, rng), 0, []
    for other in found.fresh:
        if other.score >= WORTH_WEIGHING * found.score and not control.expired():
            weigher.add(weigher.grafted(other.partner))
    for _ in range(stages.most_probes):
        if control.expired() or fruitless == max(stages.patches, 2):
            break
        # A poor copy or a part of a rival is not banned, so that a better one can be found.
        close = [mode.partner for mode in weigher.modes() if np.median(mode.log_odds) > CLOSE]
        banned = np.where(likelihood.fixed == FREE, [weigher.best, *close], FREE)
        without = likelihood.restricted(banned=banned)
        probe, is_promising = _probed(without, found.score, plan, rng, control)
        probes.append(probe)
        before, grafted = weigher.doubt(), weigher.grafted(probe)
        # The ban has displaced the nodes that a symmetry leaves in place.
        if (grafted != weigher.best).any():
            rest = np.where(grafted == weigher.best, grafted, FREE)
            frozen = likelihood.restricted(fixed=rest)
            weigher.add(refine(frozen, grafted, 0, rng, control).partner)
        elif is_promising:  # The cut is blind where most edges count against a pair.
            weigher.add(probe)
        if not is_promising:
            break
        fruitless = fruitless + 1 if abs(weigher.doubt() - before) < FRUITFUL * len(grafted) else 0
    modes = weigher.modes()
    sizes = [int(np.isfinite(mode.log_odds).sum()) for mode in modes]
    logger.info("rivals: %s", f"differing in {sizes} nodes" if modes else "none")
    modes = [_with_neighbours(likelihood.graphs[0], mode) for mode in modes]
    return weigher.best, modes, probes[0] if probes else likelihood.fixed


def _with_neighbours(graph: Graph, mode: Mode) -> Mode:
    """A node that keeps its partner beside a region may have less reason to in the other mode."""
    beside = np.full(graph.nodes, -np.inf)
    np.maximum.at(beside, graph.tails, mode.log_odds[graph.heads])
    return mode._replace(log_odds=np.where(mode.log_odds > -np.inf, mode.log_odds, beside))


def _probed(
    likelihood: Likelihood, best: float, plan: Plan, rng: np.random.Generator, control: Control
) -> tuple[IntArray, bool]:
    """The best matching found under the bans, and whether it shows a symmetry of much of G."""
    beam, stages = BeamStarts(plan, None, likelihood.banned), plan.likelihood.rivals
    assert stages is not None
    starts = LikelihoodSearch(likelihood, plan, beam, rng).starts
    starts.run(stages.probe, control)
    has_withered = starts.best.score <= (0 if stages.is_hurried else WITHERED * best)
    # Many fixed pairs settle a symmetry of much of G, and every patch would grow from them.
    if has_withered or count_pairs(likelihood.fixed) > PATCH_PAIRS:
        return starts.best.partner, False
    is_promising = starts.best.score >= WHOLE_SYMMETRY * best
    for number in range(1, MOST_PATCHES + 1) if stages.patches else ():
        patch = kept_patch(likelihood, starts.best.partner, rng)
        grown = refine(likelihood, patch, 0, rng, control)
        is_promising |= grown.score >= SPREADING_PATCH * best
        starts.offer(grown, control)
        if number >= stages.patches and grown.score < WITHERED * best:
            break
    if is_promising:
        starts.run(stages.mending, control)
    return starts.best.partner, is_promising


def locally_varied(scores: Scores, graph: Graph, best: IntArray, other: IntArray) -> IntArray:
    """`other` in its small regions, and `best` in the large ones, which are modes or nothing."""
    return np.where(_regions(graph, len(scores.h.nodes), best, other) >= 0, best, other)


def _regions(graph: Graph, columns: int, best: IntArray, other: IntArray) -> IntArray:
    """For each node, the number of its region if that is large, else -1.

    A region is a set of nodes whose partners differ, and that edges or shared partners join.
    """
    differs = other != best
    inside = differs[graph.tails] & differs[graph.heads]
    displaced = _displaced(columns, best, other)
    rows = np.flatnonzero(differs & (displaced != FREE))
    ends = np.append(graph.tails[inside], rows), np.append(graph.heads[inside], displaced[rows])
    links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(graph.nodes,) * 2)
    regions = connected_components(links, directed=False)[1]
    return np.where(np.bincount(regions)[regions] >= SMALLEST_REGION, regions, -1)


def _displaced(columns: int, best: IntArray, other: IntArray) -> IntArray:
    """For each node, the one that has its `other` partner in the best matching, or `FREE`."""
    return np.append(owners(best, columns), FREE)[other]


class _Weigher:
    """The best matching so far, and the others that it is compared with."""

    def __init__(self, found: Likeliest, rng: np.random.Generator) -> None:
        self.best, self._rng, self._graph = found.partner, rng, found.likelihood.graphs[0]
        self._scores = found.likelihood.fit(self.best)
        supports = supports_of(self._scores, self.best, matched(self.best)[0], self.best)
        worth = (supports.mean() + self._scores.per_couple * (len(supports) - 1)) / 2
        self._favour = SHORTFALL * worth
        self._modes: list[Mode] = []

    def grafted(self, other: IntArray) -> IntArray:
        """The best matching, with the large regions in which `other` comes close to it."""
        fused = fuse(self._scores, self.best, other, self._favour)
        return np.where(self._regions(fused) >= 0, fused, self.best)

    def add(self, other: IntArray) -> None:
        """Take the regions in which `other` is the likelier, and keep the rest as a mode."""
        self._modes.append(mode := self._weighed(other))
        if (mode.log_odds > 0).any():
            others = [self.best, *(each.partner for each in self.modes())]
            self.best = np.where(mode.log_odds > 0, other, self.best)
            self._modes = [self._weighed(self.grafted(each)) for each in others]

    def modes(self) -> list[Mode]:
        """The weightiest first. A region that an earlier one has is not counted again."""
        modes: list[Mode] = []
        for partner, log_odds in sorted(self._modes, key=lambda mode: -expit(mode.log_odds).sum()):
            if not (is_kept := log_odds > LEAST_LOG_ODDS).any():
                continue
            regions = self._regions(partner) + 1
            for earlier in modes:
                same = np.bincount(regions, earlier.partner == partner)
                is_kept &= (same <= SAME_REGION * np.bincount(regions))[regions]
            if is_kept.any():
                log_odds = np.where(is_kept, np.minimum(log_odds, 0), -np.inf)
                modes.append(Mode(np.where(is_kept, partner, self.best), log_odds))
        return modes

    def doubt(self) -> float:
        """The odds against the best matching, summed over its nodes."""
        return sum(np.exp(mode.log_odds).sum() for mode in self.modes())

    def _regions(self, other: IntArray) -> IntArray:
        return _regions(self._graph, len(self._scores.h.nodes), self.best, other)

    def _weighed(self, other: IntArray) -> Mode:
        """Judge each region's gap against its own spread over the nodes, as Vuong (1989) does.

        Two matchings that share no pair share no noise, so their gap is no log-odds. What the
        fixed pairs say does count in full, and so does a gap too wide for a symmetry (14, 15).
        """
        regions, log_odds = self._regions(other), np.full(len(other), -np.inf)
        other, rows = np.where(regions >= 0, other, self.best), np.flatnonzero(regions >= 0)
        if not len(rows):
            return Mode(other, log_odds)
        common = np.where(regions >= 0, FREE, other)
        own, others = (_worth(self._scores, each, common) for each in (self.best, other))
        of_row, gaps = np.unique(regions[rows], return_inverse=True)[1], own - others
        counts, gap = np.bincount(of_row), np.bincount(of_row, gaps[rows])
        # What a node gains with a partner, the node that it displaces often loses.
        gaps[rows] -= (gap / counts)[of_row]
        displaced = _displaced(len(self._scores.h.nodes), self.best, other)[rows]
        joint = gaps[rows] + np.append(gaps, 0)[displaced]
        squares = np.maximum(np.bincount(of_row, joint**2) / 2, 1)
        spread = np.sqrt(squares * (1 + DEPENDENCE * counts))
        by_seeds = np.bincount(of_row, self._against_seeds(other)[rows])
        by_seeds -= by_seeds.clip(-SEED_NOISE, SEED_NOISE)
        gap -= by_seeds
        beyond = np.maximum(np.abs(gap) - SHORTFALL * np.bincount(of_row, own[rows]).clip(0), 0)
        nats = by_seeds + (gap / spread / ERRORS_PER_NAT) ** 3 + np.sign(gap) * beyond
        log_odds[rows] = -nats[of_row]
        return Mode(other, log_odds)

    def _against_seeds(self, other: IntArray) -> FloatArray:
        """How much worse the fixed pairs fare under `other`, charged to their neighbours."""
        graph = self._graph
        before, after = (seed_deficits(self._scores, x, self._rng) for x in (self.best, other))
        changed = (other != self.best)[graph.heads]
        each = (after - before) / np.maximum(np.bincount(graph.tails, changed, graph.nodes), 1)
        return np.bincount(graph.heads, each[graph.tails] * changed, graph.nodes).astype(float)


def _worth(scores: Scores, partner: IntArray, common: IntArray) -> FloatArray:
    """What each pair beyond the `common` ones adds, with its share of the prior."""
    rows, worth = np.flatnonzero(partner != common), np.zeros(len(partner))
    size = max(count_pairs(partner), 1)
    worth[rows] = split_supports(scores, partner, rows, common)
    worth[rows] += (scores.by_size[size] - scores.by_size[count_pairs(common)]) / max(len(rows), 1)
    return worth

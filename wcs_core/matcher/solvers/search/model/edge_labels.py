"""What the kinds and further numbers of edges say for a matching (equations 3a and 7a to 7c).

Which kinds correspond is learnt as words are in IBM Model 1 (Brown et al., 1993), with absolute
discounting (Ney, Essen and Kneser, 1994).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from wcs_core.matcher.model.layers import Edges, Layers
from wcs_core.matcher.model.numbering import places_in_runs, row_numbers, run_numbers
from wcs_core.matcher.solvers.search.graph import Graph, arc_sums
from wcs_core.matcher.solvers.search.hashing import hashed
from wcs_core.matcher.solvers.search.model.bundles import (
    CELL,
    MEMBER,
    Bundles,
    LayerScores,
    by_bundle,
    spans_of,
    sums_by,
)
from wcs_core.matcher.solvers.search.model.copula import (
    GRADES,
    Grading,
    differ_in_scale,
    grade,
    log_copula,
    middle_ranks,
    mixture_weights,
)
from wcs_core.matcher.solvers.search.model.scores import records
from wcs_core.matcher.solvers.search.partners import FREE, matched, owners
from wcs_core.support.arrays import BoolArray, FloatArray, Hashes, IntArray

# Two bundles are compared member by member, so only this many edges each way take part.
MOST_MEMBERS = 8
# A kind needs about this many edges before they outweigh the overall keeping rate, and this many
# shared ones before they outweigh its name.
KEEPING_COUNT, KIND_COUNT = 10.0, 3.0
# Two kinds that meet only once would vouch for the very pairs that laid them on each other.
DISCOUNT = 1.0
EM_STEPS = 3


class Members(NamedTuple):
    """One graph's edges, by slot. Kind k is 2k on the way out, and 2k + 1 on the way in."""

    slots: IntArray
    kinds: IntArray
    numbers: FloatArray


class _Translation(NamedTuple):
    floors: list[FloatArray]  # for each kind of G, and of H
    excess: FloatArray  # for each cell


class EdgeLabelModel:
    """Unnamed kinds are numbered alike by a guess. The starts use it, but not the likelihood."""

    def __init__(self, layers: Layers, graphs: tuple[Graph, Graph]) -> None:
        self.is_directed, self._graphs = layers.is_directed, graphs
        guessed, self._count = layers.settled(), 2 * len(layers.names)
        rarity = np.bincount(np.append(guessed.g.kinds, guessed.h.kinds))
        is_weighted = len(np.union1d(layers.g.values[:, 0], layers.h.values[:, 0])) > 1
        g, h = self.members = [
            _members(edges, graph, rarity, self.is_directed, is_weighted)
            for edges, graph in zip((guessed.g, guessed.h), graphs, strict=True)
        ]
        self.gradings = [
            grading
            for of_g, of_h in zip(g.numbers.T, h.numbers.T, strict=True)
            if min(map(len, (grading := _graded(of_g, of_h)).shares)) > 1
        ]
        self._spans = [spans_of(x.slots, graph) for x, graph in zip((g, h), graphs, strict=True)]
        self._codes = [np.empty((len(x.slots), len(self.gradings)), np.uint8) for x in (g, h)]
        for column, grading in enumerate(self.gradings):
            self._codes[0][:, column], self._codes[1][:, column] = grading.codes
        for x, spans, codes in zip((g, h), self._spans, self._codes, strict=True):
            forms = run_numbers(places_in_runs(x.slots), row_numbers(x.kinds, *codes.T))
            # The commonest forms get the lowest numbers, which keeps them together in the cache.
            spans["form"][x.slots] = row_numbers(-np.bincount(forms)[forms], forms)
        self._totals = [np.bincount(x.kinds, minlength=self._count) for x in (g, h)]
        in_both = (self._totals[0] > 0) & (self._totals[1] > 0)
        self._namesakes = np.flatnonzero(in_both & ~np.repeat(layers.unnamed, 2))
        has_kinds = min(map(np.count_nonzero, self._totals)) > 1
        self.telling = list(range(0 if has_kinds else 1, 1 + len(self.gradings)))  # for `bands`
        # An undirected edge is met from both its ends, as the same kind.
        self._each = 1.0 if self.is_directed else 0.5

    def fit(
        self, partner: IntArray, arcs_g: IntArray, arcs_h: IntArray
    ) -> tuple[LayerScores, list[FloatArray]]:
        """The terms that suit a matching and the arcs that it lays on each other.

        Also, for each graph's arcs, what their kinds add to the log-odds that they are kept.
        """
        (g, h), (rows, columns) = self._graphs, matched(partner)
        is_matched = partner != FREE, owners(partner, h.nodes) != FREE
        slots = np.append(rows, g.nodes + arcs_g), np.append(columns, h.nodes + arcs_h)
        rates, shifts = zip(
            *(self._keeping(side, is_matched[side], slots[side]) for side in (0, 1)), strict=True
        )
        shares = [
            each * rate / max(each @ rate, 1e-9)
            for each, rate in zip(self._totals, rates, strict=True)
        ]
        s, t = self._meetings(*slots)
        keys = self.members[0].kinds[s] * self._count + self.members[1].kinds[t]
        cells, cell = np.unique(
            np.append(keys, self._namesakes * (self._count + 1)), return_inverse=True
        )
        kinds, cell = np.divmod(cells, self._count), cell[: len(keys)]
        is_namesake = (kinds[0] == kinds[1]) & np.isin(kinds[0], self._namesakes)

        floors, excess = self._translation(kinds, is_namesake, np.zeros(len(cells)), shares)
        copulas = np.ones((len(self.gradings), GRADES + 1, GRADES + 1), np.float32)
        has_choices = len(s) and max(np.bincount(s).max(), np.bincount(t).max()) > 1
        for _ in range(EM_STEPS if has_choices else 1):
            ratios = (floors[0][kinds[0]] * floors[1][kinds[1]] + excess)[cell]
            for copula, of_g, of_h in zip(copulas, self._codes[0].T, self._codes[1].T, strict=True):
                ratios *= copula[of_g[s], of_h[t]]
            weights = (ratios / sums_by(s, ratios)[s] + ratios / sums_by(t, ratios)[t]) / 2
            counts = sums_by(cell, weights * self._each, len(cells))
            floors, excess = self._translation(kinds, is_namesake, counts, shares)
            for copula, grading in zip(copulas, self.gradings, strict=True):
                fitted = _copula(grading, s, t, weights / 2)
                copula[1 : 1 + fitted.shape[0], 1 : 1 + fitted.shape[1]] = fitted

        in_g, in_h = (
            Bundles(
                spans,
                records(MEMBER, len(x.kinds), kind=x.kinds, floor=floor[x.kinds]),
                codes,
            )
            for spans, x, floor, codes in zip(
                self._spans, self.members, floors, self._codes, strict=True
            )
        )
        listed = np.flatnonzero(excess)
        starts = np.searchsorted(kinds[0][listed], np.arange(self._count + 1))
        table = records(CELL, len(listed), kind=kinds[1][listed], excess=excess[listed])
        memo = np.zeros(4 << len(self._spans[1]).bit_length(), np.int64)
        return LayerScores(in_g, in_h, starts, table, copulas, memo, 1.0), list(shifts)

    def hashed_kinds(self) -> list[Hashes]:
        """For each graph's arcs, a hash of their bundles' kinds."""
        return [
            arc_sums(np.append(spans["first"], len(x.kinds)), hashed(x.kinds))[graph.nodes :]
            for x, spans, graph in zip(self.members, self._spans, self._graphs, strict=True)
        ]

    def bands(self, side: int, label: int, count: int) -> FloatArray:
        """How far each arc is in each of a few bands: of kinds for label 0, else of a number."""
        graph, (slots, kinds, _) = self._graphs[side], self.members[side]
        if label:
            (codes, shares, _), centres = self.gradings[label - 1], np.linspace(0, 1, count)
            ranks = middle_ranks(shares[side])[codes[side] - 1]
            nearness = np.maximum(1 - np.abs(ranks - centres[:, None]) * (count - 1), 0)
        else:
            order = np.argsort(-(self._totals[0] + self._totals[1]), kind="stable")
            band = np.argsort(order)[kinds] % count
            nearness = band == np.arange(count)[:, None]
        sums = [sums_by(slots, each, len(self._spans[side]))[graph.nodes :] for each in nearness]
        return np.sqrt(sums / np.maximum(sum(sums), 1))

    def _keeping(
        self, side: int, is_matched: BoolArray, overlaid: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each kind's keeping rate, and each arc's shift in the log-odds of being kept (3a)."""
        graph, (slots, kinds, _) = self._graphs[side], self.members[side]
        inside = np.append(np.zeros(graph.nodes), is_matched[graph.tails] & is_matched[graph.heads])
        shared = np.zeros_like(inside)
        shared[overlaid] = inside[overlaid]
        total, kept = (
            self._each * np.bincount(kinds, x[slots], self._count) for x in (inside, shared)
        )
        overall = (kept.sum() + 1) / (total.sum() + 2)
        rates = (kept + KEEPING_COUNT * overall) / (total + KEEPING_COUNT)
        sums = np.bincount(slots, (logit(rates) - logit(overall))[kinds], len(inside))
        sizes = self._spans[side]["last"] - self._spans[side]["first"]
        return rates, (sums / np.maximum(sizes, 1))[graph.nodes :]

    def _meetings(self, slots_g: IntArray, slots_h: IntArray) -> tuple[IntArray, IntArray]:
        """Each member of G's bundles with each member of the bundle that it lies on."""
        x, y = self._spans[0][slots_g], self._spans[1][slots_h]
        widths = y["last"] - y["first"]
        bundle = np.repeat(np.arange(len(x)), (x["last"] - x["first"]) * widths)
        down, across = np.divmod(places_in_runs(bundle), widths[bundle])
        return x["first"][bundle] + down, y["first"][bundle] + across

    def _translation(
        self,
        kinds: tuple[IntArray, IntArray],
        is_namesake: BoolArray,
        counts: FloatArray,
        shares: list[FloatArray],
    ) -> _Translation:
        """How much likelier than by chance two kinds meet, given how often they have (7c)."""
        learnt = np.maximum(counts - DISCOUNT, 0)
        totals = [np.bincount(each, counts, self._count) + KIND_COUNT for each in kinds]
        unexplained = [
            np.sqrt(1 - np.bincount(each, learnt, self._count) / total)
            for each, total in zip(kinds, totals, strict=True)
        ]
        by_chance = np.sqrt(shares[0][kinds[0]] * shares[1][kinds[1]])
        by_name = is_namesake / by_chance
        named = 0.0
        if is_namesake.any():
            named = mixture_weights(np.array([np.ones(len(counts)), by_name]), counts - learnt)[1]
        excess = learnt / (np.sqrt(totals[0][kinds[0]] * totals[1][kinds[1]]) * by_chance)
        excess += named * by_name * unexplained[0][kinds[0]] * unexplained[1][kinds[1]]
        return _Translation([each * np.sqrt(1 - named) for each in unexplained], excess)


def _graded(of_g: FloatArray, of_h: FloatArray) -> Grading:
    """On one scale, unless the numbers look differently scaled."""
    return grade(of_g, of_h, bool(len(of_g) and len(of_h)) and not differ_in_scale(of_g, of_h))


def _members(
    edges: Edges, graph: Graph, counts: IntArray, is_directed: bool, is_weighted: bool
) -> Members:
    """A bundle's distinct edges, the rarest kinds first.

    The skeleton has the bundle's weight, so a member's first number is its share of that.
    """
    couples = np.minimum(edges.tails, edges.heads) * edges.nodes + np.maximum(
        edges.tails, edges.heads
    )
    bundle, weights = np.unique(couples, return_inverse=True)[1], edges.values[:, 0]
    parts = weights / np.bincount(bundle, np.abs(weights))[bundle]
    numbers = np.column_stack([np.abs(parts).round(9) * is_weighted, edges.values[:, 1:]])
    is_repeat = places_in_runs(edges.tails, edges.heads, edges.kinds, *edges.values.T) > 0
    order = np.lexsort((counts[edges.kinds], edges.ranks, edges.heads, edges.tails))
    order = order[~is_repeat[order]]
    is_chosen = np.zeros(len(weights), np.bool_)
    is_chosen[order] = places_in_runs(edges.tails[order], edges.heads[order]) < MOST_MEMBERS
    slots, rows, is_inward = by_bundle(edges.only(is_chosen), graph, is_directed)
    return Members(slots, 2 * edges.kinds[is_chosen][rows] + is_inward, numbers[is_chosen][rows])


def _copula(grading: Grading, s: IntArray, t: IntArray, weights: FloatArray) -> FloatArray:
    (codes_g, codes_h), (shares_g, shares_h), pooled = grading
    cells = (codes_g[s].astype(np.int64) - 1) * len(shares_h) + codes_h[t] - 1
    counts = sums_by(cells, weights, len(shares_g) * len(shares_h))
    return np.exp(log_copula(counts.reshape(len(shares_g), -1), shares_g, shares_h, pooled))

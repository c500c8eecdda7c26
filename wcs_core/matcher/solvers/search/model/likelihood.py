"""The log-likelihood ratio of a matching, with its parameters fitted to a matching.

The numbers in brackets are the equations of docs/likelihood.md, and from 11 on of
docs/confidence.md.
"""

import copy
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from wcs_core.matcher.model.layers import Layers
from wcs_core.matcher.solvers.search.graph import Graph
from wcs_core.matcher.solvers.search.model.copula import grade, log_copula, smoother
from wcs_core.matcher.solvers.search.model.edge_labels import EdgeLabelModel
from wcs_core.matcher.solvers.search.model.labels import LabelModel
from wcs_core.matcher.solvers.search.model.null_model import NullModel
from wcs_core.matcher.solvers.search.model.scores import (
    EDGE,
    NODE,
    Scores,
    Side,
    overlaid_arcs,
    records,
)
from wcs_core.matcher.solvers.search.partners import FREE, matched, owners
from wcs_core.matcher.solvers.search.plan import Switches
from wcs_core.support.arrays import BoolArray, ByteArray, Float32Array, FloatArray, IntArray

# The edges near a weight must be about this many before they outweigh the overall keeping rate.
PSEUDO_COUNT = 50.0
LEAST_TEMPERING = 0.5
# The prior's price for a pair is tempered too, by this power of the edges' tempering.
PRIOR_POWER = 0.75
# How much of the surprise given the degrees alone is mixed into each kind of evidence.
PLAIN_SHARES = {"evidence": 0.5, "strict evidence": 0.1}
CLUSTERING_PENALTY = 0.5
# The design effect is measured on pairs chosen for their fit, so its excess over 1 is too low.
REPEAT = 4.0
MAD_TO_DEVIATION = 1.4826

Purpose = Literal["search", "confidence", "evidence", "strict evidence"]


class Given(NamedTuple):
    """What is the same under every transform of the weights."""

    labels: LabelModel
    fixed: IntArray
    banned: IntArray
    switches: Switches
    layers: Layers | None


class _Keeping(NamedTuple):
    """The chance that an edge of one graph is in the other: for each code, and overall."""

    by_code: FloatArray
    overall: float


class Likelihood:
    """The model of two graphs, for one way of ranking their weights."""

    def __init__(
        self,
        name: str,
        graphs: tuple[Graph, Graph],
        null_models: Sequence[NullModel],
        pooled: bool,
        given: Given,
    ) -> None:
        self._name, self.graphs, self.null_models = name, graphs, null_models
        self.labels, self.fixed, self.banned, self._switches, layers = given
        self.edge_labels = EdgeLabelModel(layers, graphs) if layers else None
        (g, h), fixed = graphs, given.fixed
        weights = [graph.weights for graph in graphs]
        self.grading = grade(weights[0][weights[0] != 0], weights[1][weights[1] != 0], pooled)
        self.codes = [np.zeros(part.shape, dtype=np.uint8) for part in weights]
        for codes, part, graded in zip(self.codes, weights, self.grading.codes, strict=True):
            codes[part != 0] = graded
        self._loops = grade(g.loops, h.loops, pooled)
        self._smoothers = [smoother(shares) for shares in self.grading.shares]
        self._typical = [_typical_gap(each) for each in null_models]
        self.tempering = _tempering(*null_models)
        self.dependence = (1 - self.tempering) / (1 - LEAST_TEMPERING)
        self._novelty = 1 / (1 + _reciprocity(g, self.codes[0]) * _reciprocity(h, self.codes[1]))
        self._working = [
            self._edges(side, *_working_terms(each, self.tempering))
            for side, each in enumerate(null_models)
        ]
        self._nodes = [
            records(NODE, len(classes), label=classes, loop_code=codes)
            for classes, codes in zip(self.labels.classes, self._loops.codes, strict=True)
        ]
        self._penalties = [_penalties(each) for each in null_models]
        self.is_weighted = min(map(len, self.grading.shares)) > 1
        self.log_prior = _log_prior(g.nodes, h.nodes, int((fixed != FREE).sum()))
        # The first pairs cost most, which would melt a small right start before it could grow.
        costs = np.minimum(-np.diff(self.log_prior), max(np.log(h.nodes) - 1, 1))
        self._working_prior = -(self.tempering**PRIOR_POWER) * np.concatenate(
            [[0.0], np.cumsum(costs)]
        )

    def __str__(self) -> str:
        return self._name

    def restricted(
        self, *, fixed: IntArray | None = None, banned: IntArray | None = None
    ) -> "Likelihood":
        """The same model and prior, with other pairs held or ruled out."""
        other = copy.copy(self)
        other.fixed = self.fixed if fixed is None else fixed
        other.banned = self.banned if banned is None else banned
        return other

    def fit(
        self, partner: IntArray, purpose: Purpose = "search", penalty: float = CLUSTERING_PENALTY
    ) -> Scores:
        """The log-posterior of any matching, under the parameters that suit `partner` (1)."""
        strict = purpose in PLAIN_SHARES
        g, h = self.graphs
        rows, columns = matched(partner)
        arcs_g, arcs_h = overlaid_arcs(g, h, partner)
        codes_g, codes_h = self.codes[0][arcs_g], self.codes[1][arcs_h]
        counts = _cross_counts(codes_g[:, 0], codes_h[:, 0], self.grading.shares) * g.layers / 2
        is_matched = partner != FREE, owners(partner, h.nodes) != FREE
        keeping = [self._keeping(side, is_matched[side], counts.sum(1 - side)) for side in (0, 1)]

        shares = [
            shares * kept.by_code / (shares @ kept.by_code)
            for shares, kept in zip(self.grading.shares, keeping, strict=True)
        ]
        gap_terms = [self._gap_terms(side, keeping[side].overall) for side in (0, 1)]
        both_absent = gap_terms[0][0] + gap_terms[1][0]
        lost = [  # (5)
            np.log((1 - keeping[side].by_code) / (1 - self._typical[1 - side])) - both_absent
            for side in (0, 1)
        ]
        kept = [np.log(each.by_code / np.sqrt(each.overall)) for each in keeping]
        together = np.full(counts.shape, -both_absent)
        if self.is_weighted and purpose != "strict evidence":
            copula = log_copula(counts, shares[0], shares[1], self.grading.pooled)
            if purpose == "confidence":
                both = np.nonzero((codes_g != 0) & (codes_h != 0))
                ratios = _by_code(copula)[codes_g[both], codes_h[both]].astype(np.float64)
                repeats = design_effect(ratios, g.tails[arcs_g[both[0]]])
                copula /= max((1 + REPEAT * (repeats - 1)) * self.tempering**2, 1)
            together += copula
        together += (kept[0] - lost[0])[:, None] + (kept[1] - lost[1])  # (6)

        shared = np.sqrt(keeping[0].overall * keeping[1].overall)
        sizes = np.arange(len(self.log_prior))
        prior, tempering = (
            (self.log_prior, 1.0) if strict else (self._working_prior, self.tempering)
        )
        per_couple = float(tempering * self._novelty * both_absent * g.layers)
        side_g, side_h = (
            self._side(
                side,
                lost[side],
                gap_terms[side][1],
                penalty * shared * self._switches.clustering_penalty,
                purpose,
            )
            for side in (0, 1)
        )
        labels, computed = self.labels.fit(rows, columns)
        scores = Scores(
            side_g,
            side_h,
            _by_code(together),
            _by_code(self._loop_ratios(rows, columns)),
            0.0,
            0.0,
            labels,
            prior + per_couple * sizes * (sizes - 1) / 2,
            per_couple,
            self.fixed,
            self.banned,
            computed=computed,
        )
        if self.edge_labels is None:
            return scores
        terms, shifts = self.edge_labels.fit(partner, arcs_g, arcs_h)
        if purpose == "strict evidence":
            return scores._replace(layers=terms._replace(power=0.0))
        side_g, side_h = (
            _with_odds(side, shifts[k], keeping[k].by_code)
            for k, side in enumerate((side_g, side_h))
        )
        return scores._replace(g=side_g, h=side_h, layers=terms)

    def agreement(self, partner: IntArray, broken: float) -> Scores:
        """Scores in which a shared edge earns only by its weights, and any other costs `broken`."""
        arcs_g, arcs_h = overlaid_arcs(*self.graphs, partner)
        shares = self.grading.shares
        counts = _cross_counts(self.codes[0][arcs_g, 0], self.codes[1][arcs_h, 0], shares)
        scores, broken = self.fit(partner), broken * self._novelty
        g, h = (
            side._replace(
                alone=(-broken * (codes != 0).sum(axis=1)).astype(np.float32),
                edges=records(EDGE, codes.shape, code=codes, factor=1),
            )
            for side, codes in zip((scores.g, scores.h), self.codes, strict=True)
        )
        copula = log_copula(counts, *shares, self.grading.pooled) * self._novelty
        return scores._replace(g=g, h=h, edges=_by_code(copula + 2 * broken))

    def label_ratios(self, partner: IntArray, rows: IntArray, columns: IntArray) -> Float32Array:
        """What the labels say for these pairs, as fitted to `partner`; -inf if one is ruled out."""
        classes_g, classes_h = self.labels.classes
        table, computed = self.labels.fit(*matched(partner))
        ratios = table[classes_g[rows], classes_h[columns]]
        if computed:
            ratios += computed.earned(rows, columns)
        for ban in self.banned:
            ratios[ban[rows] == columns] = -np.inf
        return ratios

    def _keeping(self, side: int, is_matched: BoolArray, kept: FloatArray) -> _Keeping:
        """Equation 3."""
        graph = self.graphs[side]
        inside = self.codes[side][is_matched[graph.tails] & is_matched[graph.heads], 0]
        total = np.bincount(inside, minlength=len(kept) + 1)[1:] * graph.layers / 2
        overall = (kept.sum() + 1) / (total.sum() + 2)
        near = self._smoothers[side]
        by_code = (near @ kept + PSEUDO_COUNT * overall) / (near @ total + PSEUDO_COUNT)
        return _Keeping(by_code, overall)

    def _gap_terms(self, side: int, kept: float) -> tuple[float, float]:
        """Half the evidence of one graph's absent edges: for each gap, and for each edge (4).

        A likely edge that is absent says more than a typical gap. Such gaps are as many as a
        node has unlikely edges, so their excess is credited to those, which keeps a move sparse.
        """
        null_model, typical = self.null_models[side], self._typical[side]
        rate = min(1.0, (1 - kept) / (1 - self._typical[1 - side]))

        def evidence(chance: FloatArray | float) -> FloatArray:
            return np.log((1 - rate * chance) / (1 - chance)) / 2

        excess = null_model.gap_counts @ (evidence(null_model.gap_chances) - evidence(typical))
        unlikeliness = (1 - null_model.chances[self.codes[side][:, 0] != 0, 0]).sum()
        return float(evidence(typical)), float(excess / max(unlikeliness, 1.0))

    def _side(
        self, side: int, lost: FloatArray, gap_credit: float, penalty: float, purpose: Purpose
    ) -> Side:
        graph, null_model, codes = self.graphs[side], self.null_models[side], self.codes[side]
        edges = self._working[side]
        alone = np.append(0.0, lost)[codes] + gap_credit * (1 - null_model.chances)
        if purpose in PLAIN_SHARES:
            edges = self._edges(side, _strict_bonuses(null_model, PLAIN_SHARES[purpose]), 1.0)
        else:
            alone -= penalty * self._penalties[side]
        alone *= edges["factor"] ** 2
        by_arc = alone.sum(axis=1, dtype=np.float32)
        return Side(graph.starts, graph.heads, by_arc, edges, self._nodes[side])

    def _edges(
        self, side: int, bonuses: FloatArray, temperings: FloatArray | float
    ) -> NDArray[Any]:
        codes, factors = self.codes[side], np.sqrt(temperings * self._novelty)
        return records(EDGE, codes.shape, code=codes, bonus=bonuses, factor=factors)

    def _loop_ratios(self, rows: IntArray, columns: IntArray) -> FloatArray:
        codes, shares, pooled = self._loops
        counts = _cross_counts(codes[0][rows], codes[1][columns], shares)
        return log_copula(counts, shares[0], shares[1], pooled)


def _with_odds(side: Side, shifts: FloatArray, by_code: FloatArray) -> Side:
    """Add to the log-odds that each arc is kept, in both (5) and (6)."""
    edges = side.edges.copy()
    edges["bonus"][:, 0] += shifts
    lost = -np.log1p(by_code[edges["code"][:, 0] - 1] * np.expm1(shifts))
    alone = side.alone + lost * edges["factor"][:, 0] ** 2
    return side._replace(alone=alone.astype(np.float32), edges=edges)


def _tempering(*null_models: NullModel) -> float:
    """How much an edge counts: less, the better the graphs' edges predict each other (10)."""
    informed = sum(-np.log(each.chances).sum() for each in null_models)
    plain = sum(-np.log(each.plain_chances).sum() for each in null_models)
    return float(np.clip((informed / plain) ** 2, LEAST_TEMPERING, 1)) if plain else 1.0


def _working_terms(null_model: NullModel, tempering: float) -> tuple[FloatArray, FloatArray]:
    """The edges' bonuses and temperings. One that first reaches a node repeats no other (10)."""
    return -np.log(null_model.plain_chances) / 2, tempering + (1 - tempering) * null_model.spanning


def _reciprocity(graph: Graph, codes: ByteArray) -> float:
    """How far an edge repeats the one in the other direction: their correlation, if directed."""
    if graph.layers == 1 or not len(codes):
        return 0.0
    out, back = codes.T.astype(np.float64)
    by_chance = out.sum() ** 2 / (graph.nodes * (graph.nodes - 1))
    variance = out @ out - by_chance
    return float(np.clip((out @ back - by_chance) / variance, 0, 1)) if variance > 1e-6 else 1.0


def _penalties(null_model: NullModel) -> FloatArray:
    """What any edge pays, so that outliers do not match within their community (5)."""
    return np.log(null_model.chances / null_model.plain_chances).clip(0) / 2


def _strict_bonuses(null_model: NullModel, plain_share: float) -> FloatArray:
    """The edges' bonuses for the test against chance (11)."""
    plain = plain_share + (1 - plain_share) * null_model.spanning
    logs = plain * np.log(null_model.plain_chances) + (1 - plain) * np.log(null_model.chances)
    return -logs / 2


def design_effect(ratios: FloatArray, nodes: NDArray[np.int32]) -> float:
    """How many times over a node's shared weights say the same thing, after Kish (13).

    A point that is out of place, or a neuron that was traced badly, spoils all its weights at once.
    """
    if not len(ratios):
        return 1.0
    ratios, counts = ratios - ratios.mean(), np.bincount(nodes)
    counts, sums = counts[counts > 0], np.bincount(nodes, ratios)[counts > 0]
    # By medians, or a few outliers that fit loosely would discount the weights of all the others.
    excess = np.abs(sums - counts * np.median(sums / counts)) / np.sqrt(counts)
    return float((MAD_TO_DEVIATION * np.median(excess)) ** 2 * len(nodes) / (ratios @ ratios + 1))


def _cross_counts(
    codes_g: ByteArray, codes_h: ByteArray, shares: tuple[FloatArray, FloatArray]
) -> FloatArray:
    shape = len(shares[0]) + 1, len(shares[1]) + 1
    flat = np.bincount(codes_g.astype(np.int64) * shape[1] + codes_h, minlength=shape[0] * shape[1])
    return flat.reshape(shape)[1:, 1:].astype(np.float64)


def _by_code(table: FloatArray) -> Float32Array:
    """Codes start at 1."""
    padded = np.zeros((table.shape[0] + 1, table.shape[1] + 1), dtype=np.float32)
    padded[1:, 1:] = table
    return padded


def _typical_gap(null_model: NullModel) -> float:
    """The median chance of an absent edge."""
    chances, counts = null_model.gap_chances, null_model.gap_counts
    return float(np.quantile(chances, 0.5, weights=counts, method="inverted_cdf"))


def _log_prior(rows: int, columns: int, fixed: int) -> FloatArray:
    """Every size is as likely as any other, and so is every matching of one size (9)."""
    added = np.maximum(np.arange(rows + 1) - fixed, 0)
    ways = sum(gammaln(n - fixed + 1) - gammaln(n - fixed - added + 1) for n in (rows, columns))
    return gammaln(added + 1) - ways

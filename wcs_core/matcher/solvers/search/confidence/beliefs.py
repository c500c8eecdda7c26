"""Each pair's chance by belief propagation, for seeded graphs that share too little to sample.

Where one graph keeps few of the other's edges, very many matchings fit, and a sampler stays near
one of them. Messages along the sparser graph's edges average over all (Bayati, Gleich, Saberi and
Wang, 2013). Only the presence of edges and the labels count (equation 17 of docs/confidence.md).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from wcs_core.matcher.solvers.base import Control, free_nodes
from wcs_core.matcher.solvers.search.graph import Graph, arc_matrix
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.model.scores import overlaid_arcs
from wcs_core.matcher.solvers.search.partners import FREE, matched, owners, to_pairs
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

STEPS, SINKHORN_STEPS = 12, 15
KEPT_CANDIDATES = 30
WIDEST = 300.0  # in nats: the range of a row of odds


class Beliefs(NamedTuple):
    """The chances, and for each fixed node, the log ratio of its partner to a random one."""

    table: sparse.csr_array
    seed_ratios: FloatArray


def propagated(likelihood: Likelihood, control: Control) -> Beliefs | None:
    """None if the time runs out first."""
    (g, h), (rows, columns) = likelihood.graphs, matched(likelihood.fixed)
    free = np.ix_(*free_nodes((g.nodes, h.nodes), to_pairs(likelihood.fixed)))
    labels = likelihood.label_ratios(likelihood.fixed, *np.ogrid[: g.nodes, : h.nodes]).astype(
        float
    )
    messages, field = _Messages(g, h, likelihood.fixed), labels
    chances, scales = np.zeros_like(labels), np.ones(h.nodes - len(rows))
    chances[rows, columns], chances[free] = 1, _balanced(field[free], scales)
    for step in range(STEPS):
        if control.expired():
            return None
        field = labels + messages.passed(chances, is_damped=step > 0)
        chances[free] = _balanced(field[free], scales)
    # Sinkhorn's chances are too even, and Bethe's too sharp. This is halfway between them
    # (Chertkov and Yedidia, 2013).
    chances[free] = _balanced(field[free] - np.log(np.maximum(1 - chances[free], 1e-9)) / 2, scales)

    # No message depends on its receiver's own partner, so the fixed pairs can test the chances.
    tested = _balanced(field[np.ix_(rows, columns)], np.ones(len(rows)))
    hits, claimed = (tested.argmax(axis=1) == np.arange(len(rows))).sum(), tested.max(axis=1).sum()
    chances[free] *= min((hits + 1 + 2 * np.sqrt(hits)) / (claimed + 1), 1)
    ratios = np.zeros(g.nodes)
    ratios[rows] = field[rows, columns] - logsumexp(field[rows], axis=1) + np.log(h.nodes)
    least = np.sort(chances, axis=1)[:, [-min(KEPT_CANDIDATES, h.nodes)]]
    return Beliefs(sparse.csr_array(chances * (chances >= least)), ratios)


class _Messages:
    """For each arc of the thinner graph, what its head says of its tail's partner, as a ratio."""

    def __init__(self, g: Graph, h: Graph, fixed: IntArray) -> None:
        self._is_turned = len(g.heads) > len(h.heads)
        thin, thick, mates = (h, g, owners(fixed, h.nodes)) if self._is_turned else (g, h, fixed)
        among = np.count_nonzero((mates[thin.tails] != FREE) & (mates[thin.heads] != FREE))
        density = (len(thick.heads) + 1) / (thick.nodes**2 + 2)
        kept = max((len(overlaid_arcs(g, h, fixed)[0]) + 2 * density) / (among + 2), density)
        self._on_gap = np.float32((1 - kept) / (1 - density))
        gains = np.full(len(thick.heads), kept / density - self._on_gap, dtype=np.float32)
        self._edges, self._heads = arc_matrix(thick.starts, thick.heads, gains), thin.heads
        self._back, self._joined = (
            thin.reverse_arcs,
            np.flatnonzero(thin.degrees),
        )
        self._firsts = thin.starts[self._joined]
        self._ratios = np.ones((thick.nodes, len(thin.heads)), dtype=np.float32)

    def passed(self, chances: FloatArray, is_damped: bool) -> Float32Array:
        """Update them from the M×N chances, and return the sum of their logs for each pair."""
        own = (chances if self._is_turned else chances.T).astype(np.float32, order="C")
        unmatched = (1 - own.sum(axis=0)).clip(1e-9)[self._heads]
        # What a node heard from the receiver is taken out of what it tells it.
        sent = np.maximum(own, np.float32(1e-20)).take(self._heads, axis=1)
        sent /= self._ratios.take(self._back, axis=1)
        paired = sent.sum(axis=0)
        heard = self._edges @ sent
        heard += self._on_gap * paired + unmatched
        heard /= paired + unmatched
        if is_damped:
            heard *= self._ratios
            np.sqrt(heard, out=heard)
        self._ratios, field = heard, np.zeros_like(own)
        field[:, self._joined] = np.add.reduceat(np.log(heard, out=sent), self._firsts, axis=1)
        return field if self._is_turned else field.T


def _balanced(field: FloatArray, scales: FloatArray) -> FloatArray:
    """Sinkhorn's chances, with rows that sum to 1. The columns' `scales` are kept for next time."""
    rows, columns = field.shape
    odds = np.exp(np.maximum(field - field.max(axis=1, keepdims=True, initial=-1e30), -WIDEST))
    for _ in range(SINKHORN_STEPS):
        scales[:] = 1 / ((1 / (odds @ scales)) @ odds + (columns - rows) / scales.sum())
        scales /= scales.max()
    odds *= scales
    return odds / odds.sum(axis=1, keepdims=True) * np.isfinite(field)

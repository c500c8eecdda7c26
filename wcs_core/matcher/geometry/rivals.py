"""Weigh the ways to lay G on H against each other, and share the confidence among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from wcs_core.matcher.geometry.pairing import one_to_one
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.matcher.solvers.base import Doubts
from wcs_core.support.arrays import FloatArray, IntArray

# In nats: what a mirror image must win by, and what a pose within about 20° of unturned is given.
MIRROR_CHARGE, UNTURNED_GAIN, UNTURNED_SPREAD = 2.5, 3.0, 0.35
# Such preferences choose the answer, but add at most this to its log odds against a rival.
MOST_PREFERRED = 1.5
# Neighbours under a flexible map are lucky together: this many pairs double the variance of a gap.
LUCKY_TOGETHER, MOST_SHARED_LUCK = 150, 3.0
# The chance that a fixed pair is a mistake.
MISTAKEN = 0.01
# Explanations that share this much are one; those that share less than that are rivals.
SAME, DISTINCT = 0.85, 0.7
AMBIGUOUS = 0.1
# A pair's chance must be this many times the chance that its points have no partner, or that many
# times between sets that are known to be related.
MARGIN, RELATED_MARGIN = 2.0, 0.3
# The likeliest few are returned however doubtful they are.
FEWEST = 3


class Explanation(NamedTuple):
    """One way to lay G on H.

    Attributes:
        chances: Of each pair, M×N, if this way is right.
        gains: Each point of G's part in the evidence.
        evidence: The log Bayes factor against unrelated sets.
        preference: In nats, how plain a pose it is.
        firm: The part of the evidence that comes from exact labels, and so has no noise.
        chosen: Its own pairs, if it was fitted to some.
        related: The sets are known to correspond.
    """

    chances: csr_array
    gains: FloatArray
    evidence: float
    preference: float = 0.0
    mirrored: bool = False
    firm: float = 0.0
    chosen: IntArray | None = None
    related: bool = False

    def pairs(self) -> IntArray:
        if self.chosen is not None:
            return self.chosen
        table = self.chances.tocoo()
        paired = self.chances.sum(axis=1)[table.row] + self.chances.sum(axis=0)[table.col]
        pairs = np.column_stack(table.coords).astype(np.int64)
        margin = RELATED_MARGIN if self.related else MARGIN
        chosen = heaviest_matching(pairs, table.data - margin * (1 - paired / 2) - 1e-3)
        if len(chosen) < FEWEST:
            order = np.argsort(-table.data, kind="stable")[: np.count_nonzero(table.data)]
            chosen = order[one_to_one(pairs[order])[:FEWEST]]
        return pairs[chosen]


def tabled(pairs: IntArray, chances: FloatArray, shape: tuple[int, int]) -> csr_array:
    return csr_array((chances, tuple(pairs.T)), shape)


def plainness(linear: FloatArray) -> float:
    """The preference for a linear map: most sets are not mirrored, and many are not turned."""
    left, _, right = np.linalg.svd(linear)
    if np.linalg.det(left @ right) < 0:
        return -MIRROR_CHARGE
    angle = np.arccos(np.clip((np.trace(left @ right) - len(linear) + 2) / 2, -1, 1))
    return float(np.logaddexp(0, UNTURNED_GAIN - (angle / UNTURNED_SPREAD) ** 2 / 2))


def weighed(
    explanations: Sequence[Explanation], fixed: IntArray, belief: float
) -> tuple[Verdict, int]:
    """The verdict, and which explanation it follows. `belief` is the chance that any is right."""
    best = max(explanations, key=lambda one: one.evidence + _heed(one, fixed))
    log_odds = np.array([_log_odds(one, best) + _heed(one, fixed) for one in explanations])
    preferences = np.array([one.preference for one in explanations])
    order = np.argsort(-log_odds - preferences, kind="stable")
    leader = explanations[order[0]]
    if not len(pairs := leader.pairs()):
        return Verdict(), int(order[0])

    kept = [order[0]]
    for index in order[1:]:
        one = explanations[index]
        if _competes(one, leader) and all(_agreement(one, explanations[k]) < SAME for k in kept):
            kept.append(index)
    if leader.chosen is None:
        log_odds += (preferences - leader.preference).clip(-MOST_PREFERRED, MOST_PREFERRED)
    shares, others = softmax(log_odds[kept]), [explanations[index] for index in kept]
    table = csr_array(leader.chances.shape)
    for share, one in zip(shares, others, strict=True):
        table += belief * share * one.chances
    pairs = pairs[np.argsort(-_at(table, pairs), kind="stable")]

    rivals = [
        (share, one)
        for share, one in zip(shares, others, strict=True)
        if _agreement(one, leader) < DISTINCT or (one.mirrored != leader.mirrored)
    ]
    table = table.tocoo()
    verdict = Verdict(
        pairs,
        np.column_stack(table.coords).astype(np.int64),
        table.data,
        rivals=tuple(one.pairs() for share, one in rivals if share > AMBIGUOUS * shares[0]),
        doubts=_doubts(leader, pairs, rivals, fixed),
        evidence=best.evidence,
    )
    return verdict, int(order[0])


def _log_odds(one: Explanation, best: Explanation) -> float:
    """The gap in evidence, judged against its own spread over the points.

    Two answers that share no pair share no noise, so part of their gap is luck (Vuong,
    Econometrica 57, 1989). The logistic function is averaged over that luck (MacKay, 1992).
    """
    paired = best.chances.sum(axis=1)
    both = one.chances.sum(axis=1) * paired + 1e-12
    differences = one.gains - best.gains
    variance = both @ (differences - np.average(differences, weights=both)) ** 2
    if best.chosen is None:
        variance *= min(1 + paired.sum() / LUCKY_TOGETHER, MOST_SHARED_LUCK)
    else:
        # On a grid with gaps, how many gaps coincide is luck too, and is worth a few pairs.
        count = len(best.chosen)
        spare = min(0.75 * np.sqrt(min(best.chances.shape) - count), 0.05 * count)
        variance += (spare * best.evidence / count) ** 2
    firm = one.firm - best.firm
    return float((one.evidence - best.evidence - firm) / np.sqrt(1 + np.pi * variance / 8) + firm)


def _heed(one: Explanation, fixed: IntArray) -> float:
    return float(np.log(MISTAKEN + _at(one.chances, fixed)).sum())


def _competes(one: Explanation, other: Explanation) -> bool:
    """Parts that have moved apart each have a map, and both can be right."""
    shared = (one.chances.sum(axis=axis) @ other.chances.sum(axis=axis) for axis in (0, 1))
    return bool(max(shared) > 0.25 * min(one.chances.sum(), other.chances.sum()))


def _agreement(one: Explanation, other: Explanation) -> float:
    most = max(one.chances.sum(), other.chances.sum(), 1e-9)
    return float(one.chances.minimum(other.chances).sum() / most)


def _doubts(
    leader: Explanation, pairs: IntArray, rivals: list[tuple[float, Explanation]], fixed: IntArray
) -> Doubts:
    own = _at(leader.chances, pairs)
    lost, disputed = np.zeros(len(pairs)), np.zeros(len(pairs))
    for share, rival in rivals:
        theirs = _at(rival.chances, pairs)
        lost += share * (own - theirs)
        disputed += share * (theirs < own / 2)
    lost[np.isin(pairs[:, 0], fixed[:, 0])] = 0
    if (count := int((disputed > AMBIGUOUS).sum())) < 2:
        return Doubts()
    row, column = pairs[lost.argmax()].tolist()
    return Doubts((row, column), count)


def _at(table: csr_array, pairs: IntArray) -> FloatArray:
    return np.asarray(table[pairs[:, 0], pairs[:, 1]]) if len(pairs) else np.empty(0)

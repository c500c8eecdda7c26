"""Weigh the ways to lay G on H against each other, and share the confidence among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from wcs_core.matcher.geometry.pairing import one_to_one
from wcs_core.matcher.geometry.verdict import Rival, Verdict
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.matcher.model.transform import Transform
from wcs_core.matcher.solvers.base import Doubts
from wcs_core.support.arrays import FloatArray, IntArray

# Tuned, in nats: what a mirror image must win by, and a pose within 20° of unturned is given.
MIRROR_CHARGE, UNTURNED_GAIN, UNTURNED_SPREAD = 2.5, 3.0, 0.35
# Limit: such preferences choose the answer, but add at most this to its log odds against a rival.
MOST_PREFERRED = 1.5
# Tuned: neighbours under a flexible map are lucky together. So many pairs double a gap's variance.
LUCKY_TOGETHER, MOST_SHARED_LUCK = 150, 3.0
# Assumed: the chance that a fixed pair, or the caller's word against a mirror image, is a mistake.
MISTAKEN = 0.01
# Tuned: explanations that share this much are one; those that share less than that are rivals.
SAME, DISTINCT = 0.85, 0.7
# Limit: a pair is disputed once rivals that lack it have this chance.
AMBIGUOUS = 0.1
# Tuned: a pair's chance must be this many times the chance that its points have no partner, or that
# many times between sets that are known to be related.
MARGIN, RELATED_MARGIN = 2.0, 0.3
# Derived: a map needs three pairs, so the likeliest three are returned however doubtful they are.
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
        transform: The map of `chosen`, if one has been fitted.
    """

    chances: csr_array
    gains: FloatArray
    evidence: float
    preference: float = 0.0
    mirrored: bool = False
    firm: float = 0.0
    chosen: IntArray | None = None
    related: bool = False
    transform: Transform | None = None

    @property
    def paired(self) -> FloatArray:
        """The chance that each point of G has a partner."""
        return np.asarray(self.chances.sum(axis=1))

    @property
    def gain_a_pair(self) -> float:
        """The mean log odds of its own pairs; 0 if it has none."""
        return 0.0 if self.chosen is None else float(self.gains.sum() / max(len(self.chosen), 1))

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
    luck = _luck_of_places(explanations, best)
    log_odds = np.array(
        [
            _log_odds(*each, best) + _heed(each[0], fixed)
            for each in zip(explanations, luck, strict=True)
        ]
    )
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
        rivals=tuple(Rival(one.pairs(), one.transform) for _, one in rivals),
        doubts=_doubts(leader, pairs, rivals, fixed),
        transform=leader.transform,
        evidence=best.evidence,
    )
    return verdict, int(order[0])


def tempered(gap: float, luck: float) -> float:
    """Log odds, with the logistic function averaged over luck of this variance (MacKay, 1992)."""
    return float(gap / np.sqrt(1 + np.pi * luck / 8))


def is_part_of_mirror_image(one: Explanation, images: Sequence[Explanation]) -> bool:
    """Whether a mirror image explains the same points clearly better, or them and more."""
    for image in (each for each in images if min(_points_in_common(one, each)) > 0.5):
        added = image.paired - one.paired
        margin = 0 if added.min() > -0.5 and added.sum() > 0.5 else np.log(MISTAKEN)
        if _log_odds(one, 0.0, image) < margin:
            return True
    return False


def _luck_of_places(explanations: Sequence[Explanation], best: Explanation) -> FloatArray:
    """For each, the variance of its gap to the best that is due to which places are taken.

    Three or more overlays that are about as precise show a regular structure. There, the points
    that only the others pair were lucky, and the best has had as much luck.
    """
    gains = np.array([one.gain_a_pair for one in explanations])
    is_alike = (gains > best.gain_a_pair / 2) & (best.gain_a_pair > 0)
    if is_alike.sum() < 3:
        return np.zeros(len(gains))
    paired = np.array([one.paired for one in explanations])
    lucky = 1 + paired[is_alike].max(axis=0) @ (1 - best.paired)
    disputed = abs(paired - best.paired).sum(axis=1)
    return np.asarray(is_alike * 2 * np.minimum(lucky, disputed) * best.gain_a_pair**2)


def _log_odds(one: Explanation, luck: float, best: Explanation) -> float:
    """The gap in evidence, judged against its own spread over the points.

    Two answers that share no pair share no noise, so part of their gap is luck (Vuong,
    Econometrica 57, 1989).
    """
    both = one.paired * best.paired + 1e-12
    differences = one.gains - best.gains
    variance = both @ (differences - np.average(differences, weights=both)) ** 2
    if best.chosen is None:
        variance *= min(1 + best.paired.sum() / LUCKY_TOGETHER, MOST_SHARED_LUCK)
    firm = one.firm - best.firm
    return tempered(one.evidence - best.evidence - firm, float(variance) + luck) + firm


def _heed(one: Explanation, fixed: IntArray) -> float:
    return float(np.log(MISTAKEN + _at(one.chances, fixed)).sum())


def _competes(one: Explanation, other: Explanation) -> bool:
    """Parts that have moved apart each have a map, and both can be right."""
    return max(_points_in_common(one, other)) > 0.25


def _points_in_common(one: Explanation, other: Explanation) -> list[float]:
    """In H and in G, as shares of the smaller explanation."""
    fewest = max(min(one.paired.sum(), other.paired.sum()), 1e-9)
    return [one.chances.sum(axis=axis) @ other.chances.sum(axis=axis) / fewest for axis in (0, 1)]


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

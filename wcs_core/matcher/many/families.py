"""Tell which items of a collection have nothing to do with each other."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from wcs_core.matcher.many.confidence import Standing
from wcs_core.matcher.many.couples import Answer, Couple, pairs_of
from wcs_core.support.arrays import FloatArray, IntArray

# Two families are apart if the support between them is below this share of that within each.
# Set on random shapes of 7 to 30 points: unrelated ones had up to 0.51, and most related ones more.
APART = 0.55
# An item is apart if its support is below this share of the median one.
SUSPECT = 0.45
# All are, if the median one amounts to fewer nodes than this: a map fits any two or three points.
FEWEST_NODES = 2.5
# Of many tests some pass by luck, so a family must pass this share, and two unless one is half.
PASSING_SHARE = 0.2


def families(answers: Mapping[Couple, Answer], labels: Sequence[IntArray]) -> IntArray:
    """A number for each item's family, by average linkage. `labels` are each item's groups.

    Support is the mean chance that the couples give to the pairs which the groups imply. So a
    couple that found nothing counts against them, unless the groups say that it shares nothing.
    """
    borne, implied = _support(answers, labels)
    family = np.arange(len(labels))
    while True:
        support = borne / implied.clip(1)
        within = np.where(implied.diagonal() > 0, support.diagonal(), np.inf)
        least = np.minimum.outer(within, within)
        support[support < APART * np.where(least < np.inf, least, 0)] = 0
        np.fill_diagonal(support, 0)
        if not support.any():
            return family
        kept, joined = np.unravel_index(support.argmax(), support.shape)
        family[family == joined] = kept
        for table in (borne, borne.T, implied, implied.T):
            table[kept] += table[joined]
            table[joined] = 0


def misfits(standings: Sequence[Standing]) -> IntArray:
    """The same, with each item that fits its groups badly in a family of its own."""
    supports = np.array([one.support for one in standings])
    is_weak = np.median(supports * [len(one.confidence) for one in standings]) < FEWEST_NODES
    is_misfit = is_weak | (supports < SUSPECT * np.median(supports))
    return np.where(is_misfit, np.arange(len(standings)), len(standings))


def between(couples: Iterable[Couple], family: IntArray, fewest: int = 1) -> list[Couple]:
    """The couples that join two families, each of at least so many items."""
    counts = np.bincount(family)[family] >= fewest
    return [(g, h) for g, h in couples if family[g] != family[h] and counts[g] and counts[h]]


def by_luck(tested: Mapping[Couple, Answer], family: IntArray, fixed: IntArray) -> set[Couple]:
    """Of tested couples between families, those whose smaller family passes too few tests."""
    ends = family[np.array(list(tested), np.int64).reshape(-1, 2)]
    is_pass = [_passes(answer, len(pairs_of(fixed, couple))) for couple, answer in tested.items()]
    sizes = np.bincount(family)
    tests, passes = (
        np.bincount(one.ravel(), minlength=len(sizes)) for one in (ends, ends[is_pass])
    )
    fails = passes < np.maximum(PASSING_SHARE * tests, np.minimum(2, tests / 2))
    is_luck = (fails[ends] & (sizes[ends] <= sizes[ends[:, ::-1]])).any(axis=1)
    return {couple for couple in compress(tested, is_luck) if not _is_certain(tested[couple])}


def _passes(answer: Answer, fixed: int) -> bool:
    return len(answer.pairs) > max(fixed, min(2 * FEWEST_NODES, min(answer.chances.shape) / 2))


def _is_certain(answer: Answer) -> bool:
    """As at the end of a chain of partial views, where an item has only one true neighbour."""
    return bool(np.count_nonzero(answer.chances.data >= 0.99) > 2 * FEWEST_NODES)


def _support(
    answers: Mapping[Couple, Answer], labels: Sequence[IntArray]
) -> tuple[FloatArray, FloatArray]:
    """For each couple, the summed chances of the pairs that its groups imply, and their number."""
    borne, implied = np.zeros((2, len(labels), len(labels)))
    for (g, h), answer in answers.items():
        table = answer.chances.tocoo()
        borne[g, h] = table.data[labels[g][table.row] == labels[h][table.col]].sum()
        implied[g, h] = np.isin(labels[g], labels[h]).sum()
    return borne + borne.T, implied + implied.T

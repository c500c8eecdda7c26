"""What a user should know of a collection's groups, or try next."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from wcs_core.matcher.answer.advice import AMBIGUOUS
from wcs_core.matcher.many.collection import Collection
from wcs_core.matcher.many.confidence import Standing
from wcs_core.matcher.many.couples import Answer, Couple
from wcs_core.matcher.solvers.base import INTERRUPTION
from wcs_core.support.arrays import IntArray

NAMED_ITEMS = 5
# An item is unsettled if this many of its members are disputed, and this share of them.
FEW, SHARE = 3, 0.1


def advice_on(
    collection: Collection,
    answers: Mapping[Couple, Answer],
    groups: IntArray,
    standings: Sequence[Standing],
) -> tuple[str | None, bool]:
    """The advice, and whether it says that the groups are ambiguous."""
    if INTERRUPTION.is_set():
        return (
            "It was stopped early. The groups rest on the couples that were begun, so an item "
            "that is alone may yet correspond to the others."
        ), False
    titles = np.array([item.title for item in collection.items])
    found = groups.copy()
    for rows, fixed in zip(found.T, collection.fixed_rows().T, strict=True):
        rows[np.isin(rows, fixed)] = -1
    # An item with hardly a node left to match is not alone for being unlike the others.
    free = [len(one.confidence) for one in standings] - (collection.fixed_rows() >= 0).sum(axis=0)
    has_free = (free >= FEW) | (found >= 0).any(axis=0) | (not collection.fixed)
    rivals = _on_rivals(collection, titles, found, standings)
    sentences = [
        _on_strangers(titles[has_free], found[:, has_free], bool(collection.fixed)),
        rivals,
        _on_fixed(titles, answers),
    ]
    return " ".join(filter(None, sentences)) or None, bool(rivals)


def _on_strangers(titles: np.ndarray, groups: IntArray, has_fixed: bool) -> str:
    if not len(titles):
        return ""
    is_member = (groups >= 0).astype(float)
    is_alone, beyond = ~is_member.any(axis=0), ", beyond the fixed nodes" * has_fixed
    anyway = "related=True (--related) gives the best groups all the same."
    if is_alone.all():
        return (
            f"No items are more alike than chance would make them{beyond}. Check that they are as "
            f"you meant. If you know that they correspond, {anyway}"
        )
    sentences = []
    if is_alone.any():
        sentences.append(
            f"Left alone, as no more like the others than chance{beyond}: "
            f"{_listed(titles[is_alone])}. If you know that all correspond, {anyway}"
        )
    count, families = connected_components((is_member.T @ is_member)[~is_alone][:, ~is_alone])
    if count > 1:
        firsts = titles[~is_alone][np.unique(families, return_index=True)[1]]
        sentences.append(
            f"The items form {count} families that share no group: those of {_listed(firsts)}."
            + f" If you know that they correspond, {anyway}" * (not is_alone.any())
        )
    return " ".join(sentences)


def _on_rivals(
    collection: Collection, titles: np.ndarray, groups: IntArray, standings: Sequence[Standing]
) -> str:
    disputed = np.column_stack(
        [
            np.append(one.is_disputed, False)[rows]
            for one, rows in zip(standings, groups.T, strict=True)
        ]
    )
    is_unsettled = disputed.sum(axis=0) >= np.maximum(FEW, SHARE * (groups >= 0).sum(axis=0))
    if not is_unsettled.any():
        return ""
    group = groups[np.argmax(disputed.sum(axis=1) + (groups >= 0).sum(axis=1))]
    item = int(np.argmax(group >= 0))
    where = "every item" if is_unsettled.all() else _listed(titles[is_unsettled])
    return (
        f"{AMBIGUOUS}, as when a symmetry is unsettled: a rival answer fits about as "
        f"well for {disputed[:, is_unsettled].sum():,} members, in {where}. Fix the partners of "
        f"{collection.nodes[item].names[group[item]]!r} of {titles[item]} to settle it; two or "
        "three fixed groups are safer."
    )


def _on_fixed(titles: np.ndarray, answers: Mapping[Couple, Answer]) -> str:
    doubted = [couple for couple, one in answers.items() if one.is_contradicted]
    if not doubted:
        return ""
    counts = np.bincount(np.ravel(doubted))
    return (
        f"In {len(doubted):,} of {len(answers):,} couples the rest of the match contradicts fixed "
        f"nodes, kept all the same. Check those of {titles[counts.argmax()]} first."
    )


def _listed(titles: np.ndarray) -> str:
    more = len(titles) - NAMED_ITEMS
    return ", ".join(titles[:NAMED_ITEMS]) + f" and {more:,} more" * (more > 0)

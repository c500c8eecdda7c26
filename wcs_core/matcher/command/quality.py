"""How good a matching is, in figures and in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.problem import SURE, Matching, compared_edges
from wcs_core.support.arrays import BoolArray

# The least share of pairs that are expected to be right, for each verdict.
_RELIABLE = 0.9
_VERDICTS = ((_RELIABLE, "Reliable"), (0.5, "Partly reliable"), (0.0, "Doubtful"))


@dataclass(frozen=True)
class Agreement:
    """The edges between matched nodes.

    Attributes:
        weight_gap: On the shared edges, the sum of the differences over that of the larger weights.
        is_renamed: The graphs' kinds of edge go by different names.
    """

    shared: int
    only_g: int
    only_h: int
    weight_gap: float
    is_renamed: bool = False

    @property
    def total(self) -> int:
        return self.shared + self.only_g + self.only_h

    @property
    def is_exact(self) -> bool:
        return self.shared == self.total and self.weight_gap == 0


def is_sure(matching: Matching) -> BoolArray:
    """Which pairs are not in doubt; all of them where there is no confidence."""
    if matching.confidence is None:
        return np.ones(matching.size, dtype=np.bool_)
    return matching.confidence >= SURE


def agreement_of(matching: Matching) -> Agreement | None:
    """None for points and images, which have no edges of their own."""
    if (edges := compared_edges(matching)) is None:
        return None
    is_shared = edges.is_in.all(axis=0)
    shared, (of_g, of_h) = int(is_shared.sum()), edges.values[:, is_shared]
    only_g, only_h = (edges.is_in.sum(axis=1) - shared).tolist()
    gap = abs(of_g - of_h).sum() / (np.maximum(abs(of_g), abs(of_h)).sum() or 1)
    is_renamed = edges.kinds is not None and (edges.kinds[0] != edges.kinds[1])[is_shared].any()
    return Agreement(shared, only_g, only_h, float(gap), bool(is_renamed))


def describe(
    matching: Matching, edges: Agreement | None, *, proved: bool, ignored: Sequence[str] = ()
) -> list[str]:
    """Sentences on a matching that has pairs.

    `proved` says that no better one exists, and `ignored` what of the input took no part.
    """
    sentences = []
    exact = edges is not None and edges.is_exact
    if matching.confidence is not None:
        expected = float(matching.confidence.sum())
        verdict = next(word for least, word in _VERDICTS if expected >= least * matching.size)
        has_twins = exact and proved and expected < _RELIABLE * matching.size
        if has_twins or matching.is_ambiguous:
            verdict = "Ambiguous, since other pairings fit as well"
        sentences.append(f"{verdict}: {_on_confidence(is_sure(matching), expected)}")
    if edges is not None:
        sentences.append(_on_edges(edges, proved, matching.label_term > 0, bool(ignored)))
    if ignored:
        sentences.append(f"The match takes no account of {', '.join(ignored)}.")
    elif proved and not exact:
        sentences.append("It is proved that no matching of this size is better.")
    return sentences


def _on_confidence(sure: BoolArray, expected: float) -> str:
    size = len(sure)
    if size == 1:
        return f"the pair is right with a chance of {percent(expected)}."
    count = int(sure.sum())
    if count == size:
        subject = "both pairs are" if size == 2 else f"all {size:,} pairs are"
    else:
        subject = f"{f'{count:,}' if count else 'none'} of the {size:,} pairs "
        subject += "is" if count <= 1 else "are"
    right = f"{expected:,.0f}" if expected >= 10 else f"{round(expected, 1):g}"
    right = "all" if right == f"{size:,}" else f"about {right}"
    return f"{subject} sure ({SURE:.0%} or more); expect {right} to be right."


def _on_edges(edges: Agreement, proved: bool, labels_differ: bool, is_partial: bool) -> str:
    if not edges.total:
        return "No edge joins two matched nodes, so the edges say little for this match."
    if edges.is_exact:
        count = "the one edge" if edges.total == 1 else f"all {edges.total:,} edges"
        agree = f"{count} between matched nodes agree{'s' * (edges.total == 1)}"
        agree += ", with the kinds renamed" * edges.is_renamed
        if is_partial:
            return f"In what was compared, {agree}."
        if labels_differ:
            return f"Exact but for the labels: {agree}."
        return f"{'Proved exact' if proved else 'Exact'}: {agree}."
    text = (
        f"{percent(edges.shared / edges.total)} of the edges between matched nodes are in both "
        f"graphs ({edges.shared:,} of {edges.total:,})"
    )
    if edges.weight_gap:
        text += f"; their weights differ by {percent(edges.weight_gap)}"
    return text + "."


def percent(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.01:
        return "<1%"
    return f"{min(share, 0.99):.0%}" if share < 1 else f"{share:.0%}"

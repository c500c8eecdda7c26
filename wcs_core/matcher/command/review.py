"""Prepare a matching for showing: drop doubtful pairs if asked, and say what there is to say."""

from dataclasses import dataclass, replace

import numpy as np

from wcs_core.matcher.answer.result import Terms
from wcs_core.matcher.command.candidates import Candidates, best_candidates
from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import Inputs
from wcs_core.matcher.command.quality import Agreement, compare_edges, describe, percent
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.model.stop_reasons import OPTIMAL
from wcs_core.support.arrays import BoolArray
from wcs_core.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Review:
    """A matching as it is shown.

    Attributes:
        sentences: How good it is.
        advice: What to know or try.
        candidates: Each node's likeliest partners, if they were asked for.
    """

    matching: Matching
    edges: Agreement | None
    sentences: list[str]
    advice: str | None
    candidates: Candidates | None = None

    @property
    def count(self) -> str:
        size = self.matching.size
        return f"{size:,} pair{'s' * (size != 1)}"


def review(
    flags: MatchFlags, inputs: Inputs, found: Matching, terms: Terms, *, best: bool
) -> Review:
    matching, advice = found, found.advice
    if flags.min_confidence is not None and found.size:
        if found.confidence is None:
            raise no_confidence_error(flags, inputs)
        matching = _keeping(inputs, found, terms, found.confidence >= flags.min_confidence)
        if not matching.size:
            advice = (
                f"None of the {found.size:,} found reaches --min-confidence "
                f"{flags.min_confidence:g}; the surest has {percent(found.confidence.max())}. "
                f"Lower it, or add what you know with --fixed. {advice or ''}"
            ).strip()
    candidates = None
    if flags.candidates:
        candidates = best_candidates(matching, flags.candidates, flags.min_confidence or 0)
    if not matching.size:
        return Review(matching, None, [], advice, candidates)
    edges, dropped = compare_edges(inputs.g, inputs.h, matching.pairs), found.size - matching.size
    proved = best and not dropped and found.stop_reason == OPTIMAL
    sentences = describe(matching, edges, proved=proved, ignored=inputs.posed.ignored)
    if dropped:
        sentences.append(f"--min-confidence {flags.min_confidence:g} dropped {dropped:,} more.")
    return Review(matching, edges, sentences, advice, candidates)


def no_confidence_error(flags: MatchFlags, inputs: Inputs) -> InputError:
    return InputError(f"--min-confidence cannot be applied: {why_no_confidence(flags, inputs)}")


def why_no_confidence(flags: MatchFlags, inputs: Inputs) -> str:
    """Why a result has no confidences, and how to get them."""
    if inputs.g.weights is None:
        return "no map explains these pairs, so they have no confidences."
    if flags.method != "search":
        return f"method {flags.method} gives no confidences; search does."
    if flags.top and flags.top > 1:
        return "not all of these matchings have confidences; leave out --top."
    return "minimising a loss gives no confidences; use --option loss=fitted."


def _keeping(inputs: Inputs, found: Matching, terms: Terms, kept: BoolArray) -> Matching:
    if kept.all() or found.confidence is None:
        return found
    pairs, transform = found.pairs[kept], found.transform
    edge_term, label_term = terms(pairs)
    if transform is not None:
        transform = replace(transform, residuals=transform.residuals[kept]) if kept.any() else None
    left_g, left_h = (
        tuple(
            nodes.names[row]
            for row in np.delete(np.arange(len(nodes.names)), pairs[:, side]).tolist()
        )
        for side, nodes in enumerate((inputs.g, inputs.h))
    )
    return replace(
        found,
        pairs=pairs,
        named_pairs=tuple(
            pair for pair, stays in zip(found.named_pairs, kept, strict=True) if stays
        ),
        unmatched_g=left_g,
        unmatched_h=left_h,
        objective=edge_term + label_term,
        edge_term=edge_term,
        label_term=label_term,
        confidence=found.confidence[kept],
        transform=transform,
    )

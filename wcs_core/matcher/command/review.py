"""Prepare a matching for showing: drop doubtful pairs if asked, and say what there is to say."""

from dataclasses import dataclass, replace

from wcs_core.matcher.answer.result import Terms, restated
from wcs_core.matcher.command.candidates import Candidates, best_candidates
from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import Inputs
from wcs_core.matcher.command.quality import Agreement, agreement_of, describe, percent
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.model.stop_reasons import OPTIMAL
from wcs_core.matcher.solvers.base import Solution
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
    edges, dropped = agreement_of(matching), found.size - matching.size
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
    if transform is not None:
        transform = replace(transform, residuals=transform.residuals[kept]) if kept.any() else None
    solution = Solution(
        pairs,
        found.iterations,
        found.stop_reason,
        found.confidence[kept],
        candidates=found.candidates,
    )
    names = inputs.g.names, inputs.h.names
    return restated(found, names, solution, terms(pairs), transform=transform)

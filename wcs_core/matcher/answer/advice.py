"""What a user should know of an answer, or try next."""

from typing import TYPE_CHECKING

from wcs_core.matcher.model.stop_reasons import (
    ALL_FORBIDDEN,
    INTERRUPTED,
    NOTHING_SIGNIFICANT,
    TIME_LIMIT,
)

if TYPE_CHECKING:
    from wcs_core.matcher.answer.arguments import Arguments
    from wcs_core.matcher.solvers.base import Solution

NAMED_PAIRS = 20
# A rival that differs in this share of the pairs puts the whole result in doubt.
AMBIGUOUS_SHARE = 0.1
# So does this share of pairs that are expected to be wrong: the confidences are then rough.
DOUBTFUL_SHARE = 0.4
AMBIGUOUS = "The result is ambiguous"
FEW_RIGHT = (
    f"{AMBIGUOUS}: many nodes have several partners that fit about as well. See their candidates, "
    "or add labels or fixed pairs."
)


def advice_on(asked: "Arguments", solution: "Solution", why_empty: str) -> str | None:
    """`why_empty` is for an answer that has not beaten chance, and depends on the kind of input."""
    sentences = []
    if len(solution.pairs) == len(asked.fixed):
        sentences.append(
            {
                TIME_LIMIT: "Time ran out before a match was found. Try a longer time limit.",
                INTERRUPTED: "It was stopped before a match was found.",
                ALL_FORBIDDEN: "The cost forbids every pair. Check what it lists.",
                NOTHING_SIGNIFICANT: why_empty,
            }.get(solution.stop_reason)
        )
    doubts = solution.doubts
    is_split = _is_split(asked, solution)
    if not is_split and is_ambiguous(asked, solution):
        sentences.append(FEW_RIGHT)
    if doubts.settling is not None:
        sentences.append(
            f"{f'{AMBIGUOUS}: a' if is_split else 'A'} rival answer fits about as well, "
            f"and differs in {doubts.disputed:,} of the pairs. Fixing the partner of "
            f"{asked.names_g[doubts.settling[0]]!r} would settle it; three fixed pairs are safer."
        )
    if count := len(doubts.contradicted):
        names = ", ".join(
            f"{asked.names_g[i]}={asked.names_h[u]}" for i, u in doubts.contradicted[:NAMED_PAIRS]
        )
        more = f" and {count - NAMED_PAIRS:,} more" * (count > NAMED_PAIRS)
        sentences.append(
            f"The rest of the match contradicts {count:,} of the fixed pairs, kept all the same: "
            f"{names}{more}."
        )
    return " ".join(filter(None, sentences)) or None


def is_ambiguous(asked: "Arguments", solution: "Solution") -> bool:
    """Whether a rival differs in many pairs, or many pairs are expected to be wrong."""
    free = len(solution.pairs) - len(asked.fixed)
    wrong = 0.0
    if solution.confidence is not None and free:
        wrong = float((1 - solution.confidence).sum()) - len(solution.doubts.contradicted)
    return _is_split(asked, solution) or wrong > DOUBTFUL_SHARE * free


def _is_split(asked: "Arguments", solution: "Solution") -> bool:
    doubts, free = solution.doubts, len(solution.pairs) - len(asked.fixed)
    return doubts.settling is not None and bool(doubts.disputed >= AMBIGUOUS_SHARE * free)


def why_graphs_differ(asked: "Arguments", edges: tuple[int, int]) -> str:
    """`edges` are the counts of the caller's G and H."""
    anyway = "related=True (--related) gives the best pairs all the same, and so does a size."
    if not all(edges):
        return f"{'GH'[edges.index(0)]} has no edges to match by. Check how it was read; {anyway}"
    return (
        f"{'Beyond the fixed pairs, n' if len(asked.fixed) else 'N'}o part of G and H is more "
        "alike than chance would make it. Check that both are as you meant, or add labels or fixed "
        f"pairs. If you know that they correspond, {anyway}"
    )

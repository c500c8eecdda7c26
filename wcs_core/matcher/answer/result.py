"""The one exit: every answer is checked here against what was asked."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wcs_core.matcher.answer.advice import advice_on, is_ambiguous
from wcs_core.matcher.answer.arguments import Arguments, Names, checked_arguments
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.model.stop_reasons import INTERRUPTED, OPTIMAL
from wcs_core.matcher.solvers.base import INTERRUPTION, Solution
from wcs_core.support.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# F's edge term and label term, for some pairs.
Terms = Callable[[IntArray], tuple[float, float]]


class Solved(NamedTuple):
    """A call's results, the best first, and the terms of its F."""

    matchings: list[Any]
    terms: Terms


def checked_matching(
    asked: Arguments,
    solution: Solution,
    terms_of: Terms,
    alpha: float,
    needs_confidence: bool,
    kind: Callable[..., Matching] = Matching,
    *,
    why_empty: str,
    overlap_of: Callable[[], float],
    **attributes: Any,
) -> Any:
    """The caller's result, a `kind` with these further attributes. F is worked out afresh.

    Raises:
        RuntimeError: If a solver has broken a promise, which is a fault of this package.
    """
    order = np.argsort(solution.pairs[:, 0])
    pairs, confidence = solution.pairs[order], solution.confidence
    fault = next(_faults(asked, solution, needs_confidence), None)
    edges, labels = (0.0, 0.0) if fault else terms_of(pairs)
    if not fault and solution.stop_reason == OPTIMAL and not solution.is_proved:
        is_bound = asked.cost.is_lower_bound(edges + labels, alpha, len(pairs), asked.fixed)
        fault = None if is_bound else "is called optimal without a proof"
    if fault:
        raise RuntimeError(
            f"The answer of {attributes['method']!r} {fault}. This is a fault in wcs_core, and not "
            "in your input. Please report it; another seed may avoid it."
        )
    if INTERRUPTION.is_set() and solution.stop_reason != OPTIMAL:
        solution = solution._replace(stop_reason=INTERRUPTED)
    pairs.flags.writeable = False
    if confidence is not None:
        confidence = np.minimum(confidence[order], 1.0)
        confidence.flags.writeable = False
    doubts = {
        "advice": advice_on(asked, solution, why_empty),
        "is_ambiguous": is_ambiguous(asked, solution),
        "contradicted": _named(asked, solution.doubts.contradicted),
    }
    return kind(
        pairs=pairs,
        named_pairs=_named(asked, pairs.tolist()),
        unmatched_g=_left_out(asked.names_g, pairs[:, 0]),
        unmatched_h=_left_out(asked.names_h, pairs[:, 1]),
        objective=edges + labels,
        edge_term=edges,
        label_term=labels,
        iterations=int(solution.iterations),
        stop_reason=solution.stop_reason,
        confidence=confidence,
        candidates=_candidates(asked, solution),
        overlap=overlap_of(),
        **doubts | attributes,
    )


def restated(
    found: Matching,
    names: tuple[Names, Names],
    solution: Solution,
    terms: tuple[float, float],
    **attributes: Any,
) -> Matching:
    """`found` with the pairs and confidences of `solution`, which are checked like any others."""
    kept = {
        name: getattr(found, name) for name in ("method", "advice", "is_ambiguous", "contradicted")
    }
    matching: Matching = checked_matching(
        checked_arguments(*names, None, "auto"),
        solution._replace(is_proved=found.stop_reason == OPTIMAL),
        lambda _: terms,
        1.0,
        True,
        partial(replace, found),
        why_empty="",
        overlap_of=lambda: found.overlap,
        **kept | attributes,
    )
    return matching


def _candidates(asked: Arguments, solution: Solution) -> "csr_array | None":
    """A solver that has weighed no other pairs has only its own as candidates."""
    if solution.candidates is not None or solution.confidence is None:
        return solution.candidates
    from scipy.sparse import csr_array

    return csr_array((solution.confidence, tuple(solution.pairs.T)), asked.cost.shape)


def _faults(asked: Arguments, solution: Solution, needs_confidence: bool) -> Iterator[str]:
    pairs, confidence = solution.pairs, solution.confidence
    if asked.size is not None and len(pairs) != asked.size:
        yield f"has {len(pairs)} pairs, where {asked.size} were asked for"
    if ((pairs < 0) | (pairs >= asked.cost.shape)).any():
        yield "names a node that does not exist"
    if any(len(set(nodes)) < len(pairs) for nodes in pairs.T.tolist()):
        yield "uses a node twice"
    if not set(map(tuple, asked.fixed.tolist())) <= set(map(tuple, pairs.tolist())):
        yield "lacks a fixed pair"
    if np.isinf(asked.cost[pairs[:, 0], pairs[:, 1]]).any():
        yield "has a forbidden pair"
    if confidence is None:
        if needs_confidence:
            yield "has no confidences"
    elif len(confidence) != len(pairs) or not _are_chances(confidence):
        yield "has confidences that are not one chance for each pair"
    table = solution.candidates
    if table is not None and (table.shape != asked.cost.shape or not _are_chances(table.data)):
        yield "has candidates that are not an M×N table of chances"


def _are_chances(values: FloatArray) -> bool:
    return bool(((values >= 0) & (values < 1 + 1e-9)).all())


def _named(
    asked: Arguments, pairs: Iterable[Sequence[int]]
) -> tuple[tuple[Hashable, Hashable], ...]:
    return tuple((asked.names_g[i], asked.names_h[j]) for i, j in pairs)


def _left_out(names: Sequence[Hashable], matched: IntArray) -> tuple[Hashable, ...]:
    taken = set(matched.tolist())
    return tuple(name for row, name in enumerate(names) if row not in taken)

"""Which couples of items are matched, and the matching of them on an executor."""

import logging
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.matcher.many.executors import finished
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.solvers.base import INTERRUPTION
from wcs_core.matcher.solvers.search.threads import one_blas_thread
from wcs_core.support.arrays import FloatArray, IntArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

Couple = tuple[int, int]
Call = Callable[[], Matching]

# Each item is matched with this many later ones, and so with as many earlier ones.
STEPS = 5
# Candidates below this share of the chance of their node's best one are not kept.
LEAST_SHARE = 0.02


class Answer(NamedTuple):
    """What is kept of a couple's `Matching`. `points` are there for pictures and point sets."""

    pairs: IntArray
    chances: sparse.csr_array
    names: tuple[Sequence[Hashable], ...]
    points: tuple[FloatArray, ...] = ()
    is_contradicted: bool = False


def scheduled(count: int) -> list[Couple]:
    """All couples of a few items. Of many, those at some distances around a ring of them.

    The distance 1 keeps the neighbours of a series, and the long ones keep all paths short.
    """
    if count <= 2 * STEPS + 1:
        return list(combinations(range(count), 2))
    steps = [1]
    for step in np.geomspace(1, 0.4 * count, STEPS)[1:]:
        steps.append(max(round(step), steps[-1] + 1))
    ends = ((item, (item + step) % count) for item in range(count) for step in steps)
    return sorted({(min(both), max(both)) for both in ends})


def pairs_of(groups: IntArray, couple: Couple) -> IntArray:
    """The pairs that groups give two items. `groups` has a column an item, and −1 for no member."""
    pairs = groups[:, couple]
    return np.asarray(pairs[(pairs >= 0).all(axis=1)])


def solved(
    calls: Mapping[Couple, Call],
    titles: Sequence[str],
    executor: Executor | None,
    may_use_processes: bool,
    report: Callable[[float], None],
) -> dict[Couple, Answer]:
    """The answers in the order of the calls, whichever ends first. Ctrl-C leaves some out."""
    work, answers = {couple: partial(_answer, call) for couple, call in calls.items()}, {}
    with closing(finished(work, executor, may_use_processes)) as futures:
        for couple, future in futures:
            both = " and ".join(titles[item] for item in couple)
            try:
                answer = future.result()
            except InputError as error:
                raise InputError(f"With {both} as G and H: {error}") from error
            if answer is not None:
                answers[couple] = answer
                logger.info("%s: %d pairs", both, len(answer.pairs))
                report(len(answers) / len(calls))
    return {couple: answers[couple] for couple in calls if couple in answers}


def _answer(call: Call) -> Answer | None:
    if INTERRUPTION.is_set():  # A solve with no time is slow to fail, and its pairs are guesses.
        return None
    with one_blas_thread():
        found = call()
    if not isinstance(found, Matching):
        raise InputError(f"using must return a Matching, but it gave a {type(found).__name__}.")
    names = _names(found, 0, found.unmatched_g), _names(found, 1, found.unmatched_h)
    shape = len(names[0]), len(names[1])
    # A pair that is returned has some chance, and one of a method without confidences has all.
    own = np.ones(found.size) if found.confidence is None else found.confidence.clip(1e-6)
    chances = sparse.csr_array((own, tuple(found.pairs.T)), shape)
    if found.size and found.candidates is not None and found.candidates.nnz:
        listed = found.candidates.tocoo()
        best = listed.max(axis=1).toarray().ravel()
        listed.data = np.where(listed.data >= LEAST_SHARE * best[listed.row], listed.data, 0)
        chances = chances.maximum(listed.tocsr())
    points = tuple(vars(found)[side] for side in ("points_g", "points_h") if side in vars(found))
    return Answer(found.pairs, chances, names, points, bool(found.contradicted))


def _names(found: Matching, side: int, unmatched: Sequence[Hashable]) -> list[Hashable]:
    matched = dict(zip(found.pairs[:, side].tolist(), found.named_pairs, strict=True))
    others = iter(unmatched)
    rows = range(found.size + len(unmatched))
    return [matched[row][side] if row in matched else next(others) for row in rows]

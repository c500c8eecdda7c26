"""Match three or more items: solve couples, make them agree, and leave strangers alone."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any

import numpy as np

from wcs_core.matcher.answer.arguments import checked_seed
from wcs_core.matcher.answer.progress import showing_share_done
from wcs_core.matcher.api import match, warn_of_unused
from wcs_core.matcher.many.advice import advice_on
from wcs_core.matcher.many.collection import Collection, collected
from wcs_core.matcher.many.confidence import Standing, standing_of
from wcs_core.matcher.many.couples import Answer, Couple, pairs_of, scheduled, solved
from wcs_core.matcher.many.executors import checked_executor
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.many.keypoints import by_position
from wcs_core.matcher.many.synchronise import synchronised
from wcs_core.matcher.many.votes import ballots_of
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.solvers.base import Control, reporting_progress
from wcs_core.matcher.solvers.search.threads import one_blas_thread
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

# An item must pass the test against chance if its support is below this share of the median one.
SUSPECT = 0.45
# All must, if the median one amounts to fewer nodes than this: a map fits any two or three points.
FEWEST_NODES = 2.5


def match_many(
    items: Iterable[Any] | Mapping[Any, Any],
    *,
    using: Callable[..., Any] = match,
    fixed: Any = None,
    points: Any = None,
    related: bool | None = None,
    executor: Any = None,
    progress: bool | Callable[[float], None] = True,
    seed: int = 0,
    **settings: Any,
) -> Grouping:
    """Find groups of corresponding nodes across three or more graphs, point sets or pictures.

    Args:
        items: A list of whatever `using` takes, or a dict whose keys name them.
        using: `match`, `match_points` or `match_images`, or a function that is called like them.
        fixed: Tuples with a node of each item, or None where it is not known, which must be groups.
        points: For pictures, a list with your own (x, y) pixels in each. By default keypoints are
            detected.
        related: True if you know that all items correspond; False if each couple must pass the
            test against chance. By default graphs and detected keypoints must. Given points are
            taken for specimens, and only an item that does not fit in must.
        executor: A `concurrent.futures` executor or a Dask client. By default all cores are
            used. It does not change the result.
        progress: Whether a long run shows its progress on standard error; or a function, which is
            called with the share that is done.
        seed: The same seed gives the same result, unless ``time_limit`` ends a solve.
        settings: Further arguments of `using`, for each couple. `label` names attributes, or is a
            list with each item's labels.

    Raises:
        ValueError: On bad input, naming the argument and the cause.

    Warns:
        UserWarning: If an attribute that could matter is not used.
    """
    if related is not None and not isinstance(related, bool | np.bool_):
        raise InputError(f"related must be True, False or None, not {related!r}.")
    if not (callable(progress) or isinstance(progress, bool | np.bool_)):
        raise InputError(f"progress must be True, False or a function, not {progress!r}.")
    collection = collected(items, using, fixed, points, settings)
    related = collection.settings.get("related") if related is None else related
    if related is not None and not collection.takes("related"):
        raise InputError("related is given, but `using` has no such argument.")
    if collection.kind == "graphs":
        warn_of_unused(collection.unused())
    display: Any = reporting_progress(progress) if callable(progress) else nullcontext()
    with showing_share_done() if progress is True else display:
        return grouped(collection, related, seed, executor)


def grouped(
    collection: Collection, related: bool | None, seed: int, executor: Any = None
) -> Grouping:
    with one_blas_thread():
        run = _Run(collection, checked_executor(executor), Control(checked_seed(seed)))
        return run.grouping(related)


class _Run:
    def __init__(self, collection: Collection, executor: Executor | None, control: Control) -> None:
        self.collection, self.executor, self.control = collection, executor, control
        self.count = len(collection.items)
        self.fixed = collection.fixed_rows() if collection.nodes else None

    def grouping(self, related: bool | None) -> Grouping:
        is_assumed = related is None and self.collection.kind != "graphs" and self.fixed is not None
        answers = self._solved(scheduled(self.count), is_assumed or related, (0, 0.9))
        if self.fixed is None:
            answers = self._learn_nodes(answers)
        labels, standings = self._agreed(answers, (0.9, 0.95))
        if is_assumed and (suspects := _suspects(standings)):
            answers = self._without_strangers(answers, suspects)
            labels, standings = self._agreed(answers, (0.99, 1))
        self.control.report(1)
        return self._result(answers, labels, standings)

    def _solved(
        self, couples: Iterable[Couple], related: bool | None, span: tuple[float, float]
    ) -> dict[Couple, Answer]:
        collection = self.collection
        changes: dict[str, Any] = {} if related is None else {"related": bool(related)}
        if self.control.seed and collection.takes("seed"):
            changes["seed"] = self.control.seed
        calls = {
            couple: collection.call(
                couple, None if self.fixed is None else pairs_of(self.fixed, couple), **changes
            )
            for couple in couples
        }
        titles = [item.title for item in collection.items]
        # A caller's own function may depend on this process, or change it.
        may_move = bool(collection.kind)
        return solved(calls, titles, self.executor, may_move, self.control.stage(*span).report)

    def _learn_nodes(self, answers: dict[Couple, Answer]) -> dict[Couple, Answer]:
        """Only the answers tell of detected keypoints, and of the items of a caller's function."""
        if self.collection.kind == "pictures":
            nodes, answers = by_position(answers, self.count)
        else:
            told: dict[int, Nodes] = {}
            for couple, answer in answers.items():
                for item, names in zip(couple, answer.names, strict=True):
                    if told.setdefault(item, Nodes("nodes", names)).names != names:
                        title = self.collection.items[item].title
                        raise InputError(f"using gave {title} different nodes in two couples.")
            nodes = [told.get(item, Nodes("nodes", ())) for item in range(self.count)]
        self.collection = self.collection.with_nodes(nodes)
        self.fixed = self.collection.fixed_rows()
        return answers

    def _agreed(
        self, answers: Mapping[Couple, Answer], span: tuple[float, float]
    ) -> tuple[IntArray, list[Standing]]:
        fixed = self.collection.fixed_rows()
        ballots = ballots_of([len(nodes.names) for nodes in self.collection.nodes], answers, fixed)
        graphs = [one.weights for one in self.collection.weighed() if one.weights is not None]
        labels = synchronised(ballots, fixed, graphs, self.control.stage(*span))
        return labels, [standing_of(ballot, labels) for ballot in ballots]

    def _without_strangers(
        self, answers: Mapping[Couple, Answer], suspects: set[int]
    ) -> dict[Couple, Answer]:
        """A suspect's couples are tested. Of so many tests one may pass by luck, so two must."""
        tested = self._solved([c for c in answers if suspects.intersection(c)], False, (0.95, 0.99))
        fixed = self.collection.fixed_rows()
        passed = [c for c, one in tested.items() if len(one.pairs) > len(pairs_of(fixed, c))]
        passes = np.bincount(np.ravel(passed).astype(np.int64), minlength=self.count)
        strangers = {item for item in suspects if passes[item] < 2}
        return {
            couple: answer
            for couple, answer in {**answers, **tested}.items()
            if strangers.isdisjoint(couple) or _is_certain(answer)
        }

    def _result(
        self, answers: Mapping[Couple, Answer], labels: IntArray, standings: list[Standing]
    ) -> Grouping:
        sizes, fixed = [len(one.confidence) for one in standings], self.collection.fixed_rows()
        items = np.repeat(np.arange(self.count), sizes)
        rows = np.concatenate([np.arange(size) for size in sizes])
        is_fixed = [np.isin(np.arange(n), own) for n, own in zip(sizes, fixed.T, strict=True)]
        chances = np.concatenate([one.confidence for one in standings])
        chances[np.concatenate(is_fixed)] = 1
        # A node that no other member has a word for is no member.
        kept = np.flatnonzero(chances > 0)
        distinct, first, group, members = np.unique(labels[kept], True, True, True)
        order = np.lexsort((first, -members, np.minimum(distinct, len(fixed))))
        shape = len(distinct), self.count
        groups, confidence = np.full(shape, -1), np.zeros(shape)
        groups[group, items[kept]], confidence[group, items[kept]] = rows[kept], chances[kept]
        order = order[members[order] > 1]
        groups, confidence = groups[order], confidence[order]
        groups.flags.writeable = confidence.flags.writeable = False
        advice, is_ambiguous = advice_on(self.collection, answers, groups, standings)
        return Grouping(groups, confidence, advice, is_ambiguous, _collection=self.collection)


def _suspects(standings: list[Standing]) -> set[int]:
    supports = np.array([one.support for one in standings])
    if np.median(supports * [len(one.confidence) for one in standings]) < FEWEST_NODES:
        return set(range(len(standings)))
    return set(np.flatnonzero(supports < SUSPECT * np.median(supports)).tolist())


def _is_certain(answer: Answer) -> bool:
    """As at the end of a chain of partial views, where an item has only one true neighbour."""
    return bool(np.count_nonzero(answer.chances.data >= 0.99) > 2 * FEWEST_NODES)

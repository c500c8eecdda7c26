"""Solve a collection's couples, make them agree, and part the items that are unrelated."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from wcs_core.matcher.answer.arguments import checked_seed
from wcs_core.matcher.many.advice import advice_on
from wcs_core.matcher.many.collection import Collection
from wcs_core.matcher.many.confidence import Standing, standing_of
from wcs_core.matcher.many.couples import Answer, Couple, pairs_of, scheduled, solved
from wcs_core.matcher.many.executors import checked_executor
from wcs_core.matcher.many.families import between, by_luck, families, misfits
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.many.keypoints import by_position
from wcs_core.matcher.many.synchronise import synchronised
from wcs_core.matcher.many.votes import ballots_of
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.threads import one_blas_thread
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

Span = tuple[float, float]  # a stage's part of the progress


def grouped(
    collection: Collection, related: bool | None, seed: int, executor: Any = None
) -> Grouping:
    with one_blas_thread():
        run = _Run(collection, checked_executor(executor), Control(checked_seed(seed)))
        return run.grouping(related)


class _Run:
    """The couples' answers, and the labels and standings that agree with them so far."""

    def __init__(self, collection: Collection, executor: Executor | None, control: Control) -> None:
        self.collection, self.executor, self.control = collection, executor, control
        self.count = len(collection.items)
        self.fixed = collection.fixed_rows() if collection.nodes else None
        self.answers: dict[Couple, Answer] = {}
        self.labels: list[IntArray] = []
        self.standings: list[Standing] = []

    def grouping(self, related: bool | None) -> Grouping:
        is_assumed = related is None and self.collection.kind != "graphs" and self.fixed is not None
        self.answers = self._solved(scheduled(self.count), is_assumed or related, (0, 0.8))
        if self.fixed is None:
            self._learn_nodes()
        self._agree((0.8, 0.9))
        if not related:
            # A single specimen is left to `misfits`, which asks less of it.
            family = families(self.answers, self.labels)
            self._part(family, 2 if is_assumed else 1, is_assumed, (0.9, 0.95))
        if is_assumed:
            self._part(misfits(self.standings), 1, True, (0.95, 1))
        self.control.report(1)
        return self._result()

    def _solved(
        self, couples: Iterable[Couple], related: bool | None, span: Span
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

    def _learn_nodes(self) -> None:
        """Only the answers tell of detected keypoints, and of the items of a caller's function."""
        if self.collection.kind == "pictures":
            nodes, self.answers = by_position(self.answers, self.count)
        else:
            told: dict[int, Nodes] = {}
            for couple, answer in self.answers.items():
                for item, names in zip(couple, answer.names, strict=True):
                    if told.setdefault(item, Nodes("nodes", names)).names != names:
                        title = self.collection.items[item].title
                        raise InputError(f"using gave {title} different nodes in two couples.")
            nodes = [told.get(item, Nodes("nodes", ())) for item in range(self.count)]
        self.collection = self.collection.with_nodes(nodes)
        self.fixed = self.collection.fixed_rows()

    def _agree(self, span: Span) -> None:
        fixed, sizes = (
            self.collection.fixed_rows(),
            [len(one.names) for one in self.collection.nodes],
        )
        ballots = ballots_of(sizes, self.answers, fixed)
        graphs = [one.weights for one in self.collection.weighed if one.weights is not None]
        labels = synchronised(ballots, fixed, graphs, self.control.stage(*span))
        self.labels = [labels[ballot.nodes] for ballot in ballots]
        self.standings = [standing_of(ballot, labels) for ballot in ballots]

    def _part(self, family: IntArray, fewest: int, are_untested: bool, span: Span) -> None:
        """Couples between families of `fewest` items or more must pass the test against chance."""
        tested = {couple: self.answers[couple] for couple in between(self.answers, family, fewest)}
        if are_untested:
            tested = self._solved(tested, False, span)
        dropped = by_luck(tested, family, self.collection.fixed_rows())
        if (tested and are_untested) or any(len(tested[couple].pairs) for couple in dropped):
            self.answers = {
                c: one for c, one in (self.answers | tested).items() if c not in dropped
            }
            self._agree((span[1], span[1]))

    def _result(self) -> Grouping:
        labels, fixed = np.concatenate(self.labels), self.collection.fixed_rows()
        sizes = list(map(len, self.labels))
        items = np.repeat(np.arange(self.count), sizes)
        rows = np.concatenate([np.arange(size) for size in sizes])
        is_fixed = [np.isin(np.arange(n), own) for n, own in zip(sizes, fixed.T, strict=True)]
        chances = np.concatenate([one.confidence for one in self.standings])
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
        advice, is_ambiguous = advice_on(self.collection, self.answers, groups, self.standings)
        return Grouping(groups, confidence, advice, is_ambiguous, _collection=self.collection)

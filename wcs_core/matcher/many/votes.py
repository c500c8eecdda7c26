"""What the items that were matched with one item say of its nodes.

A node's label is the number of its group. Nodes are numbered through the whole collection.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.matcher.many.couples import Answer, Couple, pairs_of
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

NONE = -1
# A group's member speaks against a node unless it gives it this share of its partner's chance.
FEE = 0.35
# The weight that is expected where no voter has an edge, as a share of a usual edge's.
UNSEEN = 0.05
# So many rivals of a couple's answer are kept, if they have this share of its chances.
MOST_RIVALS, LEAST_RIVAL = 3, 0.2


class Ballot(NamedTuple):
    """One item's candidates, from all its voters: the items that found pairs with it.

    Attributes:
        nodes: The item's own.
        electorate: Each voter's nodes.
        voters: For each candidate, its voter's place in `electorate`.
        rows: Its row in the item.
        others: Its node of the voter.
        is_answer: Whether it is among the pairs that the couple returned.
        rivals: The other whole answers of the voters, each as the places of its candidates.
    """

    nodes: IntArray
    items: list[int]
    electorate: list[IntArray]
    voters: IntArray
    rows: IntArray
    others: IntArray
    chances: FloatArray
    is_answer: FloatArray
    rivals: list[IntArray]


def ballots_of(
    sizes: Sequence[int], answers: Mapping[Couple, Answer], fixed: IntArray
) -> list[Ballot]:
    """`fixed` has a row a group and a column an item. Nobody votes on a fixed pair's nodes."""
    nodes = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    voters: list[list[int]] = [[] for _ in sizes]
    listed: list[list[FloatArray]] = [[np.empty((5, 0))] for _ in sizes]
    rivals: list[list[IntArray]] = [[] for _ in sizes]
    for couple, answer in answers.items():
        known = pairs_of(fixed, couple)
        if len(answer.pairs) <= len(known):
            continue
        table, partner = answer.chances.tocoo(), np.full(sizes[couple[0]], NONE)
        partner[answer.pairs[:, 0]] = answer.pairs[:, 1]
        is_free = ~np.isin(table.row, known[:, 0]) & ~np.isin(table.col, known[:, 1])
        ends, is_answer = (table.row, table.col), partner[table.row] == table.col
        found = list(
            _rivals(np.column_stack(ends)[is_free], table.data[is_free], is_answer[is_free])
        )
        for side in (0, 1):
            item, voter = couple[side], couple[1 - side]
            place = np.full(table.nnz, len(voters[item]))
            columns = [place, ends[side], nodes[voter][ends[1 - side]], table.data, is_answer]
            first = sum(part.shape[1] for part in listed[item])
            rivals[item] += [first + rival for rival in found]
            listed[item].append(np.array(columns)[:, is_free])
            voters[item].append(voter)
    ballots = []
    for own, items, parts, wholes in zip(nodes, voters, listed, rivals, strict=True):
        *numbers, chances, is_answer = np.hstack(parts)
        places, rows, others = np.array(numbers, dtype=np.int64)
        electorate = [nodes[item] for item in items]
        ballots.append(
            Ballot(own, items, electorate, places, rows, others, chances, is_answer, wholes)
        )
    return ballots


def _rivals(pairs: IntArray, chances: FloatArray, is_answer: BoolArray) -> Iterator[IntArray]:
    """Peel whole matchings off the chances, as in a greedy Birkhoff–von Neumann decomposition."""
    left, whole = chances.copy(), np.flatnonzero(is_answer)
    least = LEAST_RIVAL * chances[whole].sum()
    for _ in range(MOST_RIVALS if least else 0):
        left[whole] = (left[whole] - np.median(left[whole])).clip(0)
        if left.sum() < least or left[whole := heaviest_matching(pairs, left)].sum() < least:
            return
        yield whole


class Tally:
    """A ballot counted by the voters' labels. An option is a row of the item with a group.

    Attributes:
        labels: The voters' groups, sorted. A column is a place in it.
        columns_of: For each voter that has labels, its nodes' columns.
        options: A row and a column each, sorted.
        chances: For each voter and option, the chance of the row with its member of the group.
        answers: The same, but 0 where that is not a pair that the couple returned.
        offers: `answers`, and after them a row for each rival. `offering` has their voters.
        fees: The same, for what its member holds against the row.
    """

    def __init__(self, ballot: Ballot, labels: IntArray) -> None:
        self.ballot = ballot
        placed = [k for k, nodes in enumerate(ballot.electorate) if labels[nodes[0]] != NONE]
        theirs = {voter: labels[ballot.electorate[voter]] for voter in placed}
        self.labels = np.unique(np.concatenate([labels[:0], *theirs.values()]))
        self.columns_of = {k: np.searchsorted(self.labels, one) for k, one in theirs.items()}
        self.has_member = np.zeros((len(ballot.items), len(self.labels)), np.bool_)
        for voter, columns in self.columns_of.items():
            self.has_member[voter, columns] = True

        cast = labels[ballot.others] != NONE
        voters, rows = ballot.voters[cast], ballot.rows[cast]
        columns = np.searchsorted(self.labels, labels[ballot.others[cast]])
        codes, option = np.unique(rows * len(self.labels) + columns, return_inverse=True)
        self.options = np.column_stack(np.divmod(codes, max(len(self.labels), 1)))
        self.rows, self.columns = self.options.T
        self.chances, self.answers = np.zeros((2, len(ballot.items), len(codes)))
        self.chances[voters, option] = ballot.chances[cast]
        self.answers[voters, option] = (ballot.chances * ballot.is_answer)[cast]
        option_of = np.full(len(cast), NONE)
        option_of[cast] = option
        rivals = [rival for rival in ballot.rivals if cast[rival[0]]]
        self.offers = np.vstack([self.answers, np.zeros((len(rivals), len(codes)))])
        for offer, rival in zip(self.offers[len(ballot.items) :], rivals, strict=True):
            offer[option_of[rival]] = ballot.chances[rival]
        self.offering = [*range(len(ballot.items)), *(ballot.voters[one[0]] for one in rivals)]

        # Doubt among equal partners is no reason to stay alone, so their chances are let off.
        sure = np.ones((len(ballot.items), len(ballot.nodes)))
        np.subtract.at(sure, (ballot.voters, ballot.rows), ballot.chances * (1 - ballot.is_answer))
        sure = sure.clip(0)
        self.fees = FEE * sure[:, self.rows] * self.has_member[:, self.columns]

    def held(self, labels: IntArray) -> IntArray:
        """The options that the item's own labels have taken."""
        return np.flatnonzero(labels[self.ballot.nodes[self.rows]] == self.labels[self.columns])

    def with_rivals(self, chosen: IntArray) -> list[IntArray]:
        """These options, and the other whole answers in the voters' pooled chances.

        They mix two mirror images less than a single voter's rivals do.
        """
        is_chosen = np.isin(np.arange(len(self.options)), chosen)
        return [chosen, *_rivals(self.options, self.chances.sum(axis=0), is_chosen)]

    def agreement(self, chosen: IntArray) -> FloatArray:
        """For each offer, the share of it that these options bear out."""
        return np.asarray(self.offers[:, chosen].sum(axis=1) / self.offers.sum(axis=1).clip(1e-9))


class Edges:
    """How well an item's edges agree with those of its voters, between the same groups.

    An edge earns the log of the voters' pooled weight, as a Poisson count would. So one that no
    voter has tells more than the luck of how many have each of the others.
    """

    def __init__(
        self, tally: Tally, own: sparse.csr_array, all_items: Sequence[sparse.csr_array],
        fixed: IntArray,
    ) -> None:  # fmt: skip
        """`fixed` has a row and its label for each of the item's fixed nodes."""
        rows, labels = fixed[np.isin(fixed[:, 1], tally.labels)].T
        self.tally, self.own = tally, own
        self.fixed = rows, np.searchsorted(tally.labels, labels)
        weights, tails, heads = [], [], []
        for voter, columns in tally.columns_of.items():
            graph = all_items[tally.ballot.items[voter]]
            weights.append(graph.data)
            tails.append(np.repeat(columns, np.diff(graph.indptr)))
            heads.append(columns[graph.indices])
        ends = np.concatenate(tails), np.concatenate(heads)
        self.pooled = sparse.csr_array((np.concatenate(weights), ends), (len(tally.labels),) * 2)
        if self.pooled.nnz:
            usual, voters = abs(np.concatenate(weights)).mean(), len(weights)
            logs = np.log1p(abs(self.pooled.data) / (UNSEEN * usual)) / np.log1p(voters / UNSEEN)
            self.pooled.data = np.sign(self.pooled.data) * logs * voters * usual

    def gains(self, chosen: IntArray) -> FloatArray:
        """For each option, its agreement along the edges to the chosen ones, in and out."""
        tally = self.tally
        rows = np.append(self.fixed[0], tally.rows[chosen])
        columns = np.append(self.fixed[1], tally.columns[chosen])
        shape = self.own.shape[0], len(tally.labels)
        placed = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        both = self.own @ (self.pooled @ placed.T).T + self.own.T @ (placed @ self.pooled)
        return np.asarray(both.tocsr()[tally.rows, tally.columns])

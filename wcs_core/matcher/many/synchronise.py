"""Make the couples' answers agree: each item in turn takes the groups that its voters give it.

It is block coordinate ascent, as in Tang and Jebara (2017). Answers are weighted by their
agreement, after Shi, Li and Lerman (2020), so that an item is wholly in one of its rival answers.
Items that are mirrored together hold each other in place, so the search is iterated with kicks
(Lourenço, Martin and Stützle, 2003).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.matcher.many.votes import NONE, Ballot, Edges, Tally
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray, Matrix

# After the first round come so many kicks if a couple has rivals, and else so many restarts.
KICKS, RESTARTS = 7, 2
SWEEPS, SWEEPS_AFTER_KICK = 4, 2
# The voters' answers that an item tries as a whole, and the share in which they must differ.
PROPOSALS, DISTINCT = 4, 0.5
# In votes, the worth of an average node's edges if they all agree with a voter's.
EDGE_WORTH = 30.0
# Rivals with this share of the best one's chances are open.
OPEN = 0.5
# Of a denser graph, only so many of the heaviest edges a node are compared.
EDGES_A_NODE = 30


class Worth(NamedTuple):
    chances: float
    votes: float
    edges: float


def synchronised(
    ballots: Sequence[Ballot],
    fixed: IntArray,
    graphs: Sequence[Matrix] | None,
    control: Control,
) -> IntArray:
    """A label for each node. No two nodes of an item share one; the fixed groups' come first."""
    rng, scaled = np.random.default_rng(control.seed), [_scaled(graph) for graph in graphs or ()]
    has_rivals = any(ballot.rivals for ballot in ballots)
    rounds = 1 + (KICKS if has_rivals else RESTARTS)
    worths: list[Worth] = []
    found: list[_Labelling] = []
    while len(found) < rounds and not (found and control.expired()):
        order = _connected_order(ballots, rng)
        if found and has_rivals:
            labelling = found[_best(worths)].kicked(order, rng)
            labelling.improve(order, SWEEPS_AFTER_KICK)
        else:
            labelling = _Labelling(ballots, fixed, scaled)
            labelling.improve(order, SWEEPS)
        worths.append(labelling.worth())
        found.append(labelling)
        control.report(len(found) / rounds)
    return found[_best(worths)].labels


def _best(worths: Sequence[Worth]) -> int:
    """The chances of mirror images are nearly equal, so the edges decide, or else the votes."""
    least = OPEN * max(worth.chances for worth in worths)
    ranks = [(one.chances >= least, one.edges, one.votes) for one in worths]
    return ranks.index(max(ranks))


def _scaled(weights: Matrix) -> sparse.csr_array:
    """Square roots, which steady counts, in a unit that gives the average node the norm 1."""
    graph = sparse.csr_array(weights, dtype=np.float64, copy=True)
    if graph.nnz > (most := EDGES_A_NODE * graph.shape[0]):
        graph.data[abs(graph.data) < np.partition(abs(graph.data), -most)[-most]] = 0
    graph.eliminate_zeros()
    sizes = abs(graph.data)
    graph.data = np.sign(graph.data) * np.sqrt(sizes / (sizes.sum() or 1) * graph.shape[0])
    return graph


def _connected_order(ballots: Sequence[Ballot], rng: np.random.Generator) -> list[int]:
    """Always the item with the most voters among those before it, and else a random one."""
    voters, order = rng.random(len(ballots)), []
    for _ in ballots:
        order.append(int(voters.argmax()))
        voters[order[-1]] = -np.inf
        voters[ballots[order[-1]].items] += 1
    return order


class _Labelling:
    def __init__(
        self, ballots: Sequence[Ballot], fixed: IntArray, graphs: Sequence[sparse.csr_array] | None
    ) -> None:
        self.ballots, self.fixed, self.graphs = ballots, fixed, graphs
        self.owners = np.repeat(np.arange(len(ballots)), [len(one.nodes) for one in ballots])
        self.labels, self.unused = np.full(len(self.owners), NONE), len(fixed)

    def improve(self, order: Sequence[int], sweeps: int) -> None:
        for _ in range(sweeps):
            moved = [self.relabel(item) for item in order]
            if not (self.merge() or any(moved)):
                break

    def kicked(self, order: Sequence[int], rng: np.random.Generator) -> "_Labelling":
        """A copy in which each item, at random, keeps its groups or takes a rival answer."""
        other = _Labelling(self.ballots, self.fixed, self.graphs)
        other.labels, other.unused = self.labels.copy(), self.unused
        for item in order:
            tally = Tally(self.ballots[item], other.labels)
            choices = tally.with_rivals(tally.held(other.labels))
            other._take(item, tally, choices[rng.integers(len(choices))])
        return other

    def relabel(self, item: int) -> bool:
        """Give the item its best labels, and say whether it has joined other groups than before."""
        tally = Tally(self.ballots[item], self.labels)
        chosen = held = tally.held(self.labels)
        if len(tally.options):
            edges = self._edges(item, tally)
            starts = tally.with_rivals(held) if len(held) else _proposals(tally)
            rivals = [_settled(tally, edges, start) for start in starts]
            if len(rivals) > 1:
                rivals = [rivals[_best([_worth(tally, edges, rival) for rival in rivals])]]
            chosen = rivals[0] if rivals else held
        self._take(item, tally, chosen)
        return not np.array_equal(chosen, held)

    def _take(self, item: int, tally: Tally, chosen: IntArray) -> None:
        nodes, fixed = self.ballots[item].nodes, self._fixed_in(item)
        before = self.labels[nodes]
        # A node stays in a group that no voter is in, for the sake of its other members.
        is_alone = (before == NONE) | np.isin(before, tally.labels)
        self.labels[nodes[is_alone]] = self.unused + np.flatnonzero(is_alone)
        self.labels[nodes[tally.rows[chosen]]] = tally.labels[tally.columns[chosen]]
        # Votes can move neither a fixed node, nor another node into its place.
        is_ousted = np.isin(self.labels[nodes], fixed[:, 1])
        self.labels[nodes[is_ousted]] = self.unused + np.flatnonzero(is_ousted)
        self.labels[nodes[fixed[:, 0]]] = fixed[:, 1]
        self.unused += len(nodes)

    def merge(self) -> bool:
        """Join groups that share no item, if most couples that could pair them up do so.

        Where only some couples are matched, one group can start in two places.
        """
        labels, own = np.unique(self.labels, return_inverse=True)
        ends = np.hstack(
            [np.array([b.nodes[b.rows], b.others])[:, b.is_answer > 0] for b in self.ballots]
        )
        links, counts = np.unique(own[ends[0]] * len(labels) + own[ends[1]], return_counts=True)
        first, second = np.divmod(links, len(labels))
        shape = len(labels), len(self.ballots)
        items = sparse.csr_array((np.ones(len(own)), (own, self.owners)), shape)
        is_apart = (first < second) & ((items[first] * items[second]).sum(axis=1) == 0)
        first, second, counts = first[is_apart], second[is_apart], counts[is_apart]
        if not len(first):
            return False
        couples = np.array([(a, b) for a, one in enumerate(self.ballots) for b in one.items])
        matched = sparse.csr_array((np.ones(len(couples)), tuple(couples.T)), (shape[1],) * 2)
        leads = counts - ((items[first] @ matched) * items[second]).sum(axis=1) / 2
        joined: set[int] = set()
        for link in np.argsort(-leads, kind="stable")[: np.count_nonzero(leads > 0)]:
            if joined.isdisjoint(both := (first[link], second[link])):
                joined.update(both)
                labels[both[1]] = labels[both[0]]
        self.labels = labels[own]
        return bool(joined)

    def worth(self) -> Worth:
        total = np.zeros(3)
        for item, ballot in enumerate(self.ballots):
            if len((tally := Tally(ballot, self.labels)).options):
                total += _worth(tally, self._edges(item, tally), tally.held(self.labels))
        return Worth(*total)

    def _edges(self, item: int, tally: Tally) -> Edges | None:
        if not self.graphs:
            return None
        return Edges(tally, self.graphs[item], self.graphs, self._fixed_in(item))

    def _fixed_in(self, item: int) -> IntArray:
        """The row and the label of each of its fixed nodes. Fixed groups can merge too."""
        groups = np.flatnonzero(self.fixed[:, item] != NONE)
        rows = self.fixed[groups, item]
        labels = self.labels[self.ballots[item].nodes[rows]]
        return np.column_stack([rows, np.where(labels == NONE, groups, labels)])


def _proposals(tally: Tally) -> list[IntArray]:
    """The voters' whole answers that the others like most, and that differ from each other."""
    liking = (tally.offers > 0) @ (tally.chances + tally.answers).sum(axis=0)
    proposals: list[IntArray] = []
    while len(proposals) < PROPOSALS and liking.any():
        proposals.append(np.flatnonzero(tally.offers[liking.argmax()]))
        liking[tally.agreement(proposals[-1]) >= DISTINCT] = 0
    return proposals


def _settled(tally: Tally, edges: Edges | None, start: IntArray) -> IntArray:
    """The best options near these, by the voters that agree with them and then by the edges."""
    gains = _gains(tally, start)
    chosen = heaviest_matching(tally.options, gains)
    if not edges:
        return heaviest_matching(tally.options, _gains(tally, chosen))
    if len(chosen) == np.count_nonzero(pays := gains > 0):
        return chosen
    # The votes say which nodes and groups are matched at all, and the edges may pair them anew.
    is_open = np.isin(tally.rows, tally.rows[pays]) & np.isin(tally.columns, tally.columns[pays])
    return _polished(tally, edges, np.where(is_open, gains, -np.inf), start[pays[start]])[0]


def _gains(tally: Tally, answer: IntArray) -> FloatArray:
    """Each option's votes, with more say for the offers that agree with this answer."""
    # Given that an answer is the right one of its rivals, its surest pair is certain.
    given = tally.offers / tally.offers.max(axis=1, keepdims=True).clip(1e-9)
    agreeing = tally.agreement(answer) @ (given - tally.fees[tally.offering])
    return np.asarray((tally.chances - tally.fees).sum(axis=0) + agreeing)


def _polished(
    tally: Tally, edges: Edges, gains: FloatArray, chosen: IntArray
) -> tuple[IntArray, float]:
    """Integer projected fixed-point steps (Leordeanu et al., 2009), and the value they reach."""
    best, trial = -np.inf, chosen
    for _ in range(4):
        shared = EDGE_WORTH * edges.gains(trial)
        if (value := (gains + shared / 2)[trial].sum()) <= best:
            break
        best, chosen = value, trial
        trial = heaviest_matching(tally.options, gains + shared)
        if np.array_equal(trial, chosen):
            break
    return chosen, best


def _worth(tally: Tally, edges: Edges | None, chosen: IntArray) -> Worth:
    chances = tally.chances[:, chosen].sum()
    votes = chances + (tally.answers - tally.fees)[:, chosen].sum()
    if not edges:
        return Worth(chances, votes, 0.0)
    # Edges are judged without votes: a node that the fees leave alone can outweigh an asymmetry.
    return Worth(chances, votes, _polished(tally, edges, np.zeros(len(tally.options)), chosen)[1])

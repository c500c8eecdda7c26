"""Metropolis–Hastings over partial matchings, with probabilities in proportion to exp(score / T).

There is one kind of move, the chain. A random node of G draws a new partner, or none, from its
own fixed odds. If that partner is taken, the displaced node draws next, and so on. Swaps, cycles,
additions and removals are all chains. The same nodes drawing their old partners in the opposite
order undo a chain, so the Hastings ratio is the product of the old partners' odds over the new.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.solvers.compiled import as_variable, inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.hashing import draw_counter, next_uniform
from wcs_core.matcher.solvers.search.model.scores import Scores, records, support
from wcs_core.matcher.solvers.search.moves.candidates import Candidates
from wcs_core.matcher.solvers.search.partners import FREE, owners
from wcs_core.support.arrays import FloatArray, IntArray

LONGEST_CHAIN = 8
# The odds are flatter than the supports suggest, since these go stale as the matching changes.
PROPOSAL_TEMPERING = 0.5
FLOOR = 0.004

# A proposal, with what its pair earns by `Scores.computed`.
_DRAW = np.dtype([("odds", "f8"), ("node", "i4"), ("earned", "f4")], align=True)


class Proposals(NamedTuple):
    """What each node of G may draw, and its odds. The last column is `FREE`."""

    nodes: IntArray
    odds: FloatArray


class _Walker(NamedTuple):
    partner: IntArray
    owner: IntArray
    place: IntArray  # the column of each node's partner in its proposals
    arc_of: IntArray
    chain: IntArray  # a row a step: the node, and the column that it drew
    counter: IntArray


def propose(scores: Scores, candidates: Candidates, temperature: float) -> Proposals:
    """Odds that favour well supported pairs, unless another node has a far better claim."""
    nodes, supports = candidates
    is_matched = nodes[:, 0] != FREE
    claims = np.full(len(scores.h.nodes) + 1, -np.inf)
    claims[nodes[is_matched, 0]] = supports[is_matched, 0]
    with np.errstate(invalid="ignore"):
        appeal = np.fmin(supports, 2 * supports - claims[nodes])
    appeal = np.column_stack([appeal, np.full(len(nodes), _break_even(scores, candidates))])
    odds = np.exp((appeal - appeal.max(axis=1, keepdims=True)) * (PROPOSAL_TEMPERING / temperature))
    odds += FLOOR * np.isfinite(appeal)
    is_fixed = scores.fixed != FREE
    odds[is_fixed] = np.arange(odds.shape[1]) == 0
    odds /= odds.sum(axis=1, keepdims=True)
    return Proposals(np.column_stack([nodes, np.full(len(nodes), FREE)]), odds)


def _break_even(scores: Scores, candidates: Candidates) -> float:
    """The support at which a pair is as good as none."""
    present = candidates.supports[candidates.nodes[:, 0] != FREE, 0]
    around = scores.by_size[max(len(present) - 1, 0) : len(present) + 2]
    if np.isfinite(around).all():
        return float((around[0] - around[-1]) / (len(around) - 1))
    return float(np.quantile(present, 0.05)) if len(present) else 0.0


def sample(
    scores: Scores,
    proposals: Proposals,
    partner: IntArray,
    temperature: float,
    sweeps: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Move `partner`, for which the proposals were made, on by `sweeps` tries a node.

    Returns the share of the sweeps after which each node had each of its proposals.
    """
    columns, width = len(scores.h.nodes), proposals.nodes.shape[1]
    walker = _Walker(
        partner,
        owners(partner, columns),
        np.where(partner == FREE, width - 1, 0),
        np.full(columns, FREE),
        np.empty((LONGEST_CHAIN, 2), dtype=np.int64),
        np.array([draw_counter(rng)]),
    )
    visits = np.zeros(proposals.odds.shape)
    draws = records(_DRAW, visits.shape, odds=proposals.odds, node=proposals.nodes)
    if scores.computed:
        rows, places = np.nonzero(proposals.nodes != FREE)
        draws["earned"][rows, places] = scores.computed.earned(rows, proposals.nodes[rows, places])
    _sweep(scores.for_kernels(), draws, walker, float(temperature), sweeps, visits)
    return visits / sweeps


@lean_kernel
def _sweep(
    scores: Scores,
    draws: NDArray[Any],
    walker: _Walker,
    temperature: float,
    sweeps: int,
    visits: FloatArray,
) -> None:
    rows, size = len(walker.partner), 0
    for i in range(rows):
        size += walker.partner[i] != FREE
    for _ in range(sweeps):
        for _ in range(rows):
            steps = growth = as_variable(0)
            # Where the size may not change, a second chain has to make up for the first.
            for _ in range(2):
                steps, more = _draw_chain(draws, walker, steps)
                growth += more
                if not steps or scores.by_size[size + growth] > -np.inf:
                    break
            if steps and 0 <= size + growth <= rows:
                change = scores.by_size[size + growth] - scores.by_size[size]
                if change > -np.inf and _try(scores, draws, walker, steps, change, temperature):
                    size += growth
        for i in range(rows):
            visits[i, walker.place[i]] += 1


@inner_kernel(inline="always")
def _draw_chain(draws: NDArray[Any], walker: _Walker, steps: int) -> tuple[int, int]:
    """Add a chain to the `steps` already drawn. Returns the new count, and the change in size.

    The count is 0 if a node stays as it is, or the chain runs into earlier steps or too far.
    """
    chain, growth = walker.chain, 0
    i = head = int(next_uniform(walker.counter) * len(walker.partner))
    while steps < len(chain):
        column, left = 0, next_uniform(walker.counter) - draws[i, 0].odds
        while left >= 0 and column < draws.shape[1] - 1:
            column += 1
            left -= draws[i, column].odds
        if column == walker.place[i]:
            break
        u = draws[i, column].node
        for step in range(steps):
            earlier = chain[step, 0]
            if earlier == i or (u != FREE and draws[earlier, chain[step, 1]].node == u):
                return 0, 0
        chain[steps, 0], chain[steps, 1] = i, column
        steps += 1
        growth += int(u != FREE) - int(walker.partner[i] != FREE)
        if u == FREE or walker.owner[u] == FREE or walker.owner[u] == head:
            return steps, growth
        i = walker.owner[u]
    return 0, 0


@inner_kernel(inline="always")
def _try(
    scores: Scores,
    draws: NDArray[Any],
    walker: _Walker,
    steps: int,
    change: float,
    temperature: float,
) -> bool:
    """Make the move in `walker.chain`, and take it back unless Metropolis–Hastings accepts it."""
    partner, owner, place, chain = walker.partner, walker.owner, walker.place, walker.chain
    hastings = 1.0
    for step in range(steps):
        i = chain[step, 0]
        old, new = draws[i, place[i]], draws[i, chain[step, 1]]
        hastings *= old.odds / new.odds
        change += new.earned - old.earned
        v = partner[i]
        if v != FREE:
            partner[i] = owner[v] = FREE
            change -= support(scores, i, v, partner, owner, walker.arc_of)
    for step in range(steps):
        i = chain[step, 0]
        u = np.int64(draws[i, chain[step, 1]].node)
        if u != FREE:
            change += support(scores, i, u, partner, owner, walker.arc_of)
            partner[i], owner[u] = u, i
    if next_uniform(walker.counter) < hastings * np.exp(change / temperature):
        for step in range(steps):
            place[chain[step, 0]] = chain[step, 1]
        return True
    for step in range(steps):
        u = partner[chain[step, 0]]
        if u != FREE:
            owner[u] = FREE
    for step in range(steps):
        i = chain[step, 0]
        partner[i] = draws[i, place[i]].node
        if partner[i] != FREE:
            owner[partner[i]] = i
    return False

"""Tabu search over matchings of one size, after Taillard's robust tabu search for the QAP.

A move takes out one or two pairs and puts in as many. It is written (i, u, j, v): node i of G
takes partner u, then node j takes partner v. Here v may be `FREE`, and j is `FREE` if no second
node is involved. Each step makes the best move, even uphill, that does not merely restore pairs
taken out in the last few steps.
"""

import numpy as np

from wcs_core.matcher.model.graph_pair import GraphPair
from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.compiled import kernel
from wcs_core.matcher.solvers.search.model.energy import (
    RELATIVE_TOLERANCE,
    Energy,
    MarginalCosts,
    is_lower,
    update_table,
)
from wcs_core.matcher.solvers.search.model.losses import soft_square
from wcs_core.matcher.solvers.search.partners import (
    FREE,
    Earlier,
    Scored,
    count_pairs,
    from_pairs,
    matched,
)
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# Table entries visited between two returns to Python: some 20 ms.
ENTRIES_PER_CALL = 6_000_000
MOST_STEPS_PER_CALL = 2_000
# A walk that is still going after this many times its patience began far from anything good.
STEPS_PER_PATIENCE = 6


class TabuSearch:
    """Walks on one energy, at the pair's size. A score is minus the energy."""

    def __init__(self, pair: GraphPair, energy: Energy, earlier: Earlier) -> None:
        self._problem, self._energy, self._earlier = pair.dense, energy, earlier
        self._table = MarginalCosts(energy)
        self._locked = pair.fixed_partners != FREE
        self.bound = energy.lower_bound(pair.size)

    def scored(self, partner: IntArray, steps: int = 0) -> Scored:
        is_lawful = self._earlier.admit(partner)
        return Scored(partner, -self._energy.value(partner) if is_lawful else -np.inf, steps)

    def improve(
        self, start: IntArray, patience: int, rng: np.random.Generator, control: Control
    ) -> Scored:
        """Fill a start up to size, and walk until `patience` steps in a row bring nothing."""
        best = self.scored(self._completed(start, rng))
        table, energy, earlier = self._table, self._energy, self._earlier
        if not table.move_to(best.partner, control.expired):
            return best
        tabu_until = np.zeros(table.costs.shape, dtype=np.int64)
        longest_tenure = max(4, int(len(start) * rng.uniform(0.3, 1.5)))
        steps_per_call = min(MOST_STEPS_PER_CALL, 1 + ENTRIES_PER_CALL // table.costs.size)
        step = last_gain = 0
        while is_lower(self.bound, -best.score) and not control.expired():
            end = min(step + steps_per_call, last_gain + patience, STEPS_PER_PATIENCE * patience)
            if end <= step:
                break
            tenures = rng.integers(2, longest_tenure, size=end - step, endpoint=True)
            found = best.partner.copy()
            gain_step, is_stuck = _walk(
                table.costs, energy.a, energy.b, energy.softness, table.partner, self._locked,
                earlier.partners, earlier.most_shared, tabu_until, tenures, step,
                energy.value(table.partner) if step or np.isinf(best.score) else -best.score,
                found, -best.score,
            )  # fmt: skip
            step = end
            # The walk's running sum drifts, so a gain counts only once the definition confirms it.
            if gain_step >= 0 and is_lower(value := energy.value(found), -best.score):
                best, last_gain = Scored(found, -value), gain_step
            if is_stuck:
                break
        return best._replace(steps=step)

    def _completed(self, start: IntArray, rng: np.random.Generator) -> IntArray:
        """A feasible matching of the size, at random, that keeps as much of `start` as it can."""
        problem, partner = self._problem, start.copy()
        if not (missing := problem.size - count_pairs(start)):
            return start
        if not problem.allowed.all():
            costs = rng.random(problem.allowed.shape)
            costs[matched(start)] = -1.0
            return from_pairs(
                assign(costs, problem.size, problem.allowed, problem.fixed), len(start)
            )
        rows = rng.permutation(np.flatnonzero(start == FREE))
        columns = rng.permutation(np.setdiff1d(np.arange(len(problem.b)), start))
        partner[rows[:missing]] = columns[:missing]
        return partner


@kernel
def _walk(
    table: FloatArray,
    a: FloatArray,
    b: FloatArray,
    softness: float,
    partner: IntArray,
    locked: BoolArray,
    earlier: IntArray,
    most_shared: int,
    tabu_until: IntArray,
    tenures: IntArray,
    first_step: int,
    value: float,
    best: IntArray,
    best_value: float,
) -> tuple[int, bool]:
    """Make one move for each tenure, and note in `best` any matching that beats `best_value`.

    Returns the last step that did so (or -1), and whether no move exists at all.
    """
    rows, columns = table.shape
    owner = np.empty(columns, dtype=np.int64)
    changes = np.empty(rows * (rows + columns))
    moves = np.empty((len(changes), 4), dtype=np.int64)
    gain_step = -1
    for step in range(first_step, first_step + len(tenures)):
        owner[:] = FREE
        for row in range(rows):
            if partner[row] != FREE:
                owner[partner[row]] = row
        record = best_value - value - RELATIVE_TOLERANCE * abs(value)
        count = _price_moves(
            table, a, b, softness, partner, owner, locked, tabu_until, step, record,
            np.bool_(len(earlier) > 0), moves, changes,
        )  # fmt: skip
        if count == 0:
            if step == 0:
                return gain_step, True
            continue  # Every move is tabu: wait for a ban to lapse.
        move, excess = count - 1, 0
        if len(earlier):
            move, excess = _most_lawful(moves, changes, count, partner, earlier, most_shared)
        change = changes[move]
        for half in (0, 2):
            row, column = moves[move, half], moves[move, half + 1]
            if row == FREE:
                continue
            if partner[row] != FREE:
                update_table(table, a, b, softness, row, partner[row], -1.0)
                tabu_until[row, partner[row]] = step + 1 + tenures[step - first_step]
            if column != FREE:
                update_table(table, a, b, softness, row, column, 1.0)
            partner[row] = column
        value += change
        if excess == 0 and change < record:
            best_value, gain_step = value, step + 1
            for row in range(rows):
                best[row] = partner[row]
    return gain_step, False


@kernel
def _most_lawful(
    moves: IntArray,
    changes: FloatArray,
    count: int,
    partner: IntArray,
    earlier: IntArray,
    most_shared: int,
) -> tuple[int, int]:
    """The cheapest of the moves that leave the fewest pairs too many in common with `earlier`.

    Returns its place in the list, and that excess.
    """
    shared = np.zeros(len(earlier), dtype=np.int64)
    for former in range(len(earlier)):
        for row in range(len(partner)):
            shared[former] += partner[row] != FREE and earlier[former, row] == partner[row]
    chosen, least_excess = 0, len(partner) * len(earlier) + 1
    for move in range(count):
        if least_excess == 0 and changes[move] >= changes[chosen]:
            continue
        excess = 0
        for former in range(len(earlier)):
            after = shared[former]
            for half in (0, 2):
                row, column = moves[move, half], moves[move, half + 1]
                if row != FREE and earlier[former, row] != FREE:
                    after += earlier[former, row] == column
                    after -= earlier[former, row] == partner[row]
            excess += max(0, after - most_shared)
        if excess < least_excess or (excess == least_excess and changes[move] < changes[chosen]):
            chosen, least_excess = move, excess
    return chosen, least_excess


@kernel
def _price_moves(
    table: FloatArray,
    a: FloatArray,
    b: FloatArray,
    softness: float,
    partner: IntArray,
    owner: IntArray,
    locked: BoolArray,
    tabu_until: IntArray,
    step: int,
    record: float,
    keep_all: bool,
    moves: IntArray,
    changes: FloatArray,
) -> int:
    """List the admissible moves that beat all before them (or all, if asked); return how many.

    A tabu move is admissible only if its change is below `record`.
    """
    rows, columns = table.shape
    count, bar = 0, np.inf
    for i in range(rows):
        old = partner[i]
        released = table[i, old] if old != FREE else 0.0
        newcomer, newcomer_cost = FREE, np.inf
        for u in range(columns):
            j, change = owner[u], table[i, u] - released
            # A swap is met from both ends, and one of the two brings at least half of its gain.
            if old != FREE and change >= (bar if j == FREE else bar / 2):
                continue
            tabu = tabu_until[i, u] > step
            if old == FREE and j == FREE:
                if change < newcomer_cost and not tabu:
                    newcomer, newcomer_cost = u, change
                continue
            if j != FREE:
                change -= table[j, u]
                if old != FREE:
                    change += table[j, old]
                    if j == i or not change < bar:
                        continue
                    tabu = tabu and tabu_until[j, old] > step
                    for layer in range(len(a)):
                        change += soft_square(a[layer, i, j] - b[layer, u, old], softness)
                        change += soft_square(a[layer, i, j] - b[layer, old, u], softness)
            if change < bar and (change < record or not tabu):
                moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = i, u, j, old
                changes[count], bar = change, np.inf if keep_all else change
                count += 1

        # A free node with its cheapest free partner may replace any pair.
        for j in range(rows if newcomer != FREE else 0):
            if partner[j] == FREE or locked[j]:
                continue
            change = newcomer_cost - table[j, partner[j]]
            for layer in range(len(a)):
                change -= soft_square(a[layer, i, j] - b[layer, newcomer, partner[j]], softness)
            if change < bar:
                moves[count, 0], moves[count, 1] = i, newcomer
                moves[count, 2], moves[count, 3] = j, FREE
                changes[count], bar = change, np.inf if keep_all else change
                count += 1
    return count

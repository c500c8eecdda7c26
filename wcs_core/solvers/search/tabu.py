"""Tabu search over matchings of one size, after Taillard's robust tabu search for the QAP.

A move takes out one or two pairs and puts in as many. It is written (i, u, j, v): node i of G
takes partner u, then node j takes partner v. Here v may be `FREE`, and j is `FREE` if no second
node is involved. Each step makes the best move, even uphill, that does not merely restore pairs
taken out in the last few steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wcs_core.solvers.compiled import kernel
from wcs_core.solvers.search.energy import (
    RELATIVE_TOLERANCE,
    Table,
    interaction,
    is_lower,
    update_table,
)
from wcs_core.solvers.search.partners import FREE, Floats, Indices, Mask, count_pairs

# Table entries visited between two returns to Python: some 20 ms.
ENTRIES_PER_CALL = 4_000_000
MOST_STEPS_PER_CALL = 2_000


class Rules(NamedTuple):
    """What a matching must respect besides the forbidden pairs.

    Attributes:
        locked: The nodes of G that belong to fixed pairs.
        rivals: Earlier matchings, one a row, from which it must differ.
        most_shared: How many pairs it may share with any one rival.
    """

    locked: Mask
    rivals: Indices
    most_shared: int

    def are_met(self, partner: Indices) -> bool:
        """Whether a matching differs enough from every rival."""
        shared = ((self.rivals == partner) & (partner != FREE)).sum(axis=1)
        return bool((shared <= self.most_shared).all())


def tabu_search(
    table: Table,
    rules: Rules,
    patience: int,
    target: float,
    rng: np.random.Generator,
    expired: Callable[[], bool],
) -> tuple[Indices, int]:
    """Walk from the table's matching until `patience` steps bring nothing, or `target` is met.

    Returns the best matching seen and the number of steps. It breaks the rules only if every
    matching seen did.
    """
    energy, partner = table.energy, table.partner
    best = partner.copy()
    best_value = energy.value(best) if rules.are_met(best) else np.inf
    tabu_until = np.zeros(table.costs.shape, dtype=np.int64)
    longest_tenure = max(4, int(count_pairs(partner) * rng.uniform(0.3, 1.5)))
    steps_per_call = min(MOST_STEPS_PER_CALL, 1 + ENTRIES_PER_CALL // table.costs.size)
    step = last_gain = 0
    while step - last_gain < patience and is_lower(target, best_value) and not expired():
        steps = min(steps_per_call, last_gain + patience - step)
        tenures = rng.integers(2, longest_tenure, size=steps, endpoint=True)
        found = best.copy()
        gain_step, stuck = _walk(
            table.costs, energy.a, energy.b, energy.softness, partner, *rules,
            tabu_until, tenures, step, energy.value(partner), found, best_value,
        )  # fmt: skip
        step += steps
        # The walk's running sum drifts, so a gain counts only once the definition confirms it.
        if gain_step >= 0 and is_lower(value := energy.value(found), best_value):
            best, best_value, last_gain = found, value, gain_step
        if stuck:
            break
    return best, step


@kernel
def _walk(
    table: Floats,
    a: Floats,
    b: Floats,
    softness: float,
    partner: Indices,
    locked: Mask,
    rivals: Indices,
    most_shared: int,
    tabu_until: Indices,
    tenures: Indices,
    first_step: int,
    value: float,
    best: Indices,
    best_value: float,
) -> tuple[int, bool]:
    """Make one move for each tenure, and note in `best` any matching that beats `best_value`.

    Returns the last step that did so (or -1), and whether no move exists at all.
    """
    shared = np.empty(len(rivals), dtype=np.int64)
    owner = np.empty(table.shape[1], dtype=np.int64)
    gain_step = -1
    for step in range(first_step, first_step + len(tenures)):
        _take_stock(partner, rivals, owner, shared)
        record = best_value - value - RELATIVE_TOLERANCE * abs(value)
        change, excess, i, u, j, v = _best_move(
            table, a, b, softness, partner, owner, locked, rivals, shared, most_shared,
            tabu_until, step, record,
        )  # fmt: skip
        if i == FREE:
            if step == 0:
                return gain_step, True
            continue  # Every move is tabu: wait for a ban to lapse.
        for row, column in ((i, u), (j, v)):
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
            for row in range(len(partner)):
                best[row] = partner[row]
    return gain_step, False


@kernel
def _take_stock(partner: Indices, rivals: Indices, owner: Indices, shared: Indices) -> None:
    """Fill in the partner of each node of H, and the pairs shared with each rival."""
    for column in range(len(owner)):
        owner[column] = FREE
    for row in range(len(partner)):
        if partner[row] != FREE:
            owner[partner[row]] = row
    for rival in range(len(rivals)):
        shared[rival] = 0
        for row in range(len(partner)):
            shared[rival] += partner[row] != FREE and rivals[rival, row] == partner[row]


@kernel
def _excess_after(
    partner: Indices, rivals: Indices, shared: Indices, most_shared: int,
    i: int, u: int, j: int, v: int,
) -> int:  # fmt: skip
    """By how many pairs the matching would be too like its rivals after a move."""
    excess = 0
    for rival in range(len(rivals)):
        count = shared[rival]
        for row, column in ((i, u), (j, v)):
            if row != FREE and rivals[rival, row] != FREE:
                count += int(rivals[rival, row] == column) - int(rivals[rival, row] == partner[row])
        excess += max(0, count - most_shared)
    return excess


@kernel
def _best_move(
    table: Floats,
    a: Floats,
    b: Floats,
    softness: float,
    partner: Indices,
    owner: Indices,
    locked: Mask,
    rivals: Indices,
    shared: Indices,
    most_shared: int,
    tabu_until: Indices,
    step: int,
    record: float,
) -> tuple[float, int, int, int, int, int]:
    """The admissible move with the least excess, then the least change: (change, excess, *move).

    A tabu move is admissible if its change is below `record`.
    """
    rows, columns = table.shape
    least_change, least_excess = np.inf, rows * len(rivals)
    move = (FREE, FREE, FREE, FREE)
    bar = np.inf  # Only a change below this can win.
    for i in range(rows):
        old = partner[i]
        released = table[i, old] if old != FREE else 0.0
        for u in range(columns):
            holder = owner[u]
            if old != FREE and holder != FREE and holder <= i:
                continue  # A swap is met from both ends.
            # Two free nodes can replace any pair. Otherwise the second node is u's holder.
            replacing = old == FREE and holder == FREE
            for j in range(0 if replacing else holder, rows if replacing else holder + 1):
                change, v = table[i, u] - released, old
                if replacing:
                    if partner[j] == FREE or locked[j]:
                        continue
                    change -= table[j, partner[j]] + interaction(
                        a, b, softness, i, u, j, partner[j]
                    )
                elif j != FREE:
                    change -= table[j, u]
                    if v != FREE:
                        change += table[j, v]
                        if change < bar:
                            change += interaction(a, b, softness, i, u, j, v)
                            change += interaction(a, b, softness, i, v, j, u)
                if not change < bar:
                    continue
                tabu = tabu_until[i, u] > step
                if j != FREE and v != FREE:
                    tabu = tabu and tabu_until[j, v] > step
                excess = 0
                if len(rivals):
                    excess = _excess_after(partner, rivals, shared, most_shared, i, u, j, v)
                if tabu and not (excess == 0 and change < record):
                    continue
                if excess < least_excess or (excess == least_excess and change < least_change):
                    least_change, least_excess, move = change, excess, (i, u, j, v)
                    if excess == 0:
                        bar = change
    return least_change, least_excess, move[0], move[1], move[2], move[3]

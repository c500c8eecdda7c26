import numpy as np
import pytest

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search import Options
from wcs_core.matcher.solvers.search.model.energy import MarginalCosts, build_energy
from wcs_core.matcher.solvers.search.moves.tabu import TabuSearch, _price_moves
from wcs_core.matcher.solvers.search.partners import FREE, Earlier, from_pairs, to_pairs

PAIRS = np.array([[0, 3], [2, 1], [3, 6], [5, 0]])


@pytest.mark.parametrize("seed", [1, 2])
def test_the_squared_energy_is_the_papers_objective(awkward_problem, seed):
    pair = awkward_problem(seed, 6, 7, 4)
    problem, energy = pair.dense, build_energy(pair, Options())
    assert energy.value(from_pairs(PAIRS, 6)) == pytest.approx(problem.objective(PAIRS))


@pytest.mark.parametrize("loss", ["robust", "shared"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_bounded_energies_follow_their_formulas(awkward_problem, seed, loss):
    pair = awkward_problem(seed, 6, 7, 4)
    problem = pair.dense
    rows, columns = PAIRS.T
    problem.a[0, 2] = problem.a[2, 0] = problem.b[3, 1] = problem.b[1, 3] = 0.0  # absent from both
    problem.a[0, 3] = problem.a[3, 0] = 0.0
    weights = [graph[~np.eye(len(graph), dtype=bool)] for graph in (problem.a, problem.b)]
    s = 0.8 * np.concatenate(weights).std()
    a, b = problem.a[np.ix_(rows, rows)], problem.b[np.ix_(columns, columns)]
    prices = (a - b) ** 2 / (1 + (a - b) ** 2 / s**2)
    if loss == "shared":
        prices[(a * b == 0) & ~np.eye(4, dtype=bool)] = s**2
    expected = 0.7 * prices.sum() + 2 * 0.3 * problem.cost[rows, columns].sum()
    energy = build_energy(pair, Options(loss=loss, loss_scale=0.8, label_weight=2))
    assert energy.value(from_pairs(PAIRS, 6)) == pytest.approx(expected)


@pytest.mark.parametrize("loss", ["squared", "robust", "shared"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_table_holds_the_cost_of_adding_each_pair(awkward_problem, seed, loss):
    energy = build_energy(awkward_problem(seed, 6, 7, 4), Options(loss=loss))
    table = MarginalCosts(energy)
    table.move_to(from_pairs(np.array([[0, 3], [2, 1], [3, 6], [4, 0]]), 6), lambda: False)
    table.move_to(from_pairs(PAIRS, 6), lambda: False)
    for row, column in np.ndindex(6, 7):
        without = np.where(table.partner == column, FREE, table.partner)
        without[row] = FREE
        extended = without.copy()
        extended[row] = column
        added = energy.value(extended) - energy.value(without)
        assert table.costs[row, column] == pytest.approx(added)


@pytest.mark.parametrize("loss", ["squared", "robust", "shared"])
@pytest.mark.parametrize("seed", range(1, 9))
def test_every_move_is_feasible_and_priced_right(awkward_problem, seed, loss):
    pair = awkward_problem(seed, 7, 8, 5)
    problem, energy, fixed = (
        pair.dense,
        build_energy(pair, Options(loss=loss)),
        from_pairs(pair.fixed, 7),
    )
    table, search = MarginalCosts(energy), TabuSearch(pair, energy, Earlier.none(7))
    partner = search.improve(fixed, 0, np.random.default_rng(seed), Control()).partner
    table.move_to(partner, lambda: False)
    owner = from_pairs(to_pairs(partner)[:, ::-1], 8)
    moves, changes = np.empty((200, 4), dtype=np.int64), np.empty(200)

    def price(keep_all):
        return _price_moves(
            table.costs, energy.a, energy.b, energy.softness, partner, owner, fixed != FREE,
            np.zeros((7, 8), dtype=np.int64), 0, 0.0, keep_all, moves, changes,
        )  # fmt: skip

    best_with_pruning = changes[price(False) - 1]
    count = price(True)
    assert best_with_pruning == pytest.approx(changes[:count].min())
    for (i, u, j, v), change in zip(moves[:count], changes[:count], strict=True):
        after = partner.copy()
        after[i] = u
        if j != FREE:
            after[j] = v
        assert len(set(after) - {FREE}) == 5
        assert (after[problem.fixed[:, 0]] == problem.fixed[:, 1]).all()
        assert change == pytest.approx(energy.value(after) - energy.value(partner), abs=1e-9)

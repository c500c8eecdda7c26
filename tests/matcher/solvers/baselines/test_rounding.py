import numpy as np

from wcs_core.matcher.solvers.baselines.rounding import keep_best, match_everything, round_greedily

SCORES = np.array([[9.0, 8.0, 0.0], [7.0, 1.0, 0.5]])
EVERY_PAIR = np.ones((2, 3), dtype=bool)


def test_greedy_rounding_takes_the_best_pair_first():
    assert round_greedily(SCORES, EVERY_PAIR, 2).tolist() == [[0, 0], [1, 1]]


def test_greedy_rounding_escapes_a_dead_end():
    allowed = np.array([[True, True, False], [True, False, False]])
    assert round_greedily(SCORES, allowed, 2).tolist() == [[0, 1], [1, 0]]


def test_two_steps_match_everything_and_keep_the_best():
    pairs = match_everything(SCORES, EVERY_PAIR)
    assert pairs.tolist() == [[0, 1], [1, 0]]
    assert keep_best(pairs, SCORES, 1).tolist() == [[0, 1]]

"""The exit refuses every kind of broken answer."""

import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Solution

G, H = np.arange(16.0).reshape(4, 4), np.arange(9.0).reshape(3, 3)
COST = np.where(np.eye(4, 3, k=-2), np.inf, 1.0)


def answer(pairs, reason="effort spent", confidence=None, is_proved=False, **settings):
    chances = None if confidence is None else np.array(confidence)
    solution = Solution(np.array(pairs)[:, ::-1], 0, reason, chances, is_proved)
    return make_request(G, H, 2, COST, fixed=[(0, 1)]).answer(solution, "search", **settings)


@pytest.mark.parametrize(
    ("pairs", "settings", "fault"),
    [
        ([(0, 1)], {}, "has 1 pairs, where 2 were asked for"),
        ([(0, 1), (1, 3)], {}, "does not exist"),
        ([(0, 1), (-1, 2)], {}, "does not exist"),
        ([(0, 1), (2, 1)], {}, "uses a node twice"),
        ([(0, 0), (1, 1)], {}, "lacks a fixed pair"),
        ([(0, 1), (2, 0)], {}, "has a forbidden pair"),
        ([(0, 1), (1, 2)], {"needs_confidence": True}, "has no confidences"),
        ([(0, 1), (1, 2)], {"confidence": [1.0]}, "not one chance for each pair"),
        ([(0, 1), (1, 2)], {"confidence": [1.0, np.nan]}, "not one chance for each pair"),
        ([(0, 1), (1, 2)], {"reason": "optimal"}, "optimal without a proof"),
    ],
)
def test_a_broken_promise_is_named(pairs, settings, fault):
    with pytest.raises(RuntimeError, match=fault):
        answer(pairs, **settings)


def guessed(table):
    solution = Solution(np.empty((0, 2)), 0, "nothing significant", candidates=table)
    return make_request(G, H, "auto").answer(solution, "search")


def test_a_result_with_no_pairs_keeps_its_guesses():
    table = np.eye(3, 4, k=1) / 4
    assert np.array_equal(guessed(sparse.csr_array(table)).candidates.toarray(), table.T)


@pytest.mark.parametrize("table", [np.eye(4), 2 * np.eye(3, 4), -np.eye(3, 4)])
def test_guesses_are_checked_too(table):
    with pytest.raises(RuntimeError, match="table of chances"):
        guessed(sparse.csr_array(table))


def test_a_sound_answer_is_sorted_with_its_confidences():
    found = answer([(1, 2), (0, 1)], "optimal", [0.25, 1.0], is_proved=True)
    assert (found.named_pairs, found.confidence.tolist()) == (((0, 1), (1, 2)), [1.0, 0.25])


@pytest.mark.parametrize(
    ("pairs", "is_optimal"), [([[0, 0], [1, 1]], True), ([[0, 1], [1, 0]], False)]
)
def test_perfect_edges_are_optimal_only_with_the_cheapest_labels(pairs, is_optimal):
    pair = make_request(1 - np.eye(2), 1 - np.eye(2), 2, [[1, 3], [4, 2]]).pair
    assert pair.meets_lower_bound(np.array(pairs)) == is_optimal

"""The one-to-one choice and its chances, against a count of all matchings."""

from itertools import product

import numpy as np
import pytest

from wcs_core.matcher.geometry.pairing import PairOdds


def test_chances_are_exact_on_a_chain_and_the_choice_is_the_likeliest():
    pairs = np.array([[0, 0], [1, 0], [1, 1], [2, 1], [2, 2], [3, 3]])
    log_odds = np.array([2.0, 3.0, 2.5, 1.0, -1.0, 0.5])
    choices = np.array(list(product([False, True], repeat=len(pairs))))
    choices = choices[
        [all(len(set(side)) == len(side) for side in pairs[choice].T) for choice in choices]
    ]
    weights = np.exp(choices @ log_odds)
    candidates = PairOdds(pairs, log_odds)
    assert candidates.chances() == pytest.approx(weights @ choices / weights.sum())
    assert candidates.likeliest().tolist() == np.flatnonzero(choices[weights.argmax()]).tolist()

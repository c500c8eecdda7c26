import numpy as np
import pandas as pd

from wcs_core.experiments.verification.sample import draw

KINDS = [("a", "quick", 0.01), ("b", "quick", 0.1), ("a", "large", 20.0), ("c", "huge", 500.0)]
TRIALS = pd.DataFrame(KINDS * 1000, columns=["method", "dataset", "seconds"]).assign(study="trials")


def drawn(seed):
    return draw(TRIALS, 100, np.random.default_rng(seed))


def test_strata_share_the_budget_and_no_method_is_left_out():
    counts = drawn(0).groupby(["method", "dataset"]).size()
    assert counts.to_dict() == {
        ("a", "large"): 2,
        ("a", "quick"): 1000,
        ("b", "quick"): 428,
        ("c", "huge"): 1,
    }


def test_the_seed_decides_the_sample():
    assert drawn(1).equals(drawn(1))
    assert set(drawn(1).index) != set(drawn(2).index)

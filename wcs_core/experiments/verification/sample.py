"""A seeded sample of trials that fits a budget of recorded CPU seconds."""

import numpy as np
import pandas as pd

STRATUM = ["study", "method", "dataset"]
_SLOW_SECONDS = 1.0
# Making and scoring an instance, which a row's `seconds` leaves out.
_OVERHEAD_SECONDS = 0.005


def draw(trials: pd.DataFrame, seconds: float, rng: np.random.Generator) -> pd.DataFrame:
    """Choose among trials with the columns of `STRATUM` and `seconds`.

    Slow trials get half of the budget, or what quick ones leave, and each stratum has its turn
    before any has a second. Quick strata share the rest equally. Whatever the budget, every method
    has a trial in each of its studies.
    """
    trials = trials.iloc[rng.permutation(len(trials))]
    cost = trials["seconds"].astype(float).clip(lower=0).fillna(_SLOW_SECONDS) + _OVERHEAD_SECONDS
    trials = trials.assign(cost=cost)
    quick, slow = trials[cost < _SLOW_SECONDS], trials[cost >= _SLOW_SECONDS]

    slow = slow.iloc[np.argsort(slow.groupby(STRATUM).cumcount(), kind="stable")]
    slow = _all_that_fit(slow, seconds - min(seconds / 2, quick["cost"].sum()))
    spent_before = quick.groupby(STRATUM)["cost"].cumsum() - quick["cost"]
    quick = quick.iloc[np.argsort(spent_before, kind="stable")]
    quick = quick[quick["cost"].cumsum() <= seconds - slow["cost"].sum()]

    is_chosen = pd.Series(trials.index.isin([*slow.index, *quick.index]), trials.index)
    is_covered = is_chosen.groupby([trials["study"], trials["method"]]).transform("any")
    cheapest = trials[~is_covered].sort_values("cost", kind="stable")
    rest = pd.concat([slow, cheapest.drop_duplicates(["study", "method"])])
    # Long trials before short ones, so that the workers end together.
    return pd.concat([quick, rest.sort_values("cost", ascending=False, kind="stable")])


def _all_that_fit(trials: pd.DataFrame, seconds: float) -> pd.DataFrame:
    taken = []
    for place, cost in enumerate(trials["cost"]):
        if cost <= seconds:
            seconds -= cost
            taken.append(place)
    return trials.iloc[taken]

"""Every combination of some choices, or a balanced fraction of them."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from wcs_core.experiments.instances.spec import digest_of
from wcs_core.experiments.plan.config import Config
from wcs_core.support.errors import InputError

MAX_COMBINATIONS = 5_000


def combinations(choices: Mapping[str, Sequence[Any]]) -> list[Config]:
    """One value for each name, in every way. The last name changes fastest."""
    if (count := math.prod(map(len, choices.values()))) > MAX_COMBINATIONS:
        raise InputError(
            f"{', '.join(choices)} have {count:,} combinations; the limit is {MAX_COMBINATIONS:,}"
        )
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def balanced_fraction(choices: Mapping[str, Sequence[Any]], count: int, salt: str) -> list[Config]:
    """`count` combinations, in which each name's values come equally often, to within one.

    Each next one has the rarest values, and then the rarest pairs of values. `salt` breaks ties.
    """
    every = combinations(choices)
    if count >= len(every):
        return every
    levels = np.array(list(product(*map(range, map(len, choices.values())))))
    first, second = np.array(list(combinations_with_replacement(range(len(choices)), 2))).T
    # A value that is met again outweighs all pairs that are.
    weights = np.where(first == second, count * len(first), 1)
    # Not NumPy's generator, whose stream may change: a published plan must stay what it was.
    crowding = np.array([int(digest_of([salt, row])[:8], 16) / 16**8 for row in range(len(every))])
    chosen = []
    for _ in range(count):
        chosen.append(row := int(crowding.argmin()))
        same = levels == levels[row]
        crowding += (same[:, first] & same[:, second]) @ weights
        crowding[row] = np.inf
    return [every[row] for row in sorted(chosen)]


def crossed_variants(cross: Mapping[str, Any]) -> dict[str, list[Config]]:
    """The settings of each combination, named as in "directed=true, affinity=lab"."""
    levels = {
        choice: list(values.items())
        if isinstance(values, Mapping)
        else [(_spelt(value), {choice: value}) for value in values]
        for choice, values in cross.items()
    }
    variants = {}
    for chosen in combinations(levels) if cross else ():
        name = ", ".join(f"{choice}={level}" for choice, (level, _) in chosen.items())
        variants[name] = [settings for _, settings in chosen.values()]
    return variants


def _spelt(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)

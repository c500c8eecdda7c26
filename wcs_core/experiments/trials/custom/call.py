"""Call a user's function, and check what it returns."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.trials.custom.loading import imported
from wcs_core.experiments.trials.custom.pairs import checked_pairs
from wcs_core.experiments.trials.spec import CustomMethod
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

_CALL = "(g, h, size, *, cost, alpha, seed)"


def check_call(method: CustomMethod, options: Mapping[str, Any]) -> None:
    """Import the function, and see that it takes the arguments of a trial."""
    _, function = imported(method)
    try:
        inspect.signature(function).bind(None, None, 1, cost=None, alpha=1, seed=0, **options)
    except TypeError as error:
        extra = f" and the options {', '.join(options)}" if options else ""
        raise InputError(f"{method.target} cannot be called with {_CALL}{extra}: {error}") from None
    except ValueError:
        pass  # A compiled function may not tell its signature.


def call(
    method: CustomMethod, instance: Instance, size: int, seed: int, options: Mapping[str, Any]
) -> IntArray:
    """Return the function's pairs, which are valid but may be any number."""
    code, function = imported(method)
    # Copies, because the trial is scored on the originals.
    g, h = instance.g.copy(), instance.h.copy()
    cost = None if instance.cost is None else instance.cost.copy()
    with code.running():
        found = function(g, h, size, cost=cost, alpha=instance.alpha, seed=seed, **options)
        found = list(found) if isinstance(found, Iterator) else found
    return checked_pairs(found, instance.g.shape[0], instance.h.shape[0])

"""Call a user's function with what its signature names, and check what it returns."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from typing import Any

from wcs_core.experiments.instances.instance import (
    EDGE_KINDS,
    EVIDENCE,
    SEEDS,
    Instance,
    dense_if_small,
)
from wcs_core.experiments.trials.answer import Answer
from wcs_core.experiments.trials.custom.loading import imported
from wcs_core.experiments.trials.custom.scores import checked_answer
from wcs_core.experiments.trials.spec import CustomMethod
from wcs_core.support.errors import InputError

# A function with `**keywords` gets these without naming them.
_USUAL = ("cost", "alpha", "seed")


def check_call(method: CustomMethod, options: Mapping[str, Any]) -> list[str]:
    """Import the function, see that a trial can call it, and name the arguments that it takes."""
    _, function = imported(method)
    taken = _taken(function, options)
    try:
        inspect.signature(function).bind(None, None, 1, **dict.fromkeys(taken), **options)
    except TypeError as error:
        extra = f" and the options {', '.join(options)}" if options else ""
        raise InputError(
            f"{method.target} cannot be called with g, h, size, any of "
            f"{', '.join((*_USUAL, *EVIDENCE))}{extra}: {error}"
        ) from None
    except ValueError:
        pass  # A compiled function may not tell its signature.
    return taken


def call(
    method: CustomMethod, instance: Instance, size: int, seed: int, options: Mapping[str, Any]
) -> Answer:
    """Return the function's scores, or its pairs, which are valid but may be any number."""
    code, function = imported(method)
    known = {**instance.given, SEEDS: instance.seeds, "cost": instance.cost}
    known |= {"alpha": instance.alpha, "seed": seed}
    # Copies, because the trial is scored on the originals.
    arguments = {
        name: instance.typed_edges() if name == EDGE_KINDS else deepcopy(known.get(name))
        for name in _taken(function, options)
    }
    with code.running():
        found = function(*dense_if_small(instance.g, instance.h), size, **arguments, **options)
        found = list(found) if isinstance(found, Iterator) else found
    return checked_answer(found, instance.g.shape[0], instance.h.shape[0])


def _taken(function: Callable[..., Any], options: Mapping[str, Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:
        return list(_USUAL)
    takes_any = any(one.kind == one.VAR_KEYWORD for one in parameters.values())
    usual = [name for name in _USUAL if takes_any or name in parameters]
    return usual + [name for name in EVIDENCE if name in parameters and name not in options]

"""Match three or more items."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from wcs_core.matcher.answer.progress import showing_share_done
from wcs_core.matcher.api import match, warn_of_unused
from wcs_core.matcher.many.collection import collected
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.many.run import grouped
from wcs_core.matcher.solvers.base import reporting_progress
from wcs_core.support.errors import InputError


def match_many(
    items: Iterable[Any] | Mapping[Any, Any],
    *,
    using: Callable[..., Any] = match,
    fixed: Any = None,
    points: Any = None,
    related: bool | None = None,
    executor: Any = None,
    progress: bool | Callable[[float], None] = True,
    seed: int = 0,
    **settings: Any,
) -> Grouping:
    """Find groups of corresponding nodes across three or more graphs, point sets or pictures.

    Args:
        items: A list of whatever `using` takes, or a dict whose keys name them.
        using: `match`, `match_points` or `match_images`, or a function that is called like them.
        fixed: Tuples with a node of each item, or None where it is not known, which must be groups.
        points: For pictures, a list with your own (x, y) pixels in each. By default keypoints are
            detected.
        related: True if you know that all items correspond; False if each couple must pass the
            test against chance. By default graphs and detected keypoints must. Given points are
            taken for specimens, and only items that fit the others badly must.
        executor: A `concurrent.futures` executor or a Dask client. By default all cores are
            used. It does not change the result.
        progress: Whether a long run shows its progress on standard error; or a function, which is
            called with the share that is done.
        seed: The same seed gives the same result, unless ``time_limit`` ends a solve.
        settings: Further arguments of `using`, for each couple. `label` names attributes, or is a
            list with each item's labels.

    Raises:
        ValueError: On bad input, naming the argument and the cause.

    Warns:
        UserWarning: If an attribute that could matter is not used.
    """
    if related is not None and not isinstance(related, bool | np.bool_):
        raise InputError(f"related must be True, False or None, not {related!r}.")
    if not (callable(progress) or isinstance(progress, bool | np.bool_)):
        raise InputError(f"progress must be True, False or a function, not {progress!r}.")
    collection = collected(items, using, fixed, points, settings)
    related = collection.settings.get("related") if related is None else related
    if related is not None and not collection.takes("related"):
        raise InputError("related is given, but `using` has no such argument.")
    if collection.kind == "graphs":
        warn_of_unused(collection.unused())
    display: Any = reporting_progress(progress) if callable(progress) else nullcontext()
    with showing_share_done() if progress is True else display:
        return grouped(collection, related, seed, executor)

"""How large a config may be. Everything here is counted without building what it counts."""

from collections.abc import Iterable, Mapping

from wcs_core.experiments.plan.grid import grid_values
from wcs_core.experiments.plan.series import OVERLAP, Series
from wcs_core.support.errors import InputError

MAX_SERIES = 5_000
MAX_POINTS = 50_000
MAX_TRIALS = 10_000_000


def check_extent(study: Iterable[Series], pairs: Mapping[str, int] | None = None) -> None:
    """Refuse a study as soon as its scenarios, variants, grids and runs multiply past a limit.

    Once the data is read, `pairs` has the number of pairs in each set of graphs.
    """
    points = trials = 0
    for count, series in enumerate(study, 1):
        try:
            settings = series.settings
            grid = settings["cells"] if series.study == OVERLAP else len(grid_values(settings["x"]))
            tried = sum(len(series.candidates(method)) for method in settings["tune"])
        except InputError as error:
            raise InputError(f"{series.place}: {error}.") from None
        points += grid
        in_run = 1 if series.own_key == "custom_datasets" else (pairs or {}).get(series.dataset, 1)
        at_point = series.runs * len(series.methods) + len(series.tuning_runs) * tried
        trials += grid * in_run * at_point
        for found, limit, what in (
            (count, MAX_SERIES, "combinations of scenario, variant and data set"),
            (points, MAX_POINTS, "points"),
            (trials, MAX_TRIALS, "trials"),
        ):
            if found > limit:
                raise InputError(
                    f"{series.place}: this brings the study to {found:,} {what}; "
                    f"the limit is {limit:,}."
                )

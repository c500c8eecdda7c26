"""Choose each method's options by its trials on the tuning runs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from wcs_core.experiments.instances.spec import canonical
from wcs_core.experiments.plan.config import Config
from wcs_core.experiments.plan.series import Series
from wcs_core.experiments.trials.spec import TrialSpec


def best_options(
    trials: Iterable[tuple[Series, TrialSpec]], merits: Mapping[str, float]
) -> dict[str, dict[str, Config]]:
    """By series and method, the options whose trials have the most merit; of equals, the first.

    `merits` goes by `TrialSpec.task`. One that is missing has failed, and earns nothing.
    """
    totals: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    spelt: dict[str, Config] = {}
    for series, spec in trials:
        spelt[name := canonical(spec.options)] = spec.options
        totals[series.key, spec.method][name] += merits.get(spec.task(), 0.0)
    chosen: dict[str, dict[str, Config]] = defaultdict(dict)
    for (key, method), tried in totals.items():
        chosen[key][method] = spelt[max(tried, key=tried.__getitem__)]
    return dict(chosen)

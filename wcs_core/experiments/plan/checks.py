"""What the schema cannot see: unknown names, impossible grids, and options a method refuses."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from wcs_core.experiments.instances.datasets import DATASETS, ImageSet
from wcs_core.experiments.instances.network_set import MAX_DENSE_NODES, GraphSet
from wcs_core.experiments.instances.networks import NETWORKS
from wcs_core.experiments.instances.spec import SYNTHETIC, InstanceSpec
from wcs_core.experiments.plan.config import Config, unknown
from wcs_core.experiments.plan.grid import Point
from wcs_core.experiments.plan.limits import check_extent
from wcs_core.experiments.plan.series import (
    METHOD_GROUPS,
    OWN_GRAPH_KEYS,
    OWN_SET_KEYS,
    REPORT_STUDIES,
    STUDIES,
    Series,
    compared_methods,
    has_trials,
    series_of,
    withheld_from,
)
from wcs_core.experiments.plan.studies import DataSet, custom_methods, image_model_of, instances_at
from wcs_core.experiments.results.published import comparison_of
from wcs_core.experiments.results.run_files import RunFiles
from wcs_core.experiments.trials.custom.call import check_call
from wcs_core.experiments.trials.custom.command import check_placeholders
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.experiments.trials.spec import CustomCommand
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_BUILT_IN_SETS = (SYNTHETIC, *DATASETS, *NETWORKS)


def check_config(config: Config) -> None:
    """Refuse a config that could not run, before anything starts.

    No data is read, and none of the user's code is run.
    """
    for study in STUDIES:
        check_extent(series_of({**config, "skip": []}, study))
    _check_names(config)
    _check_comparison(config)
    custom_methods(config)
    for name, target in config.get("custom_datasets", {}).items():
        if name not in config.get("skip", ()):
            with _blaming(f"Config key `custom_datasets.{name}`"):
                read_method(target)
    for study in STUDIES:
        owners: dict[tuple[object, ...], str] = {}
        for series in series_of(config, study):
            with _blaming(series.place):
                _check_series(config, series)
                _claim_rows(series, owners, exempt=compared_methods(config))
    running = {study for study in STUDIES if has_trials(config, study)}
    # The reproduction's other studies qualify the verdicts of `trials`.
    needs_trials = running & set(REPORT_STUDIES) and "compare_with" not in config
    if not running or (needs_trials and "trials" not in running):
        raise InputError("Config: `studies.trials` has no trial left to run.")


def check_supply(config: Config, study: str, data_sets: Mapping[str, DataSet]) -> None:
    """Refuse what only the data shows: too few points in an image set, or unfit graphs."""
    _name_sets_left_out(config, study)
    pairs = {name: len(one.pairs) for name, one in data_sets.items() if isinstance(one, GraphSet)}
    check_extent(series_of(config, study), pairs)
    for series in series_of(config, study):
        image_set = data_sets.get(series.dataset)
        if isinstance(image_set, GraphSet):
            with _blaming(series.place):
                for point in series.points():
                    for instance in instances_at(series, point, config["seed"], data_sets):
                        _check_sizes(series, point.x, instance)
        if not isinstance(image_set, ImageSet):
            continue
        for point in series.points():
            if not image_set.eligible(point.M, point.N, point.L):
                most = max(pair.inliers for pair in image_set.pairs)
                raise InputError(
                    f"{series.place}: at x = {point.x:g}, no pair of {series.dataset!r} has "
                    f"L = {point.L} corresponding points with {point.M - point.L} and "
                    f"{point.N - point.L} outliers; the most correspondences in a pair is {most}."
                )


def check_custom_calls(config: Config) -> None:
    """Import each of the user's methods that a study runs, and see that it can be called."""
    methods = custom_methods(config)
    for series in (series for study in STUDIES for series in series_of(config, study)):
        for name in filter(methods.__contains__, series.methods):
            method, options = methods[name], series.settings["options"].get(name, {})
            with _blaming(f"Config key `custom_methods.{name}`"):
                if isinstance(method, CustomCommand):
                    check_placeholders(method, options)
                else:
                    check_call(method, options)


def _name_sets_left_out(config: Config, study: str) -> None:
    datasets = dict.fromkeys(series.dataset for series in series_of(config, study))
    for method in compared_methods(config):
        if left_out := [name for name in datasets if withheld_from(method, name)]:
            logger.warning(
                "%s is not run on %s: a custom method cannot be given their seeds or labels.",
                *(method, ", ".join(left_out)),
            )


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, TypeError) as error:  # TypeError: a word where an option needs a number.
        raise InputError(f"{place}: {str(error).rstrip('.')}.") from error


def _dataset_names(config: Config) -> list[str]:
    return [*_BUILT_IN_SETS, *(name for key in OWN_SET_KEYS for name in config.get(key, {}))]


def _method_names(config: Config) -> list[str]:
    comparison = comparison_of(config)
    published = comparison.custom_methods() if comparison else ()
    return [*METHODS, *PEERS, *config.get("custom_methods", {}), *published]


def _check_comparison(config: Config) -> None:
    if not (comparison := comparison_of(config)):
        return
    run = RunFiles(config["name"])
    if not config.get("custom_methods"):
        raise InputError("Config key `compare_with`: no `custom_methods` are given to compare.")
    if comparison.folder.resolve() in {p.resolve() for p in (run.results, run.report, run.archive)}:
        raise InputError(
            f"Config key `compare_with`: a run named {run.name!r} would replace "
            f"{comparison.folder}; give it another `name`."
        )


def _check_names(config: Config) -> None:
    everything = [
        series for study in STUDIES for series in series_of({**config, "skip": []}, study)
    ]
    for key, name in ((one, name) for one in OWN_SET_KEYS for name in config.get(one, {})):
        if name in _BUILT_IN_SETS:
            raise InputError(f"Config key `{key}`: {name!r} is a built-in data set's name.")
        if _dataset_names(config).count(name) > 1:
            raise InputError(f"Config key `{key}`: {name!r} names another of your data sets too.")
        if all(series.dataset != name for series in everything):
            study = "benchmark" if key in OWN_GRAPH_KEYS else "trials"
            raise InputError(
                f"Config key `{key}.{name}`: no scenario uses it; add one under "
                f"`studies.{study}.scenarios` with `datasets: [{name}]`."
            )
    for name in config.get("custom_methods", {}):
        if name in (*METHODS, *PEERS, *METHOD_GROUPS):
            raise InputError(f"Config key `custom_methods`: {name!r} is a built-in method's name.")
    skippable = {*STUDIES, "linear_steps", "bias", *_method_names(config), *_dataset_names(config)}
    skippable.update(name for one in everything for name in (one.name, one.variant, one.dataset))
    for name in config.get("skip", ()):
        if name not in skippable:
            raise InputError(f"Config key `skip`: {unknown('name', name, skippable)}.")


def _check_series(config: Config, series: Series) -> None:
    settings = series.settings
    if series.dataset not in _dataset_names(config):
        raise InputError(unknown("data set", series.dataset, _dataset_names(config)))
    listed = settings["methods"]
    listed = listed.get(settings["problem"]) if isinstance(listed, Mapping) else listed
    if not (listed or series.methods):
        raise InputError(f"no `methods` are given for the problem {settings['problem']}")
    if series.study != "benchmark" and (not series.size_given or series.own_key in OWN_GRAPH_KEYS):
        raise InputError(
            "your own graphs, networks and `size_given: false` belong only in the study `benchmark`"
        )
    known = _method_names(config)
    for method in (*series.methods, *settings["options"], *settings["max_nodes"]):
        if method not in known:
            raise InputError(unknown("method", method, known))
    for method in series.methods:
        if lacking := withheld_from(method, series.dataset):
            able = [name for name in known if not withheld_from(name, series.dataset)]
            raise InputError(
                f"{series.dataset!r} comes with {' and '.join(lacking)}, which {method!r} cannot "
                f"be given; the methods that can are: {', '.join(able)}"
            )
    for method, options in settings["options"].items():
        if built_in := METHODS.get(method) or PEERS.get(method):
            built_in.settings(options)
    image_model_of(settings)


def _check_sizes(series: Series, x: float, sizes: Point | InstanceSpec) -> None:
    is_network = series.dataset in NETWORKS or series.own_key in OWN_GRAPH_KEYS
    is_sparse = is_network and max(sizes.M, sizes.N) > MAX_DENSE_NODES
    is_partial = series.size_given and sizes.L != sizes.M
    for method in series.methods_at(sizes.M):
        if is_sparse and method != "search" and method in (*METHODS, *PEERS):
            raise InputError(
                f"only `search` runs on networks of over {MAX_DENSE_NODES:,} nodes, such as "
                f"{series.dataset!r}, but `methods` has {method!r}"
            )
        if method in METHODS and METHODS[method].part_in_whole and is_partial:
            raise InputError(
                f"method {method!r} needs L = M, but at x = {x:g}, M = {sizes.M} and L = {sizes.L}"
            )


def _claim_rows(series: Series, owners: dict[tuple[object, ...], str], exempt: list[str]) -> None:
    """Check each point, and that no two would be averaged into one row of the summary."""
    curve = series.dataset, series.settings["problem"], series.scenario, series.variant
    for point in series.points():
        _check_sizes(series, point.x, point)
        for method in series.methods_at(point.M):
            if (row := (*curve, point.x, method)) in owners and method not in exempt:
                raise InputError(
                    f"x = {point.x:g} of scenario {series.scenario!r} on {series.dataset} "
                    f"is already in `{owners[row]}`"
                )
            owners[row] = series.name

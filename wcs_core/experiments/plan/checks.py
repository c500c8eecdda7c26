"""What the schema cannot see: unknown names, impossible grids, and options a method refuses."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from wcs_core.experiments.instances.datasets import DATASETS, FAMILY_SETS, DataSet
from wcs_core.experiments.instances.image_set import ImageSet
from wcs_core.experiments.instances.instance import EVIDENCE, MAX_DENSE_NODES
from wcs_core.experiments.instances.network_set import GraphSet
from wcs_core.experiments.instances.networks import NETWORKS
from wcs_core.experiments.instances.spec import SYNTHETIC, InstanceSpec
from wcs_core.experiments.plan.config import Config, unknown
from wcs_core.experiments.plan.grid import Point
from wcs_core.experiments.plan.limits import check_extent
from wcs_core.experiments.plan.series import (
    METHOD_GROUPS,
    OVERLAP,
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
from wcs_core.experiments.plan.studies import custom_methods, image_model_of, instances_at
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

_BUILT_IN_SETS = (SYNTHETIC, *DATASETS, *NETWORKS, *FAMILY_SETS)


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
    if not any(has_trials(config, study) for study in STUDIES):
        raise InputError("Config: `studies` has no trial left to run.")


def check_supply(config: Config, study: str, data_sets: Mapping[str, DataSet]) -> None:
    """Refuse what only the data shows: too few points in an image set, or unfit graphs."""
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
    unused: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for series in (series for study in STUDIES for series in series_of(config, study)):
        for name in filter(methods.__contains__, series.methods):
            method = methods[name]
            options = (series.candidates(name) or [series.settings["options"].get(name, {})])[0]
            with _blaming(f"Config key `custom_methods.{name}`"):
                if isinstance(method, CustomCommand):
                    taken = check_placeholders(method, options)
                else:
                    taken = check_call(method, options)
            gives, where = set(series.gives), series.dataset
            if series.study == OVERLAP:
                gives, where = {part for one in series.points() for part in one.gives}, OVERLAP
            for part in gives.difference(taken):
                unused[name, part][where] = None
    for (name, part), datasets in sorted(unused.items()):
        logger.warning(
            "%s does not name `%s`, so it runs on %s without %s.",
            *(name, part, ", ".join(datasets), EVIDENCE[part]),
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
    for name in config.get("appearance", {}).keys() - set(_method_names(config)):
        cause = unknown("method", name, _method_names(config))
        raise InputError(f"Config key `appearance`: {cause}.")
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
    if (series.dataset in FAMILY_SETS) != (series.study == OVERLAP):
        raise InputError(f"{series.dataset!r} belongs only in the study `overlap`")
    if series.study in REPORT_STUDIES and (
        not series.size_given or series.own_key in OWN_GRAPH_KEYS
    ):
        raise InputError(
            "your own graphs, networks and `size_given: false` belong only in the study `benchmark`"
        )
    known = _method_names(config)
    for method in (
        *series.methods,
        *settings["options"],
        *settings["max_nodes"],
        *settings["tune"],
    ):
        if method not in known:
            raise InputError(unknown("method", method, known))
    for method in series.methods:
        if lacking := [EVIDENCE[part] for part in withheld_from(method, series.gives)]:
            able = [name for name in known if not withheld_from(name, series.gives)]
            raise InputError(
                f"{series.dataset!r} comes with {' and '.join(lacking)}, which {method!r} cannot "
                f"be given; the methods that can are: {', '.join(able)}"
            )
    tried = [(method, one) for method in settings["tune"] for one in series.candidates(method)]
    for method, options in (*settings["options"].items(), *tried):
        if method == "search" and isinstance(options.get("related"), bool):
            options = {key: value for key, value in options.items() if key != "related"}
        if built_in := METHODS.get(method) or PEERS.get(method):
            built_in.settings(options)
    image_model_of(settings)


def _check_sizes(series: Series, x: float, sizes: Point | InstanceSpec) -> None:
    is_network = series.dataset in NETWORKS or series.own_key in OWN_GRAPH_KEYS
    is_sparse = is_network and max(sizes.M, sizes.N) > MAX_DENSE_NODES
    is_partial = bool(sizes.cut) or (series.size_given and sizes.L != sizes.M)
    for method in series.methods_at(sizes):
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
        for method in series.methods_at(point):
            row = *curve, point if point.cut else point.x, method
            if row in owners and method not in exempt:
                raise InputError(
                    f"x = {point.x:g} of scenario {series.scenario!r} on {series.dataset} "
                    f"is already in `{owners[row]}`"
                )
            owners[row] = series.name

"""From the series of a study to its trials, in the order of its table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from wcs_core.experiments.instances.datasets import DataSet
from wcs_core.experiments.instances.image_set import ImageSet
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet, drawn_name
from wcs_core.experiments.instances.spec import SYNTHETIC, InstanceSpec, canonical
from wcs_core.experiments.plan.config import Config, unknown
from wcs_core.experiments.plan.grid import Point, kept_sizes
from wcs_core.experiments.plan.series import Series, compared_methods, series_of
from wcs_core.experiments.results.published import comparison_of
from wcs_core.experiments.trials import peers
from wcs_core.experiments.trials.custom.command import read_command
from wcs_core.experiments.trials.custom.sources import read_method
from wcs_core.experiments.trials.spec import CustomCommand, CustomMethod, TrialSpec
from wcs_core.matcher.geometry.image_model import MODELS, ImageModel
from wcs_core.support.errors import InputError

# In the config that a table records: by series and method, the options that tuning chose.
TUNED = "tuned"

CustomMethods = Mapping[str, CustomMethod | CustomCommand]


def plan(config: Config, study: str, data_sets: Mapping[str, DataSet]) -> Iterator[TrialSpec]:
    """Yield the study's trials. Those of `absent_methods` are left out."""
    absent = absent_methods(config, study)
    trials = whole_plan(config, study, data_sets, custom_methods(config))
    yield from (spec for spec in trials if spec.method not in absent)


def whole_plan(
    config: Config, study: str, data_sets: Mapping[str, DataSet], custom: CustomMethods
) -> Iterator[TrialSpec]:
    """Yield the study's trials, whatever is installed. No file is read."""
    compared, rows = compared_methods(config), set()
    for spec in _all_trials(config, study, data_sets, custom):
        # Scenarios may divide one curve's methods between them, and a compared one joins each.
        if spec.method in compared:
            place = spec.problem, spec.scenario, spec.variant, spec.x
            tried = canonical(spec.options) if spec.instance.run < 0 else ""
            if (row := (*place, spec.instance.digest, spec.method, tried)) in rows:
                continue
            rows.add(row)
        yield spec


def tuning_plan(
    config: Config, study: str, data_sets: Mapping[str, DataSet]
) -> Iterator[tuple[Series, TrialSpec]]:
    """Yield the trials by which settings are chosen. Those of `absent_methods` are left out."""
    absent, custom = absent_methods(config, study), custom_methods(config)
    for series in series_of(config, study):
        trials = _tuning_trials(config, series, data_sets, custom)
        yield from ((series, spec) for spec in trials if spec.method not in absent)


def _all_trials(
    config: Config, study: str, data_sets: Mapping[str, DataSet], custom: CustomMethods
) -> Iterator[TrialSpec]:
    for series in series_of(config, study):
        yield from _tuning_trials(config, series, data_sets, custom)
        options = series.settings["options"] | config.get(TUNED, {}).get(series.key, {})
        for point in series.points():
            for instance in instances_at(series, point, config["seed"], data_sets):
                for method in series.methods_at(instance, point.gives):
                    yield _trial(series, point, instance, method, options.get(method, {}), custom)


def _tuning_trials(
    config: Config, series: Series, data_sets: Mapping[str, DataSet], custom: CustomMethods
) -> Iterator[TrialSpec]:
    candidates = {method: series.candidates(method) for method in series.methods}
    for point in series.points() if series.tuning_runs else ():
        for instance in instances_at(series, point, config["seed"], data_sets, series.tuning_runs):
            for method in series.methods_at(instance, point.gives):
                for options in candidates[method]:
                    yield _trial(series, point, instance, method, options, custom)


def _trial(
    series: Series,
    point: Point,
    instance: InstanceSpec,
    method: str,
    options: Config,
    custom: CustomMethods,
) -> TrialSpec:
    return TrialSpec(
        instance,
        method,
        options=options,
        measure_memory=series.settings["measure_memory"],
        size_given=point.knowledge == "size" if point.cut else series.size_given,
        custom=custom.get(method),
        problem=series.settings["problem"],
        scenario=series.scenario,
        x=point.x,
        variant=series.variant,
        timing_only=instance.run >= series.settings["runs"],
        held_out=series.is_held_out,
    )


def instances_at(
    series: Series,
    point: Point,
    seed: int,
    data_sets: Mapping[str, DataSet],
    runs: range | None = None,
) -> Iterator[InstanceSpec]:
    """Yield the instances of one point. Each run of a set of files has all of its pairs."""
    data = None if series.dataset == SYNTHETIC else data_sets[series.dataset]
    first = _first_instance(series, point, seed, data)
    for run in runs or range(series.runs):
        if not isinstance(data, GraphSet):
            yield replace(first, run=run)
            continue
        is_generated = series.own_key == "custom_datasets"
        kept = 1.0 if is_generated else point.x
        for name in [drawn_name(point.x, run)] if is_generated else data.pairs:
            pair = data.pairs[name]
            m, n, size = kept_sizes(pair.sizes, kept)
            yield replace(
                first, M=m, N=n, L=size, run=run, kept=kept, pair=name, image_digest=pair.digest
            )


def absent_methods(config: Config, study: str) -> list[str]:
    """Name the methods that the study would run and this environment lacks.

    They are peers that are not installed, and the own methods of a run that is timed again.
    """
    comparison = comparison_of(config)
    if comparison and not comparison.time_again:
        return []
    wanted = {method for series in series_of(config, study) for method in series.methods}
    absent = set(peers.PEERS) - set(peers.installed()) if wanted & set(peers.PEERS) else set()
    if comparison:
        absent |= comparison.custom_methods() - config.get("custom_methods", {}).keys()
    return sorted(wanted & absent)


def custom_methods(config: Config) -> dict[str, CustomMethod | CustomCommand]:
    """Read the user's own methods, other than skipped ones. None of their code is run."""
    methods = {}
    for name, target in config.get("custom_methods", {}).items():
        if name not in config.get("skip", ()):
            try:
                methods[name] = read_custom(target)
            except InputError as error:
                raise InputError(f"Config key `custom_methods.{name}`: {error}.") from None
    return methods


def read_custom(target: str | Mapping[str, object]) -> CustomMethod | CustomCommand:
    """Read an entry of `custom_methods`."""
    return read_method(target) if isinstance(target, str) else read_command(target)


def custom_digests(config: Config, study: str) -> dict[str, list[object]]:
    """Identify the code of each of the user's methods that the study runs."""
    used = {method for series in series_of(config, study) for method in series.methods}
    methods = custom_methods(config)
    return {name: [methods[name].target, methods[name].digest] for name in used & methods.keys()}


def image_model_of(settings: Config) -> ImageModel:
    """Build the named image model with the config's changes to it."""
    changes = dict(settings["image_model"])
    base = changes.pop("base")
    if base not in MODELS:
        raise InputError(unknown("image model", base, MODELS))
    fields = asdict(MODELS[base])
    for name in changes.keys() - fields.keys():
        raise InputError(unknown("key of image_model", name, ["base", *fields]))
    return ImageModel(**fields | changes)


def _first_instance(series: Series, point: Point, seed: int, data: DataSet | None) -> InstanceSpec:
    settings = series.settings
    common = InstanceSpec(
        series.dataset,
        point.M,
        point.N,
        point.L,
        seed=int(seed),
        weight_scale=float(settings["weight_scale"]),
    )
    if data is None:
        return replace(
            common,
            noise=point.noise,
            density=point.density,
            edges=settings["edges"],
            directed=settings["directed"],
            outlier_range=float(settings["outlier_range"]),
        )
    real = replace(common, noise=None, density=None)
    if point.cut and not isinstance(data, GraphSet):
        cell: dict[str, Any] = {"cut": point.cut, "share": point.x, "knowledge": point.knowledge}
        return replace(real, noise=point.noise, weight_scale=1.0, image_digest=data.digest, **cell)
    if isinstance(data, NetworkSet):
        return replace(real, kept=point.x, image_digest=data.digest)
    if isinstance(data, ImageSet):
        return replace(real, image_model=asdict(image_model_of(settings)), image_digest=data.digest)
    return real

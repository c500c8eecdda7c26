"""From a config's layers of settings to the series of a study. No data is read."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wcs_core.experiments.instances.datasets import FAMILY_SETS
from wcs_core.experiments.instances.instance import EDGE_KINDS, EVIDENCE, NODE_LABELS, PRIOR, SEEDS
from wcs_core.experiments.instances.networks import NETWORKS, PROTOCOLS
from wcs_core.experiments.instances.spec import SYNTHETIC, InstanceSpec
from wcs_core.experiments.plan import overlap
from wcs_core.experiments.plan.config import Config, merge
from wcs_core.experiments.plan.crossing import combinations, crossed_variants
from wcs_core.experiments.plan.grid import (
    Point,
    grid_points,
    grid_values,
    network_points,
    unsized_points,
)
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.errors import InputError

REPORT_STUDIES = ("trials", "scaling", "sensitivity")
OVERLAP = "overlap"
STUDIES = (*REPORT_STUDIES, "benchmark", OVERLAP)
OWN_GRAPH_KEYS = ("graph_pairs", "custom_datasets")
OWN_SET_KEYS = ("image_pairs", *OWN_GRAPH_KEYS)

# Under `options`, these names stand for several methods.
METHOD_GROUPS = {
    "gnccp": ("rlx1", "rlx2", "rlx1f", "rlx2f", "piw"),
    "affinity": ("sm", "ga", "pgm", "hgm"),
}

_VARYING = ("scenarios", "variants", "cross")
_BUILT_IN: Config = {
    "problem": "wcs",
    "datasets": [SYNTHETIC],
    "methods": [],
    "runs": 1,
    "timing_runs": 0,
    "noise": 0.05,
    "density": 0.5,
    "edges": "random",
    "directed": False,
    "outlier_range": 1.0,
    "weight_scale": 1.0,
    "image_model": {"base": "paper"},
    "options": {},
    "max_nodes": {},
    "tune": {},
    "tuning_runs": 3,
    "measure_memory": False,
}


@dataclass(frozen=True)
class Series:
    """One variant of one scenario on one data set, with its settings resolved."""

    study: str
    name: str
    dataset: str
    variant: str
    settings: Config
    methods: tuple[str, ...]
    own_key: str = ""  # The config key that defines its data set, if the user's does.
    gives: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        """Where the config defines it, for messages."""
        variant = "" if self.variant == "default" else f" (variant {self.variant})"
        return f"Config key `studies.{self.study}.scenarios.{self.name}`{variant}"

    @property
    def scenario(self) -> str:
        """The label of its rows."""
        return str(self.settings.get("scenario", self.name))

    @property
    def size_given(self) -> bool:
        """Whether methods are told L. Nobody knows it for two real networks."""
        by_default = self.own_key not in OWN_GRAPH_KEYS
        return self.settings.get("size_given", by_default) and self.dataset not in NETWORKS

    @property
    def runs(self) -> int:
        """The instances of a point. The paper times more WCS runs than it scores."""
        is_timed = self.dataset == SYNTHETIC and self.settings["problem"] == "wcs"
        return int(max(self.settings["runs"], self.settings["timing_runs"] * is_timed))

    @property
    def tuning_runs(self) -> range:
        """The runs on which settings are chosen. They are negative, so none is ever reported."""
        is_tuned = any(self.settings["tune"].get(method) for method in self.methods)
        return range(-int(self.settings["tuning_runs"]) * (is_tuned and not self.is_held_out), 0)

    @property
    def is_held_out(self) -> bool:
        """Whether it is a family that no tuning may see."""
        return self.study == OVERLAP and FAMILY_SETS[self.dataset].is_held_out

    @property
    def key(self) -> str:
        """Series with one key share their tuned options. A held-out family gets the others'."""
        place = [] if self.study == OVERLAP else [self.name, self.dataset]
        return json.dumps([*place, self.variant])

    def candidates(self, method: str) -> list[Config]:
        """The method's options at each point of its grid under `tune`; none if it has no grid."""
        grid = self.settings["tune"].get(method)
        options = self.settings["options"].get(method, {})
        return [options | choice for choice in combinations(grid)] if grid else []

    def points(self) -> list[Point]:
        """Work out its grid, or say which point is impossible."""
        if self.study == OVERLAP:
            return overlap.cells_of(self.dataset, self.settings)
        if (self.gives or self.dataset in PROTOCOLS) and grid_values(self.settings["x"]) != [1]:
            raise InputError(f"the protocol of {self.dataset!r} keeps every node: x must be 1")
        if self.dataset in NETWORKS:
            return network_points(self.settings, NETWORKS[self.dataset].sizes)
        if self.own_key in OWN_GRAPH_KEYS:
            return unsized_points(self.settings)
        return grid_points(self.settings)

    def methods_at(self, sizes: Point | InstanceSpec, gives: Iterable[str] = ()) -> list[str]:
        """Return the methods whose cap allows these sizes, and that can take what is given."""
        caps, nodes = self.settings["max_nodes"], sizes.N if sizes.cut else sizes.M
        able = (method for method in self.methods if not withheld_from(method, gives))
        return [method for method in able if caps.get(method, nodes) >= nodes]


def withheld_from(method: str, gives: Iterable[str]) -> list[str]:
    """What a built-in method cannot take of what a data set gives. A user's takes what it wants."""
    built_in = METHODS.get(method) or PEERS.get(method)
    if built_in is None:
        return []
    takes_cost = method in METHODS or PEERS[method].takes_cost
    takes = {SEEDS: built_in.honours_fixed, NODE_LABELS: takes_cost, PRIOR: takes_cost}
    takes[EDGE_KINDS] = method in METHODS and METHODS[method].takes_layers
    return [part for part in gives if not takes[part]]


def evidence_of(config: Config, dataset: str) -> tuple[str, ...]:
    """What a data set gives its methods beside two matrices."""
    if dataset in NETWORKS:
        return NETWORKS[dataset].gives
    entries = config.get("graph_pairs", {}).get(dataset, ())
    return tuple(part for part in EVIDENCE if any(part in entry for entry in entries))


def key_of_own_set(config: Config, dataset: str) -> str:
    """The config key under which the user defines a data set, if any."""
    return next((key for key in OWN_SET_KEYS if dataset in config.get(key, {})), "")


def series_of(config: Config, study: str) -> Iterator[Series]:
    """Resolve a study: a variant's settings over its scenario's, its study's and `defaults`."""
    section = {} if study in config.get("skip", ()) else config["studies"].get(study, {})
    for name, scenario in section.get("scenarios", {}).items():
        if name not in config.get("skip", ()):
            try:
                yield from _series_of_scenario(config, study, name, scenario)
            except InputError as error:
                place = f"Config key `studies.{study}.scenarios.{name}`"
                raise InputError(f"{place}: {error}.") from None


def _series_of_scenario(config: Config, study: str, name: str, own: Config) -> Iterator[Series]:
    skipped, section = set(config.get("skip", ())), config["studies"][study]
    built_in = _BUILT_IN | overlap.DEFAULTS if study == OVERLAP else _BUILT_IN
    variants = _variants(own) or _variants(section) or {"default": [{}]}
    for variant, changes in variants.items():
        if variant in skipped:
            continue
        layers = [config.get("defaults", {}), section, own, *changes]
        resolved = [
            merge(built_in, *(_spell_out(layer, on_images) for layer in layers))
            for on_images in (False, True)
        ]
        datasets = overlap.family_sets(resolved[0]) if study == OVERLAP else resolved[0]["datasets"]
        for dataset in datasets:
            if dataset in skipped:
                continue
            own_key = key_of_own_set(config, dataset)
            is_graphs = dataset in (SYNTHETIC, *NETWORKS, *FAMILY_SETS) or own_key in OWN_GRAPH_KEYS
            settings = resolved[not is_graphs]
            methods = tuple(m for m in _methods(config, settings) if m not in skipped)
            gives = evidence_of(config, dataset)
            yield Series(study, name, dataset, variant, settings, methods, own_key, gives)


def _variants(layer: Config) -> dict[str, list[Config]]:
    """Each variant's layers of settings."""
    named = {name: [settings] for name, settings in layer.get("variants", {}).items()}
    return named | crossed_variants(layer.get("cross", {}))


def has_trials(config: Config, study: str) -> bool:
    """Whether the config leaves the study anything to run."""
    return any(series.methods for series in series_of(config, study))


def reproduces(config: Config) -> bool:
    """Whether the run tests the paper's claims. Any other only compares methods."""
    runs_any = any(has_trials(config, study) for study in REPORT_STUDIES)
    return runs_any and "compare_with" not in config


def compared_methods(config: Config) -> list[str]:
    """The user's methods, in a run that sets them against a published one."""
    return list(config.get("custom_methods", {})) if "compare_with" in config else []


def _methods(config: Config, settings: Config) -> list[str]:
    listed = settings["methods"]
    if isinstance(listed, Mapping):
        listed = listed.get(settings["problem"], [])
    # A published run's lists cannot name the methods that are to be compared with it.
    own = compared_methods(config)
    return list(listed) if set(own) & set(listed) else [*listed, *own]


def _spell_out(layer: Config, on_images: bool) -> Config:
    """Expand one layer's shorthands, so that an inner layer always overrides an outer one."""
    settings = {key: value for key, value in layer.items() if key not in _VARYING}
    if isinstance(settings.get("image_model"), str):
        settings["image_model"] = {"base": settings["image_model"]}
    for key in settings.keys() & {"options", "image_options", "max_nodes", "tune"}:
        own = dict(settings[key])
        shared: dict[str, Any] = {}
        for group in own.keys() & METHOD_GROUPS.keys():
            shared |= dict.fromkeys(METHOD_GROUPS[group], own.pop(group))
        settings[key] = merge(shared, own)
    # `image_runs` and `image_options` refine their plain namesakes on image sets.
    for key in ("runs", "options"):
        plain = {key: settings[key]} if key in settings else {}
        refined = {key: settings.pop(f"image_{key}")} if f"image_{key}" in settings else {}
        if on_images:
            settings |= merge(plain, refined)
    return settings

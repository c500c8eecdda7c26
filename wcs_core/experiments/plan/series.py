"""From a config's layers of settings to the series of a study. No data is read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wcs_core.experiments.instances.networks import NETWORKS, PROTOCOLS, SEEDS
from wcs_core.experiments.instances.spec import SYNTHETIC
from wcs_core.experiments.plan.config import Config, merge
from wcs_core.experiments.plan.grid import Point, grid_points, network_points, unsized_points
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.errors import InputError

REPORT_STUDIES = ("trials", "scaling", "sensitivity")
STUDIES = (*REPORT_STUDIES, "benchmark")
OWN_GRAPH_KEYS = ("graph_pairs", "custom_datasets")
OWN_SET_KEYS = ("image_pairs", *OWN_GRAPH_KEYS)

# Under `options`, these names stand for several methods.
METHOD_GROUPS = {
    "gnccp": ("rlx1", "rlx2", "rlx1f", "rlx2f", "piw"),
    "affinity": ("sm", "ga", "pgm", "hgm"),
}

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

    def points(self) -> list[Point]:
        """Work out its grid, or say which point is impossible."""
        if self.dataset in NETWORKS:
            points = network_points(self.settings, NETWORKS[self.dataset].sizes)
            if self.dataset in PROTOCOLS and any(point.x != 1 for point in points):
                raise InputError(f"the protocol of {self.dataset!r} keeps every node: x must be 1")
            return points
        if self.own_key in OWN_GRAPH_KEYS:
            return unsized_points(self.settings)
        return grid_points(self.settings)

    def methods_at(self, nodes: int) -> list[str]:
        """Return the methods whose size cap allows this M."""
        caps = self.settings["max_nodes"]
        return [method for method in self.methods if caps.get(method, nodes) >= nodes]


def withheld_from(method: str, dataset: str) -> list[str]:
    """What a data set gives its methods, and this one cannot take."""
    if method == "search" or dataset not in NETWORKS:
        return []
    built_in = METHODS.get(method) or PEERS.get(method)
    takes = [SEEDS] if built_in and built_in.honours_fixed else []
    return [part for part in NETWORKS[dataset].gives if part not in takes]


def key_of_own_set(config: Config, dataset: str) -> str:
    """The config key under which the user defines a data set, if any."""
    return next((key for key in OWN_SET_KEYS if dataset in config.get(key, {})), "")


def series_of(config: Config, study: str) -> Iterator[Series]:
    """Resolve a study: a variant's settings over its scenario's, its study's and `defaults`."""
    skipped = set(config.get("skip", ()))
    section = {} if study in skipped else config["studies"].get(study, {})
    for name, scenario in section.get("scenarios", {}).items():
        variants = scenario.get("variants") or section.get("variants") or {"default": {}}
        for variant, changes in variants.items():
            if skipped & {name, variant}:
                continue
            layers = [config.get("defaults", {}), section, scenario, changes]
            for dataset in merge(_BUILT_IN, *layers)["datasets"]:
                if dataset in skipped:
                    continue
                own_key = key_of_own_set(config, dataset)
                on_images = dataset not in (SYNTHETIC, *NETWORKS) and own_key not in OWN_GRAPH_KEYS
                spelt_out = (_spell_out(layer, on_images) for layer in layers)
                settings = merge(_BUILT_IN, *spelt_out)
                methods = tuple(m for m in _methods(config, settings, dataset) if m not in skipped)
                yield Series(study, name, dataset, variant, settings, methods, own_key)


def has_trials(config: Config, study: str) -> bool:
    """Whether the config leaves the study anything to run."""
    return any(series.methods for series in series_of(config, study))


def reproduces(config: Config) -> bool:
    """Whether the run tests the paper's claims. Any other only compares methods."""
    return has_trials(config, "trials") and "compare_with" not in config


def compared_methods(config: Config) -> list[str]:
    """The user's methods, in a run that sets them against a published one."""
    return list(config.get("custom_methods", {})) if "compare_with" in config else []


def _methods(config: Config, settings: Config, dataset: str) -> list[str]:
    listed = settings["methods"]
    if isinstance(listed, Mapping):
        listed = listed.get(settings["problem"], [])
    # A published run's lists cannot name the methods that are to be compared with it.
    own = [method for method in compared_methods(config) if not withheld_from(method, dataset)]
    return list(listed) if set(own) & set(listed) else [*listed, *own]


def _spell_out(layer: Config, on_images: bool) -> Config:
    """Expand one layer's shorthands, so that an inner layer always overrides an outer one."""
    settings = {key: value for key, value in layer.items() if key not in ("scenarios", "variants")}
    if isinstance(settings.get("image_model"), str):
        settings["image_model"] = {"base": settings["image_model"]}
    for key in settings.keys() & {"options", "image_options", "max_nodes"}:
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

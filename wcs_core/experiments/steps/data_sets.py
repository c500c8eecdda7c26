"""Load the image sets, networks and users' graphs that a run's studies use, before any trial."""

from __future__ import annotations

from collections.abc import Iterable

from wcs_core.experiments.instances.datasets import DataSet, ensure_available, load_built_in
from wcs_core.experiments.instances.network_set import GraphSet
from wcs_core.experiments.instances.own_graphs import load_graph_pairs
from wcs_core.experiments.instances.own_pairs import load_image_pairs
from wcs_core.experiments.instances.spec import SYNTHETIC
from wcs_core.experiments.plan.checks import check_custom_calls, check_supply
from wcs_core.experiments.plan.config import Config
from wcs_core.experiments.plan.series import key_of_own_set, series_of
from wcs_core.experiments.trials.custom.generator import generate
from wcs_core.support.errors import InputError


def data_sets_for(config: Config, studies: Iterable[str]) -> dict[str, DataSet]:
    """Fetch, check and read every set of these studies, and see that their trials can start."""
    check_custom_calls(config)
    studies = list(studies)
    names = {series.dataset for study in studies for series in series_of(config, study)}
    data_sets = load_data_sets(config, names, download=config.get("download", True))
    for study in studies:
        check_supply(config, study, data_sets)
    return data_sets


def load_data_sets(config: Config, names: Iterable[str], download: bool) -> dict[str, DataSet]:
    """Read the named sets, built-in or the user's own. A generator's code is run."""
    keys = {name: key_of_own_set(config, name) for name in sorted(set(names) - {SYNTHETIC})}
    ensure_available([name for name, key in keys.items() if not key], config["data_dir"], download)
    data_sets: dict[str, DataSet] = {}
    for name, key in keys.items():
        if not key:
            data_sets[name] = load_built_in(name, config["data_dir"])
            continue
        try:
            data_sets[name] = _own_set(config, key, name)
        except InputError as error:
            raise InputError(f"Config key `{key}.{name}`: {error}") from error
    return data_sets


def digest_in(data_set: DataSet, pair: str) -> str | None:
    """What an instance's `image_digest` would be today, or None if the set has lost its pair."""
    data = data_set.pairs.get(pair) if isinstance(data_set, GraphSet) else data_set
    return data.digest if data else None


def _own_set(config: Config, key: str, name: str) -> DataSet:
    entry = config[key][name]
    if key == "image_pairs":
        return load_image_pairs(name, entry)
    if key == "graph_pairs":
        return load_graph_pairs(entry)
    draws = {
        (point.x, run)
        for series in series_of(config, "benchmark")
        if series.dataset == name
        for point in series.points()
        for run in (*series.tuning_runs, *range(series.runs))
    }
    return generate(entry, config["seed"], sorted(draws))

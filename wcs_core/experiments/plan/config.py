"""A run's config: a preset, the user's changes to it, and the checks made at load."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from wcs_core.experiments.bundle import PRESETS, workflow_root
from wcs_core.experiments.plan.yaml_file import read_mapping, typed
from wcs_core.experiments.results.published import Comparison
from wcs_core.support.errors import InputError

Config = dict[str, Any]

# Names, paths and accounts stay text even when they look like numbers.
_TEXT_KEYS = (
    "name",
    "extends",
    "data_dir",
    "image_pairs",
    "graph_pairs",
    "custom_methods",
    "appearance",
    "cluster",
)
_NO_BASE = "none"


def load_config(
    files: Sequence[Path] = (),
    overrides: Mapping[str, Any] | None = None,
    beneath: Mapping[str, Any] | None = None,
) -> Config:
    """Lay `overrides` over `files`, over `beneath`, over the preset that they extend.

    The result is checked against the schema. Whether its grids and methods are possible is for
    `checks.check_config` to say.
    """
    changes = merge(_typed(beneath or {}), *map(_read, files), _typed(overrides or {}))
    config = _extend(changes, ancestors=())
    config["data_dir"] = config.get("data_dir") or os.environ.get("WCS_DATA") or "data"
    if isinstance(config.get("skip"), str):
        config["skip"] = [name.strip() for name in config["skip"].split(",")]
    _check_schema(config)
    return config


def merge(*layers: Mapping[str, Any]) -> Config:
    """Merge mappings key by key, at every depth. Anything else is replaced by the later layer."""
    return reduce(_merge_two, layers, {})


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the valid ones."""
    names = sorted(valid)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {kind} {name!r}{hint}; the valid ones are {', '.join(names)}"


def _merge_two(base: Config, changes: Mapping[str, Any]) -> Config:
    merged = dict(base)
    for key, value in changes.items():
        both_mappings = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge_two(base[key], value) if both_mappings else value
    return merged


def _typed(raw: Mapping[str, Any]) -> Config:
    return {key: value if key in _TEXT_KEYS else typed(value) for key, value in raw.items()}


def _read(path: Path) -> Config:
    config = _typed(read_mapping(path))
    base = config.get("extends")
    if isinstance(base, str) and base not in (*PRESETS, _NO_BASE):
        config["extends"] = str(path.parent / base)
    return config


def _extend(changes: Config, ancestors: tuple[Path, ...]) -> Config:
    if "extends" not in changes and "compare_with" in changes:
        _check_schema(
            {"name": "any", "seed": 0, "studies": {}, "compare_with": changes["compare_with"]}
        )
        return merge(Comparison.of(changes["compare_with"]).base_config(), changes)
    base = str(changes.pop("extends", "quick"))
    if base == _NO_BASE:
        return changes
    path = (workflow_root() / "config" / PRESETS[base] if base in PRESETS else Path(base)).resolve()
    if not path.is_file():
        raise InputError(
            f"Config key `extends`: {base!r} is not a file, nor one of {', '.join(PRESETS)}, none."
        )
    if path in ancestors:
        raise InputError(f"{path} extends itself; give it `extends: none` or another base.")
    return merge(_extend(_read(path), (*ancestors, path)), changes)


def _check_schema(config: Config) -> None:
    schema_file = workflow_root() / "workflow" / "schemas" / "config.schema.yaml"
    validator = jsonschema.Draft202012Validator(yaml.safe_load(schema_file.read_bytes()))
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    errors = sorted(validator.iter_errors(config), key=lambda error: error.validator == "required")
    if errors:
        path = ".".join(map(str, errors[0].absolute_path))
        place = f"Config key `{path}`" if path else "Config"
        raise InputError(f"{place}: {_explain(errors[0])}.")


def _explain(error: Any) -> str:
    if error.validator == "additionalProperties":
        valid = error.schema["properties"]
        return unknown("key", next(key for key in error.instance if key not in valid), valid)
    if error.instance is None:
        return "it has no value; to leave something out, name it under `skip`"
    if error.validator in ("pattern", "not"):
        return f"{error.instance!r} is not {error.schema['description']}"
    if error.validator in ("maxItems", "maxLength"):
        return f"its length is {len(error.instance):,}; the limit is {error.validator_value:,}"
    if error.validator == "maximum":
        return f"it is above the limit of {error.validator_value:,}"
    return str(error.message)

"""Building and checking the ``Options`` dataclass of a method or a peer."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from wcs_core.matcher.solvers.base import is_number, is_whole
from wcs_core.support.errors import InputError


def build_options(
    kind: Any, options: Mapping[str, Any] | None, owner: str, /, **presets: Any
) -> Any:
    """A ``kind`` with the caller's values, which may not touch the presets."""
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a dict of settings, not {options!r}.")
    valid = [field.name for field in dataclasses.fields(kind) if field.name not in presets]
    for key in options:
        if key not in valid:
            raise InputError(
                f"options has the unknown key {key!r}; "
                f"those of {owner} are: {', '.join(valid) or 'none'}."
            )
    return kind(**presets, **options)


def require(name: str, value: Any, holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(f"option {name} must be {rule}, not {value!r}.")


def require_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    require(name, value, value in choices, f"one of {', '.join(choices)}")


def require_positive(name: str, value: Any) -> None:
    require(name, value, is_number(value) and value > 0, "a positive number")


def require_count(name: str, value: Any) -> None:
    require(name, value, is_whole(value) and value >= 1, "a whole number of at least 1")

"""The methods by name. A method is a module with an ``Options`` dataclass and ``solve``."""

import dataclasses
import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from wcs_core.errors import InputError


@dataclasses.dataclass(frozen=True)
class Method:
    name: str
    module: str  # imported on first use, because compiled kernels are slow to load
    honours_fixed: bool = False
    part_in_whole: bool = False  # solves only L = M
    presets: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # options it pins

    def load(self) -> ModuleType:
        return importlib.import_module(f"wcs_core.solvers.{self.module}")

    def settings(self, options: Mapping[str, Any] | None) -> Any:
        """The method's ``Options``, with the caller's values checked and filled in."""
        options = {} if options is None else options
        if not isinstance(options, Mapping):
            raise InputError(f"options must be a dict of settings, not {options!r}.")
        kind = self.load().Options
        valid = [field.name for field in dataclasses.fields(kind) if field.name not in self.presets]
        for key in options:
            if key not in valid:
                raise InputError(
                    f"options has the unknown key {key!r}; "
                    f"those of method {self.name!r} are: {', '.join(valid) or 'none'}."
                )
        return kind(**self.presets, **options)


def _gnccp(name: str, part_in_whole: bool = False, **presets: str) -> Method:
    return Method(name, "gnccp", honours_fixed=True, part_in_whole=part_in_whole, presets=presets)


METHODS = {
    method.name: method
    for method in (
        Method("search", "search", honours_fixed=True),
        _gnccp("rlx1", relaxation="h1"),
        _gnccp("rlx2", relaxation="h2"),
        _gnccp("rlx1f", relaxation="h1", linear_step="fast"),
        _gnccp("rlx2f", relaxation="h2", linear_step="fast"),
        _gnccp("piw", part_in_whole=True, relaxation="h0"),
        Method("sm", "baselines.sm"),
        Method("ga", "baselines.ga"),
        Method("pgm", "baselines.pgm"),
        Method("epf", "baselines.epf", part_in_whole=True),
    )
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method {name!r} is unknown; the methods are: {', '.join(METHODS)}.")
    return METHODS[name]

"""The methods by name. A method is a module with an ``Options`` dataclass and ``solve``."""

import dataclasses
import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from wcs_core.matcher.solvers.base import CLOCK
from wcs_core.matcher.solvers.options import build_options
from wcs_core.support.errors import InputError


@dataclasses.dataclass(frozen=True)
class Method:
    name: str
    module: str  # imported on first use, because compiled kernels are slow to load
    honours_fixed: bool = False
    takes_layers: bool = False  # kinds of edge, further numbers and parallel edges
    part_in_whole: bool = False  # solves only L = M
    presets: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # options it pins

    def load(self) -> ModuleType:
        with CLOCK.paused():
            return importlib.import_module(f"wcs_core.matcher.solvers.{self.module}")

    def settings(self, options: Mapping[str, Any] | None) -> Any:
        """The method's ``Options``, with the caller's values checked and filled in."""
        return build_options(self.load().Options, options, f"method {self.name!r}", **self.presets)


def _gnccp(name: str, part_in_whole: bool = False, **presets: str) -> Method:
    return Method(name, "gnccp", honours_fixed=True, part_in_whole=part_in_whole, presets=presets)


METHODS = {
    method.name: method
    for method in (
        Method("search", "search", honours_fixed=True, takes_layers=True),
        _gnccp("rlx1", relaxation="h1"),
        _gnccp("rlx2", relaxation="h2"),
        _gnccp("rlx1f", relaxation="h1", linear_step="fast"),
        _gnccp("rlx2f", relaxation="h2", linear_step="fast"),
        _gnccp("piw", part_in_whole=True, relaxation="h0"),
        Method("lifted", "gnccp.lifted", honours_fixed=True, presets={"relaxation": "lifted"}),
        Method("sm", "baselines.sm"),
        Method("ga", "baselines.ga"),
        Method("pgm", "baselines.pgm"),
        Method("hgm", "baselines.hgm"),
        Method("epf", "baselines.epf", part_in_whole=True),
    )
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method {name!r} is unknown; the methods are: {', '.join(METHODS)}.")
    return METHODS[name]

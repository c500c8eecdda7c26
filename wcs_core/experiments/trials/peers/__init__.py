"""Other projects' graph matchers, adapted for the benchmark. `match` does not offer them.

Each entry of `PEERS` is called as `match` is, and returns L pairs.
A peer's package is imported only when it is called.
"""

import dataclasses
import importlib
import importlib.util
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.pose.posing import pose
from wcs_core.matcher.solvers.base import Solution
from wcs_core.matcher.solvers.options import build_options
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError


@dataclasses.dataclass(frozen=True)
class Peer:
    """An adapter: a module with an ``Options`` dataclass and ``solve(problem, options, seed)``."""

    name: str
    package: str  # as imported
    distribution: str  # as installed
    honours_fixed: bool = False
    takes_cost: bool = True

    def is_installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None

    def load(self) -> ModuleType:
        return importlib.import_module(f"wcs_core.experiments.trials.peers.{self.name}")

    def settings(self, options: Mapping[str, Any] | None) -> Any:
        """The adapter's ``Options``, with the caller's values checked. It needs no package."""
        return build_options(self.load().Options, options, f"peer {self.name!r}")

    def __call__(
        self,
        g: Any,
        h: Any,
        size: int,
        *,
        cost: Any = None,
        alpha: float | None = None,
        fixed: Any = None,
        label: Any = None,
        similarity: Any = None,
        seed: int = 0,
        options: Mapping[str, Any] | None = None,
    ) -> IntArray:
        if not self.is_installed():
            raise InputError(
                f"peer {self.name!r} is not installed: run `pip install {self.distribution}`."
            )
        if label is not None or similarity is not None:
            cost = pose(g, h, label=label, similarity=similarity).cost
        request = make_request(g, h, size, cost, alpha, fixed)
        if len(request.pair.fixed) and not self.honours_fixed:
            raise InputError(f"peer {self.name!r} cannot honour fixed pairs.")
        if not request.problem.allowed.all():
            raise InputError(f"peer {self.name!r} cannot honour forbidden pairs (inf in cost).")
        pairs = self.load().solve(request.problem, self.settings(options), seed)
        return request.answer(Solution(pairs, 0, "finished"), self.name).pairs


PEERS = {
    peer.name: peer
    for peer in (
        Peer("rrwm", "pygmtools", "pygmtools"),
        Peer("ipfp", "pygmtools", "pygmtools"),
        Peer("ipfp_sm", "pygmtools", "pygmtools"),
        Peer("pylibmgm", "pylibmgm", "pylibmgm"),
        Peer("pot", "ot", "POT"),
        Peer("faq", "scipy", "scipy", honours_fixed=True, takes_cost=False),
        Peer("acdc", "acdc", "acdc-search", takes_cost=False),
    )
}


def installed() -> list[str]:
    """The peers whose packages can be imported."""
    return [name for name, peer in PEERS.items() if peer.is_installed()]

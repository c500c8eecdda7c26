"""`lifted`, this project's repair of the paper's method: the same path, over bounded features."""

from dataclasses import dataclass

from wcs_core.matcher.solvers.gnccp import path
from wcs_core.matcher.solvers.gnccp.path import solve

__all__ = ["Options", "solve"]


@dataclass(frozen=True)
class Options(path.Options):
    """GNCCP's settings. The features need a coarser path than the paper's relaxations."""

    dzeta: float = 0.02
    max_steps: int = 10

"""The settings of the affinity matrix, and the checks that the baselines' options share."""

import math
from dataclasses import dataclass
from typing import Any

from wcs_core.errors import InputError
from wcs_core.solvers.base import is_number, is_whole

READINGS = ("edges", "all")


def require_positive(name: str, value: Any) -> None:
    """Refuse an option that is not a finite number above zero."""
    if not (is_number(value) and 0 < value < math.inf):
        raise InputError(f"option {name} must be a positive number, not {value!r}.")


def require_count(name: str, value: Any) -> None:
    """Refuse an option that is not a whole number of at least one."""
    if not (is_whole(value) and value >= 1):
        raise InputError(f"option {name} must be a whole number of at least 1, not {value!r}.")


@dataclass(frozen=True)
class AffinityOptions:
    """How the affinity K is built. Each method overrides the defaults with its tuned ones.

    Attributes:
        affinity: "edges" scores pairs of edges only; "all" scores all index pairs, so that two
            missing edges agree too.
        width: s in exp(-(A_ij - B_ab)^2 / s), in units of the mean squared edge weight.
        label_width: t in exp(-(C_ia - min C) / t), in units of the mean of C - min C.
        label_weight: the affinity of a best label, when two equal edges have affinity 1.
    """

    affinity: str = "edges"
    width: float = 0.1
    label_width: float = 1.0
    label_weight: float = 1.0

    def __post_init__(self) -> None:
        if self.affinity not in READINGS:
            raise InputError(
                f"option affinity must be one of {', '.join(READINGS)}, not {self.affinity!r}."
            )
        for name in ("width", "label_width", "label_weight"):
            require_positive(name, getattr(self, name))

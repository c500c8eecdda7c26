"""The settings of the affinity matrix."""

from dataclasses import dataclass

from wcs_core.matcher.solvers.options import require_choice, require_positive

READINGS = ("edges", "all")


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
        require_choice("affinity", self.affinity, READINGS)
        for name in ("width", "label_width", "label_weight"):
            require_positive(name, getattr(self, name))

"""The settings of the search."""

from dataclasses import dataclass

from wcs_core.matcher.solvers.options import require_choice, require_positive

LOSSES = ("squared", "robust", "shared", "fitted")


@dataclass(frozen=True)
class Options:
    """What the search minimises, and how hard it tries.

    Attributes:
        loss: The price of a difference r between two matched weights. "squared" is r², which
            gives the paper's F. "robust" is r² / (1 + r²/s²), which never exceeds s².
            "shared" is the same on edges that both graphs have, and s² on all others.
            "fitted" is minus a log-likelihood that is fitted to the two graphs. By default it is
            "fitted", unless the call has both a size and an alpha strictly between 0 and 1.
        loss_scale: The robust loss's s, in standard deviations of the graphs' weights.
        label_weight: A factor on the label cost, which a bounded loss needs to be rebalanced.
        effort: Multiplies the work done when there is no time limit.
    """

    loss: str | None = None
    loss_scale: float = 0.5
    label_weight: float = 1.0
    effort: float = 1.0

    def __post_init__(self) -> None:
        if self.loss is not None:
            require_choice("loss", self.loss, LOSSES)
        for name in ("loss_scale", "label_weight", "effort"):
            require_positive(name, getattr(self, name))

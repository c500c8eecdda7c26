"""What geometry says about two sets of points, whichever way it was found."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.transform import Transform
from wcs_core.matcher.solvers.base import Doubts
from wcs_core.support.arrays import FloatArray, IntArray


class Rival(NamedTuple):
    """Another way to lay G on H, or another group of points that moves in its own way."""

    pairs: IntArray
    transform: Transform | None


@dataclass(frozen=True, eq=False)
class Verdict:
    """The pairs that beat chance. By default there are none.

    Attributes:
        pairs: One-to-one, the surest first.
        candidates: Every pair that was weighed, with `pairs` among them.
        chances: For each candidate, the chance that it is right.
        transform: The map that explains `pairs`, without residuals, if one map does.
        rivals: The other answers that were found, the likeliest first.
        doubts: What the rivals dispute, if they are likely enough to tell the user.
        remark: What else the user should know, such as why there are no pairs.
        is_untested: The pairs stand on the caller's word that the sets are related.
        steps: The number of guesses that were followed up.
        evidence: The log of the Bayes factor against unrelated sets.
        scale: For bare points, that of the best map found, even if it does not beat chance.
    """

    pairs: IntArray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    candidates: IntArray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    chances: FloatArray = field(default_factory=lambda: np.empty(0))
    transform: Transform | None = None
    rivals: tuple[Rival, ...] = ()
    doubts: Doubts = field(default_factory=Doubts)
    remark: str = ""
    is_untested: bool = False
    steps: int = 0
    evidence: float = 0.0
    scale: float | None = None

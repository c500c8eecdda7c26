"""What a method hands back."""

from __future__ import annotations

from typing import NamedTuple

from wcs_core.experiments.processes.process_tree import Ending
from wcs_core.support.arrays import FloatArray, IntArray, Matrix


class Answer(NamedTuple):
    """Only the pairs are certain to be there. Where `needs_rounding`, they follow from `scores`."""

    pairs: IntArray
    iterations: int | None = None
    confidence: FloatArray | None = None
    program: Ending | None = None
    scores: Matrix | None = None
    needs_rounding: bool = False

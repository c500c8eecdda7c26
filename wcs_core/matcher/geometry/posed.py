"""Two sets of points, ready to match."""

from collections.abc import Callable
from dataclasses import dataclass

from wcs_core.matcher.answer.arguments import Arguments
from wcs_core.matcher.geometry.graphs import PointGraphs
from wcs_core.matcher.geometry.keypoints import DescriptorCost
from wcs_core.matcher.geometry.sphere import Charts
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.support.arrays import FloatArray, IntArray

Judgement = tuple[Verdict, Callable[[], PointGraphs]]


@dataclass(frozen=True, eq=False)
class PosedPoints:
    """The points, and all that depends on where they came from.

    Attributes:
        cost: The caller's own, or that of the pictures' descriptors.
        judge: Gives geometry's verdict, and a way to build the graphs that go with it.
        why_empty: The reason and the advice, should there be no pairs.
        named_model: The caller chose the graphs, so their F decides which pairs are returned.
        lookalikes: For detected keypoints, the pairs that they were kept for, clearest first.
        mirror: Whether a mirror image may be returned.
        charts: For directions on a sphere, the coordinates that the verdict's maps act on.
    """

    g: FloatArray
    h: FloatArray
    cost: PairCost | DescriptorCost | None
    judge: Callable[[Arguments], Judgement]
    why_empty: str
    named_model: bool = False
    lookalikes: IntArray | None = None
    mirror: bool = True
    charts: Charts = (None, None)

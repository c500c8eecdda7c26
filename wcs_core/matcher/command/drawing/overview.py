"""The totals of a matching that is too large to draw."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import PercentFormatter

from wcs_core.matcher.command.drawing import colours
from wcs_core.matcher.command.quality import is_sure
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import FloatArray

_BINS = 10
Part = tuple[str, int, str]  # a name, a count and a colour


def draw_overview(
    space: SubFigure, bottom: float, height: float, sides: Sequence[Nodes], review: Review
) -> None:
    """Bars for the nodes and edges, and a histogram of the confidences if there are any."""
    matching, edges = review.matching, review.edges
    rated, sure = matching.confidence is not None, int(is_sure(matching).sum())
    bars: dict[str, list[Part]] = {
        f"Nodes of {name}": [
            ("sure" if rated else "matched", sure, colours.OF_SURE),
            ("doubtful", matching.size - sure, colours.DOUBTFUL),
            ("unmatched", len(nodes.names) - matching.size, colours.OTHER_EDGE),
        ]
        for name, nodes in zip("GH", sides, strict=True)
    }
    if edges is not None and edges.total:
        bars["Edges between\nmatched nodes"] = [
            ("in both", edges.shared, colours.SHARED_EDGE),
            ("only in G", edges.only_g, colours.LONE_EDGE),
            ("only in H", edges.only_h, colours.LONE_EDGE),
        ]
    width = 0.45 if rated else 0.85
    _draw_bars(space.add_axes((0.11, bottom + 0.05 * height, width, 0.9 * height)), bars)
    if matching.confidence is not None:
        axes = space.add_axes((0.65, bottom + 0.27 * height, 0.32, 0.66 * height))
        _draw_confidences(axes, matching.confidence)


def _draw_bars(axes: Axes, bars: dict[str, list[Part]]) -> None:
    for row, parts in enumerate(bars.values()):
        _, counts, shades = zip(*parts, strict=True)
        shares = np.array(counts) / sum(counts)
        axes.barh(row, shares, 0.4, np.cumsum(shares) - shares, color=shades, edgecolor="white")
        caption = ", ".join(f"{count:,} {name}" for name, count, _ in parts if count)
        axes.text(0, row + 0.25, caption, va="top", fontsize=9)
    axes.set(xlim=(0, 1), ylim=(len(bars) - 0.35, -0.35), xticks=[], frame_on=False)
    axes.set_yticks(range(len(bars)), list(bars))
    axes.tick_params(length=0)


def _draw_confidences(axes: Axes, confidence: FloatArray) -> None:
    limits = np.arange(_BINS + 1) / _BINS
    shades = [colours.OF_SURE if low >= SURE else colours.DOUBTFUL for low in limits[:-1]]
    counts = np.histogram(confidence, limits)[0]
    axes.bar(limits[:-1], counts, 1 / _BINS, align="edge", color=shades, edgecolor="white")
    axes.set(xlim=(0, 1), xlabel="Chance that the pair is right", ylabel="Pairs")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.spines[["top", "right"]].set_visible(False)

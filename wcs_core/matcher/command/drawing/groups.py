"""The picture of three or more inputs: a panel for each, above a table of the confidences."""

import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import BinaryIO

import matplotlib as mpl
import matplotlib.style
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from wcs_core.matcher.command.drawing import colours
from wcs_core.matcher.command.drawing.layout import edges_of, is_too_large, lay_out
from wcs_core.matcher.command.drawing.side_by_side import shortened
from wcs_core.matcher.command.drawing.style import STYLE
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray, FloatArray, IntArray

_MAX_PANELS, _MAX_NUMBERED, _MAX_NAMED_ITEMS, _MAX_IMAGE_SIDE = 12, 30, 30, 600
_WIDTH = 12  # in inches


def draw_groups(
    file: BinaryIO,
    kind: str,
    found: Grouping,
    items: Sequence[Nodes],
    images: Sequence[ByteArray],
    headline: str,
) -> None:
    """Graphs that any layout would turn into a tangle get only the table."""
    shown = 0 if is_too_large(items) else min(len(items), _MAX_PANELS)
    lines = textwrap.wrap(found.advice or "", 135, break_on_hyphens=False)
    columns = shown if shown <= 4 else 3 if shown in (5, 6, 9) else 4
    rows = math.ceil(shown / max(columns, 1))
    heights = {
        "words": 0.5 + 0.22 * len(lines),
        "panels": shown and 0.85 * rows * _WIDTH / columns + 0.4,
        "table": len(found.groups) and 1.2 + 0.2 * min(len(items), _MAX_NAMED_ITEMS),
    }
    heights = {part: height for part, height in heights.items() if height}
    with mpl.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = Figure(figsize=(_WIDTH, sum(heights.values())), layout="constrained")
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=[*heights.values()])
        spaces = dict(zip(heights, parts.flat, strict=True))
        spaces["words"].text(0.5, 0.9, headline, ha="center", va="top", size=15, weight=700)
        spaces["words"].text(0.5, 0, "\n".join(lines), ha="center", va="bottom", linespacing=1.5)
        if shown:
            _draw_panels(spaces["panels"], (rows, columns), found, items[:shown], images)
        if len(found.groups):
            _draw_table(spaces["table"], found)
        figure.savefig(file, format=kind, dpi=130)


def _draw_panels(
    space: SubFigure,
    shape: tuple[int, int],
    found: Grouping,
    items: Sequence[Nodes],
    images: Sequence[ByteArray],
) -> None:
    grid, places = space.subplots(*shape, squeeze=False).ravel(), _places(items, found.groups)
    for axes in grid:
        axes.set_axis_off()
    for item, (axes, nodes) in enumerate(zip(grid, items, strict=False)):
        axes.set_title(shortened(str(found.keys[item]), 40), size=10)
        if images:
            small, (height, width) = Image.fromarray(images[item]), images[item].shape[:2]
            small.thumbnail((_MAX_IMAGE_SIDE, _MAX_IMAGE_SIDE))
            axes.imshow(small, extent=(-0.5, width - 0.5, height - 0.5, -0.5))
        else:
            axes.set_aspect("equal", adjustable="datalim")
            if nodes.points is None:  # all share one layout, and so one frame
                axes.update_datalim(np.vstack(places))
            axes.margins(0.08)
        edges = list(places[item][edges_of(nodes)])
        axes.add_collection(LineCollection(edges, colors=colours.OTHER_EDGE, lw=0.8), autolim=False)
        _draw_nodes(axes, places[item], found.groups[:, item], found.confidence[:, item])
    looks = {f"sure ({SURE:.0%} or more)": "o", "doubtful": "D", "in no group": "x"}
    keys = [Line2D([], [], color="0.3", marker=m, ls="", label=name) for name, m in looks.items()]
    more = f"; {len(items)} of {len(found.keys)} inputs are drawn" * (len(items) < len(found.keys))
    keys.append(Line2D([], [], ls="", label=f"a group has one colour{more}"))
    space.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _places(items: Sequence[Nodes], groups: IntArray) -> list[FloatArray]:
    """The files' coordinates, or one layout of all graphs in which a group has one place."""
    if all(nodes.points is not None for nodes in items):
        return [nodes.points[:, :2] for nodes in items if nodes.points is not None]
    union, merged, unused = nx.Graph(), [], len(groups)
    for nodes, rows in zip(items, groups.T, strict=False):
        merged.append(unused + np.arange(len(nodes.names)))
        merged[-1][rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        unused += len(nodes.names)
        union.add_nodes_from(merged[-1].tolist())
        union.add_edges_from(merged[-1][edges_of(nodes)].tolist())
    layout: dict[int, FloatArray] = {}
    for part in nx.connected_components(union):
        layout |= lay_out(union.subgraph(part)) if len(part) > 1 else {}
    # Nodes without edges go in a row below.
    lone = [node for node in union if node not in layout]
    layout |= {
        n: np.array([x, -1.2]) for n, x in zip(lone, np.linspace(-1, 1, len(lone)), strict=True)
    }
    return [np.array([layout[node] for node in own.tolist()]) for own in merged]


def _draw_nodes(axes: Axes, places: FloatArray, rows: IntArray, confidence: FloatArray) -> None:
    is_numbered = len(rows) <= _MAX_NUMBERED
    area = 150 if is_numbered else float(np.clip(4000 / len(rows), 4, 60))
    x, y = np.delete(places, rows[rows >= 0], axis=0).T
    for colour, width in (("white", 2.5), (colours.UNMATCHED, 1.2)):
        axes.scatter(x, y, s=min(area, 25), color=colour, marker="x", lw=width, zorder=3)
    # Hues a golden ratio apart keep neighbouring groups distinct.
    shades = 0.35 + 0.65 * mpl.colormaps["hsv"](np.arange(len(rows)) * 0.618 % 1)[:, :3]
    is_sure = confidence >= SURE
    for chosen, marker, size in ((is_sure, "o", area), (~is_sure & (rows >= 0), "D", 0.7 * area)):
        x, y = places[rows[chosen]].T
        axes.scatter(
            x, y, s=size, facecolors=shades[chosen], marker=marker,
            edgecolors="black", lw=0.5 * (area > 10), zorder=4, rasterized=len(rows) > 2000,
        )  # fmt: skip
    for group in np.flatnonzero(rows >= 0) if is_numbered else ():
        x, y = places[rows[group]]
        axes.text(x, y, str(group + 1), ha="center", va="center", size=7, zorder=5)


def _draw_table(space: SubFigure, found: Grouping) -> None:
    axes, (groups, items) = space.subplots(), found.groups.shape
    cells = axes.imshow(
        np.ma.masked_where(found.groups < 0, found.confidence).T,
        cmap="viridis", vmin=0, vmax=1, aspect="auto", interpolation="nearest",
        extent=(0.5, groups + 0.5, items - 0.5, -0.5),
    )  # fmt: skip
    named = range(0, items, math.ceil(items / _MAX_NAMED_ITEMS))
    axes.set_yticks(named, [shortened(str(found.keys[item]), 30) for item in named], size=8)
    axes.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    axes.set_xlabel("group (white: no member)")
    space.colorbar(cells, label="confidence", pad=0.01)

"""Draw two graphs, point sets or photographs side by side, with lines between matched nodes."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from PIL import Image
from scipy import sparse

from wcs_core.matcher.answer.edges import is_directed
from wcs_core.matcher.command.drawing import colours
from wcs_core.matcher.command.drawing.layout import Panel, edges_of
from wcs_core.matcher.model.problem import SURE
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# Up to this many pairs each have a line and a colour of their own. Of more, a sample have lines.
_MAX_LINES = 120
_SAMPLED_LINES = 50
_MAX_NAMED_NODES = 40
_MAX_UNMATCHED_KEYPOINTS = 300
_MAX_ARROWS = 150
_MAX_IMAGE_SIDE = 1_600
# More dots than this are a bitmap in PDF and SVG too, which keeps the file small.
_MAX_VECTOR_DOTS = 2_000
# A marker and a line style.
_SURE_LOOK = ("o", "solid")
_DOUBTFUL_LOOK = ("D", "dotted")


def draw_side_by_side(
    axes: Axes,
    panels: list[Panel],
    pairs: IntArray,
    sure: BoolArray | None,
    titles: Sequence[str],
) -> list[Line2D]:
    """Draw both panels, and return the legend's entries. `sure` is None without confidences."""
    doubtful = np.zeros(len(pairs), np.bool_) if sure is None else ~sure
    many = len(pairs) > _MAX_LINES
    shades = _shades(doubtful, many, on_photograph=panels[0].image is not None)
    edge_keys: dict[str, Line2D] = {}
    any_unmatched = False
    for side, panel in enumerate(panels):
        _draw_background(axes, panel, titles[side])
        edge_keys |= _draw_edges(axes, panel, panels[1 - side], pairs[:, [side, 1 - side]])
        any_unmatched |= _draw_nodes(axes, panel, pairs[:, side], shades, doubtful)
        _draw_names(axes, panel, pairs[:, side])

    ends = np.stack([panel.places[pairs[:, side]] for side, panel in enumerate(panels)], axis=1)
    lined = _spread(ends[:, 0]) if many else np.arange(len(pairs))
    keys = []
    sure_name = "matched" if sure is None else f"sure ({SURE:.0%} or more)"
    for chosen, name, (marker, style) in (
        (~doubtful, sure_name, _SURE_LOOK),
        (doubtful, "doubtful", _DOUBTFUL_LOOK),
    ):
        rows = lined[chosen[lined]]
        width = 0.8 if style == "solid" else 1.4
        lines = LineCollection(list(ends[rows]), colors=shades[rows], lw=width, alpha=0.6, ls=style)
        axes.add_collection(lines)
        if chosen.any():
            colour = shades[chosen][0] if many or name == "doubtful" else colours.OF_SURE
            keys.append(Line2D([], [], color=colour, marker=marker, ls=style, lw=1, label=name))
    if any_unmatched:
        keys.append(Line2D([], [], label="unmatched", color=colours.UNMATCHED, marker="o", ls=""))
        keys[-1].set_markerfacecolor("white")
    keys += edge_keys.values()
    if many:
        keys.append(Line2D([], [], ls="", label=f"{len(lined)} of {len(pairs):,} lines drawn"))
    axes.set(xlim=(0, panels[1].left + panels[1].width), ylim=(-0.07, 1), aspect="equal")
    axes.set_axis_off()
    return keys


def _shades(doubtful: BoolArray, many: bool, on_photograph: bool) -> FloatArray:
    # Hues a golden ratio apart keep neighbouring lines distinct. Warm ones are left for doubt.
    hues = 0.3 + 0.55 * (np.arange(len(doubtful)) * 0.618 % 1)
    shades = mpl.colormaps["hsv"](hues)[:, :3] * (1.0 if on_photograph else 0.8)
    if many:
        shades[:] = to_rgb(colours.OF_SURE_ON_PHOTOGRAPH if on_photograph else colours.OF_SURE)
    shades[doubtful] = to_rgb(colours.DOUBTFUL)
    return np.asarray(shades)


def _spread(places: FloatArray) -> IntArray:
    """Rows of places that lie far from each other."""
    chosen, nearest = [0], np.full(len(places), np.inf)
    while len(chosen) < _SAMPLED_LINES:
        nearest = np.minimum(nearest, np.square(places - places[chosen[-1]]).sum(axis=1))
        chosen.append(int(nearest.argmax()))
    return np.unique(chosen)


def _draw_background(axes: Axes, panel: Panel, title: str) -> None:
    if panel.image is not None:
        small = Image.fromarray(panel.image)
        small.thumbnail((_MAX_IMAGE_SIDE, _MAX_IMAGE_SIDE))
        axes.imshow(small, extent=(panel.left, panel.left + panel.width, 0, 1))
    else:
        axes.add_patch(Rectangle((panel.left, 0), panel.width, 1, color="0.965", zorder=0))
    axes.text(panel.left + panel.width / 2, -0.02, shortened(title, 60), ha="center", va="top")


def _draw_edges(axes: Axes, panel: Panel, other: Panel, pairs: IntArray) -> dict[str, Line2D]:
    """Draw the edges by whether the other graph has them, and return a key for each kind."""
    edges = edges_of(panel.nodes)
    if not len(edges):
        return {}
    partner = np.full(len(panel.places), -1)
    partner[pairs[:, 0]] = pairs[:, 1]
    images = partner[edges]
    inside = (images >= 0).all(axis=1)
    shared = inside & (sparse.csr_array(other.nodes.weights)[images[:, 0], images[:, 1]] != 0)
    faint = min(1.0, 12 / np.sqrt(len(edges) + 1))
    arrows = is_directed(panel.nodes) and len(edges) <= _MAX_ARROWS
    keys = {}
    for chosen, name, colour, width in (
        (~inside, "", colours.OTHER_EDGE, 1.0),
        (shared, "edge in both", colours.SHARED_EDGE, 2.0),
        (inside & ~shared, "edge in only one", colours.LONE_EDGE, 2.0),
    ):
        segments = panel.places[edges[chosen]]
        if name and chosen.any():
            keys[name] = Line2D([], [], color=colour, lw=width, label=name)
        if not arrows:
            lines = LineCollection(list(segments), colors=colour, lw=width * faint, alpha=faint)
            axes.add_collection(lines)
            continue
        style = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 5, "shrinkB": 5}
        for start, end in segments:
            axes.annotate("", end, start, arrowprops=style, zorder=2)
    return keys


def _draw_nodes(
    axes: Axes, panel: Panel, matched: IntArray, shades: FloatArray, doubtful: BoolArray
) -> bool:
    """Say whether any unmatched node was drawn."""
    others = np.delete(panel.places, matched, axis=0)
    if panel.image is not None and len(others) > _MAX_UNMATCHED_KEYPOINTS:
        others = others[:0]
    count = len(others) + len(matched)
    area = float(np.clip(4000 / max(count, 1), 3, 90 if panel.image is None else 22))
    rim, bitmap = 0.6 if area > 10 else 0.0, count > _MAX_VECTOR_DOTS
    axes.scatter(
        others[:, 0],
        others[:, 1],
        s=area * 0.7,
        facecolors="white",
        edgecolors=colours.UNMATCHED,
        lw=rim + 0.3,
        zorder=3,
        rasterized=bitmap,
    )
    for chosen, (marker, _), size in ((~doubtful, _SURE_LOOK, 1), (doubtful, _DOUBTFUL_LOOK, 0.7)):
        x, y = panel.places[matched[chosen]].T
        axes.scatter(
            x,
            y,
            s=area * size,
            facecolors=shades[chosen],
            marker=marker,
            edgecolors="black",
            lw=rim,
            zorder=4,
            rasterized=bitmap,
        )
    return len(others) > 0


def _draw_names(axes: Axes, panel: Panel, matched: IntArray) -> None:
    unnamed_keypoints = panel.image is not None and isinstance(panel.nodes.names, range)
    if len(panel.places) > _MAX_NAMED_NODES or unnamed_keypoints:
        return
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
    for row, (name, place) in enumerate(zip(panel.nodes.names, panel.places, strict=True)):
        axes.annotate(
            shortened(str(name), 24),
            place,
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            fontsize=9,
            color="black" if row in matched else colours.UNMATCHED,
            bbox=backing,
            zorder=5,
        )


def shortened(text: str, limit: int) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= limit else text[: limit - 1] + "…"

"""One look for every figure, and one colour, marker and dash for each method."""

import math
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from scipy.spatial.distance import cdist
from skimage.color import rgb2lab

from wcs_core.experiments.analysis.claims.verdicts import (
    CONTRADICTED,
    INCONCLUSIVE,
    REPRODUCED,
    UNINFORMATIVE,
)
from wcs_core.experiments.analysis.names import FIGURE_FORMATS
from wcs_core.experiments.analysis.vocabulary import (
    METHODS,
    Appearance,
    appearance_of,
    in_order,
    method_label,
)

INK, MUTED = "#222222", "#777777"
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
VERDICT_SYMBOLS = {REPRODUCED: "✓", CONTRADICTED: "✗", INCONCLUSIVE: "?", UNINFORMATIVE: "–"}
VERDICT_COLOURS = {
    REPRODUCED: "#A6DBC5",
    CONTRADICTED: "#F3B48F",
    INCONCLUSIVE: "#EBEBEB",
    UNINFORMATIVE: "#D5D9F0",
}
_DOTS_PER_INCH = 130
_SOLID, _DASHED, _DOTTED, _DASH_DOT = (), (4, 1.5), (1, 1.5), (5, 1.5, 1, 1.5)


@dataclass(frozen=True)
class Look:
    """How a series is drawn. The marker alone identifies it, so a grey print stays legible."""

    colour: str
    marker: str
    dashes: tuple[float, ...] = _SOLID
    hollow: bool = False

    def line(self) -> dict[str, Any]:
        """The look as properties of a Matplotlib line."""
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "marker": self.marker,
            "markersize": 8.5 if self.marker == "*" else 5.5,
            "markeredgecolor": self.colour,
            "markeredgewidth": 1.0,
            "markerfacecolor": "white" if self.hollow else self.colour,
        }


_LOOKS = {
    "rlx1": Look(BLUE, "o"),
    "rlx2": Look(VERMILION, "s"),
    "rlx1f": Look("#56B4E9", "o", _DASHED, hollow=True),
    "rlx2f": Look("#E69F00", "s", _DASHED, hollow=True),
    "piw": Look("#332288", "P"),
    "sm": Look("#888888", "v", _DOTTED),
    "ga": Look(GREEN, "^", _DASH_DOT),
    "pgm": Look("#CC79A7", "D", _DOTTED),
    "epf": Look("#8C510A", "X", _DASHED),
    "hgm": Look("#BBAA55", "v", _DOTTED, hollow=True),
    "lifted": Look("#6A1B9A", "d"),
    "search": Look("#000000", "*"),
    "rrwm": Look("#CC3311", "D", _DASHED, hollow=True),
    "ipfp": Look("#4477AA", "<", _DOTTED),
    "ipfp_sm": Look("#33A8C7", ">", _DOTTED, hollow=True),
    "pylibmgm": Look("#228833", "p", _DASH_DOT),
    "pot": Look("#AA3377", "h", _DASHED, hollow=True),
    "faq": Look("#0077BB", "d", _DOTTED, hollow=True),
    "acdc": Look("#EE7733", "H", _DASH_DOT),
}
_SPARE_MARKERS = "sDPX8^v"


def look_of(method: str) -> Look:
    """A method's look, in the colour that the report gives it."""
    marker = _SPARE_MARKERS[zlib.crc32(method.encode()) % len(_SPARE_MARKERS)]
    look = _LOOKS.get(method, Look(INK, marker))
    return replace(look, colour=appearance_of(method).get("colour", look.colour))


def with_colours(appearance: Appearance, methods: Collection[str]) -> Appearance:
    """Give each method that has no colour the one that is furthest from all those in use."""
    filled = {method: dict(appearance.get(method, {})) for method in in_order(methods, METHODS)}
    for method in filled.keys() & _LOOKS.keys():
        filled[method].setdefault("colour", _LOOKS[method].colour)
    spare = [colour for name in ("bright", "dark") for colour in sns.color_palette(name).as_hex()]
    for entry in filled.values():
        if "colour" not in entry:
            used = ["#FFFFFF", *(one["colour"] for one in filled.values() if "colour" in one)]
            places = (rgb2lab(to_rgba_array(colours)[:, :3]) for colours in (spare, used))
            entry["colour"] = spare[cdist(*places).min(axis=1).argmax()]
    return filled


@contextmanager
def figure_style() -> Iterator[None]:
    """Draw and save inside this. It ignores a user's matplotlibrc, and never reads text as TeX."""
    settings: dict[Any, Any] = {
        **sns.axes_style("whitegrid"),
        **sns.plotting_context("paper", font_scale=1.15),
        "font.sans-serif": ["DejaVu Sans"],
        "text.parse_math": False,
        "grid.color": "#E8E8E8",
        "axes.edgecolor": "#AAAAAA",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "lines.linewidth": 1.4,
        "legend.frameon": False,
        "legend.handlelength": 2.8,
        "pdf.fonttype": 42,
    }
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(settings)
        yield


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches."""
    return Figure(figsize=(width, height), dpi=_DOTS_PER_INCH, layout="constrained")


def method_legend(
    figure: Figure | SubFigure, methods: Iterable[str], extra: Iterable[Line2D] = ()
) -> None:
    """One legend above the panels."""
    handles = [
        Line2D([], [], label=method_label(method), **look_of(method).line())
        for method in in_order(methods, METHODS)
    ]
    if handles := [*handles, *extra]:
        room = max(1, int(figure.bbox.width / figure.dpi / 1.15))
        columns = math.ceil(len(handles) / math.ceil(len(handles) / room))  # Rows of equal length.
        figure.legend(handles=handles, loc="outside upper center", ncols=columns, columnspacing=1.4)


def save_figure(figure: Figure, folder: Path, stem: str) -> None:
    """Write every format, with no date inside, so that equal tables give equal files."""
    (folder / stem).parent.mkdir(parents=True, exist_ok=True)
    for extension in FIGURE_FORMATS:
        metadata = {"CreationDate": None} if extension == "pdf" else {}
        figure.savefig(folder / f"{stem}.{extension}", dpi=_DOTS_PER_INCH, metadata=metadata)
        # Laying out is half the cost of saving, and once is enough.
        figure.set_layout_engine(None)

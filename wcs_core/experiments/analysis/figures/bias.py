"""The path of RLX1 beside that of `lifted`."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcs_core.experiments.analysis.bias import MEASURES
from wcs_core.experiments.analysis.figures.style import MUTED, look_of, method_legend, new_figure
from wcs_core.experiments.analysis.vocabulary import method_label

_CORRELATION = "Correlation of a node's mass\nwith its sum of squared weights"
_LABELS = {
    "correlation_g": ("Nodes of G", _CORRELATION),
    "correlation_h": ("Nodes of H", _CORRELATION),
    "true_mass": ("Progress", "Share of the mass on true pairs"),
}


def bias_along_path(table: pd.DataFrame) -> Figure | None:
    """A panel for each measure of the bias table."""
    if table.empty:
        return None
    figure = new_figure(12.4, 3.8)
    for axes, measure in zip(figure.subplots(1, len(MEASURES)), MEASURES, strict=True):
        draw_path(axes, table, measure)
        axes.set_title(_LABELS[measure][0])
    method_legend(figure, table["method"])
    return figure


def draw_path(axes: Axes, table: pd.DataFrame, measure: str) -> None:
    """One measure against ζ, from the path's start on the left."""
    for method, rows in table.groupby("method", sort=False):
        look = look_of(method)
        axes.plot(
            rows["zeta"], rows[measure], markevery=10, label=method_label(method), **look.line()
        )
        band = rows[f"{measure}_low"], rows[f"{measure}_high"]
        axes.fill_between(rows["zeta"], *band, color=look.colour, alpha=0.15, linewidth=0)
    axes.set(xlim=(1.04, -1.04), xticks=[1, 0.5, 0, -0.5, -1], ylabel=_LABELS[measure][1])
    axes.set(xlabel="ζ, from the path's start to its end", ylim=(-0.03, 1.03))
    if measure != "true_mass":
        axes.set_ylim(-1.1, 1.1)
        for height, text in ((0.97, "prefers heavy nodes"), (0.03, "prefers light nodes")):
            side = "top" if height > 0.5 else "bottom"
            axes.text(
                0.98, height, text, transform=axes.transAxes, ha="right", va=side, color=MUTED
            )

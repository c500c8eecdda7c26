"""Accuracy against time, with a curve for each method over its settings."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import look_of, method_legend
from wcs_core.experiments.analysis.vocabulary import group_title


def accuracy_against_time(table: pd.DataFrame) -> Figure | None:
    """A panel for each group of variants that share their instances."""
    table = table.dropna(subset=["accuracy"])
    if table.empty:
        return None
    groups = table.groupby("panel")
    figure, shape = panels.grid(groups.ngroups, height=3.6, width=4.2)
    for index, (_, points) in enumerate(groups, 1):
        axes = figure.add_subplot(*shape, index)
        for method, curve in points.groupby("method", sort=False):
            _draw_curve(axes, str(method), curve.sort_values("seconds"))
        axes.margins(x=0.15)
        panels.log_axis(axes, "x")
        axes.set(ylim=(-0.05, 1.1), xlabel="CPU seconds", ylabel="Accuracy")
        first = points.iloc[0]
        title = group_title(first.study, first.variant, first.dataset, first.problem)
        if points["variant"].nunique() > 1:
            title = group_title(first.study, "default", first.dataset, first.problem)
        axes.set_title(textwrap.fill(f"{title}: {first.instances:,} instances", 42), fontsize=10)
    method_legend(figure, table["method"])
    return figure


def _draw_curve(axes: Axes, method: str, curve: pd.DataFrame) -> None:
    look, is_timed = look_of(method), curve["seconds"].notna().any()
    if is_timed:
        axes.plot(curve["seconds"], curve["accuracy"], zorder=3, **look.line())
        low, high = curve["accuracy_low"], curve["accuracy_high"]
        axes.vlines(curve["seconds"], low, high, look.colour, linewidth=0.7)
    across = axes.get_yaxis_transform()
    for place, point in enumerate(curve.itertuples()):
        if not is_timed:
            level = [point.accuracy] * 2
            axes.add_artist(Line2D([0.02, 0.98], level, transform=across, **look.line()))
        notes = [point.variant] * (len(curve) > 1) + [f"{point.failed} failed"] * bool(point.failed)
        axes.annotate(
            ", ".join(notes),
            (point.seconds if is_timed else 0.02, point.accuracy),
            (4, 5 if place % 2 else -11),  # In turn, since settings often lie close together.
            xycoords="data" if is_timed else across,
            textcoords="offset points",
            color=look.colour,
            fontsize=7.5,
        )

"""Users' own methods: their sweeps among the other methods, and their paired differences."""

import textwrap
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from wcs_core.experiments.analysis import custom
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import MUTED, look_of, method_legend
from wcs_core.experiments.analysis.summary import summarise
from wcs_core.experiments.analysis.vocabulary import (
    METHODS,
    custom_methods,
    group_title,
    in_order,
    method_label,
)


def sweeps(studies: Mapping[str, pd.DataFrame]) -> Figure | None:
    """A panel for each scenario with a custom method: accuracy, or time in the scaling study."""
    drawn = [
        (group_title(study, *labels), points, "seconds" if study == "scaling" else "accuracy")
        for study, trials in studies.items()
        if custom_methods(trials["method"])
        for labels, points in summarise(trials, by_variant=True).groupby(
            [*custom.GROUP[1:], "scenario"], sort=False
        )
        if custom_methods(points["method"])
    ]
    if all(points[measure].isna().all() for _, points, measure in drawn):
        return None
    figure, shape = panels.grid(len(drawn), 2.7)
    for index, (title, points, measure) in enumerate(drawn, 1):
        axes = figure.add_subplot(*shape, index)
        panels.draw_sweep(axes, points, measure)
        in_panel = in_order(points.dropna(subset=[measure])["method"], METHODS)
        for method, line in zip(in_panel, axes.lines, strict=True):
            if method not in METHODS:
                line.set(linewidth=2.6, markersize=10, zorder=3)
        axes.set_title(textwrap.fill(title, 32), fontsize=10)
        axes.set_ylabel("Accuracy" if measure == "accuracy" else "CPU seconds")
        if measure == "seconds":
            panels.log_axis(axes, "y")
    method_legend(figure, pd.concat(points["method"] for _, points, _ in drawn))
    return figure


def differences(paired: pd.DataFrame) -> Figure | None:
    """A panel a custom method and group of trials: its lead over each other method."""
    groups = paired.dropna(subset=["difference"]).groupby(["method", *custom.GROUP], sort=False)
    if not groups.ngroups:
        return None
    figure, shape = panels.grid(groups.ngroups, 0.24 * groups.size().max() + 1.2)
    for index, ((method, *labels), rows) in enumerate(groups, 1):
        axes = figure.add_subplot(*shape, index)
        axes.axvline(0, color=MUTED, linewidth=1)
        for height, row in enumerate(rows.itertuples()):
            look = look_of(row.other)
            axes.hlines(height, row.difference_low, row.difference_high, color=look.colour)
            axes.plot(row.difference, height, **look.line())
        axes.set_yticks(range(len(rows)), map(method_label, rows["other"]))
        axes.set(xlim=(-1.2, 1.2), xticks=[-1, -0.5, 0, 0.5, 1], ylim=(len(rows) - 0.5, -0.5))
        axes.set_xlabel(f"Lead of {method_label(method)}")
        axes.set_title(textwrap.fill(group_title(*labels), 32), fontsize=10)
    return figure

"""A specification curve (Simonsohn, Simmons and Nelson, 2020) for each half of the main claim."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wcs_core.experiments.analysis.claims.statement import COMPARABLE
from wcs_core.experiments.analysis.claims.verdicts import VERDICTS
from wcs_core.experiments.analysis.combinations import Combinations
from wcs_core.experiments.analysis.figures.style import GREEN, INK, MUTED, VERMILION, new_figure
from wcs_core.experiments.analysis.results import select

_COLOURS = dict(zip(VERDICTS, (GREEN, VERMILION, MUTED, "#8C9BE0"), strict=True))


def specification_curve(found: Combinations | None) -> Figure | None:
    """Above, each combination's effect, in rising order. Below, the choices that it makes."""
    if found is None or not found.main_ids:
        return None
    levels = found.levels.loc[:, found.levels.nunique() > 1]
    marks = [(choice, level) for choice, column in levels.items() for level in column.unique()]
    heights = [3.2, 0.22 * len(marks) + 0.2]
    figure = new_figure(12.4, sum(heights) + 1.1)
    grid = figure.subplots(
        2, len(found.main_ids), squeeze=False, sharex="col", sharey="row", height_ratios=heights
    )
    for (above, below), name in zip(grid.T, found.main_ids, strict=True):
        rows = select(found.statements, id=name).sort_values("effect", kind="stable")
        places, colours = np.arange(1, len(rows) + 1), rows["verdict"].map(_COLOURS).to_numpy()
        _draw_effects(above, rows, places, colours)
        for height, (choice, level) in enumerate(marks):
            chosen = (levels.loc[rows["combination"], choice] == level).to_numpy()
            below.vlines(places[chosen], height - 0.36, height + 0.36, colours[chosen], lw=1.1)
            if height and choice != marks[height - 1][0]:
                below.axhline(height - 0.5, color="#CCCCCC", linewidth=0.7)
        below.set_yticks(range(len(marks)), [f"{choice}: {level}" for choice, level in marks])
        below.set(
            ylim=(len(marks) - 0.5, -0.6), xlabel="Combinations, in the order of their effect"
        )
        below.grid(visible=False)
    grid[0, 0].set_ylabel("Accuracy minus PGM's")
    handles = [Line2D([], [], color=colour, marker="o", label=v) for v, colour in _COLOURS.items()]
    handles.append(Line2D([], [], color=INK, linestyle="--", label="the claim holds above this"))
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return figure


def _draw_effects(axes: Axes, rows: pd.DataFrame, places: np.ndarray, colours: Any) -> None:
    axes.vlines(places, rows["effect_low"], rows["effect_high"], colours, lw=1, alpha=0.5)
    axes.scatter(places, rows["effect"], s=7, c=colours, zorder=3)
    axes.axhline(-COMPARABLE, color=INK, linestyle="--", linewidth=0.9)
    axes.set_title(rows["claim"].iloc[0], fontsize=11)

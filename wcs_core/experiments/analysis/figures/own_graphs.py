"""A user's own graphs: accuracy and time along x, or for each pair where there is one x."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcs_core.experiments.analysis.benchmark import group_name
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import method_legend, new_figure
from wcs_core.experiments.analysis.own_graphs import ALL_PAIRS
from wcs_core.experiments.analysis.results import select

_MOST_PAIRS = 25


def own_graphs(table: pd.DataFrame) -> Figure | None:
    """A row of two panels for each data set, variant and scenario."""
    table = table.dropna(subset=["accuracy"])
    if table.empty:
        return None
    groups = [
        (group_name(*labels), _drawn(rows))
        for labels, rows in table.groupby(["dataset", "variant", "scenario"], sort=False)
    ]
    heights = [
        2.8 if rows["x"].nunique() > 1 else 0.42 * rows["pair"].nunique() + 0.9
        for _, rows in groups
    ]
    figure = new_figure(9.5, sum(heights) + 0.4)
    grid = figure.subplots(
        len(groups), 2, squeeze=False, width_ratios=[3, 2], height_ratios=heights
    )
    for axes, (title, rows) in zip(grid, groups, strict=True):
        if rows["x"].nunique() > 1:
            _draw_sweeps(axes, rows)
        else:
            panels.draw_cases(axes, rows.assign(case=rows["pair"]))
        axes[0].set_title(title, loc="left", fontsize=10)
    method_legend(figure, table["method"])
    return figure


def _drawn(rows: pd.DataFrame) -> pd.DataFrame:
    has_room = rows["x"].nunique() == 1 and rows["pair"].nunique() <= _MOST_PAIRS + 1
    return rows if has_room else select(rows, pair=ALL_PAIRS)


def _draw_sweeps(axes: Sequence[Axes], rows: pd.DataFrame) -> None:
    measures = {"accuracy": "Accuracy", "seconds": "CPU seconds"}
    for panel, (measure, label) in zip(axes, measures.items(), strict=True):
        panels.draw_sweep(panel, rows, measure)
        panel.set_ylabel(label)
    panels.log_axis(axes[1], "y")

"""`search` and the peers: accuracy against time, and cost against size."""

import math
import textwrap

import pandas as pd
from matplotlib.figure import Figure

from wcs_core.experiments.analysis.benchmark import group_name
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import look_of, method_legend, new_figure

GROUP = ["variant", "dataset", "problem", "scenario"]
_COLUMNS = 4


def accuracy_against_time(summary: pd.DataFrame) -> Figure | None:
    """A panel a group of cases: small marks are its cases, large marks their mean."""
    summary = summary[summary["accuracy"].notna() & (summary["seconds"] > 0)]
    if summary.empty:
        return None
    groups = list(summary.groupby(GROUP, sort=False))
    columns = min(_COLUMNS, len(groups))
    rows = math.ceil(len(groups) / columns)
    figure = new_figure(max(3.1 * columns, 7), 2.8 * rows + 0.4)
    for index, ((variant, dataset, _, scenario), points) in enumerate(groups):
        axes = figure.add_subplot(rows, columns, index + 1)
        # Means are over the cases that every method ran, or they would not be comparable.
        methods_at_case = points.groupby("x")["method"].transform("size")
        shared = points[methods_at_case == points["method"].nunique()]
        for method, cases in points.groupby("method", sort=False):
            marks = look_of(method).line()
            marks["linestyle"] = ""
            size = marks.pop("markersize")
            axes.plot(
                cases["seconds"], cases["accuracy"], markersize=0.7 * size, alpha=0.4, **marks
            )
            mean = shared.loc[shared["method"] == method, ["seconds", "accuracy"]].mean()
            axes.plot(*mean, markersize=1.8 * size, zorder=3, **marks)
        panels.log_axis(axes, "x")
        axes.set(ylim=(-0.05, 1.07), xlabel="CPU seconds")
        axes.set_title(textwrap.fill(group_name(dataset, variant, scenario), 32), fontsize=10)
        axes.set_ylabel("" if index % columns else "Accuracy")
    method_legend(figure, summary["method"])
    return figure


def cost_against_size(summary: pd.DataFrame) -> Figure | None:
    """Time, peak memory and accuracy over one sweep of sizes."""
    if summary["accuracy"].isna().all():
        return None
    summary = summary.assign(x=summary["M"], megabytes=summary["peak_bytes"] / 1e6)
    figure = new_figure(12.4, 4)
    measures = {"seconds": "CPU seconds", "megabytes": "Peak memory, MB", "accuracy": "Accuracy"}
    for axes, (measure, label) in zip(figure.subplots(1, 3), measures.items(), strict=True):
        drawable = summary if measure == "accuracy" else summary[summary[measure] > 0]
        panels.draw_sweep(axes, drawable, measure)
        panels.log_size_axis(axes, drawable["M"])
        if measure != "accuracy":
            panels.log_axis(axes, "y")
        axes.set_ylabel(label)
    method_legend(figure, summary["method"])
    return figure

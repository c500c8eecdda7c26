"""Single panels that several figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from wcs_core.experiments.analysis.complexity import Fit
from wcs_core.experiments.analysis.figures.style import MUTED, Look, look_of, new_figure
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import METHODS, in_order, method_label

_MAX_SIZE_TICKS = 7
_COLUMNS = 4
_PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}" if value >= 1e-4 else f"{value:.0e}")


def grid(count: int, height: float, width: float = 3.1) -> tuple[Figure, tuple[int, int]]:
    """A figure for `count` panels of this size in inches, and its rows and columns."""
    columns = min(_COLUMNS, count)
    rows = math.ceil(count / columns)
    return new_figure(max(width * columns, 6), height * rows + 0.4), (rows, columns)


def draw_cases(axes: Sequence[Axes], cases: pd.DataFrame) -> dict[str, int]:
    """A row a `case` in two panels: accuracy with its 95% interval, and time. Return the rows."""
    accuracy, seconds = axes
    rows = {name: row for row, name in enumerate(cases["case"].unique())}
    methods = in_order(cases["method"], METHODS)
    for index, method in enumerate(methods):
        own = select(cases, method=method)
        height = own["case"].map(rows) + 0.66 * ((index + 0.5) / len(methods) - 0.5)
        marks: dict[str, Any] = look_of(method).line() | {"linestyle": ""}
        accuracy.hlines(height, own["accuracy_low"], own["accuracy_high"], color=marks["color"])
        accuracy.plot(own["accuracy"], height, **marks)
        seconds.plot(own["seconds"], height, **marks)
    seconds.sharey(accuracy)
    seconds.tick_params(labelleft=False)
    accuracy.set_yticks(range(len(rows)), list(rows))
    accuracy.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5))
    accuracy.set_xlabel("Share of the true pairs found")
    log_axis(seconds, "x")
    seconds.set_xlabel("CPU seconds")
    return rows


def draw_sweep(axes: Axes, points: pd.DataFrame, measure: str) -> None:
    """One scenario's rows of the summary: a line a method, with its 95% band if it has one."""
    points = points.dropna(subset=[measure]).sort_values("x")
    if points.empty:
        mark_absent(axes)
        return
    methods = in_order(points["method"], METHODS)
    sns.lineplot(
        points[["x", measure, "method"]],
        x="x",
        y=measure,
        hue="method",
        hue_order=methods,
        estimator=None,
        legend=False,
        ax=axes,
    )
    for method, line in zip(methods, axes.lines, strict=True):
        rows, look = select(points, method=method), look_of(method)
        line.set(**look.line())
        if f"{measure}_low" in rows:
            low, high = rows[f"{measure}_low"], rows[f"{measure}_high"]
            if measure == "seconds":
                # An interval that reaches zero has no place on a logarithmic axis.
                low = low.where(low > 0)
            axes.fill_between(rows["x"], low, high, color=look.colour, alpha=0.08, linewidth=0)
    axes.set(xlabel=swept_quantity(points), ylabel="")
    whole = bool((points["x"] % 1 == 0).all())
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))
    if measure == "accuracy":
        axes.set_ylim(-0.03, 1.03)


def swept_quantity(points: pd.DataFrame) -> str:
    """The axis label for `x`, found from the data so that it suits a user's scenario too."""
    candidates = {
        "Noise σ": points["noise"],
        "Edge density": points["density"],
        "Size M": points["M"],
        "Size N": points["N"],
        "Outliers M − L": points["M"] - points["L"],
        "Outliers N − L": points["N"] - points["L"],
        "Common size L": points["L"],
    }
    matching = (label for label, values in candidates.items() if np.allclose(values, points["x"]))
    return next(matching, "x")


def mark_absent(axes: Axes) -> None:
    """Say that a panel has no trials."""
    axes.text(0.5, 0.5, "not in this run", transform=axes.transAxes, ha="center", color=MUTED)
    axes.tick_params(labelbottom=False, labelleft=False)
    axes.grid(visible=False)


def log_axis(axes: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, with plain numbers as its labels."""
    if not np.isfinite(getattr(axes.dataLim, f"minpos{which}")):
        return
    axes.set(**{f"{which}scale": "log"})
    axes.autoscale_view()
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high / low > 100 else (1, 2, 5)))
    axis.set_major_formatter(_PLAIN)
    axis.set_minor_locator(NullLocator())


def log_size_axis(axes: Axes, sizes: Sequence[float]) -> None:
    """A logarithmic x axis with its ticks at sizes that were run."""
    log_axis(axes, "x")
    run = np.unique(np.round(np.asarray(sizes, dtype=float)))
    if len(run) > _MAX_SIZE_TICKS:
        evenly = np.geomspace(run[0], run[-1], _MAX_SIZE_TICKS - 1)
        run = np.unique([run[np.abs(np.log(run / tick)).argmin()] for tick in evenly])
    axes.set_xticks(run)


def slope_text(fit: Fit) -> str:
    """A slope with the half-width of its 95% interval, if it has one."""
    slope = fit.slope
    reach = slope.interval[1] - slope.value
    return f"{slope.value:.1f}" + (f" ± {reach:.1f}" if np.isfinite(reach) else "")


def draw_fits(axes: Axes, fits: Sequence[tuple[Fit, str, Look]], *, unit: float = 1.0) -> None:
    """Labelled power laws on log-log axes, with the slopes in a legend beside the panel."""
    if not fits:
        mark_absent(axes)
        return
    for fit, label, look in fits:
        axes.plot(
            fit.means.index, fit.means / unit, label=f"{label}: {slope_text(fit)}", **look.line()
        )
    log_axis(axes, "y")
    log_size_axis(axes, [size for fit, _, _ in fits for size in fit.means.index])
    axes.legend(
        title="Slope", loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8.5, alignment="left"
    )


def by_method(fits: Sequence[Fit]) -> list[tuple[Fit, str, Look]]:
    """Label fits by their methods, for `draw_fits`."""
    return [(fit, method_label(fit.method), look_of(fit.method)) for fit in fits]

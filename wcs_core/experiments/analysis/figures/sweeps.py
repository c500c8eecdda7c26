"""The paper's Figures 3, 4 and 5, and the same sweeps with `search` and with the objective."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from wcs_core.experiments.analysis.complexity import PAPER_RANGE, Fit
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import INK, method_legend, new_figure
from wcs_core.experiments.analysis.objective import BEST_OF_ALL
from wcs_core.experiments.analysis.results import image_sets, select
from wcs_core.experiments.analysis.vocabulary import (
    PROBLEMS,
    SCENARIOS,
    SEARCH,
    SYNTHETIC,
    beside_the_paper,
    in_order,
    problem_label,
)

_PANEL_WIDTH, _PANEL_HEIGHT = 3.1, 3.2
_IMAGE_SCENARIOS = ("size", "outliers")
# A broad pale line, which stays visible under a method that reaches it.
_TRUTH: dict[str, Any] = {"color": "#F0E442", "linewidth": 9, "alpha": 0.8, "zorder": 1}


def synthetic_accuracy(summary: pd.DataFrame) -> Figure | None:
    """Figure 3: WCS above part-in-whole, a column a scenario."""
    points = select(_shown(summary), dataset=SYNTHETIC)
    return _accuracy_grid(points, _columns(points, SCENARIOS), _PANEL_WIDTH, "")


def image_accuracy(summary: pd.DataFrame, dataset: str) -> Figure | None:
    """Figure 5 for one image set: WCS above part-in-whole, size beside outliers."""
    points = select(_shown(summary), dataset=dataset)
    figure = _accuracy_grid(points, _columns(points, _IMAGE_SCENARIOS), 4.3, f"{dataset}: ")
    # On an easy set every method is near 1, and the full range would hide their order.
    lowest = points[["accuracy", "accuracy_low"]].min(axis=None)
    if figure and lowest > 0:
        bottom = min(lowest, 0.9)
        margin = 0.03 * (1 - bottom)
        for axes in figure.axes:
            axes.set_ylim(bottom - margin, 1 + margin)
    return figure


def running_time(summary: pd.DataFrame, fits: Sequence[Fit]) -> Figure | None:
    """Figure 4: WCS time in each scenario, the size panel log-log with its slopes."""
    points = select(_shown(summary), dataset=SYNTHETIC, problem="wcs")
    if points["seconds"].isna().all():
        return None
    scenarios = _columns(points, SCENARIOS)
    figure = new_figure(_PANEL_WIDTH * len(scenarios) + 1.2, 3.7)
    row = figure.subplots(1, len(scenarios), sharey=True)
    size_fits = [
        fit
        for fit in fits
        if (fit.kind, fit.problem) == (PAPER_RANGE, "wcs") and beside_the_paper([fit.method])
    ]
    for axes, scenario in zip(row, scenarios, strict=True):
        axes.set_title(f"WCS, {scenario}")
        panels.draw_sweep(axes, select(points, scenario=scenario), "seconds")
    if size_fits:
        axes = row[scenarios.index("size")]
        panels.log_size_axis(axes, select(points, scenario="size")["x"])
        axes.set_title("WCS, size (log-log)")
        slopes = [
            Line2D([], [], label=f"{label}: {panels.slope_text(fit)}", **look.line())
            for fit, label, look in panels.by_method(size_fits)
        ]
        figure.legend(
            handles=slopes, title="Slope in size", loc="outside right center", alignment="left"
        )
    for axes in row:
        panels.log_axis(axes, "y")
    row[0].set_ylabel("CPU seconds")
    if len(size_fits) < points["method"].nunique():
        method_legend(figure, points["method"])
    return figure


def search_accuracy(summary: pd.DataFrame) -> Figure | None:
    """`search` among the paper's methods: Figure 3's panels, then a WCS sweep of each image set."""
    if select(summary, method=SEARCH)["accuracy"].isna().all():
        return None
    rows = []
    for problem in PROBLEMS:
        points = select(summary, dataset=SYNTHETIC, problem=problem)
        names = in_order(points["scenario"], SCENARIOS)
        rows.append([(f"{problem_label(problem)}, {s}", select(points, scenario=s)) for s in names])
    rows.append([])
    for dataset in image_sets(summary):
        points = select(summary, dataset=dataset)
        problem = in_order(points["problem"], PROBLEMS)[0]
        points = select(points, problem=problem)
        scenario = in_order(points["scenario"], ["outliers"])[0]
        title = f"{dataset}: {problem_label(problem)}, {scenario}"
        rows[-1].append((title, select(points, scenario=scenario)))
    rows = [row for row in rows if row]
    width = max(map(len, rows))
    figure = new_figure(max(_PANEL_WIDTH * width, 6), 2.7 * len(rows) + 0.4)
    grid = figure.add_gridspec(len(rows), width)
    for top, row in enumerate(rows):
        for left, (title, points) in enumerate(row):
            axes = figure.add_subplot(grid[top, left], title=title)
            panels.draw_sweep(axes, points, "accuracy")
            axes.set_ylabel("" if left else "Accuracy")
    method_legend(figure, summary["method"])
    return figure


def objective_against_truth(summary: pd.DataFrame, objective: pd.DataFrame) -> Figure | None:
    """F found beside F at the truth, and how often some method gets below the truth."""
    synthetic = select(summary, dataset=SYNTHETIC).dropna(subset=["objective"])
    if synthetic.empty:
        return None
    problem = in_order(synthetic["problem"], PROBLEMS)[0]
    points = select(synthetic, problem=problem)
    lowest = select(objective, dataset=SYNTHETIC, problem=problem, method=BEST_OF_ALL)
    scenarios = in_order(points["scenario"], SCENARIOS)
    figure = new_figure(max(_PANEL_WIDTH * len(scenarios), 6), 5.6)
    grid = figure.subplots(2, len(scenarios), squeeze=False, sharex="col", height_ratios=[5, 3])
    for (top, bottom), scenario in zip(grid.T, scenarios, strict=True):
        panels.draw_sweep(top, select(points, scenario=scenario), "objective")
        best = select(lowest, scenario=scenario).sort_values("x")
        top.plot(best["x"], best["true_objective"], **_TRUTH)
        bottom.plot(best["x"], best["below_truth"], color=INK, marker=".")
        bottom.fill_between(best["x"], best["below_truth"], color=INK, alpha=0.12, linewidth=0)
        bottom.set(ylim=(-0.03, 1.03), xlabel=top.get_xlabel())
        top.set(title=f"{problem_label(problem)}, {scenario}", xlabel="")
    grid[0, 0].set_ylabel("Mean F")
    grid[1, 0].set_ylabel("Share of instances\nbelow the truth's F")
    truth = Line2D([], [], label="truth", **_TRUTH)
    method_legend(figure, points["method"], [truth])
    return figure


def _shown(summary: pd.DataFrame) -> pd.DataFrame:
    return select(summary, method=beside_the_paper(summary["method"]))


def _columns(points: pd.DataFrame, standard: Sequence[str]) -> list[str]:
    """The paper's scenarios keep their places, and a user's own follow them."""
    return in_order([*standard, *points["scenario"]], standard)


def _accuracy_grid(
    points: pd.DataFrame, scenarios: list[str], panel_width: float, prefix: str
) -> Figure | None:
    if points["accuracy"].isna().all():
        return None
    figure = new_figure(panel_width * len(scenarios), _PANEL_HEIGHT * len(PROBLEMS))
    for row, problem in zip(
        figure.subfigures(len(PROBLEMS), squeeze=False).flat, PROBLEMS, strict=True
    ):
        title = f"{prefix}{problem_label(problem)}"
        _accuracy_row(row, select(points, problem=problem), scenarios, title)
    return figure


def _accuracy_row(row: SubFigure, points: pd.DataFrame, scenarios: list[str], title: str) -> None:
    all_axes = row.subplots(1, len(scenarios))
    for axes, scenario in zip(all_axes, scenarios, strict=True):
        panels.draw_sweep(axes, select(points, scenario=scenario), "accuracy")
        axes.set_title(f"{title}, {scenario}")
    all_axes[0].set_ylabel("Accuracy")
    method_legend(row, points["method"])

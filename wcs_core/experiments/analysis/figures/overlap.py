"""The overlap study: recall by family and by share, and stated against observed rates."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wcs_core.experiments.analysis.figures.networks import FEWEST_PAIRS
from wcs_core.experiments.analysis.figures.style import MUTED, look_of, method_legend, new_figure
from wcs_core.experiments.analysis.overlap import ENTRANT, HELD_OUT, TUNING, Overlap, entrant_label
from wcs_core.experiments.analysis.results import select

Looks = dict[tuple[str, str], dict[str, Any]]
_SHARE_LIMITS = (-0.03, 1.03)


def overlap_figure(study: Overlap) -> Figure:
    """A row a family; then a column for the tuning families, and one for the held-out ones."""
    families = select(study.factors, factor="family")
    figure = new_figure(12.4, max(6.4, 0.24 * families["level"].nunique() + 1.4))
    grid = figure.add_gridspec(2, 3, width_ratios=[1.35, 1, 1])
    looks = _looks(study.summary)
    _draw_families(figure.add_subplot(grid[:, 0]), families, looks)
    for column, group in enumerate((TUNING, HELD_OUT), 1):
        if group not in set(study.summary["families"]):
            continue
        above, below = (figure.add_subplot(grid[row, column]) for row in (0, 1))
        shares = select(study.factors, factor="share", families=group).dropna(subset="recall")
        for entrant, rows in shares.sort_values("level").groupby(ENTRANT):
            above.plot(rows["level"].astype(float), rows["recall"], **looks[entrant])
        above.set(title=f"Families: {group}", xlabel="Share of H that G has too", ylabel="Recall")
        below.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle=":")
        for entrant, bins in select(study.confidence, families=group).groupby(ENTRANT):
            bins = bins[bins["pairs"] >= FEWEST_PAIRS]
            rates = (bins[name] / bins["pairs"] for name in ("stated", "right"))
            below.plot(*rates, **looks[entrant])
        below.set(xlabel="Stated confidence", ylabel="Share that are right")
        for axes in (above, below):
            axes.set(xlim=_SHARE_LIMITS, ylim=_SHARE_LIMITS)
    handles = [Line2D([], [], label=entrant_label(*name), **look) for name, look in looks.items()]
    method_legend(figure, (), handles)
    return figure


def _looks(summary: pd.DataFrame) -> Looks:
    """A method's later variants are hollow and dashed."""
    looks: Looks = {}
    for method, variant in summary[ENTRANT].drop_duplicates().to_numpy():
        look = look_of(method).line()
        if earlier := sum(method == name for name, _ in looks):
            look |= {"markerfacecolor": "white", "linestyle": (0, (2, earlier))}
        looks[method, variant] = look
    return looks


def _draw_families(axes: Axes, families: pd.DataFrame, looks: Looks) -> None:
    first = families.drop_duplicates("level").sort_values("recall", kind="stable")
    first = first.sort_values("families", ascending=False, kind="stable")
    places = {name: place for place, name in enumerate(first["level"])}
    for entrant, rows in families.groupby(ENTRANT):
        marks: dict[str, Any] = looks[entrant] | {"linestyle": ""}
        axes.plot(rows["recall"], rows["level"].map(places), **marks)
    names = [row.level + " (held out)" * (row.families == HELD_OUT) for row in first.itertuples()]
    axes.set_yticks(range(len(names)), names, size=8.5)
    axes.set(xlim=_SHARE_LIMITS, ylim=(len(names) - 0.5, -0.5), xlabel="Recall")

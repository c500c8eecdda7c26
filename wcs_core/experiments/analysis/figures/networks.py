"""Real networks: accuracy beside the peers and published figures, and stated against seen rates."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcs_core.experiments.analysis import networks
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import INK, MUTED, method_legend, new_figure
from wcs_core.experiments.analysis.results import select

# A rate from fewer pairs than this is mostly noise.
FEWEST_PAIRS = 20
_PUBLISHED: dict[str, Any] = {"color": MUTED, "marker": "|", "markersize": 19, "linestyle": ""}
_PANELS = {
    "Real networks, full overlap": (networks.FULL,),
    "Real networks, partial overlap": (networks.PARTIAL, networks.UNLISTED),
    "Other graphs": (networks.NOT_NETWORKS,),
}


def network_accuracy(cases: pd.DataFrame) -> Figure | None:
    """A row a pair: each method's accuracy with its 95% interval, and its time."""
    cases = select(cases, kind=networks.PLAIN_NETWORKS).dropna(subset=["accuracy"])
    if cases.empty:
        return None
    pairs = cases.drop_duplicates("case")
    figure = new_figure(9.5, 0.42 * len(pairs) + 1.4)
    accuracy, seconds = figure.subplots(1, 2, width_ratios=[5, 2])
    rows = panels.draw_cases([accuracy, seconds], cases)
    legend = []
    for pair in pairs.itertuples():
        if figures := networks.published(pair.dataset, pair.x):
            best = max(figures.values()), rows[pair.case]
            legend = accuracy.plot(*best, label="published", mew=1.6, zorder=1.8, **_PUBLISHED)
    labels = [
        p.case + (" (tuning)" if p.role == networks.TUNING else "") for p in pairs.itertuples()
    ]
    accuracy.set_yticks(range(len(rows)), labels)
    method_legend(figure, cases["method"], legend)
    return figure


def calibration(bins: pd.DataFrame) -> Figure | None:
    """A panel a kind of overlap: the share of pairs that are right, against their confidence."""
    drawn = {title: select(bins, kind=kinds) for title, kinds in _PANELS.items()}
    drawn = {title: rows for title, rows in drawn.items() if len(rows)}
    if not drawn:
        return None
    figure = new_figure(4.2 * len(drawn), 5.4)
    row = figure.subplots(1, len(drawn), squeeze=False)[0]
    for axes, (title, rows) in zip(row, drawn.items(), strict=True):
        axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle=":")
        cases = rows.groupby("case", sort=False)
        colours = sns.color_palette("colorblind", cases.ngroups)
        for (name, case), colour in zip(cases, colours, strict=True):
            is_bound = (case["kind"] == networks.UNLISTED).all()
            label = f"{name} (a lower bound)" if is_bound else name
            _draw_rates(axes, case, label, colour, width=1.0)
        complete = rows[rows["kind"] != networks.UNLISTED]
        if complete["case"].nunique() > 1:
            _draw_rates(axes, complete, "pooled", INK, width=2.2)
        axes.set(title=title, xlabel="Stated chance", xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, fontsize=8)
    row[0].set_ylabel("Share that are right")
    return figure


def _draw_rates(axes: Axes, bins: pd.DataFrame, label: str, colour: object, width: float) -> None:
    sums = bins.groupby("from")[["pairs", "stated", "right"]].sum()
    sums = sums[sums["pairs"] >= FEWEST_PAIRS]
    stated, seen = sums["stated"] / sums["pairs"], sums["right"] / sums["pairs"]
    axes.plot(stated, seen, color=colour, linewidth=width, label=label)
    axes.scatter(stated, seen, s=1.2 * np.sqrt(sums["pairs"]), color=colour, zorder=3, alpha=0.8)

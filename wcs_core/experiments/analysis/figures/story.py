"""The report's first figure: the main claim, the verdict on each claim, the cause, the repair."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wcs_core.experiments.analysis.claims.statement import MAIN
from wcs_core.experiments.analysis.claims.verdicts import (
    INCONCLUSIVE,
    UNTESTED,
    by_claim,
    overall_verdict,
)
from wcs_core.experiments.analysis.figures.bias import draw_path
from wcs_core.experiments.analysis.figures.style import MUTED, VERDICT_COLOURS, look_of, new_figure
from wcs_core.experiments.analysis.findings import Findings
from wcs_core.experiments.analysis.readings import DEFAULT, described, every_reading, marked
from wcs_core.experiments.analysis.sensitivity import DEPENDS, SAME
from wcs_core.experiments.analysis.vocabulary import IN_MAIN_CLAIM, OURS, SEARCH, method_label

_TILES = VERDICT_COLOURS | {UNTESTED: VERDICT_COLOURS[INCONCLUSIVE]}
_MIXED_TILE = "#F6E7A8"


def story(found: Findings) -> Figure | None:
    """The verdict on the main claim, over those of four panels that the run has data for."""
    if found.claims["effect"].isna().all():
        return None
    panels = [
        ("The main claim, under each reading", _draw_readings, _main_accuracies(found)),
        ("The verdict on each claim", _draw_verdicts, found.claims),
        ("Which nodes of G the path favours", _draw_bias, found.bias),
        ("Accuracy and CPU time over the WCS sweeps", _draw_ranking, found.pooled),
    ]
    panels = [panel for panel in panels if len(panel[2])]
    heights = [5.6, 3.7][: (len(panels) + 1) // 2]
    figure = new_figure(12.4, sum(heights))
    figure.set_layout_engine("constrained", h_pad=0.08)
    figure.suptitle(textwrap.fill(_headline(found.claims), 105), size=14, weight="bold")
    grid = figure.add_gridspec(len(heights), min(2, len(panels)), height_ratios=heights)
    for place, (title, draw, data) in enumerate(panels):
        panel = figure.add_subfigure(grid[place])
        panel.suptitle(f"({'abcd'[place]}) {title}", x=0.01, ha="left", size=11.5, weight="bold")
        draw(panel.subplots(), data)
    return figure


def _headline(claims: pd.DataFrame) -> str:
    rows = by_claim(claims)[MAIN]
    text = f"The paper's main claim, that {MAIN.headline}: {overall_verdict(rows)}"
    if set(rows["basis"]) == {SAME}:
        return f"{text} under {every_reading(rows['readings'].min())}"
    return f"{text}, but it {DEPENDS}" if DEPENDS in set(rows["basis"]) else text


def _main_accuracies(found: Findings) -> pd.DataFrame:
    """A column a method of the main claim. A row for the main study, then one a reading."""
    table = found.pooled_by_reading
    order = sorted(table.index, key=lambda variant: variant != DEFAULT)
    pooled = found.pooled["accuracy"].to_frame("Our runs of the paper's sweeps").T
    table = pd.concat([pooled, table.loc[order].rename(index=described)])
    return table.filter(IN_MAIN_CLAIM).dropna(thresh=2)


def _draw_readings(axes: Axes, table: pd.DataFrame) -> None:
    places = range(len(table))
    axes.hlines(places, table.min(axis=1), table.max(axis=1), color="#CCCCCC", linewidth=2)
    for method in table:
        marks: dict[str, Any] = look_of(method).line() | {"linestyle": "", "markersize": 7.5}
        # RLX2's square would hide RLX1's disc.
        layer = 3 if method == "rlx1" else 2
        axes.plot(table[method], places, label=method_label(method), zorder=layer, **marks)
    axes.set_yticks(places, table.index, size=9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.set(xlim=(-0.02, 1.03), ylim=(len(table) - 0.5, -0.5), xlabel="Mean accuracy")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=3, handlelength=1)


def _draw_verdicts(axes: Axes, claims: pd.DataFrame) -> None:
    groups = by_claim(claims)
    axes.set(xlim=(0, 1), ylim=(len(groups) - 0.5, -0.5))
    axes.set_axis_off()
    for place, (claim, rows) in enumerate(groups.items()):
        verdict = overall_verdict(rows)
        tile = {"boxstyle": "round,pad=0.25", "color": _TILES.get(verdict, _MIXED_TILE)}
        axes.text(0.12, place, verdict, ha="center", va="center", size=8.5, bbox=tile)
        limits = [DEPENDS] * (DEPENDS in set(rows["basis"]))
        limits += [f"tested with {claim.rests_on}"] * bool(claim.rests_on)
        text = marked(claim.headline, later=claim.added_later)
        weight = "bold" if claim == MAIN else "normal"
        axes.text(0.24, place - 0.16 * bool(limits), text, va="center", size=9, weight=weight)
        axes.text(0.24, place + 0.24, "; ".join(limits), va="center", size=8, color=MUTED)


def _draw_bias(axes: Axes, table: pd.DataFrame) -> None:
    draw_path(axes, table, "correlation_g")
    axes.legend(loc="upper left")


def _draw_ranking(axes: Axes, pooled: pd.DataFrame) -> None:
    rows = pooled.sort_values("accuracy", kind="stable")
    places = range(len(rows))
    axes.barh(places, rows["accuracy"], 0.7, color=[look_of(m).colour for m in rows.index])
    for place, row in zip(places, rows.itertuples(), strict=True):
        text = f"{row.accuracy:.2f} in {1000 * row.seconds:,.0f} ms"
        axes.text(row.accuracy + 0.015, place, text, va="center", size=9)
    names = [f"{SEARCH} (ours)" if m == SEARCH else method_label(m) for m in rows.index]
    axes.set_yticks(places, names)
    for label, method in zip(axes.get_yticklabels(), rows.index, strict=True):
        label.set_fontweight("bold" if method in OURS else "normal")
    axes.set(xlim=(0, 1.27), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="Mean accuracy")
    axes.grid(visible=False, axis="y")

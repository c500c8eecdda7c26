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
from wcs_core.experiments.analysis.readings import DEFAULT, described, marked
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.sensitivity import DEPENDS
from wcs_core.experiments.analysis.vocabulary import (
    IN_MAIN_CLAIM,
    METHODS,
    OURS,
    in_order,
    method_label,
)

_TILES = VERDICT_COLOURS | {UNTESTED: VERDICT_COLOURS[INCONCLUSIVE]}
_MIXED_TILE = "#F6E7A8"


def story(found: Findings) -> Figure | None:
    """The verdict on the main claim, over those of four panels that the run has data for."""
    if found.claims["effect"].isna().all():
        return None
    panels = [
        ("The main claim, one reading at a time", _draw_readings, _main_accuracies(found)),
        ("The verdict on each claim", _draw_verdicts, found.claims),
        ("Which nodes of G the path favours", _draw_bias, found.bias),
        ("Accuracy and CPU time over the WCS sweeps", _draw_ranking, found.pooled),
    ]
    panels = [panel for panel in panels if len(panel[2])]
    heights = [5.6, 3.7][: (len(panels) + 1) // 2]
    figure = new_figure(12.4, sum(heights))
    figure.set_layout_engine("constrained", h_pad=0.08)
    figure.suptitle(textwrap.fill(_headline(found), 105), size=14, weight="bold")
    grid = figure.add_gridspec(len(heights), min(2, len(panels)), height_ratios=heights)
    for place, (title, draw, data) in enumerate(panels):
        panel = figure.add_subfigure(grid[place])
        panel.suptitle(f"({'abcd'[place]}) {title}", x=0.01, ha="left", size=11.5, weight="bold")
        draw(panel.subplots(), data)
    return figure


def _headline(found: Findings) -> str:
    return f"The paper's main claim, that {MAIN.headline}: {found.main_verdict}"


def _main_accuracies(found: Findings) -> pd.DataFrame:
    """The rows of the main claim's methods: those of the main study, then of each `reading`."""
    readings = found.wcs_by_reading.sort_values(
        "variant", key=lambda v: v != DEFAULT, kind="stable"
    )
    rows = pd.concat(
        [
            found.pooled.reset_index().assign(reading="The main study's sweeps"),
            readings.assign(reading=readings["variant"].map(described)),
        ]
    )
    rows = select(rows, method=[*IN_MAIN_CLAIM, "hgm"])
    return rows[rows.groupby("reading")["method"].transform("size") > 1]


def _draw_readings(axes: Axes, table: pd.DataFrame) -> None:
    places = {name: place for place, name in enumerate(table["reading"].unique())}
    methods = in_order(table["method"], METHODS)
    for index, method in enumerate(methods):
        rows, look = select(table, method=method), look_of(method)
        heights = rows["reading"].map(places) + 0.6 * ((index + 0.5) / len(methods) - 0.5)
        axes.hlines(heights, rows["accuracy_low"], rows["accuracy_high"], look.colour)
        marks: dict[str, Any] = look.line() | {"linestyle": ""}
        axes.plot(rows["accuracy"], heights, label=method_label(method), **marks)
    axes.set_yticks(range(len(places)), list(places), size=9)
    axes.get_yticklabels()[0].set_fontweight("bold")
    axes.set(xlim=(-0.02, 1.03), ylim=(len(places) - 0.5, -0.5), xlabel="Mean accuracy")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.99), ncols=4, handlelength=1)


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
    names = [method_label(m) + " (not in the paper)" * (m in OURS) for m in rows.index]
    axes.set_yticks(places, names)
    for label, method in zip(axes.get_yticklabels(), rows.index, strict=True):
        label.set_fontweight("bold" if method in OURS else "normal")
    axes.set(xlim=(0, 1.27), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="Mean accuracy")
    axes.grid(visible=False, axis="y")

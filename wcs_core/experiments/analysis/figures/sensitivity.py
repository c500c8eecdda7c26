"""Accuracy and verdicts under each reading of what the paper leaves open."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from wcs_core.experiments.analysis.claims.statement import IMAGES
from wcs_core.experiments.analysis.claims.verdicts import VERDICTS
from wcs_core.experiments.analysis.figures.style import (
    INK,
    VERDICT_COLOURS,
    VERDICT_SYMBOLS,
    new_figure,
)
from wcs_core.experiments.analysis.readings import DEFAULT, reading_label
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.vocabulary import (
    DATASETS,
    EMBEDDED_SETS,
    METHODS,
    PROBLEMS,
    PROPOSED,
    SYNTHETIC,
    in_order,
    method_label,
    problem_label,
)

_MAX_UPRIGHT_LABELS = 7
_MAX_UPRIGHT_CLAIMS = 5
_SHORT_FORMS = {
    " is better than or comparable to ": " ≳ ",
    " is comparable to ": " ≈ ",
    " beats ": " > ",
    " costs less than ": " cheaper than ",
    " every baseline": "\nbaselines",
    " does better on part-in-whole than on WCS": " better on PIW",
    " does better on part-in-whole than RLX1 on WCS": " on PIW > RLX1",
}


def sensitivity_grid(accuracy: pd.DataFrame, verdicts: pd.DataFrame) -> Figure | None:
    """A row a reading: each method's accuracy on the left, the verdicts on the right."""
    if accuracy.empty:
        return None
    blocks = [
        (select(accuracy, dataset=dataset), _about(verdicts, dataset))
        for dataset in in_order(accuracy["dataset"], DATASETS)
    ]
    heights = [0.3 * rows["variant"].nunique() + 1.5 for rows, _ in blocks]
    figure = new_figure(13, sum(heights) + 0.4)
    ratios = [rows["variant"].nunique() + 0.5 for rows, _ in blocks]
    grid = figure.subplots(len(blocks), 2, squeeze=False, height_ratios=ratios)
    for (left, right), (rows, judged) in zip(grid, blocks, strict=True):
        readings = sorted(rows["variant"].unique(), key=lambda variant: variant != DEFAULT)
        _draw_accuracy(left, rows, readings)
        _draw_verdicts(right, judged, readings)
    handles = [
        Patch(color=VERDICT_COLOURS[name], label=f"{VERDICT_SYMBOLS[name]} {name}")
        for name in VERDICTS
    ]
    handles.append(Patch(fill=False, color=INK, linewidth=1.6, label="differs from the default"))
    figure.legend(handles=handles, loc="outside upper right", ncols=5, handlelength=1.4)
    return figure


def _about(verdicts: pd.DataFrame, dataset: str) -> pd.DataFrame:
    if dataset == SYNTHETIC:
        return verdicts[verdicts["number"] != IMAGES.number]
    names = (dataset, "embedded") if dataset in EMBEDDED_SETS else (dataset,)
    ids = [f"{IMAGES.number}:{name}-{method}" for name in names for method in (*PROPOSED, "piw")]
    return select(verdicts, id=ids)


def _draw_accuracy(axes: Axes, rows: pd.DataFrame, readings: list[str]) -> None:
    table = rows.pivot(index="variant", columns=["problem", "method"], values="accuracy")
    problems = in_order(rows["problem"], PROBLEMS)
    columns = [
        (problem, method)
        for problem in problems
        for method in in_order(select(rows, problem=problem)["method"], METHODS)
    ]
    labels = [
        method_label(method) + (f"\n{problem.upper()}" if len(problems) > 1 else "")
        for problem, method in columns
    ]
    sns.heatmap(
        table.loc[readings, columns].to_numpy(),
        ax=axes,
        vmin=0,
        vmax=1,
        cmap="Blues",
        cbar=False,
        annot=True,
        fmt=".2f",
        annot_kws={"size": 8.5},
        linewidths=1,
        xticklabels=False,
        yticklabels=False,
    )
    names = [reading_label(name) for name in readings]
    _label_cells(axes, labels, names, slanted=len(labels) > _MAX_UPRIGHT_LABELS)
    scope = f"{rows['dataset'].iloc[0]}; {', '.join(map(problem_label, problems))}"
    axes.set_title(f"Accuracy ({scope})", loc="left")


def _draw_verdicts(axes: Axes, judged: pd.DataFrame, readings: list[str]) -> None:
    if judged.empty:
        axes.set_axis_off()
        return
    claims = judged.drop_duplicates("id")
    columns = list(claims["id"])
    codes = judged.assign(code=judged["verdict"].map(VERDICTS.index))
    table = codes.pivot(index="variant", columns="id", values="code")
    axes.pcolormesh(
        table.reindex(index=readings, columns=columns).to_numpy(dtype=float),
        cmap=ListedColormap([VERDICT_COLOURS[name] for name in VERDICTS]),
        vmin=-0.5,
        vmax=len(VERDICTS) - 0.5,
        edgecolors="white",
        linewidth=1,
    )
    for row in select(judged, variant=readings).itertuples():
        x, y = columns.index(row.id), readings.index(row.variant)
        axes.text(x + 0.5, y + 0.5, VERDICT_SYMBOLS[row.verdict], ha="center", va="center")
        if row.changed:
            axes.add_patch(Rectangle((x + 0.05, y + 0.08), 0.9, 0.84, fill=False, ec=INK, lw=1.6))
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    _label_cells(
        axes,
        [_short_form(claim) for claim in claims["claim"]],
        [],
        slanted=len(columns) > _MAX_UPRIGHT_CLAIMS,
    )
    axes.set_title("Verdicts", loc="left")


def _short_form(claim: str) -> str:
    for long, short in _SHORT_FORMS.items():
        claim = claim.replace(long, short)
    return claim.removeprefix("On the ").replace(" images, ", ":\n")


def _label_cells(axes: Axes, columns: list[str], rows: list[str], *, slanted: bool) -> None:
    positions = [index + 0.5 for index in range(len(columns))]
    if slanted:
        labels = [label.replace("\n", " ") for label in columns]
        axes.set_xticks(
            positions, labels, size=8.5, rotation=40, ha="right", rotation_mode="anchor"
        )
    else:
        axes.set_xticks(positions, columns, size=8)
    axes.set_yticks([index + 0.5 for index in range(len(rows))], rows, rotation=0)
    axes.grid(visible=False)

"""The paper's two explanatory figures, from a solved instance, and matches on photographs."""

from collections.abc import Mapping

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import ConnectionPatch
from matplotlib.patheffects import withStroke
from skimage.data import stereo_motorcycle

from wcs_core.experiments.analysis.figures.style import BLUE, INK, VERMILION, Look, new_figure
from wcs_core.experiments.analysis.vocabulary import method_label

Examples = Mapping[str, np.ndarray]

_PALE = "#BBBBBB"
_RIGHT, _WRONG = Look("#35E0FF", ""), Look("#FFB000", "", (4, 2))
_PHOTO_GAP = 16


def formulation(examples: Examples) -> Figure:
    """Figure 1: two graphs, their common subgraph, and the matrix X that encodes it."""
    pairs = examples["small_pairs"]
    figure = new_figure(10.5, 3.5)
    left, right, matrix = figure.subplots(1, 3, width_ratios=[1, 1, 0.95])
    points_g, points_h = examples["small_points_g"], examples["small_points_h"]
    _draw_graph(left, examples["small_g"], points_g, pairs[:, 0], "g")
    _draw_graph(right, examples["small_h"], points_h, pairs[:, 1], "h")
    # One scale for both graphs, so that matched subgraphs look alike.
    reach = 0.6 * np.maximum(np.ptp(points_g, axis=0), np.ptp(points_h, axis=0))
    for axes, points, name in ((left, points_g, "G, M"), (right, points_h, "H, N")):
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        xlim, ylim = zip(centre - reach, centre + reach, strict=True)
        axes.set(xlim=xlim, ylim=ylim)
        axes.set_title(f"{name} = {len(points)}", pad=20)
    for i, a in pairs:
        link = ConnectionPatch(
            points_g[i],
            points_h[a],
            left.transData,
            right.transData,
            color=VERMILION,
            linestyle=(0, (3, 2.5)),
            linewidth=1.2,
            connectionstyle="arc3,rad=-0.13",
            shrinkA=12,
            shrinkB=12,
            in_layout=False,
        )
        figure.add_artist(link)
    x = _matching_matrix(examples)
    _draw_matrix(matrix, x, binary=True)
    matrix.set_title(f"X, L = {len(pairs)}")
    matrix.set_xticks(np.arange(x.shape[1]) + 0.5, [f"h{a + 1}" for a in range(x.shape[1])])
    matrix.set_yticks(np.arange(len(x)) + 0.5, [f"g{i + 1}" for i in range(len(x))], rotation=0)
    return figure


def objective_steps(examples: Examples) -> Figure:
    """Figure 2: the four matrix equations that lead from X to F."""
    a, b, x = examples["small_g"], examples["small_h"], _matching_matrix(examples)
    ones = np.ones((len(b), len(b)))
    mask = x @ ones @ x.T
    sub_g, sub_h = mask * a, x @ b @ x.T
    objective = np.sum((sub_g - sub_h) ** 2)
    a_sub_g, a_sub_h = r"$A_{subG}$", r"$A_{subH}$"
    equations = [
        ("(a)", ["×", "×", "="], [("$X$", x), ("1", ones), ("$X^T$", x.T), ("$U$", mask)]),
        ("(b)", ["∘", "="], [("$U$", mask), ("$A_G$", a), (a_sub_g, sub_g)]),
        ("(c)", ["×", "×", "="], [("$X$", x), ("$A_H$", b), ("$X^T$", x.T), (a_sub_h, sub_h)]),
        ("(d)", ["−", "="], [(a_sub_g, sub_g), (a_sub_h, sub_h), ("difference", sub_g - sub_h)]),
    ]
    figure = new_figure(9.6, 8.4)
    top = max(np.abs(a).max(), np.abs(b).max())
    for row, (letter, signs, terms) in zip(figure.subplots(4, 4), equations, strict=True):
        for axes, sign, (title, values) in zip(row, [letter, *signs], terms, strict=False):
            _draw_matrix(axes, values, binary=title in ("$X$", "$X^T$", "1", "$U$"), top=top)
            axes.set_title(title, parse_math=True)
            axes.set_ylabel(sign, rotation=0, fontsize=15, labelpad=18, va="center")
        for axes in row[len(terms) :]:
            axes.set_axis_off()
    total = f"$F(X) = \\|A_{{subG}} - A_{{subH}}\\|_F^2$\n$= {objective:.4f}$"
    figure.axes[-1].text(0.5, 0.5, total, ha="center", va="center", fontsize=12, parse_math=True)
    return figure


def correct_matches(examples: Examples) -> np.ndarray:
    """Whether each pair found on the photographs is a true one."""
    truth = set(map(tuple, examples["photo_truth"].tolist()))
    return np.array([tuple(pair) in truth for pair in examples["photo_pairs"].tolist()], dtype=bool)


def photograph_matches(examples: Examples) -> Figure:
    """Matches over scikit-image's stereo pair, the only photographs that a report may show."""
    left, right, _ = stereo_motorcycle()
    gap = np.full((len(left), _PHOTO_GAP, 3), 255, dtype=left.dtype)
    points_g = examples["photo_points_g"]
    points_h = examples["photo_points_h"] + [left.shape[1] + _PHOTO_GAP, 0]
    pairs, correct = examples["photo_pairs"], correct_matches(examples)

    figure = new_figure(11, 4.15)
    axes = figure.subplots()
    # Dimmed, so that the lines stand out.
    axes.imshow((0.72 * np.hstack([left, gap, right])).astype(np.uint8), aspect="equal")
    axes.axvspan(left.shape[1] - 0.5, left.shape[1] + _PHOTO_GAP, color="white", linewidth=0)
    axes.set_axis_off()
    axes.autoscale(enable=False)
    for graph, points in ((examples["photo_g"], points_g), (examples["photo_h"], points_h)):
        edges = list(points[np.argwhere(np.triu(graph + graph.T, 1))])
        axes.add_collection(LineCollection(edges, colors="white", linewidths=0.5, alpha=0.55))
        axes.plot(*points.T, "o", color="white", markeredgecolor=INK, markersize=4.5, zorder=4)
    solver = method_label(str(examples["photo_method"]))
    handles = [Line2D([], [], linestyle="", label=f"{solver}:")]
    outline = [withStroke(linewidth=2.2, foreground="black", alpha=0.5)]
    for name, chosen, look in (("right", correct, _RIGHT), ("wrong", ~correct, _WRONG)):
        for i, a in pairs[chosen]:
            ends = np.array([points_g[i], points_h[a]]).T
            axes.plot(*ends, linewidth=1.1, path_effects=outline, **look.line())
        handles.append(Line2D([], [], label=f"{chosen.sum()} {name}", **look.line()))
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


def _matching_matrix(examples: Examples) -> np.ndarray:
    x = np.zeros((len(examples["small_g"]), len(examples["small_h"])))
    x[tuple(examples["small_pairs"].T)] = 1
    return x


def _draw_graph(
    axes: Axes, weights: np.ndarray, points: np.ndarray, matched: np.ndarray, letter: str
) -> None:
    inside = np.isin(np.arange(len(points)), matched)
    for i, j in np.argwhere(np.triu(weights + weights.T, 1)):
        common = inside[i] and inside[j]
        axes.plot(*points[[i, j]].T, color=BLUE if common else _PALE, lw=2.4 if common else 1.1)
    for i, (x, y) in enumerate(points):
        face, rim, colour = (BLUE, BLUE, "white") if inside[i] else ("white", _PALE, INK)
        axes.plot(x, y, "o", color=face, markeredgecolor=rim, markersize=22, zorder=2.5)
        axes.text(x, y, f"{letter}{i + 1}", color=colour, ha="center", va="center_baseline")
    axes.set_axis_off()


def _draw_matrix(axes: Axes, values: np.ndarray, *, binary: bool, top: float = 1.0) -> None:
    """Ones as black boxes, as in the paper; weights as numbers on a shade of their size."""
    colours = sns.light_palette(INK if binary else BLUE, as_cmap=True)
    shade = np.abs(values)
    axes.pcolormesh(
        shade,
        cmap="gray_r" if binary else colours,
        vmin=0,
        vmax=1.1 if binary else top,
        edgecolors=_PALE if binary else "white",
        linewidth=0.6,
    )
    if not binary:
        for i, j in np.argwhere(values):
            text = f"{values[i, j]:.2f}".replace("0.", ".", 1).replace("-", "−")
            colour = "white" if shade[i, j] > 0.7 * top else INK
            axes.text(j + 0.5, i + 0.5, text, color=colour, size=7, ha="center", va="center")
    axes.set(aspect="equal", xticks=[], yticks=[], ylim=(len(values), 0))
    axes.grid(visible=False)
    axes.spines[:].set(visible=True, color=_PALE)

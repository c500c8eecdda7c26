"""The paper's figures and the complexity study, with captions computed from their data."""

from collections.abc import Iterator, Sequence

import pandas as pd

from wcs_core.experiments.analysis import complexity
from wcs_core.experiments.analysis.complexity import LINEAR_STEP_LABELS, Fit, find_fit
from wcs_core.experiments.analysis.figures.examples import correct_matches
from wcs_core.experiments.analysis.names import IMAGE_SET_FOLDER
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.results import Results, image_sets, select
from wcs_core.experiments.analysis.vocabulary import (
    EMBEDDED_SETS,
    METHODS,
    SYNTHETIC,
    beside_the_paper,
    counted,
    file_stem,
    in_order,
    method_label,
)


def paper_figures(summary: pd.DataFrame) -> Iterator[Block]:
    """Figures 1 to 5, the last for the image sets that the claim about images is judged on."""
    yield Picture(
        "figure1",
        "Figure 1",
        "A solved instance. The common subgraph is blue, and dashed lines join the matched nodes. "
        "A black box in X is a 1.",
    )
    yield Picture(
        "figure2",
        "Figure 2",
        "The objective on that instance. (a) U marks the matched nodes of G. (b) It cuts their "
        "subgraph out of G. (c) X reorders H's matched nodes to line up with them. (d) F is the "
        "sum of the squared differences.",
    )
    points = select(summary, method=beside_the_paper(summary["method"]))
    synthetic = select(points, dataset=SYNTHETIC)
    if len(synthetic):
        yield Picture(
            "figure3",
            "Figure 3",
            f"Accuracy on synthetic graphs: means of {span(synthetic['runs'], 'run')} a point, "
            "with 95% bands.",
        )
    if len(timed := select(synthetic, problem="wcs")):
        yield Picture(
            "figure4",
            "Figure 4",
            "CPU time of the solve alone on synthetic WCS: means of "
            f"{span(timed['timed_runs'], 'run')} a point, on a logarithmic axis. Slopes are given "
            "with the half-widths of their 95% intervals.",
        )
    yield from _figure5(summary, _judged_sets(summary))


def more_images(results: Results, summary: pd.DataFrame) -> Iterator[Block]:
    """Figure 5 for the other image sets, and the matches on photographs."""
    yield Heading("More on images")
    judged = _judged_sets(summary)
    yield from _figure5(summary, [name for name in image_sets(summary) if name not in judged])
    if results.examples:
        correct = correct_matches(results.examples)
        yield Picture(
            "matches",
            "Matches on photographs",
            f"{method_label(str(results.examples['photo_method']))} on one draw from the stereo "
            f"pair (Middlebury 2014, Scharstein et al.): {correct.sum()} of {len(correct)} matches "
            "are right. The graphs are white, and wrong matches are dashed.",
        )


def _judged_sets(summary: pd.DataFrame) -> list[str]:
    datasets = image_sets(summary)
    return [name for name in datasets if name not in EMBEDDED_SETS] or datasets


def _figure5(summary: pd.DataFrame, datasets: list[str]) -> Iterator[Block]:
    for dataset in datasets:
        rows = select(summary, dataset=dataset, method=beside_the_paper(summary["method"]))
        if len(rows):
            yield Picture(
                f"{IMAGE_SET_FOLDER}/{file_stem(dataset)}",
                f"Figure 5, {dataset}",
                f"Means of {span(rows['runs'], 'run')} on {span(rows['pairs'], 'image pair')} a "
                "point. The 95% bands treat a pair as one observation where there are several.",
            )


def complexity_part(fits: Sequence[Fit]) -> Iterator[Block]:
    """The slopes: those measured on whole trials, then those estimated for each linear step."""
    if not fits:
        return
    yield Heading("Complexity")
    yield Paragraph(
        "Each slope is a log-log fit through the mean at each size, with its 95% interval and "
        "the range of sizes. Over a narrow range, fixed costs and the number of steps can hide "
        "the real order, so the fit is repeated on a wide range and on its largest sizes."
    )
    kinds = (
        *(complexity.PAPER_RANGE, complexity.WIDE_RANGE),
        *(complexity.LARGEST_SIZES, complexity.MEMORY),
    )
    measured = [fit for fit in fits if fit.kind in kinds and fit.problem == "wcs"]
    if measured:
        yield Table(
            ["Measured on WCS", *(kind.capitalize() for kind in kinds)],
            [
                [method_label(method), *(_slope(find_fit(measured, k, method)) for k in kinds)]
                for method in in_order((fit.method for fit in measured), METHODS)
            ],
        )
    if estimates := [fit for fit in fits if fit.kind == complexity.ESTIMATED_TIME]:
        yield Paragraph(
            "The paper solved its exact linear step with a general LP solver. Whole trials of "
            "that kind are too slow to run in number, so the times below are estimates: the "
            "measured cost of a step, on gradients sampled from a real run, times that run's "
            "number of steps. Every row uses the step count of a run with the exact step. The LP "
            "solver here is HiGHS and the paper's was lp_solve, whose cost may grow differently."
        )
        columns = {
            "Whole run, paper range (estimated)": complexity.ESTIMATED_PAPER_RANGE,
            "Whole run, all sizes (estimated)": complexity.ESTIMATED_TIME,
            "One linear step (measured)": complexity.STEP_TIME,
        }
        yield Table(
            ["Method", "Linear step", *columns, "Seconds at the largest size (estimated)"],
            [
                [
                    method_label(fit.method),
                    LINEAR_STEP_LABELS.get(fit.linear_step, fit.linear_step),
                    *(
                        _slope(find_fit(fits, k, fit.method, fit.linear_step))
                        for k in columns.values()
                    ),
                    significant(fit.means.iloc[-1]),
                ]
                for fit in estimates
            ],
        )
    yield Picture(
        "scaling",
        "Scaling and memory",
        "Above, whole trials as measured. Below, the estimated time of a run with each way of "
        "solving the linear step. All axes are logarithmic.",
    )


def span(counts: pd.Series, noun: str) -> str:
    """A count that may differ between points: "30 runs", "18 to 20 image pairs"."""
    low, high = int(counts.min()), int(counts.max())
    return counted(high, noun) if low == high else f"{low:,} to {counted(high, noun)}"


def _slope(fit: Fit | None) -> str:
    if fit is None:
        return MISSING
    sizes = f"{fit.means.index.min():.0f}–{fit.means.index.max():.0f}"
    return f"{with_interval(fit.slope.value, *fit.slope.interval, '.1f')} ({sizes})"

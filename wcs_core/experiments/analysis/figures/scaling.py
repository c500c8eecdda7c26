"""Time and memory over a wide range of sizes, and what the choice of linear step costs."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from wcs_core.experiments.analysis import complexity
from wcs_core.experiments.analysis.complexity import LINEAR_STEP_LABELS, Fit
from wcs_core.experiments.analysis.figures import panels
from wcs_core.experiments.analysis.figures.style import Look, new_figure
from wcs_core.experiments.analysis.vocabulary import beside_the_paper, in_order, method_label

# The series here are linear steps, not methods, so they borrow no method's look.
_STEP_LOOKS = {
    "exact": Look("#117733", "d"),
    "fast": Look("#999933", "d", (4, 1.5), hollow=True),
    "highs": Look("#882255", "H"),
    "highs-ipm": Look("#CC6677", "x", (1, 1.5)),
}
_OTHER_STEP = Look("#777777", ".")


def scaling_and_memory(fits: Sequence[Fit]) -> Figure | None:
    """Measured time and memory above; below, the estimated time with each linear step."""
    wanted = (complexity.WIDE_RANGE, complexity.MEMORY, complexity.ESTIMATED_TIME)
    fits = [f for f in fits if f.kind in wanted and beside_the_paper([f.method])]
    if not fits:
        return None
    problem = in_order((fit.problem for fit in fits), ["wcs"])[0]
    fits = [fit for fit in fits if fit.problem == problem]
    figure = new_figure(12.4, 7)
    (time, memory), estimates = figure.subplots(2, 2)

    panels.draw_fits(time, panels.by_method([f for f in fits if f.kind == complexity.WIDE_RANGE]))
    time.set(title="Measured time", xlabel="Size M", ylabel="CPU seconds")
    peaks = panels.by_method([fit for fit in fits if fit.kind == complexity.MEMORY])
    panels.draw_fits(memory, peaks, unit=1e6)
    memory.set(title="Measured peak memory", xlabel="Size √(MN)", ylabel="MB")

    for axes, method in zip(estimates, ("rlx1", "rlx2"), strict=True):
        series = [
            (
                fit,
                LINEAR_STEP_LABELS.get(fit.linear_step, fit.linear_step),
                _STEP_LOOKS.get(fit.linear_step, _OTHER_STEP),
            )
            for fit in fits
            if (fit.kind, fit.method) == (complexity.ESTIMATED_TIME, method)
        ]
        panels.draw_fits(axes, series)
        title = f"Estimated time of {method_label(method)}, by linear step"
        axes.set(title=title, xlabel="Size M", ylabel="CPU seconds")
    return figure

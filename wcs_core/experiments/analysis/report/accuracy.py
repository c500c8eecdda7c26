"""The part of the report that gives each method's accuracy beside its rate of success."""

from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis.accuracy import BASE_CASE, POOLED
from wcs_core.experiments.analysis.report.blocks import (
    MISSING,
    Block,
    Heading,
    Paragraph,
    Table,
    number,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.results import select
from wcs_core.experiments.analysis.summary import FAILURE, SUCCESS
from wcs_core.experiments.analysis.vocabulary import (
    DATASETS,
    METHODS,
    PROBLEMS,
    SYNTHETIC,
    in_order,
    method_label,
    problem_label,
)


def accuracy_part(table: pd.DataFrame) -> Iterator[Block]:
    """A table a data set and problem. Only the first is open."""
    yield Heading("Accuracy and success")
    yield Paragraph(
        "A method often finds nearly all of an instance or nearly none, so a mean describes few "
        f"of them. A success has at least {SUCCESS:.0%} of the true pairs. Pooled figures count "
        "each instance of a problem's sweeps once. The base case is the point that the synthetic "
        "sweeps share: σ = 0.05, density 0.5, and M, N, L = 30, 35, 25 or 45, 50, 45."
    )
    is_first = True
    for dataset in in_order(table["dataset"], DATASETS):
        for problem in in_order(select(table, dataset=dataset)["problem"], PROBLEMS):
            rows = select(table, dataset=dataset, problem=problem)
            title = f"{problem_label(problem)}, {dataset}"
            header = [title, "Pooled accuracy [95% interval]", "Pooled successes"]
            header += [f"Pooled, below {FAILURE}", "Mean seconds"]
            if dataset == SYNTHETIC:
                header += ["Base case: accuracy", "Base case: successes"]
            lines = [
                _line(select(rows, method=method))[: len(header)]
                for method in in_order(rows["method"], METHODS)
            ]
            yield Table(header, lines, fold="" if is_first else title)
            is_first = False


def _line(rows: pd.DataFrame) -> list[str]:
    pooled, base = select(rows, scope=POOLED).iloc[0], select(rows, scope=BASE_CASE)
    at_base = [MISSING, MISSING]
    if len(base):
        at_base = [number(base["accuracy"].iloc[0]), number(base["success"].iloc[0], ".0%")]
    return [
        method_label(pooled["method"]),
        with_interval(pooled["accuracy"], pooled["accuracy_low"], pooled["accuracy_high"]),
        *(number(pooled[share], ".0%") for share in ("success", "near_zero")),
        significant(pooled["seconds"]),
        *at_base,
    ]

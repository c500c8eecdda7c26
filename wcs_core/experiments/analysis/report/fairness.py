"""The part of the report on our own choices, and on the limits of the objective."""

from collections.abc import Iterator

import pandas as pd

from wcs_core.experiments.analysis import sensitivity
from wcs_core.experiments.analysis.claims.verdicts import is_judged
from wcs_core.experiments.analysis.combinations import is_crossed
from wcs_core.experiments.analysis.objective import (
    excess_over_truth,
    limited_points,
    objective_table,
)
from wcs_core.experiments.analysis.readings import (
    DEFAULT,
    READINGS,
    SETS_ADDED_LATER,
    UNTUNED,
    marked,
    reading_label,
)
from wcs_core.experiments.analysis.report.blocks import (
    Block,
    Heading,
    Paragraph,
    Picture,
    Table,
    number,
    significant,
    with_interval,
)
from wcs_core.experiments.analysis.report.figures import span
from wcs_core.experiments.analysis.report.verdicts import effect_text
from wcs_core.experiments.analysis.results import distinct, scored, select, succeeded
from wcs_core.experiments.analysis.tuning import RIVALS
from wcs_core.experiments.analysis.vocabulary import (
    DATASETS,
    METHODS,
    SYNTHETIC,
    counted,
    in_order,
    listing,
    method_label,
    problem_label,
)


def sensitivity_part(study: pd.DataFrame, readings: pd.DataFrame) -> Iterator[Block]:
    """Which verdicts change with a choice that the paper leaves open."""
    yield Heading("The readings")
    study = study[~is_crossed(study)]
    if succeeded(study).empty:
        yield Paragraph("This run tries no reading by itself.")
        return
    text = (
        "A reading settles something that the paper leaves open. The study repeats the claims' "
        f"tests under {counted(len(set(study['variant']) - {DEFAULT}), 'reading')} other than the "
        "default, on the same random draws. It has its own grid, so each reading is compared with "
        "the study's own default, or with the main run where that lacks the sweep. "
    )
    judged = readings[is_judged(readings)]
    changed = judged[judged["changed"].astype(bool)]
    if judged.empty:
        text += "Here it has too few trials to judge any statement."
    else:
        turned = changed.loc[changed["reversed"].astype(bool), "id"].nunique()
        text += (
            f"The verdict changes under some reading for {changed['id'].nunique()} of "
            f"{counted(judged['id'].nunique(), 'statement')}, and is reversed for {turned}."
        )
    if later := [name for name in SETS_ADDED_LATER if name in set(study["dataset"])]:
        text += f" The readings on {listing(later)} were added after results had been seen."
    yield Paragraph(text)
    yield Picture(
        "sensitivity",
        "Sensitivity",
        "A row a reading. On the left is each method's mean accuracy; on the right, the verdicts. "
        "“≳” stands for better than or comparable to, and “≈” for comparable to.",
    )
    if known := [name for name in sensitivity.variants(study) if name in READINGS]:
        yield Table(
            ["Reading", "What it is"],
            [[reading_label(name), READINGS[name].meaning] for name in known],
            fold="What the readings are",
        )
    if len(changed):
        yield Table(
            [
                "Statement",
                "Reading",
                "Default",
                "Under the reading",
                "Effect [95% interval]",
                "Note",
            ],
            [
                [
                    *(marked(row.claim, later=row.added_later), row.variant),
                    *(row.default_verdict, row.verdict, effect_text(row), row.note),
                ]
                for row in changed.sort_values(["number", "id"], kind="stable").itertuples()
            ],
            fold=f"The {counted(len(changed), 'changed verdict')}",
        )


def tuning_part(table: pd.DataFrame) -> Iterator[Block]:
    """The baselines with and without our tuning, on each data set."""
    yield Heading("Tuned and untuned baselines")
    for dataset, rows in table.groupby("dataset", sort=False):
        yield Heading(f"WCS, {dataset}", 3)
        yield Paragraph(f"Paired on {span(rows['instances'], 'instance')}, with 95% intervals.")
        yield tuning_block(rows)


def tuning_block(rows: pd.DataFrame) -> Table:
    """One data set's rows of the tuning table."""
    leads = {f"{method}_lead": f"{method_label(method)} minus it" for method in RIVALS}
    differences = leads | {"tuning_adds": "Our tuning adds"}
    return Table(
        ["Baseline", "Accuracy", *differences.values()],
        [
            [
                f"{method_label(row['baseline'])}, "
                + ("tuned" if row["variant"] == DEFAULT else UNTUNED[row["variant"]]),
                number(row["accuracy"]),
                *(
                    with_interval(row[d], row[f"{d}_low"], row[f"{d}_high"], "+.2f")
                    for d in differences
                ),
            ]
            for _, row in rows.iterrows()
        ],
    )


def objective_part(trials: pd.DataFrame) -> Iterator[Block]:
    """Where the objective, and not the optimiser, keeps accuracy down."""
    rows = distinct(scored(succeeded(trials)))
    if rows.empty:
        return
    yield Heading("The optimiser or the objective?")
    text = (
        "A method that stops above the truth's F has failed to optimise. Where a matching with a "
        "lower F than the truth's exists, the objective is the limit: the best optimiser would "
        "not return the truth exactly. "
    )
    has_synthetic = len(select(rows, dataset=SYNTHETIC)) > 0
    if has_synthetic:
        text += _limited_points_sentence(limited_points(objective_table(trials)))
    yield Paragraph(text)
    if has_synthetic:
        yield Picture(
            "objective",
            "F found against F at the truth",
            "Above, each method's mean F beside the truth's. Below, the share of instances on "
            "which some method found a lower F than the truth's.",
        )
    excess = excess_over_truth(rows)
    groups = rows.assign(above=excess > 0, below=excess < 0).groupby(
        ["dataset", "problem", "method"]
    )
    means = groups[["accuracy", "objective", "true_objective", "above", "below"]].mean()
    yield Paragraph(_lowest_objective_sentences(means))
    yield Table(
        [
            "Data",
            "Problem",
            "Method",
            "Accuracy",
            "F found",
            "F at the truth",
            "Stops above the truth",
            "Gets below it",
        ],
        [
            [
                *(dataset, problem_label(problem), method_label(method), number(row["accuracy"])),
                *(significant(row["objective"]), significant(row["true_objective"])),
                *(number(row["above"], ".0%"), number(row["below"], ".0%")),
            ]
            for dataset in in_order(rows["dataset"], DATASETS)
            for problem in ("wcs", "piw")
            for method in in_order(rows["method"], METHODS)
            if (dataset, problem, method) in means.index
            for row in [means.loc[(dataset, problem, method)]]
        ],
        fold="F for each data set and method",
    )


def _limited_points_sentence(limited: pd.DataFrame) -> str:
    where = "some method gets below the truth on at least half of the instances"
    if limited.empty:
        return f"There is no synthetic point at which {where}."
    sweeps = [
        f"{problem_label(problem)} {scenario} {', '.join(f'{x:g}' for x in points['x'])}"
        for (problem, scenario), points in limited.groupby(["problem", "scenario"], sort=False)
    ]
    return f"On synthetic graphs, {where} at these points: {'; '.join(sweeps)}."


def _lowest_objective_sentences(means: pd.DataFrame) -> str:
    """For each data set, what the method with the lowest F achieves."""
    rows = means.reset_index().dropna(subset=["objective"])
    sentences = []
    for dataset in in_order(rows["dataset"], DATASETS):
        here = select(rows, dataset=dataset)
        here = select(here, problem=in_order(here["problem"], ["wcs"])[0])
        best = here.loc[here["objective"].idxmin()]
        sentences.append(
            f"On {dataset} {problem_label(best['problem'])}, {method_label(best['method'])} has "
            f"the lowest mean F; it gets below the truth on {best['below']:.0%} of instances, "
            f"with accuracy {best['accuracy']:.2f}."
        )
    return " ".join(sentences)

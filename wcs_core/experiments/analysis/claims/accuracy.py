"""The statements about accuracy. Those that name a baseline rest on our settings for it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from wcs_core.experiments.analysis.claims import evidence, statement
from wcs_core.experiments.analysis.claims.statement import (
    COMPARABLE,
    NEGATIVE,
    POSITIVE,
    Claim,
    Statement,
)
from wcs_core.experiments.analysis.results import image_sets, select
from wcs_core.experiments.analysis.vocabulary import (
    AFFINITY_BASELINES,
    BASELINES,
    EMBEDDED_SETS,
    PROPOSED,
    SYNTHETIC,
    WCS_METHODS,
    method_label,
)

_RELATIONS = {
    "beats": POSITIVE,
    "is comparable to": (-COMPARABLE, COMPARABLE),
    "is better than or comparable to": (-COMPARABLE, math.inf),
}
_PAIRED = "Paired t test over runs of the accuracy difference, pooled over all distinct instances"


def statements(trials: pd.DataFrame) -> Iterator[Statement]:
    """Each statement, with whatever evidence the trials hold."""
    synthetic = select(trials, dataset=SYNTHETIC)
    wcs = select(synthetic, problem="wcs")
    yield from _trends(wcs)
    yield from _ordering(wcs)
    yield from _part_in_whole(synthetic)
    yield from _images(trials)


def _trends(wcs: pd.DataFrame) -> Iterator[Statement]:
    for scenario in ("noise", "size", "outliers"):
        yield Statement(
            statement.TRENDS,
            scenario,
            f"Accuracy falls with {scenario}",
            scenario,
            "t test over runs of the fitted change across the sweep, pooled over methods",
            NEGATIVE,
            evidence.trend(select(wcs, scenario=scenario), WCS_METHODS, "accuracy"),
        )
    (near_low, near_high), (sparse, dense) = evidence.NEAR_HALF, evidence.FAR_FROM_HALF
    yield Statement(
        statement.DENSITY,
        "density",
        statement.DENSITY.headline,
        "density",
        f"t tests over runs of accuracy at densities {near_low} to {near_high} minus that at each "
        f"density up to {sparse} or from {dense}, pooled over methods",
        POSITIVE,
        evidence.middle_advantage(select(wcs, scenario="density"), WCS_METHODS),
    )


def _compare(rows: pd.DataFrame, claim: Claim, method: str, relation: str, other: str) -> Statement:
    return Statement(
        claim,
        method,
        f"{method_label(method)} {relation} {method_label(other)}",
        method_label(method),
        _PAIRED,
        _RELATIONS[relation],
        evidence.difference(rows, method, [other]),
    )


def _ordering(wcs: pd.DataFrame) -> Iterator[Statement]:
    for method in ("rlx1", "rlx2"):
        yield _compare(wcs, statement.MAIN, method, "is better than or comparable to", "pgm")
    yield _compare(wcs, statement.FAST_FORM, "rlx1f", "is comparable to", "pgm")
    yield replace(_compare(wcs, statement.RELAXATIONS, "rlx1", "beats", "rlx2"), topic="accuracy")
    for method in ("rlx1", "rlx2"):
        yield _compare(wcs, statement.EXACT_STEP, method, "beats", f"{method}f")
    found = evidence.difference(wcs, "rlx1", [name for name in WCS_METHODS if name != "rlx1"])
    text = "RLX1 beats all the others"
    yield Statement(statement.JOURNAL, "rlx1", text, "RLX1", _PAIRED, POSITIVE, found)
    yield _compare(wcs, statement.JOURNAL, "rlx2", "is comparable to", "pgm")


def _part_in_whole(synthetic: pd.DataFrame) -> Iterator[Statement]:
    for piw_method, wcs_method in [*((m, m) for m in AFFINITY_BASELINES), ("piw", "rlx1")]:
        rival = "" if piw_method == wcs_method else f"{method_label(wcs_method)} "
        yield Statement(
            statement.EASIER,
            piw_method,
            f"{method_label(piw_method)} does better on part-in-whole than {rival}on WCS",
            "the baselines" if piw_method in BASELINES else "OUR against RLX1",
            "t test over runs of the difference between the two problems' pooled accuracies",
            POSITIVE,
            evidence.part_in_whole_advantage(synthetic, piw_method, wcs_method),
            method=piw_method,
        )
    piw = select(synthetic, problem="piw")
    pooled = _compare(piw, statement.AGAINST_EPF, "piw", "beats", "epf")
    remark = evidence.where_ahead(piw, "piw", "epf")
    yield replace(pooled, part="epf", evidence=replace(pooled.evidence, remark=remark))


def _images(trials: pd.DataFrame) -> Iterator[Statement]:
    # The embedded sets hold too few real pairs to judge by, so they stand in only for want of any.
    groups = {name: [name] for name in image_sets(trials) if name not in EMBEDDED_SETS}
    relation = "is better than or comparable to"
    for name, datasets in (groups or {"embedded": list(EMBEDDED_SETS)}).items():
        rows = select(trials, dataset=datasets)
        for method in (*PROPOSED, "piw"):
            problem = "piw" if method == "piw" else "wcs"
            yield Statement(
                statement.IMAGES,
                f"{name}-{method}",
                f"On the {name} images, {method_label(method)} {relation} every baseline",
                f"the {name} images",
                "Paired t tests over image pairs of the accuracy difference from each baseline, "
                "pooled over the sweeps",
                _RELATIONS[relation],
                evidence.difference(select(rows, problem=problem), method, BASELINES),
                method=method,
            )

"""Where the path puts its mass before it has found a match, under H1 and under `lifted`.

A node's mass is its row or column sum of X, and its heaviness the sum of its squared weights.
Inliers and outliers are drawn alike, so heaviness says nothing about which nodes belong.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.experiments.results.table_format import write_table
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.gnccp.linear_steps import make_linear_step
from wcs_core.matcher.solvers.gnccp.path import follow_path
from wcs_core.matcher.solvers.registry import METHODS
from wcs_core.support.arrays import FloatArray

COLUMNS = ["run", "method", "zeta", "correlation_g", "correlation_h", "true_mass"]
FOLLOWED = ("rlx1", "lifted")
# The paper's base case: M, N, L, σ and density.
BASE_CASE = (30, 35, 25, 0.05, 0.5)
# Stages that both methods' paths visit.
ZETAS = np.round(np.linspace(1, -1, 101), 2)


def write_bias(output: Path, runs: int, seed: int, config: Mapping[str, Any]) -> None:
    """Write a row for each run, method and ζ."""
    write_table(bias_table(range(runs), seed), Path(output), dict(config))


def bias_table(runs: Iterable[int], seed: int) -> pd.DataFrame:
    rows = []
    for run in runs:
        instance = synthetic_instance(*BASE_CASE, np.random.default_rng([seed, run]))
        rows += [(run, method, *row) for method in FOLLOWED for row in along_path(instance, method)]
    return pd.DataFrame(rows, columns=COLUMNS)


def along_path(instance: Instance, method: str) -> Iterator[tuple[float, ...]]:
    """ζ and the `measures` of X there. A path that reaches a vertex early stays on it."""
    problem = make_request(instance.g, instance.h, instance.size).problem
    seen: dict[float, tuple[float, ...]] = {}

    def watch(zeta: float, x: FloatArray) -> None:
        seen[round(zeta, 9)] = measures(instance, x)

    step = make_linear_step("exact", problem)
    follow_path(problem, METHODS[method].settings(None), Control(), step, watch)
    for zeta in ZETAS.tolist():
        yield zeta, *seen[max(zeta, min(seen))]


def measures(instance: Instance, x: FloatArray) -> tuple[float, ...]:
    """The correlation of mass with heaviness in G and in H, and the true pairs' share of X."""
    return (
        _correlation(x.sum(axis=1), np.square(instance.g).sum(axis=1)),
        _correlation(x.sum(axis=0), np.square(instance.h).sum(axis=1)),
        float(x[tuple(instance.truth.T)].sum()) / instance.size,
    )


def _correlation(mass: FloatArray, heaviness: FloatArray) -> float:
    """Pearson's, or 0 while the mass is still even and so prefers nothing."""
    return float(np.corrcoef(mass, heaviness)[0, 1]) if np.ptp(mass) > 1e-9 else 0.0

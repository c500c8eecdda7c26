"""Made-up result tables whose right answers are known."""

import zlib

import numpy as np
import pandas as pd
import pytest

from wcs_core.experiments.results.table_format import write_table

WCS = ("rlx1", "rlx2", "rlx1f", "rlx2f", "sm", "ga", "pgm")
PIW = ("piw", "sm", "ga", "pgm", "epf")
SKILL = {"rlx1": 0.75, "rlx2": 0.65, "rlx1f": 0.55, "rlx2f": 0.5, "piw": 0.75, "epf": 0.6}
SKILL |= {"lifted": 0.85}
SKILL |= {"sm": 0.3, "ga": 0.4, "pgm": 0.55, "search": 0.9, "rrwm": 0.8, "pot": 0.3}
SLOPE = {"rlx1": 5.4, "rlx2": 5.4, "rlx1f": 3.5, "rlx2f": 3.5, "sm": 4.3, "ga": 4.3, "pgm": 4.3}
COST = {"rlx2": 3, "rlx1f": 0.3, "rlx2f": 0.6, "sm": 0.02, "ga": 0.1, "pgm": 0.04, "search": 0.01}
GRIDS = {
    "noise": (0, 0.05, 0.1),
    "size": (20, 26, 30, 34, 40),
    "outliers": (0, 5, 10),
    "density": (0.1, 0.5, 1.0),
}


def make_trials(
    runs=12,
    grids=GRIDS,
    problem="wcs",
    methods=WCS,
    dataset="synthetic",
    pairs=0,
    variant="default",
):
    """Trials from a world in which every claim of the paper is true."""
    rng = np.random.default_rng(zlib.crc32(f"{problem}{dataset}{variant}".encode()))
    rows = {}
    table = []
    for scenario, values in grids.items():
        for x in values:
            point = {"noise": 0.05, "size": 30, "outliers": 5, "density": 0.5, scenario: x}
            noise, m, outliers, density = (point[name] for name in GRIDS)
            ease = -2 * noise - 0.1 * np.log(m / 30) - outliers / 100 - 0.4 * (density - 0.5) ** 2
            ease += 0.15 + (0.08 if problem == "piw" else 0)
            for run in range(runs):
                instance = f"{dataset} {problem} {sorted(point.items())} {run}"
                for method in methods:
                    accuracy = SKILL.get(method, 0.5) + ease + rng.normal(0, 0.01)
                    accuracy = float(np.clip(accuracy, 0, 1))
                    seconds = COST.get(method, 1) * (m / 30) ** SLOPE.get(method, 2.5)
                    result = {
                        "accuracy": accuracy,
                        "objective": 8 + 40 * (1 - accuracy),
                        "true_objective": 20 * density,
                        "seconds": seconds * (0.5 + density) * rng.lognormal(0, 0.03),
                        "iterations": 100,
                        "peak_bytes": 8 * (m * (m + 5)) ** (2 if method in PIW[1:4] else 1),
                    }
                    labels = {"dataset": dataset, "problem": problem, "scenario": scenario, "x": x}
                    labels |= {"run": run, "method": method, "variant": variant}
                    labels |= {"M": m, "N": m + 5, "L": m - outliers, "noise": noise}
                    labels |= {"density": density, "instance": instance, "timing_only": False}
                    labels |= {"pair": f"pair {run % pairs}" if pairs else "", "status": "ok"}
                    labels |= {"size_given": True, "reason": "", "pairs_found": m - outliers}
                    labels |= {f"confidence_{name}": None for name in ("pairs", "sum", "right")}
                    labels |= {"hits_at_1": np.nan, "hits_at_10": np.nan, "mrr": np.nan}
                    labels |= {"cut": "", "knowledge": "", "held_out": False}
                    labels |= {
                        f"pairs_{n}": np.nan for n in ("true", "right", "sure", "sure_right")
                    }
                    table.append(labels | rows.setdefault((instance, method), result))
    return pd.DataFrame(table).astype({"x": float})


def make_tables():
    """Every table of a full run."""
    image_grids = {name: GRIDS[name] for name in ("size", "outliers")}
    base = {"noise": (0.05,)}
    wide = {"size": (20, 50, 100, 200, 1000)}
    peers = ("search", "rrwm", "pot")
    problems = (("wcs", WCS), ("piw", PIW))
    trials = [make_trials(problem=p, methods=(*ms, "lifted", "search")) for p, ms in problems]
    trials += [make_trials(12, image_grids, p, ms, "house", 12) for p, ms in problems]
    steps = [
        {"M": m, "method": method, "linear_step": step, "run": run, "iterations": m}
        | {"step_seconds": scale * (m / 30) ** power, "other_seconds": 1e-6}
        for m in GRIDS["size"]
        for method in ("rlx1", "rlx2")
        for step, scale, power in (("exact", 1e-5, 2), ("highs", 1e-2, 4.4))
        for run in range(2)
    ]
    readings = [make_trials(12, base, variant=name) for name in ("default", "dzeta=0.05")]
    readings[0].loc[readings[0]["method"] == "rlx1f", "accuracy"] += 0.4
    readings += [
        make_trials(12, base, dataset="house", pairs=12, variant=name)
        for name in ("default", "edge_scale=10")
    ]
    paths = [
        {"run": run, "method": method, "zeta": zeta, "true_mass": (1 - zeta) / 2}
        | {"correlation_g": -pull + run / 100, "correlation_h": pull / 2}
        for run in (-1, 0, 1)
        for method, pull in (("rlx1", 0.7), ("lifted", 0.0))
        for zeta in (1.0, 0.8, -1.0)
    ]
    return {
        "bias": pd.DataFrame(paths),
        "trials": pd.concat(trials),
        "scaling": make_trials(2, wide),
        "sensitivity": pd.concat(readings),
        "linear_steps": pd.DataFrame(steps),
        "benchmark": pd.concat(
            [make_trials(methods=peers), make_trials(3, wide, methods=peers, variant="large")]
        ),
    }


def write_results(folder, tables, examples=True):
    folder.mkdir(parents=True, exist_ok=True)
    for stem, table in tables.items():
        write_table(table, folder / f"{stem}.parquet", {"seed": 1, "data_dir": "/private/place"})
    if examples:
        rng = np.random.default_rng(1)
        arrays = {"photo_method": "rlx1", "photo_truth": [[0, 0], [1, 1], [2, 2], [3, 4]]}
        for name, scale in (("small", 1), ("photo", 450)):
            arrays[f"{name}_pairs"] = [[0, 0], [1, 1], [2, 2], [3, 3]]
            for side, count in (("g", 5), ("h", 6)):
                points = rng.random((count, 2))
                arrays[f"{name}_points_{side}"] = scale * points
                arrays[f"{name}_{side}"] = np.linalg.norm(points[:, None] - points, axis=2)
        np.savez(folder / "examples.npz", **arrays)
    return folder


@pytest.fixture(name="make_trials", scope="session")
def make_trials_fixture():
    return make_trials


@pytest.fixture(name="write_results", scope="session")
def write_results_fixture():
    return write_results


@pytest.fixture(scope="session")
def tables():
    return make_tables()


@pytest.fixture(scope="session")
def results_dir(tables, tmp_path_factory):
    return write_results(tmp_path_factory.mktemp("results"), tables)

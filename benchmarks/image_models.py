"""Accuracy of `search` under each image model, on pairs that no model was tuned on.

    python benchmarks/image_models.py --data-dir data

Every row meets the same instances: L true pairs, with 5 outliers in G and 10 in H.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import stats

from wcs_core import match
from wcs_core.experiments.instances.datasets import load_dataset
from wcs_core.experiments.instances.image_instances import image_instance
from wcs_core.experiments.instances.image_set import ImagePair, ImageSet
from wcs_core.matcher.geometry.image_model import MODELS, ImageModel
from wcs_core.support.errors import InputError

OUTLIERS_G, OUTLIERS_H = 5, 10
UPRIGHT = MODELS["upright"]
ROWS = {
    "paper": MODELS["paper"],
    "paper, descriptors only": replace(MODELS["paper"], edge_scale=0.0),
    "paper, complete graph": replace(MODELS["paper"], graph="complete"),
    "invariant": MODELS["invariant"],
    "upright": UPRIGHT,
    "upright, no alignment": replace(UPRIGHT, alignment="none"),
    "upright, no contour": replace(UPRIGHT, contour=0.0),
    "upright, no direction": replace(UPRIGHT, direction=0.0),
    "upright, no position": replace(UPRIGHT, position=0.0),
    "upright, no edges": replace(UPRIGHT, edge_scale=0.0),
    "upright, robust loss": replace(UPRIGHT, loss="robust"),
}


@dataclass(frozen=True)
class Case:
    """Image pairs, and the most true pairs to draw from each."""

    pairs: tuple[ImagePair, ...]
    size: int
    runs: int
    landmark_outliers: bool = False


def with_landmark_outliers(pair: ImagePair, size: int, rng: np.random.Generator) -> ImagePair:
    """Make outliers of landmarks whose partners are withheld.

    Inliers and outliers are then interchangeable, so no model can gain from how the usual
    outliers were chosen, such as their lying off the object.
    """
    common, only_g, rest = np.split(rng.permutation(pair.inliers), [size, size + OUTLIERS_G])
    g, h = np.concatenate([common, only_g]), np.concatenate([common, rest])
    return ImagePair(
        pair.name,
        size,
        pair.points_g[g],
        pair.points_h[h],
        pair.descriptors_g[g],
        pair.descriptors_h[h],
        pair.contours_g[g],
        pair.contours_h[h],
    )


def accuracy(pair: ImagePair, case: Case, model: ImageModel, rng: np.random.Generator) -> float:
    size = min(case.size, pair.inliers)
    if case.landmark_outliers:
        pair = with_landmark_outliers(pair, size, rng)
    m, n = size + OUTLIERS_G, size + OUTLIERS_H
    instance = image_instance(ImageSet(pair.name, (pair,)), m, n, size, 0, rng, model)
    g, h, cost, options = instance.g, instance.h, instance.cost, instance.search_options
    options = {"loss": "squared"} | options
    return instance.accuracy(match(g, h, size, cost=cost, options=options).pairs)


def summary(case: Case, model: ImageModel, seed: int) -> str:
    """The mean with its 95% interval. The image pair is the unit, as its runs are alike."""
    means = []
    for number, pair in enumerate(case.pairs):
        rngs = (np.random.default_rng([seed, number, run]) for run in range(case.runs))
        means.append(np.mean([accuracy(pair, case, model, rng) for rng in rngs]))
    margin = stats.t.ppf(0.975, len(means) - 1) * stats.sem(means)
    return f"{np.mean(means):.3f} ± {margin:.2f}"


def load_cases(data_dir: Path, runs: int) -> dict[str, Case]:
    bikes, house, warped = (
        load_dataset(name, data_dir).pairs for name in ("motorbikes_heldout", "house", "warped")
    )
    rich = tuple(pair for pair in bikes if pair.inliers >= 15 + OUTLIERS_G + OUTLIERS_H)
    fewer = max(1, runs // 4)
    return {
        "motorbikes, L = 15": Case(bikes, 15, runs),
        "motorbikes, L ≤ 25": Case(bikes, 25, runs),
        "motorbikes, landmark outliers": Case(rich, 15, runs, landmark_outliers=True),
        "house, L = 25": Case(house, 25, fewer),
        "warped, L = 25": Case(warped, 25, fewer),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the image models.")
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    parser.add_argument("--runs", type=int, default=8, help="draws from each motorbike pair")
    parser.add_argument("--seed", type=int, default=2014)
    arguments = parser.parse_args()
    try:
        cases = load_cases(arguments.data_dir, arguments.runs)
    except InputError as error:
        raise SystemExit(str(error)) from error
    print("| Model | " + " | ".join(cases) + " |\n" + "|---" * (len(cases) + 1) + "|")
    for name, model in ROWS.items():
        cells = [summary(case, model, arguments.seed) for case in cases.values()]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

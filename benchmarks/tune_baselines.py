"""Choose methods' settings, on seeds that no experiment uses.

    python benchmarks/tune_baselines.py wcs sm ga pgm
    python benchmarks/tune_baselines.py motorbikes rrwm --model upright --data-dir data

The search starts from a method's defaults and changes one option at a time, until no single change
raises the mean accuracy. Every setting meets the same instances, and every one tried is printed.
"""

import argparse
import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core import match
from wcs_core.experiments.instances.datasets import load_dataset
from wcs_core.experiments.instances.image_instances import image_instance
from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.experiments.trials.peers import PEERS
from wcs_core.matcher.geometry.image_model import MODELS
from wcs_core.matcher.solvers.registry import METHODS

TUNING_SEEDS = range(1, 1000)
# A smaller gain is not worth leaving the default for: it is far inside the sampling error.
LEAST_GAIN = 0.002

# (M, N, L, noise, density): the base points of the paper's sweeps, and their hard ends.
_WCS = [
    (30, 35, 25, 0.05, 0.5),
    (30, 35, 25, 0.10, 0.5),
    (30, 35, 20, 0.05, 0.5),
    (30, 35, 25, 0.05, 0.2),
    (30, 35, 25, 0.05, 0.9),
]
_PART_IN_WHOLE = [
    (45, 50, 45, 0.05, 0.5),
    (45, 50, 45, 0.10, 0.5),
    (40, 50, 40, 0.05, 0.5),
    (45, 50, 45, 0.05, 0.2),
    (45, 50, 45, 0.05, 0.9),
]
SYNTHETIC = {
    "wcs": _WCS,
    "piw": _PART_IN_WHOLE,
    "synthetic": _WCS + _PART_IN_WHOLE,
    "benchmark": [*_WCS, (30, 35, 15, 0.03, 0.5)],
}
# (data set, M, N, L)
_WCS_IMAGES = [
    ("motorbikes_tuning", 20, 25, 15),
    ("house", 30, 35, 25),
    ("stereo", 30, 35, 25),
    ("warped", 30, 35, 25),
]
_PART_IN_WHOLE_IMAGES = [(name, size, size + 5, size) for name, _, _, size in _WCS_IMAGES]
IMAGES = {
    "images": _WCS_IMAGES + _PART_IN_WHOLE_IMAGES,
    "piw-images": _PART_IN_WHOLE_IMAGES,
    "motorbikes": [("motorbikes_tuning", 20, 25, 15), ("motorbikes_tuning", 25, 30, 20)],
    "house": [("house", 30, 35, 25)],
}

# Each option's values in order. The search tries a value's neighbours.
LADDERS: dict[str, list[Any]] = {
    "affinity": ["edges", "all"],
    "width": [0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0],
    "label_weight": [0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0],
    "label_width": [0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0],
    "loss": ["squared", "robust", "shared"],
    "loss_scale": [0.25, 0.5, 0.7, 1.0, 1.4, 2.0, 4.0],
    "dlambda": [0.05, 0.02, 0.01, 0.005],
    "max_steps": [5, 10, 20, 50, 100, 200, 500, 1000],
    "beta": [5.0, 10.0, 15.0, 30.0, 60.0, 120.0],
}


def tuning_instances(suite: str, count: int, model: str, data_dir: Path) -> list[Instance]:
    """`count` instances that cycle through the suite's cases, each with a seed of its own."""
    generators = [np.random.default_rng(seed) for seed in TUNING_SEEDS[:count]]
    if suite in SYNTHETIC:
        cases = SYNTHETIC[suite]
        return [synthetic_instance(*cases[k % len(cases)], rng) for k, rng in enumerate(generators)]
    image_sets = {name: load_dataset(name, data_dir) for name in {c[0] for c in IMAGES[suite]}}
    instances = []
    for k, rng in enumerate(generators):
        run, case = divmod(k, len(IMAGES[suite]))
        name, m, n, size = IMAGES[suite][case]
        instances.append(image_instance(image_sets[name], m, n, size, run, rng, MODELS[model]))
    return instances


def accuracy(method: str, options: dict[str, Any], instance: Instance) -> float:
    graphs = (instance.g, instance.h, instance.size)
    if method == "search":
        options = {"loss": "squared"} | options
    arguments: dict[str, Any] = {"cost": instance.cost, "alpha": instance.alpha, "options": options}
    if method in PEERS:
        return instance.accuracy(PEERS[method](*graphs, **arguments))
    return instance.accuracy(match(*graphs, method=method, **arguments).pairs)


def neighbours(name: str, value: Any) -> list[Any]:
    ladder = LADDERS[name] if value in LADDERS[name] else sorted([*LADDERS[name], value])
    place = ladder.index(value)
    return [ladder[k] for k in (place - 1, place + 1) if 0 <= k < len(ladder)]


def tune(
    method: str, instances: Sequence[Instance], start: dict[str, Any], held: Sequence[str]
) -> tuple[dict[str, Any], float]:
    """The setting that the search ends at, and its mean accuracy."""
    scores: dict[str, float] = {}

    def score(options: dict[str, Any]) -> float:
        if (key := json.dumps(options)) not in scores:
            began = time.process_time()
            scores[key] = float(np.mean([accuracy(method, options, case) for case in instances]))
            seconds = (time.process_time() - began) / len(instances)
            print(f"  {method} {key}: {scores[key]:.3f}, {1000 * seconds:.1f} ms", flush=True)
        return scores[key]

    best = dict(vars((PEERS[method] if method in PEERS else METHODS[method]).settings(start)))
    labelled = instances[0].cost is not None
    free = [name for name in LADDERS if name in best and name not in held]
    free = [name for name in free if labelled or not name.startswith("label")]
    previous = None
    while best != previous:
        previous = best
        for name in free:
            while True:
                rival = max((best | {name: v} for v in neighbours(name, best[name])), key=score)
                if score(rival) < score(best) + LEAST_GAIN:
                    break
                best = rival
    return best, score(best)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", choices=[*SYNTHETIC, *IMAGES])
    parser.add_argument("methods", nargs="+", choices=[*METHODS, *PEERS])
    parser.add_argument("--instances", type=int, default=60)
    parser.add_argument("--model", choices=list(MODELS), default="paper")
    parser.add_argument("--data-dir", type=Path, default=Path("data"))
    parser.add_argument("--start", type=json.loads, default={}, help="options, as JSON")
    parser.add_argument("--hold", nargs="*", default=[], help="options to leave as they start")
    arguments = parser.parse_args()
    if arguments.instances not in TUNING_SEEDS:
        parser.error(f"--instances must be from 1 to {TUNING_SEEDS[-1]}")
    instances = tuning_instances(
        arguments.suite, arguments.instances, arguments.model, arguments.data_dir
    )
    for method in arguments.methods:
        best, reached = tune(method, instances, arguments.start, arguments.hold)
        print(f"best {method} {json.dumps(best)}: {reached:.3f}", flush=True)


if __name__ == "__main__":
    main()

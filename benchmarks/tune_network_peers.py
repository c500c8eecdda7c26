"""Compare settings of FAQ, and of AC/DC from its answer, on the networks that are for tuning.

python benchmarks/tune_network_peers.py --data-dir data
python benchmarks/tune_network_peers.py yeast_5:0.8 --grid '{"convex_steps": [100, 400]}'
"""

import argparse
import json
import time
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.network_set import network_instance
from wcs_core.experiments.trials.peers import acdc, faq
from wcs_core.inputs.request import make_request

TUNING = (
    "worm_hemispheres:1",
    "larva_hemispheres:1",
    "larva_hemispheres:0.8",
    "mouse_brains:1",
    "yeast_5:1",
    "yeast_5:0.8",
)


def measure(instance: Instance, options: acdc.Options) -> list[float]:
    """The accuracy and CPU seconds of FAQ, then those of AC/DC with its start."""
    problem = make_request(instance.g, instance.h, len(instance.g)).problem
    began = time.process_time()
    a, b = faq.square_graphs(problem, options)
    start = faq.permutation(a, b, options)
    started = time.process_time()
    better = acdc.improved(a, b, start, options)
    first, second = (instance.accuracy(faq.best_shared(problem, a, b, p)) for p in (start, better))
    return [first, started - began, second, time.process_time() - began]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="*", default=TUNING, help="network:share of nodes kept")
    parser.add_argument("--data-dir", default="data")
    parser.add_argument("--seeds", type=int, default=1, help="shuffles, from seed 1")
    parser.add_argument("--grid", type=json.loads, help="the values of each option, as JSON")
    arguments = parser.parse_args()
    for pair in arguments.pairs:
        name, _, kept = pair.partition(":")
        network = load_network(name, arguments.data_dir)
        instances = [
            network_instance(network, float(kept or 1), np.random.default_rng(seed))
            for seed in range(1, arguments.seeds + 1)
        ]
        weights = list(faq.WEIGHTS) if np.ptp(network.g.data) else ["raw"]
        grid = arguments.grid or {"start": faq.STARTS, "weights": weights}
        for values in product(*grid.values()):
            setting = dict(zip(grid, values, strict=True))
            means = np.mean([measure(one, acdc.Options(**setting)) for one in instances], axis=0)
            figures = "FAQ {:.3f} in {:.1f} s, AC/DC {:.3f} in {:.1f} s".format(*means)
            print(f"{pair} {setting}: {figures}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

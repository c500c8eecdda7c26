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
from wcs_core.experiments.instances.network_set import GraphSet, network_instance
from wcs_core.experiments.trials.peers import acdc, faq
from wcs_core.matcher.answer.request import make_request
from wcs_core.support.arrays import IntArray

TUNING = (
    "worm_hemispheres:1",
    "larva_hemispheres:1",
    "larva_hemispheres:0.8",
    "mouse_brains:1",
    "yeast_5:1",
    "yeast_5:0.8",
    "worm_brains:1",
    "worm_brains_3:1",
    "phone_email:1",
)


def measure(instance: Instance, options: acdc.Options) -> list[float]:
    """The accuracy and CPU seconds of FAQ, then of AC/DC with its start if there are no seeds."""
    g, h = instance.g, instance.h
    request = make_request(g, h, min(g.shape[0], h.shape[0]), fixed=instance.given.get("fixed"))
    problem, began = request.problem, time.process_time()
    a, b = faq.square_graphs(problem, options)

    def figures(partner: IntArray) -> list[float]:
        pairs = faq.best_shared(problem, a, b, partner)
        pairs = pairs[:, ::-1] if request.swapped else pairs
        return [instance.accuracy(pairs), time.process_time() - began]

    start = faq.permutation(a, b, options, problem.fixed)
    if instance.given:
        return [*figures(start), np.nan, np.nan]
    return [*figures(start), *figures(acdc.improved(a, b, start, options))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="*", default=TUNING, help="network:share of nodes kept")
    parser.add_argument("--data-dir", default="data")
    parser.add_argument("--seeds", type=int, default=1, help="shuffles, from seed 1")
    parser.add_argument("--grid", type=json.loads, help="the values of each option, as JSON")
    arguments = parser.parse_args()
    for pair in arguments.pairs:
        name, _, kept = pair.partition(":")
        loaded = load_network(name, arguments.data_dir)
        networks = list(loaded.pairs.values()) if isinstance(loaded, GraphSet) else [loaded]
        instances = [
            network_instance(network, float(kept or 1), np.random.default_rng(seed))
            for seed in range(1, arguments.seeds + 1)
            for network in networks
        ]
        weights = list(faq.WEIGHTS) if np.ptp(networks[0].g.data) else ["raw"]
        grid = arguments.grid or {"start": faq.STARTS, "weights": weights}
        for values in product(*grid.values()):
            setting = dict(zip(grid, values, strict=True))
            means = np.mean([measure(one, acdc.Options(**setting)) for one in instances], axis=0)
            figures = "FAQ {:.3f} in {:.1f} s, AC/DC {:.3f} in {:.1f} s".format(*means)
            print(f"{pair} {setting}: {figures}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

"""The gap of `search` to the best known QAPLIB costs, beside SciPy's FAQ.

python benchmarks/qaplib.py DATA_FOLDER [--seconds 1]

The folder, or its qaplib/ subfolder, holds NAME.dat and NAME.sln files from
https://www.opt.math.tugraz.at/qaplib/ (Burkard, Çela, Karisch and Rendl).
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment

from wcs_core import match
from wcs_core.support.arrays import FloatArray, IntArray

FAQ_STARTS = 30
minimise = partial(match, options={"loss": "squared"})


def read_instance(path: Path) -> tuple[FloatArray, FloatArray, float]:
    """The two matrices, and the best known cost from the solution file beside them."""
    numbers = np.array(path.read_text().split(), dtype=np.float64)
    nodes = int(numbers[0])
    flows, distances = numbers[1:].reshape(2, nodes, nodes)
    return flows, distances, float(path.with_suffix(".sln").read_text().split()[1])


def qap_cost(flows: FloatArray, distances: FloatArray, places: IntArray) -> float:
    return float((flows * distances[np.ix_(places, places)]).sum())


def search_cost(flows: FloatArray, distances: FloatArray, seconds: float, seed: int) -> float:
    # With every node matched, F differs from twice the QAP cost by a constant.
    matching = minimise(
        flows, distances.max() - distances, len(flows), seed=seed, time_limit=seconds
    )
    return qap_cost(flows, distances, matching.pairs[:, 1])


def faq_cost(flows: FloatArray, distances: FloatArray, seed: int) -> float:
    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    return min(
        quadratic_assignment(flows, distances, options=options).fun for _ in range(FAQ_STARTS)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds the .dat and .sln files, or qaplib/")
    parser.add_argument("--seconds", type=float, default=1.0, help="time limit an instance")
    parser.add_argument("--seed", type=int, default=2014)
    arguments = parser.parse_args()
    paths = sorted([*arguments.folder.glob("*.dat"), *arguments.folder.glob("qaplib/*.dat")])
    if not paths:
        parser.error(f"there is no .dat file in {arguments.folder} or its qaplib/ folder")

    g, h = np.random.default_rng(0).random((2, 12, 12))
    minimise(g, h, 12)  # Compile before any clock runs.
    print(f"{'instance':10}{'best known':>12}{'search gap %':>14}{'FAQ gap %':>11}")
    rows = []
    for path in paths:
        flows, distances, best = read_instance(path)
        ours = search_cost(flows, distances, arguments.seconds, arguments.seed)
        theirs = faq_cost(flows, distances, arguments.seed)
        rows.append([100 * (cost - best) / best for cost in (ours, theirs)])
        print(f"{path.stem:10}{best:12.0f}{rows[-1][0]:14.3f}{rows[-1][1]:11.3f}", flush=True)

    gaps = np.array(rows)
    means, solved = gaps.mean(axis=0), (gaps <= 0).sum(axis=0)
    print(f"{'mean':22}{means[0]:14.3f}{means[1]:11.3f}")
    print(f"{'best known reached':22}{solved[0]:14d}{solved[1]:11d}  of {len(gaps)}")


if __name__ == "__main__":
    main()

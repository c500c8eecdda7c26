"""The CPU time to read a million edges into a sparse graph, beside pandas.

`read_csv` alone leaves names as text, so pandas is also timed with numbering the nodes and building
the matrix. Run as `python benchmarks/reading.py`. Each figure is the best of a few runs.
"""

import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from wcs_core import read_graph
from wcs_core.matcher.pose.choosing import weigh

NODES, EDGES, SEED, RUNS = 100_000, 1_000_000, 2014, 5


def edge_lists() -> Iterator[tuple[str, pd.DataFrame, str, bool]]:
    """A description, the edges in a random order, the separator, and whether there is a header."""
    rng = np.random.default_rng(SEED)
    ends = np.unique(np.sort(rng.integers(NODES, size=(EDGES + EDGES // 100, 2))), axis=0)
    numbered = pd.DataFrame(rng.permutation(ends)[:EDGES], columns=["source", "target"])
    weights = rng.uniform(0.1, 1, EDGES).round(4)
    yield "numbered nodes, spaces", numbered, " ", False
    yield "numbered nodes, weights, CSV", numbered.assign(weight=weights), ",", True
    attributes = pd.DataFrame({"key": "{'weight':", "weight": [f"{w}}}" for w in weights]})
    yield "numbered nodes, NetworkX's attributes", numbered.join(attributes), " ", False
    named = "Gene" + numbered.astype(str)
    yield "named nodes, tabs", named, "\t", False
    yield "named nodes, weights, CSV", named.assign(weight=weights), ",", True


def graph_by_pandas(read: Callable[[], pd.DataFrame]) -> csr_array:
    edges = read()
    codes, names = pd.factorize(pd.concat([edges.iloc[:, 0], edges.iloc[:, 1]]))
    weights = edges["weight"] if "weight" in edges else np.ones(len(edges))
    upper = csr_array((weights, tuple(codes.reshape(2, -1))), (len(names), len(names)))
    return upper + upper.T


def graph_by_us(path: Path) -> Any:
    return weigh([read_graph(path)])


def cpu_seconds(call: Callable[[], Any]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    logging.disable()
    print("| Edge list | Seconds | Over `read_csv` | Over pandas to a matrix |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for description, edges, separator, header in edge_lists():
            edges.to_csv(path, sep=separator, header=header, index=False)
            peer = partial(pd.read_csv, path, sep=separator, header=0 if header else None)
            ours = partial(graph_by_us, path)
            calls = ours, peer, partial(graph_by_pandas, peer)
            own, table, graph = np.min([list(map(cpu_seconds, calls)) for _ in range(RUNS)], axis=0)
            print(f"| {description} | {own:.2f} | {own / table:.1f} | {own / graph:.1f} |")


if __name__ == "__main__":
    main()

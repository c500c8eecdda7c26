"""What a user brings: the example program, built, and a folder of graph pairs."""

import subprocess
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"
PAIRS = {"g": "pairs/*/g.csv", "h": "pairs/*/h.csv", "truth": "pairs/*/truth.csv"}


def build_solver(folder, *flags):
    subprocess.run(["cc", *flags, "-o", folder / "solver", EXAMPLES / "solver.c"], check=True)


def write_pair(folder, nodes):
    """Edge lists of one complete graph with distinct weights, under two sets of names."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(nodes)
    edges = [(i, j, rng.random()) for i in range(nodes) for j in range(i)]
    for side, letter, order in (("g", "a", 1), ("h", "b", -1)):
        lines = [f"{letter}{i},{letter}{j},{weight:.4f}" for i, j, weight in edges[::order]]
        (folder / f"{side}.csv").write_text("\n".join(["source,target,weight", *lines, ""]))
    (folder / "truth.csv").write_text("g,h\n" + "".join(f"a{i},b{i}\n" for i in range(nodes)))

import subprocess
import sys

# Prints each kernel that calls of other shapes and types needed, beyond what was precompiled.
SCRIPT = """
import gc
import networkx as nx, numpy as np
from wcs_core import match, match_points, top_matches
from wcs_core.precompile import precompile

def forms():
    kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
    return {each.py_func: len(each.overloads) for each in kernels}

precompile()
before, rng = forms(), np.random.default_rng(1)
big = nx.barabasi_albert_graph(400, 3, seed=1)
noisy = nx.Graph(list(big.edges)[:-40])
arcs = nx.gnp_random_graph(30, 0.2, seed=1, directed=True)
fewer = nx.DiGraph(list(arcs.edges)[3:])
tree = nx.random_labeled_tree(600, seed=1)
for size in ("auto", 20):
    for options in ({"effort": 0.2, "loss": loss} for loss in ("fitted", "squared", "shared")):
        top_matches(big, noisy, size, k=2, options=options)
        top_matches(arcs, fewer, size, k=2, fixed=[(5, 5)], options=options)
match(tree.subgraph(list(nx.bfs_tree(tree, 0))[:200]), tree)
match(nx.random_labeled_tree(25, seed=2), nx.random_labeled_tree(30, seed=3))
match(arcs, arcs, cost=rng.random((30, 30)))
match(arcs, arcs, 20, alpha=0.5, cost=np.where(rng.random((30, 30)) < 0.5, np.inf, 1))
for graph in (big, noisy):
    nx.set_edge_attributes(graph, {edge: "abc"[sum(edge) % 3] for edge in graph.edges}, "kind")
for size, loss in (("auto", "fitted"), (300, "squared")):
    match(big, noisy, size, edge_label="kind", options={"effort": 0.1, "loss": loss})
wide = nx.path_graph(2100)
match(wide, nx.cycle_graph(2100), label=tuple(rng.random((2, 2100, 2))), time_limit=1)
match_points(*rng.random((2, 20, 3)), 10)
print([each for each, count in forms().items() if count != before.get(each, 0)])
"""


def test_after_precompiling_no_call_needs_another_kernel():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == "[]\n"

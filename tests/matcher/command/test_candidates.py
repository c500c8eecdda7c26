"""Candidates, advice and what was left out, in every output of `wcs match`."""

import csv
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.solvers import search
from wcs_core.matcher.solvers.base import Solution

MATCH = ("match", "g.csv", "h.csv")


@pytest.fixture
def triplets(wcs):
    """Two copies of a graph in which only x, y and z are alike."""
    graph = nx.gnm_random_graph(45, 130, seed=1)
    graph.add_edges_from((0, leaf) for leaf in "xyz")
    for side in "gh":
        rows = (f"{side}{a},{side}{b}\n" for a, b in graph.edges)
        Path(f"{side}.csv").write_text("source,target\n" + "".join(rows))


def test_candidates(wcs, triplets):
    rows = list(csv.DictReader(wcs(*MATCH, "--candidates", 3, "-o", "-").out.splitlines()))
    of_x = [row for row in rows if row["g"] == "gx"]
    assert sorted(row["h"] for row in of_x) == ["hx", "hy", "hz"]
    assert [float(row["confidence"]) for row in of_x] == pytest.approx([1 / 3] * 3, abs=0.05)
    assert [row["rank"] for row in of_x] == ["1", "2", "3"]
    found = json.loads(wcs(*MATCH, "--candidates", 2, "--json").out)
    assert [[row["g"], row["h"]] for row in rows if row["matched"] == "1"] == found["pairs"]
    assert sum(g == "gx" for g, _, _ in found["candidates"]) == 2
    assert found["overlap"] == pytest.approx(1)
    line = next(line for line in wcs(*MATCH, "--candidates", 3).out.split("\n") if "gx" in line)
    assert " or " in line and all(name in line for name in ("hx", "hy", "hz"))


def test_a_result_with_no_pairs_shows_its_guesses(wcs, triplets, monkeypatch):
    guesses = sparse.csr_array(([0.2, 0.4, 0.3], ([0, 1, 1], [5, 6, 7])), (48, 48))
    nothing = Solution(np.empty((0, 2)), 0, "nothing significant", np.empty(0), candidates=guesses)
    monkeypatch.setattr(search, "solve", lambda *_: ([nothing], None))
    found = json.loads(wcs(*MATCH, "--candidates", 2, "--json").out)
    assert found["pairs"] == [] and [one[2] for one in found["candidates"]] == [0.2, 0.4, 0.3]
    rows = list(csv.reader(wcs(*MATCH, "--candidates", 1, "-o", "-").out.splitlines()))
    assert [row[2:] for row in rows[1:]] == [["1", "0.2", "0"], ["1", "0.4", "0"]]
    heading, first, second = wcs(*MATCH, "--candidates", 2).out.splitlines()[-3:]
    assert "guesses" in heading and "40%, " in first and second.endswith("20%")


def test_advice_names_the_files_nodes_and_is_always_shown(wcs):
    Path("g.csv").write_text("".join(f"n{n},n{(n + 1) % 8}\n" for n in range(8)))
    run = wcs("match", "g.csv", "g.csv")
    assert "'n0'" in run.out and "Ambiguous" in run.out and "eliable" not in run.out
    run = wcs("match", "g.csv", "g.csv", "-o", "-")
    assert "'n0'" in run.err and run.out.count("\n") == 9


def test_related_gives_pairs_where_chance_is_not_beaten(wcs):
    for seed, name in enumerate(MATCH[1:]):
        nx.write_edgelist(nx.gnm_random_graph(25, 70, seed), name, data=False)
    empty = json.loads(wcs(*MATCH, "--json").out)
    assert empty["size"] == 0 and "--related" in empty["advice"]
    assert json.loads(wcs(*MATCH, "--json", "--related").out)["size"] > 0


def test_nothing_is_exact_that_left_something_out(wcs):
    Path("g.csv").write_text("from,to,weight,note\na,b,1,old\nb,c,2,old\nc,d,4,new\nd,a,8,new\n")
    both = ("match", "g.csv", "g.csv", "--size", 4)
    run = wcs(*both)
    assert "xact" not in run.out and "no account of 'note'" in run.out and "--edge-label" in run.err
    assert json.loads(wcs(*both, "--json").out)["left_out"] == ["'note'"]
    assert "Proved exact" in wcs(*both, "--edge-label", "note").out


def test_a_method_without_layers_still_takes_a_typed_file_with_repeats(wcs):
    Path("g.csv").write_text("from,to,type\na,b,p\na,b,q\nb,c,q\n")
    run = wcs("match", "g.csv", "g.csv", "--size", 3, "--method", "rlx1")
    assert run.status == 0 and "no account of 'type', which edges are parallel" in run.out


def test_no_mirror(wcs):
    header, *rows = Path("examples/plan.csv").read_text().split()
    turned = (f"{name},{y},{x}\n" for name, x, y in (row.split(",") for row in rows))
    Path("h.csv").write_text("".join([f"{header}\n", *turned]))
    both = ("match", "examples/plan.csv", "h.csv", "--json")
    assert json.loads(wcs(*both).out)["transform"]["mirrored"]
    transform = json.loads(wcs(*both, "--no-mirror").out)["transform"]
    assert transform is None or not transform["mirrored"]


def test_kinds_and_parallel_edges_decide_what_is_exact(wcs):
    def ring(name, kinds, again=()):
        rows = [f"{name}{n},{name}{(n + 1) % 7},{kind}\n" for n, kind in enumerate(kinds)]
        Path(f"{name}.csv").write_text(
            "".join(["from,to,type\n", *rows, *(rows[n] for n in again)])
        )

    ring("g", "aabacbb")
    ring("h", "xyxzyyx")
    run = wcs(*MATCH, "--size", 7)
    assert "Proved exact: all 7 edges between matched nodes agree, with the kinds re" in run.out
    assert "g1  ->  h0" in run.out
    ring("h", "aabacbb", again=[2])
    run = wcs(*MATCH, "--size", 7)
    assert "xact" not in run.out and "(7 of 8)" in run.out

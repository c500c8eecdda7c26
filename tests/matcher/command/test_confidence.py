"""Confidences in every output of `wcs match`."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

MATCH = ("match", "g.csv", "h.csv")


@pytest.fixture
def twins(wcs):
    """Two noisy copies of a weighted graph, in which only `left` and `right` are alike."""
    rng = np.random.default_rng(1)
    graph = nx.relabel_nodes(nx.powerlaw_cluster_graph(25, 3, 0.3, 1), "n{}".format)
    weights = rng.uniform(1, 10, len(graph.edges))
    for name, twin in zip(MATCH[1:], (5, 5.05), strict=True):
        noisy = weights + rng.normal(0, 0.05, len(weights))
        rows = [f"{a},{b},{weight}\n" for (a, b), weight in zip(graph.edges, noisy, strict=True)]
        Path(name).write_text(
            "".join([f"source,target,weight\nn0,left,{twin}\nn0,right,{twin}\n", *rows])
        )
    return [
        nx.parse_edgelist(
            Path(name).read_text().split()[1:], delimiter=",", data=[("weight", float)]
        )
        for name in MATCH[1:]
    ]


def test_doubt_shows_in_the_summary_and_the_plot_but_in_the_csv_only_on_request(wcs, twins):
    run = wcs(*MATCH, "--plot", "plot.svg", "--output", "plain.csv")
    assert "25 of the 27 pairs are sure" in run.out
    drawing = Path("plot.svg").read_text()
    assert "25 of the 27 pairs are sure" in drawing and "doubtful" in drawing
    assert Path("plain.csv").read_text().startswith("g,h\n")
    header, *rows = (row.split(",") for row in wcs(*MATCH, "--confidence", "-o", "-").out.split())
    assert header == ["g", "h", "confidence"]
    assert {row[0] for row in rows if float(row[2]) < 0.9} == {"left", "right"}


def test_min_confidence_leaves_a_consistent_result(wcs, twins):
    whole = json.loads(wcs(*MATCH, "--json").out)
    found = json.loads(wcs(*MATCH, "--json", "--min-confidence", 0.9).out)
    assert found["size"] == len(found["confidence"]) == 25 and min(found["confidence"]) >= 0.9
    assert sorted(found["unmatched_g"]) == sorted(found["unmatched_h"]) == ["left", "right"]
    a, b = map(nx.to_numpy_array, twins, zip(*found["pairs"], strict=True))
    assert found["objective"] == pytest.approx(np.square(a - b).sum())
    assert found["objective"] < whole["objective"]


def test_dropping_every_pair_says_so(wcs):
    Path("g.csv").write_text("".join(f"n{n},n{(n + 1) % 8}\n" for n in range(8)))
    run = wcs("match", "g.csv", "g.csv", "--min-confidence", 0.5)
    assert "0 pairs, F = 0" in run.out and "None of the 8 found reaches" in run.out


def test_points_report_their_map(wcs):
    both = ("match", "examples/plan.csv", "examples/scan.csv", "--json")
    found = json.loads(wcs(*both, "--min-confidence", 0.5).out)
    assert len(found["transform"]["residuals"]) == len(found["confidence"]) == found["size"] > 0
    assert found["scale"] == pytest.approx(found["transform"]["scale"], 0.05)


def test_a_method_without_confidences_leaves_the_column_empty(wcs):
    both = ("match", "examples/village.csv", "examples/survey.csv", "--size", 3, "--method", "sm")
    run = wcs(*both, "--confidence", "-o", "-")
    assert all(row.endswith(",") for row in run.out.split()[1:]) and "column is empty" in run.err

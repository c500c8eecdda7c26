"""`wcs match` on three or more inputs."""

import csv
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import skimage.data
from PIL import Image

FILES = ("a.csv", "b.csv", "c.csv")


@pytest.fixture
def graphs(wcs):
    rng, graph = np.random.default_rng(0), nx.gnm_random_graph(12, 30, seed=1)
    edges = [(i, j, rng.uniform(1, 2)) for i, j in graph.edges]
    for name in "abc":
        rows = (
            f"{name}{i},{name}{j},{w:.3f}\n" for i, j, w in (edges[k] for k in rng.permutation(30))
        )
        Path(f"{name}.csv").write_text("node1,node2,weight\n" + "".join(rows))


def test_the_table_has_a_column_for_each_input_and_can_be_fixed(wcs, graphs):
    result = wcs("match", *FILES, "-o", "groups.csv", "--confidence", "--plot", "groups.png")
    assert result.status == 0, result.err
    assert "12 groups, 12 in all 3 inputs" in result.out
    header, *rows = csv.reader(Path("groups.csv").read_text().splitlines())
    assert header == [*FILES, *(f"{name} confidence" for name in FILES)]
    assert {tuple(row[:3]) for row in rows} == {(f"a{n}", f"b{n}", f"c{n}") for n in range(12)}
    assert np.ptp(np.asarray(Image.open("groups.png"))) > 0
    again = wcs("match", *FILES[::-1], "--fixed", "groups.csv", "--json")
    assert json.loads(again.out)["groups"] == [row[2::-1] for row in rows]


@pytest.mark.parametrize("flags", [[], ["--confidence"]])
def test_a_table_with_gaps_can_be_fixed_also_after_an_input_is_added(wcs, flags):
    village, survey = (Path(f"examples/{name}.csv").read_text() for name in ("village", "survey"))
    names = ["a.csv", "+b.csv", "c.csv", "d.csv"]
    for name, text in zip(names, [village, survey, village, village], strict=True):
        Path(name).write_text(text)
    wcs("match", *names[:3], "-o", "groups.csv", *flags)
    first = [row[:3] for row in csv.reader(Path("groups.csv").read_text().splitlines()[1:])]
    assert ["forge", "", "forge"] in first
    again = wcs("match", *names[:3], "--fixed", "groups.csv", "-o", "-")
    assert list(csv.reader(again.out.splitlines()[1:])) == first and not again.err
    more = wcs("match", *names, "--fixed", "groups.csv", "-o", "-")
    assert list(csv.reader(more.out.splitlines()[1:])) == [[*row, row[0]] for row in first]
    assert "no column for d.csv" in more.err


def test_a_fixed_group_is_kept_even_if_wrong(wcs, graphs):
    result = wcs("match", *FILES, "--fixed", "a0=b0=c1", "-o", "-")
    assert result.out.splitlines()[1] == "a0,b0,c1"


def test_unrelated_pictures_give_no_groups_and_say_why(wcs):
    for name in ("camera", "coins", "text"):
        Image.fromarray(getattr(skimage.data, name)()[40:160, 150:270]).save(f"{name}.png")
    result = wcs("match", "camera.png", "coins.png", "text.png", "-o", "-", "--plot", "none.png")
    assert (result.status, result.out) == (0, "camera.png,coins.png,text.png\n"), result.err
    assert "No items are more alike than chance" in result.err


def test_pictures_take_a_file_of_points_each(wcs):
    points = np.random.default_rng(0).uniform(30, 120, (8, 2))
    for shift, name in enumerate("abc"):
        Image.fromarray(skimage.data.camera()[60:220, 150 + 8 * shift : 310]).save(f"{name}.png")
        rows = (f"{name}{n},{x - 8 * shift},{y}\n" for n, (x, y) in enumerate(points))
        Path(f"{name}.csv").write_text("name,x,y\n" + "".join(rows))
    flags = "--points", *FILES, "--fixed", "a1=b1=c1", "--json", "--plot", "groups.svg"
    result = wcs("match", "--seed", 1, "a.png", "b.png", "c.png", *flags)
    assert result.status == 0, result.err
    assert sorted(json.loads(result.out)["groups"]) == [
        [f"{k}{n}" for k in "abc"] for n in range(8)
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--top", 2], "only to two inputs"),
        (["--edges", "edges.csv"], "only to two inputs"),
        (["--fixed", "a0=b0"], "a node of each of the 3"),
        (["--fixed", "a0=b0=z"], "not a node of c.csv"),
        (["--labels", "a.csv", "b.csv"], "a file for each of the 3"),
        (["--scale", 1], "only to points"),
        (["-o", "c.csv"], "would overwrite"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_named(wcs, graphs, flags, cause):
    result = wcs("match", *FILES, *flags)
    assert result.status != 0 and cause in result.err

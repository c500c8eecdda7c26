"""The flags of `wcs match` that concern files, and the manual's facts about them."""

import inspect
from pathlib import Path

import pytest

from wcs_core.matcher.command.match import match
from wcs_core.matcher.command.match_flags import MatchFlags
from wcs_core.matcher.command.match_inputs import read_inputs
from wcs_core.matcher.read import file_limits
from wcs_core.support.errors import InputError

GRAPHML = """<graphml><key id="v" for="node" attr.name="name"/><graph edgedefault="undirected">
<node id="n0"><data key="v">a</data></node><node id="n1"><data key="v">b</data></node>
<edge source="n0" target="n1"/></graph></graphml>"""


@pytest.fixture
def inputs(write, tmp_path, monkeypatch):
    """Read what the command would, from two tables, a graph and scores in the current folder."""
    monkeypatch.chdir(tmp_path)
    write("one,two,km\na,b,2\nb,c,3\n", "g.csv")
    write("5 x y\n6 y z\n", "h.txt")
    write(GRAPHML, "g.graphml")
    write("g,h,similarity\na,a,0.75\nb,a,0.25\n", "scores.csv")
    defaults = {name: flag.default for name, flag in inspect.signature(match).parameters.items()}
    return lambda g, h, **flags: read_inputs(MatchFlags(**defaults | {"g": g, "h": h} | flags))


def test_columns_are_given_for_both_files_or_for_each(inputs):
    read = inputs("g.csv", "h.txt", columns=["two,one", "2,3,1"])
    assert (read.g.names, read.g.weights.max()) == (["b", "a", "c"], 1)
    assert (read.h.names, read.h.weights.max()) == (["x", "y", "z"], 6)
    assert inputs("g.csv", "g.graphml", columns=["one,two,km"]).g.weights.max() == 3


def test_a_similarity_becomes_a_cost(inputs):
    cost = inputs("g.graphml", "g.graphml", similarity="scores.csv").posed.cost
    assert cost.toarray().tolist() == [[0, 0.75], [0.5, 0.75]]


def test_labels_add_to_a_similarity(inputs, write):
    write("node,kind\na,C\nb,N\n", "kinds.csv")
    flags = {"similarity": "scores.csv", "labels": ["kinds.csv"] * 2}
    cost = inputs("g.graphml", "g.graphml", **flags).posed.cost.toarray()
    assert cost[0, 0] == 0 < cost[1, 1] < cost[0, 1]  # the last two differ only in their labels


def test_named_nodes_can_be_fixed_by_name_or_by_id(inputs):
    for pair in ("a=b", "n0=n1"):
        assert inputs("g.graphml", "g.graphml", fixed=[pair]).posed.fixed == [("a", "b")]


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        ("g.csv", {"cost": "scores.csv"}, "give the file with --similarity"),
        ("g.csv", {"cost": "scores.csv", "similarity": "scores.csv"}, "cannot be combined"),
        ("g.csv", {"similarity": "scores.csv", "output": Path("scores.csv")}, "would overwrite"),
        ("g.csv", {"columns": ["one,one"]}, "2 or 3 different"),
        ("g.csv", {"names": "label"}, "--names does not apply"),
        ("g.graphml", {"columns": ["1,2"]}, "--columns does not apply"),
        ("g.csv", {"min_confidence": 1.5}, "from 0 to 1"),
    ],
)
def test_flags_that_cannot_be_honoured_are_refused(inputs, file, flags, message):
    with pytest.raises(InputError, match=message):
        inputs(file, file, **flags)


def test_the_manual_has_every_limit():
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    for name, limit in vars(file_limits).items():
        if name.startswith("MAX_"):
            assert (f"| {limit >> 20} MiB |" if "BYTES" in name else f"| {limit:,} |") in manual

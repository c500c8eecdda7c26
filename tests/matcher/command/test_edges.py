"""`wcs match --edges`."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest

from wcs_core import match

VILLAGE = ("examples/village.csv", "examples/survey.csv")


def test_the_file_is_the_frame(wcs):
    Path("h.csv").write_text(Path(VILLAGE[1]).read_text() + "p4,p10,0.623456789012\n")
    run = wcs("match", VILLAGE[0], "h.csv", "--size", 8, "--edges", "edges.csv")
    assert "(10 of 11)" in run.out
    written = pd.read_csv("edges.csv")
    pd.testing.assert_frame_equal(written, match(VILLAGE[0], "h.csv", 8).to_edge_frame())
    assert "gate,inn,p4,p10,,0.623456789012,h\n" in Path("edges.csv").read_text()


def test_each_of_the_top_matchings_has_its_rank(wcs):
    run = wcs("match", *VILLAGE, "--size", 8, "--top", 2, "--edges", "-", "-o", "pairs.csv")
    edges, pairs = pd.read_csv(io.StringIO(run.out)), pd.read_csv("pairs.csv")
    assert set(edges["rank"]) == {1, 2}
    starts = edges[["g_source", "h_source", "rank"]].itertuples(index=False)
    assert set(starts) <= set(pairs.itertuples(index=False))


def test_only_kept_pairs_have_edges(wcs):
    Path("g.csv").write_text("node1,node2,weight\na,b,1\nb,c,2\nc,d,3\nd,x,4\nd,y,4\n")
    run = wcs("match", "g.csv", "g.csv", "--min-confidence", 0.9, "--edges", "-")
    assert pd.read_csv(io.StringIO(run.out)).g_weight.tolist() == [1, 2, 3]


def test_no_pairs_give_the_header_alone(wcs):
    Path("g.csv").write_text("node1,node2\na,b\n")
    run = wcs("match", "g.csv", "g.csv", "--min-confidence", 0.9, "--edges", "-")
    assert run.out == "g_source,g_target,h_source,h_target,g_weight,h_weight,found_in\n"


def test_names_and_kinds_stay_text_and_weights_numbers(wcs):
    Path("g.csv").write_text('from,to,weight,type\n=A1,"b;=c",-1e-5,@x\n"b;=c",d,2,+y\n')
    run = wcs("match", "g.csv", "g.csv", "--edges", "-")
    row = ["'=A1", "b;=c", "'=A1", "b;=c", "-1e-05", "-1e-05", "both", "'@x", "'@x"]
    assert list(csv.reader(run.out.splitlines()))[1] == row and '"b;=c"' in run.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*VILLAGE, "--edges", VILLAGE[1]), "would overwrite the input"),
        ((*VILLAGE, "--edges", "link.csv"), "would overwrite the input"),
        ((*VILLAGE, "--edges", "a.csv", "-o", "examples/../a.csv"), "name the same file"),
        ((*VILLAGE, "--edges", "-", "-o", "-"), "both print"),
        ((*VILLAGE, "--edges", "-", "--json"), "both print"),
        ((*VILLAGE, "--edges", "nowhere/a.csv"), "does not exist"),
        (("examples/plan.csv", "examples/scan.csv", "--edges", "a.csv"), "have no edges"),
    ],
)
def test_what_cannot_be_written_is_refused_first(wcs, arguments, cause):
    Path("link.csv").symlink_to(VILLAGE[0])
    run = wcs("match", *arguments)
    assert (run.status, run.out) == (1, "") and cause in run.err

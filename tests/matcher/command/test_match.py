"""`wcs match`, from files to output."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from PIL import Image
from skimage import data

from wcs_core.matcher.solvers.registry import METHODS

VILLAGE = ("match", "examples/village.csv", "examples/survey.csv")
COMMAND = [sys.executable, "-c", "from wcs_core.cli import main; main()"]


def result_of(run):
    assert run.status == 0, run.err
    return json.loads(run.out)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_reports_its_objective(wcs, method):
    found = result_of(wcs(*VILLAGE, "--size", 9, "--method", method, "--json"))
    g, h = (
        nx.parse_edgelist(
            Path(name).read_text().split()[1:], delimiter=",", data=[("weight", float)]
        )
        for name in VILLAGE[1:]
    )
    in_g, in_h = zip(*found["pairs"], strict=True)
    difference = nx.to_numpy_array(g, in_g) - nx.to_numpy_array(h, in_h)
    assert (found["size"], found["method"]) == (9, method)
    assert found["objective"] == pytest.approx(np.square(difference).sum())


def test_unnamed_nodes_are_row_numbers_and_the_cost_forbids(wcs):
    np.savez("all.npz", G=np.ones((3, 3)), H=np.ones((2, 2)), C=[[np.inf, 4], [9, 9], [2, np.inf]])
    found = result_of(
        wcs("match", "all.npz:G", "all.npz:H", "--cost", "all.npz:C", "--size=2", "--json")
    )
    assert (found["pairs"], found["unmatched_g"], found["objective"]) == ([[0, 1], [2, 0]], [1], 3)


def test_graphml_labels_break_a_symmetry(wcs):
    for name, elements in (("g", "CNO"), ("h", "OCN")):
        graph = nx.cycle_graph([f"{name}{n}" for n in range(3)])
        nx.set_node_attributes(graph, dict(zip(graph, elements, strict=True)), "element")
        nx.write_graphml(graph, f"{name}.graphml")
    found = result_of(wcs("match", "g.graphml", "h.graphml", "--label", "element", "--json"))
    assert found["pairs"] == [["g0", "h1"], ["g1", "h2"], ["g2", "h0"]]


def test_top_matchings_keep_a_fixed_pair(wcs):
    flags = ("--size", 6, "--top", 3, "--fixed", "inn=p1", "--option", "effort=0.5", "--json")
    best = result_of(wcs(*VILLAGE, *flags, "--plot", "top.pdf"))
    found = [best, *best["alternatives"]]
    assert len({str(one["pairs"]) for one in found}) == 3
    assert all(["inn", "p1"] in one["pairs"] for one in found)
    assert found[1]["objective"] <= found[2]["objective"]
    assert Path("top.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text_in_every_output(wcs):
    names = ["=1+1", r"$\nosuchmacro{$", "<script>a</script>", "[bold]\x1b[2J", "007", "NA"]
    with Path("g.csv").open("w", newline="") as file:
        csv.writer(file).writerows(zip(names, names[1:], [1, 2, 4, 8, 16], strict=False))
    both = ("match", "g.csv", "g.csv", "--size", 6, "--directed")
    assert result_of(wcs(*both, "--json"))["pairs"] == [[name, name] for name in names]
    run = wcs(*both, "--output", "pairs.csv", "--plot", "plot.svg")
    assert run.status == 0 and r"[bold]\x1b[2J" in run.out and "\x1b" not in run.out
    assert Path("pairs.csv").read_text().splitlines()[1] == "'=1+1,'=1+1"
    drawing = Path("plot.svg").read_text()
    assert "nosuchmacro" in drawing and "<script" not in drawing


def test_photographs_with_an_exif_rotation_and_named_points(wcs):
    picture = data.astronaut()[:256, 100:356]
    Image.fromarray(picture).convert("RGBA").save("a.png")
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(picture)).save("b.JPG", exif=exif, quality=95)
    found = result_of(
        wcs("match", "a.png", "b.JPG", "--keypoints", 30, "--json", "--plot", "p.png")
    )
    points = np.array(found["points"])
    assert len(points) >= 25 and np.abs(points[:, 0] - points[:, 1]).max() < 2
    assert Image.open("p.png").width > 1000

    places = np.random.default_rng(1).integers(20, 236, (8, 2))
    Path("a.csv").write_text("".join(f"a{n},{x},{y}\n" for n, (x, y) in enumerate(places)))
    Path("b.csv").write_text("".join(f"{x} {y}\n" for x, y in places[::-1]))
    found = result_of(wcs("match", "a.png", "b.JPG", "--points", "a.csv", "b.csv", "--json"))
    assert found["pairs"] == [[f"a{n}", 7 - n] for n in range(8)]


def test_no_pairs_is_a_result_with_a_note(wcs):
    Path("cost.csv").write_text("inf,inf\ninf,inf\n")
    np.save("g.npy", np.ones((2, 2)))
    for top in ((), ("--top", 2)):
        run = wcs(
            "match", "g.npy", "g.npy", "--cost", "cost.csv", "--json", "--plot", "p.png", *top
        )
        assert result_of(run)["pairs"] == [] and "Note: No pairs" in run.err
        assert result_of(run)["advice"] in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("match", "missing.csv", "examples/survey.csv"), "missing.csv does not exist"),
        (("match", "examples", "examples/survey.csv"), "is a folder"),
        (("match", "examples/plan.csv", "examples/survey.csv"), "two graphs or two point lists"),
        (("match", "a.png", "examples/survey.csv"), "only with another image"),
        ((*VILLAGE, "--size", "2.5"), "from 1 to 9"),
        ((*VILLAGE, "--method", "rlx3"), "the methods are: search, rlx1"),
        ((*VILLAGE, "--option", "efort=2"), "unknown key 'efort'"),
        ((*VILLAGE, "--method", "sm", "--fixed", "inn=p1"), "cannot honour fixed"),
        ((*VILLAGE, "--method", "sm", "--top", 2), "only with --method search"),
        ((*VILLAGE, "--method", "sm", "--min-confidence", 0.5), "sm gives no confidences"),
        ((*VILLAGE, "--method", "sm", "--candidates", 2), "sm gives no confidences"),
        ((*VILLAGE, "--candidates", 0), "at least 1"),
        ((*VILLAGE, "--edge-label", "kind"), "no edge attribute 'kind'"),
        ((*VILLAGE, "--no-mirror"), "only to points"),
        ((*VILLAGE, "--keypoints", 20), "only to images"),
        ((*VILLAGE, "--format", "table"), "edges, matrix, points"),
        ((*VILLAGE, "--plot", "a.doc"), ".png, .pdf"),
        ((*VILLAGE, "--output", "nowhere/a.csv"), "folder nowhere does not exist"),
        ((*VILLAGE, "--output", "examples/survey.csv"), "would overwrite the input"),
    ],
)
def test_a_failure_is_one_sentence(wcs, arguments, message):
    run = wcs(*arguments)
    assert (run.status, run.out) == (1, "")
    assert run.err.startswith("Error: ") and run.err.count("\n") == 1 and message in run.err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_does_not_lose_the_result(wcs):
    run = wcs(*VILLAGE, "--output", "/dev/full")
    assert run.status == 1 and "could not be written" in run.err and "gate    ->  p4" in run.out


def test_help_has_examples_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "match", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "wcs match left.jpg right.jpg" in run.stdout
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert not loaded & {"scipy", "numba", "pandas", "matplotlib", "cv2", "dask", "snakemake"}


@pytest.mark.parametrize("twice", [False, True])
def test_ctrl_c_gives_the_best_result_so_far_and_a_second_quits(tmp_path, twice):
    rng = np.random.default_rng(1)
    np.savez(tmp_path / "a.npz", G=rng.random((40, 40)), H=rng.random((40, 40)))
    arguments = ["match", "a.npz:G", "a.npz:H", "--size", "30", "--time-limit", "600", "--json"]
    if twice:
        os.mkfifo(tmp_path / "pairs.csv")  # with no reader, it keeps the command from finishing
    with subprocess.Popen(
        [*COMMAND, *arguments, "--output", "pairs.csv"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"WCS_DEBUG": ""},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any(line.startswith("Matching: ") for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert any("Ctrl-C again" in line for line in process.stderr)
            if twice:
                process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in err
    if not twice:
        assert (json.loads(out)["size"], json.loads(out)["stop_reason"]) == (30, "interrupted")
        assert (tmp_path / "pairs.csv").read_text().count("\n") == 31


def test_two_graphs_load_nothing_for_points_or_pictures():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *VILLAGE]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3])
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "gate" in run.stdout
    assert not loaded & {"wcs_core.matcher.geometry", "cv2", "skimage", "pandas", "networkx"}


def test_verbose_shows_the_plan_and_each_stage_apart_from_the_result(wcs):
    told = wcs(*VILLAGE, "--json", "--verbose")
    assert "plan: the most probable pairs, at size auto" in told.err
    assert "evidence" in told.err
    quiet = wcs(*VILLAGE, "--json")
    assert "plan:" not in quiet.err
    assert result_of(told)["pairs"] == result_of(quiet)["pairs"]

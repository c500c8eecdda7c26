"""`graph_pairs` and `custom_datasets`."""

import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from own_files import EXAMPLES, PAIRS, write_pair
from typer.testing import CliRunner

from wcs_core.cli import app
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.results.store import make_chunk
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.steps.triggers import study_trigger
from wcs_core.experiments.sweep.table import RESULT_SCHEMA, TrialTable
from wcs_core.experiments.trials.custom import sources
from wcs_core.experiments.trials.trial import build_instance, run_trial
from wcs_core.support.errors import InputError

FILES = {"graph_pairs": {"lab": [PAIRS]}}
GENERATOR = {"custom_datasets": {"lab": "own.py:make"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, nodes in (("mouse", 8), ("rat", 10)):
        write_pair(tmp_path / "pairs" / name, nodes)


def configured(data, study="benchmark", **settings):
    sources._read_method.cache_clear()
    scenario = {"datasets": ["lab"], "x": 1, "methods": ["faq"], "runs": 2, **settings}
    studies = {study: {"scenarios": {"one": scenario}}}
    config = load_config(
        overrides={"extends": "none", "name": "n", "seed": 1, "studies": studies} | data
    )
    check_config(config)
    return config


def planned(data, **settings):
    config = configured(data, **settings)
    data_sets = data_sets_for(config, ["benchmark"])
    return list(plan(config, "benchmark", data_sets)), data_sets


def assert_truth_is_an_isomorphism(instance):
    rows_g, rows_h = instance.truth.T
    assert instance.g.any()
    np.testing.assert_allclose(
        instance.g[np.ix_(rows_g, rows_g)], instance.h[np.ix_(rows_h, rows_h)]
    )


def test_every_run_shuffles_every_pair_and_keeps_its_truth():
    specs, data_sets = planned(FILES)
    assert [(s.instance.pair, s.instance.run, s.instance.L, s.size_given) for s in specs] == [
        (name, run, size, False) for run in (0, 1) for name, size in (("mouse", 8), ("rat", 10))
    ]
    instances = [build_instance(spec.instance, data_sets) for spec in specs]
    for instance in instances:
        assert_truth_is_an_isomorphism(instance)
    assert not np.array_equal(instances[0].g, instances[2].g)
    assert not np.array_equal(instances[0].truth, instances[2].truth)
    assert run_trial(specs[1], data_sets)["pair"] == "rat"


def test_a_partial_truth_a_share_of_the_nodes_and_a_given_size():
    Path("pairs/rat/truth.csv").write_text("a0,b0\na1,b1\na2,b2\na3,b3\n")
    specs, data_sets = planned(FILES, x=[1, 0.75], runs=1, size_given=True)
    sizes = [(spec.instance.M, spec.instance.L) for spec in specs]
    assert sizes == [(8, 8), (10, 4), (6, 4), (7, 2)]
    assert [run_trial(spec, data_sets)["pairs_found"] for spec in specs] == [8, 4, 4, 2]


def test_other_formats_point_lists_and_reading_options():
    nx.write_graphml(nx.path_graph("abc"), "g.graphml")
    np.save("h.npy", nx.to_numpy_array(nx.path_graph(3)))
    Path("t.txt").write_text("a 2\nb 1\nc 0\n")
    Path("p.csv").write_text("name,x,y\na,0,0\nb,3,4\nc,6,8\n")
    Path("arcs.csv").write_text("source,target,km,cost\na,b,2,7\nb,c,3,7\n")
    Path("same.csv").write_text("g;h\na;a\nb;b\nc;c\n")
    entries = [
        {"g": "g.graphml", "h": "h.npy", "truth": "t.txt"},
        {"g": "p.csv", "h": "p.csv", "truth": "same.csv"},
        {"g": "arcs.csv", "h": "arcs.csv", "truth": "same.csv", "directed": "true", "weight": "km"},
    ]
    specs, data_sets = planned({"graph_pairs": {"lab": entries}}, runs=1)
    instances = [build_instance(spec.instance, data_sets) for spec in specs]
    assert [(one.pair, one.g.sum()) for one in instances] == [("g", 4), ("p", 40), ("arcs", 5)]
    for instance in instances:
        assert_truth_is_an_isomorphism(instance)


def test_what_a_study_cannot_use_is_named(caplog):
    Path("typed.csv").write_text("from;to;w;type\na;b;1,5;p\na;b;2;q\nb;c;1;q\n")
    Path("same.csv").write_text("g,h\na,a\nb,b\nc,c\n")
    entry = {"g": "typed.csv", "h": "typed.csv", "truth": "same.csv", "decimal": "comma"}
    specs, data_sets = planned({"graph_pairs": {"lab": [entry]}}, runs=1)
    assert build_instance(specs[0].instance, data_sets).g.max() == 3.5
    assert "no account of 'type', which edges are parallel" in caplog.text


def test_a_changed_or_added_pair_costs_only_its_own_trials():
    def state():
        keys = {spec.key() for spec in planned(FILES)[0]}
        return keys, study_trigger(configured(FILES), "benchmark")

    first, first_trigger = state()
    Path("pairs/rat/truth.csv").write_text("a0,b0\na1,b1\n")
    edited, edited_trigger = state()
    write_pair(Path("pairs/cat"), 9)
    added, added_trigger = state()
    assert (len(first & edited), len(edited & added), len(added)) == (2, 4, 6)
    assert len({first_trigger, edited_trigger, added_trigger}) == 3


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("truth.csv", "g,h\na0,b0\na1,zz\n", "rat/truth.csv, line 3: .zz. is not a node of H"),
        ("truth.csv", "g,h\na0,b0\na0,b1\n", "rat/truth.csv gives the node .a0. of G two partners"),
        ("truth.csv", "g,h\n", "rat/truth.csv"),
        ("truth.csv", None, "rat/truth.csv does not exist"),
        ("g.csv", None, "rat/g.csv"),
        ("g.csv", "source,target,weight\na0,a1,1\na1,a2,heavy\n", "rat/g.csv, line 3"),
        ("g.csv", "x,y\n0.5,0\n1,1.5\n", "two graphs or two point lists"),
    ],
)
def test_a_bad_file_is_named_before_any_trial(file, text, message):
    path = Path("pairs/rat", file)
    path.unlink() if text is None else path.write_text(text)
    with pytest.raises(InputError, match=f"`graph_pairs.lab`: .*{message}"):
        planned(FILES)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ({"graph_pairs": {"lab": [dict.fromkeys(PAIRS, "x/*.csv")]}}, {}, "no file matches x/"),
        (FILES, {"x": 2}, "share of its nodes"),
        (FILES, {"study": "trials", "size_given": True}, "only in the study `benchmark`"),
        (FILES, {"datasets": ["les_miserables"]}, "no scenario uses it"),
        (FILES | GENERATOR, {}, "names another of your data sets"),
        ({"graph_pairs": {"yeast_5": [PAIRS]}}, {}, "built-in data set's name"),
        (GENERATOR, {}, "`custom_datasets.lab`: there is no file"),
    ],
)
def test_a_bad_config_is_named(data, settings, message):
    with pytest.raises(InputError, match=message):
        planned(data, **settings)


def test_a_generator_gives_the_same_pairs_however_many_are_asked_for():
    shutil.copy(EXAMPLES / "generator.py", "own.py")
    few, data_sets = planned(GENERATOR, x=0)
    many, _ = planned(GENERATOR, x=[0.1, 0], runs=3)
    assert {spec.key() for spec in few} < {spec.key() for spec in many}
    assert len({spec.instance.image_digest for spec in many}) == 6
    instance = build_instance(few[0].instance, data_sets)
    assert_truth_is_an_isomorphism(instance)
    assert (instance.truth[:, 0] != instance.truth[:, 1]).any()

    trigger = study_trigger(configured(GENERATOR), "benchmark")
    Path("own.py").write_text(Path("own.py").read_text().replace("40", "30"))
    assert study_trigger(configured(GENERATOR), "benchmark") != trigger
    assert planned(GENERATOR)[0][0].instance.M == 30


def generator(body):
    head = "import networkx as nx, numpy as np\ndef make(x, rng):\n    g = np.ones((3, 3))\n    "
    Path("own.py").write_text(head + body)


def test_a_generator_may_count_with_x_and_name_its_nodes():
    generator("return nx.path_graph(x), nx.path_graph('cba'), {0: 'a', 1: 'b'}")
    specs, data_sets = planned(GENERATOR, x=5, runs=1)
    assert (specs[0].instance.M, specs[0].instance.N) == (5, 3)
    assert data_sets["lab"].pairs["x = 5, run 0"].truth.tolist() == [[0, 2], [1, 1]]


def test_a_generator_may_use_a_pool():
    generator(
        "from concurrent.futures import ProcessPoolExecutor as P; import multiprocessing as m\n"
        "    with P(1, m.get_context('spawn')) as p: return g, g, [p.submit(pair).result()]\n"
        "def pair(): return 1, 2"
    )
    assert planned(GENERATOR, runs=1)[1]["lab"].pairs["x = 1, run 0"].truth.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", r"ZeroDivisionError.*own.py, line 4"),
        ("return g, g", "must return g, h and their true pairs"),
        ("return g, g[:2], [(0, 0)]", "h must be a square matrix"),
        ("return g, g, [(0, 3)]", "node 3 of h"),
        ("return g, g, []", "no true pair"),
        ("return nx.path_graph('ab'), g, [('z', 0)]", "'z', which is not a node"),
    ],
)
def test_a_bad_generator_is_named_before_any_trial(body, message):
    generator(body)
    with pytest.raises(InputError, match=f"own.py:make fails at x = 1, run 0: .*{message}"):
        planned(GENERATOR)


def test_a_tables_generator_runs_only_when_asked():
    generator("open('ran', 'w').close(); return g, g, [(0, 0)]")
    table = TrialTable([bytes(16)])
    table.add(make_chunk([bytes(16)], [{"status": "ok"}], RESULT_SCHEMA, {}))
    table.write(planned(GENERATOR)[0][:1], Path("benchmark.parquet"), configured(GENERATOR))
    Path("ran").unlink()

    refused = CliRunner().invoke(app, ["replay", "benchmark.parquet", "0"])
    assert "'own.py:make'" in str(refused.exception)
    assert not Path("ran").exists()
    asked = CliRunner().invoke(app, ["replay", "benchmark.parquet", "0", "--run-custom"])
    assert '"pairs_found": 3' in asked.stdout

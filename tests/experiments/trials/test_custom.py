import pickle
import re
import shutil
import sys
from pathlib import Path
from textwrap import dedent

import pytest
from typer.testing import CliRunner

from wcs_core.cli import app
from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.results.store import make_chunk
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.steps.triggers import study_trigger
from wcs_core.experiments.sweep.table import RESULT_SCHEMA, TrialTable
from wcs_core.experiments.trials.custom import loading, sources
from wcs_core.experiments.trials.trial import build_instance, run_trial, solve
from wcs_core.support.errors import InputError

ROOT = Path(__file__).parents[3]
HEAD = "def solve(g, h, size, *, cost, alpha, seed):\n    "
DIAGONAL = HEAD + "return [(i, i) for i in range(size)]"
SHIFTED = "from lib.shift import BY\n" + HEAD + "return [(i, i + BY) for i in range(size)]"


def as_a_new_process():
    sources._read_method.cache_clear()
    loading._loaded.clear()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    as_a_new_process()


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(dedent(text))


def configured(methods=None, **settings):
    methods = methods or {"mine": "matcher.py:solve"}
    scenario = {"x": 0, "noise": 0, "M": 4, "N": 6, "L": 3, "methods": [*methods, "sm"], **settings}
    studies = {"trials": {"scenarios": {"one": scenario}}}
    base = {"extends": "none", "name": "own", "seed": 1}
    config = load_config(overrides={**base, "custom_methods": methods, "studies": studies})
    check_config(config)
    return config


def specs(config):
    return list(plan(config, "trials", data_sets_for(config, ["trials"])))


def pairs_of(spec):
    return solve(spec, build_instance(spec.instance, {})).pairs.tolist()


def test_the_example_solves_a_clean_instance_that_the_others_meet_too():
    mine, other = specs(configured({"mine": f"{ROOT}/examples/matcher.py:solve"}, M=9, N=9, L=9))
    assert mine.instance == other.instance
    assert run_trial(mine, {})["accuracy"] == 1


@pytest.mark.parametrize("edited", ["matcher.py", "lib/shift.py", "lib/__init__.py"])
def test_an_edit_of_what_it_imports_changes_its_trials_alone(edited):
    for name, text in (
        ("matcher.py", SHIFTED),
        ("lib/shift.py", "BY = 1"),
        ("lib/__init__.py", ""),
    ):
        write(name, text)
    config = configured()

    def state():
        as_a_new_process()
        keys = [spec.key() for spec in specs(config)]
        return [*keys, study_trigger(config, "trials"), study_trigger(config, "scaling")]

    before = state()
    write("unrelated.py", "")
    assert state() == before
    write(edited, Path(edited).read_text() + "\nEDITED = True")
    assert [old != new for old, new in zip(before, state(), strict=True)] == [1, 0, 1, 0]


@pytest.mark.parametrize("meanwhile", ["gone", "edited"])
def test_a_worker_runs_the_planned_code_whatever_its_disk_holds(meanwhile):
    write("own/matcher.py", SHIFTED)
    write("own/lib/shift.py", "BY = 2")
    sent = pickle.dumps(specs(configured({"mine": "own/matcher.py:solve"}))[0])
    shutil.rmtree("own") if meanwhile == "gone" else write("own/lib/shift.py", "BY = 1")
    as_a_new_process()
    assert pairs_of(pickle.loads(sent)) == [[0, 2], [1, 3], [2, 4]]


def test_two_methods_keep_their_namesake_modules_apart():
    lazy = HEAD + "from lib.shift import BY; return [(i, i + BY) for i in range(size)]"
    for shift in (1, 2):
        write(f"v{shift}/matcher.py", lazy)
        write(f"v{shift}/lib/shift.py", f"BY = {shift}")
    old, new, _ = specs(configured({"old": "v1/matcher.py:solve", "new": "v2/matcher.py:solve"}))
    assert [pairs_of(spec)[0][1] for spec in (old, new, old)] == [1, 2, 1]
    assert "lib" not in sys.modules


POOLED = """
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor
    import loky
    from shift import BY, shifted

    def moved(node):
        return node + BY

    def spread(function, nodes, way):
        if way == "loky":
            return list(loky.get_reusable_executor(1).map(function, nodes))
        if way == "joblib":
            import joblib
            return joblib.Parallel(2)(map(joblib.delayed(function), nodes))
        with ProcessPoolExecutor(1, multiprocessing.get_context(way)) as pool:
            return list(pool.map(function, nodes))

    def solve(g, h, size, *, way, **_):
        return list(enumerate(spread(moved, range(size), way)))

    def other(g, h, size, *, way, **_):
        return list(enumerate(spread(shifted, range(size), way)))
"""


@pytest.mark.parametrize("way", ["joblib", "loky", "fork", "spawn", "forkserver"])
def test_functions_may_use_pools_whichever_method_ran_before(way):
    if way == "joblib":
        pytest.importorskip(way)
    for shift in (1, 2):
        write(f"v{shift}/my.matcher.py", POOLED)
        write(f"v{shift}/shift.py", f"BY = {shift}\ndef shifted(node): return node + BY")
    targets = ("v1/my.matcher.py:solve", "v1/my.matcher.py:other", "v2/my.matcher.py:other")
    methods = dict(zip("abc", targets, strict=True))
    *own, _ = specs(configured(methods, options={name: {"way": way} for name in methods}))
    assert [pairs_of(spec)[0][1] for spec in own] == [1, 1, 2]


def test_it_gets_its_options_and_finds_the_data_beside_it():
    write("own/first.txt", "1")
    text = """
        from pathlib import Path
        def solve(g, h, size, *, cost, alpha, seed, step):
            first = int(Path(__file__).with_name("first.txt").read_text())
            return {i: first + step * i for i in range(size)}
    """
    write("own/matcher.py", text)
    spec, _ = specs(configured({"mine": "own/matcher.py:solve"}, options={"mine": {"step": 2}}))
    assert pairs_of(spec) == [[0, 1], [1, 3], [2, 5]]


def test_an_installed_package_must_be_the_same_on_the_worker(monkeypatch):
    write("site/own_package/__init__.py", "")
    write("site/own_package/core.py", DIAGONAL)
    write("site/own_package/api.py", "from .core import solve")
    monkeypatch.syspath_prepend(Path("site").resolve())
    spec, _ = specs(configured({"mine": "own_package.api:solve"}))
    assert pairs_of(spec) == [[0, 0], [1, 1], [2, 2]]
    write("site/own_package/core.py", DIAGONAL + "[::-1]")
    as_a_new_process()
    with pytest.raises(InputError, match="installed here differs"):
        pairs_of(spec)


@pytest.mark.parametrize(
    ("target", "text", "cause"),
    [
        ("macher.py:solve", DIAGONAL, "no file .*macher.py"),
        ("matcher.py", DIAGONAL, "neither"),
        ("absent.module:solve", DIAGONAL, "no module 'absent.module' is installed"),
        ("json.absent:solve", DIAGONAL, "no module 'json.absent' is installed"),
        ("matcher.py:slove", DIAGONAL, "no function 'slove'"),
        ("matcher.py:solve", "def solve(:", "cannot be read as Python.*line 1"),
        ("matcher.py:solve", "\nimport absent", "No module named 'absent'.*matcher.py, line 2"),
        ("matcher.py:solve", "raise SystemExit(0)", r"exit\(0\)"),
        ("matcher.py:solve", "def solve(g, h): pass", "cannot be called with"),
    ],
)
def test_a_method_that_cannot_run_is_named_before_any_trial(target, text, cause):
    write("matcher.py", text)
    with pytest.raises(InputError, match=f"`custom_methods.mine`: .*{cause}"):
        specs(configured({"mine": target}))


@pytest.mark.parametrize("name", ["search", "pot", "gnccp"])
def test_a_built_in_name_is_refused(name):
    with pytest.raises(InputError, match="built-in method's name"):
        configured({name: "matcher.py:solve"})


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "matcher.py, line 2"),
        ("raise SystemExit(3)", "exit(3)"),
        ("pass", "it returned None"),
        ("return [0, 1, 2]", "pairs of whole numbers"),
        ("return [0, 1, 2], [0, 1, 2]", "pairs of whole numbers"),
        ("return [(0, 0), (1, 1), (2, 2.5)]", "pairs of whole numbers"),
        ("return [(0, 0), (1, 1), (2,)]", "pairs of whole numbers"),
        ("return [(0, 0), (1, 1), (4, 2)]", "node 4 of g, which has the nodes 0 to 3"),
        ("return [(0, 0), (1, 1), (2, -1)]", "node -1 of h"),
        ("return [(0, 0), (1, 1), (2, 1)]", "node 1 of h more than once"),
        ("return zip(range(4), range(4))", "4 pairs, but size is 3"),
        ("return []", "0 pairs, but size is 3"),
    ],
)
def test_a_bad_answer_fails_the_trial_with_its_reason(body, reason):
    write("matcher.py", HEAD + body)
    with pytest.raises(Exception, match=re.escape(reason)):
        run_trial(specs(configured())[0], {})


def test_it_cannot_change_the_graphs_that_it_is_scored_on():
    write("matcher.py", DIAGONAL)
    write("eraser.py", DIAGONAL.replace("return", "g[:] = h[:] = 0; return"))
    plain, eraser, _ = specs(configured({"a": "matcher.py:solve", "b": "eraser.py:solve"}))
    assert run_trial(eraser, {})["objective"] == run_trial(plain, {})["objective"] > 0


def test_a_tables_code_runs_only_when_asked():
    write("matcher.py", "open('ran', 'w').close()\n" + DIAGONAL)
    config = configured()
    spec = next(plan(config, "trials", {}))
    table = TrialTable([bytes(16)])
    table.add(make_chunk([bytes(16)], [{"status": "ok"}], RESULT_SCHEMA, {}))
    table.write([spec], Path("trials.parquet"), config)

    refused = CliRunner().invoke(app, ["replay", "trials.parquet", "0"])
    assert "'matcher.py:solve'" in str(refused.exception)
    assert "--run-custom" in str(refused.exception)
    assert not Path("ran").exists()
    asked = CliRunner().invoke(app, ["replay", "trials.parquet", "0", "--run-custom"])
    assert '"pairs_found": 3' in asked.stdout
    assert Path("ran").exists()

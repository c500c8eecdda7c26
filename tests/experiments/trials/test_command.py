"""Programs as methods, and what they and functions are charged for."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from textwrap import dedent

import numpy as np
import psutil
import pytest
from own_files import build_solver

from wcs_core.experiments.plan.checks import check_config
from wcs_core.experiments.plan.config import load_config
from wcs_core.experiments.plan.studies import plan
from wcs_core.experiments.steps.data_sets import data_sets_for
from wcs_core.experiments.steps.triggers import study_trigger
from wcs_core.experiments.trials.custom import capped, command
from wcs_core.experiments.trials.memory import traced_peak
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import build_instance, run_trial, solve
from wcs_core.support.errors import InputError

MEGABYTE = 2**20
SCRIPT = f"{sys.executable} -I -S method.py {{g}} {{h}}"
ANSWER = "\nprint('0 0\\n1 1\\n2 2')"
BURN = "import time\nwhile time.process_time() < 0.3: pass"
HOLD = "import time; held = b'x' * 100 * 2**20; print(flush=True); time.sleep(2)"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "a folder").mkdir()
    monkeypatch.chdir(tmp_path / "a folder")
    Path("method.py").write_text(ANSWER)


def configured(entry, **settings):
    command._read_command.cache_clear()
    scenario = {"x": 0, "noise": 0, "M": 4, "N": 6, "L": 3, "methods": ["mine"], **settings}
    config = {"extends": "none", "name": "own", "seed": 1, "custom_methods": {"mine": entry}}
    config = load_config(overrides=config | {"studies": {"trials": {"scenarios": {"a": scenario}}}})
    check_config(config)
    return config


def spec_of(entry, **settings):
    config = configured(entry, **settings)
    return next(plan(config, "trials", data_sets_for(config, ["trials"])))


def script(text, arguments="", **settings):
    Path("method.py").write_text(dedent(text))
    return spec_of({"command": f"{SCRIPT} {arguments}"}, **settings)


def test_the_compiled_example_solves_a_clean_instance_and_a_rebuild_is_another_method():
    entry = {"command": "./solver {g} {h} {size}"}
    build_solver(Path.cwd())
    spec = spec_of(entry, M=12, N=12, L=12, measure_memory=True)
    row = run_trial(spec, {})
    assert row["accuracy"] == 1
    assert row["peak_bytes"] < 20 * MEGABYTE  # Not that of the Python which started it.
    assert TrialSpec.from_json(spec.to_json()).key() == spec.key()

    trigger = study_trigger(configured(entry), "trials")
    build_solver(Path.cwd(), "-O2")
    assert spec_of(entry, M=12, N=12, L=12, measure_memory=True).key() != spec.key()
    assert study_trigger(configured(entry), "trials") != trigger
    with pytest.raises(InputError, match=r"solver is missing on its machine, or has changed"):
        run_trial(spec, {})


@pytest.mark.parametrize("edited", ["method.py", "settings.ini", "lib/deep/part.m"])
def test_a_file_that_it_names_is_watched(edited):
    Path("lib/deep").mkdir(parents=True)
    for name in ("settings.ini", "lib/deep/part.m"):
        Path(name).touch()
    entry = {"command": f"{SCRIPT} --settings=settings.ini", "files": ["lib"]}
    before = spec_of(entry).key()
    Path("unrelated").touch()
    assert spec_of(entry).key() == before
    Path(edited).write_text("# Edited.")
    assert spec_of(entry).key() != before


def test_it_gets_the_exact_instance_its_options_and_a_clean_environment(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "/ours")
    Path("method.py").write_text(
        "import json, os, sys\n"
        "seen = [open(name).read() for name in sys.argv[1:4]], sys.argv[4:], dict(os.environ)\n"
        "json.dump(seen, open('seen.json', 'w'))" + ANSWER
    )
    words = "{cost} {size} {alpha} --note={note} '$HOME *'"
    entry = {"command": f"{SCRIPT} {words}", "env": {"LEVEL": "007"}}
    spec = spec_of(entry, directed=True, options={"mine": {"note": "a b; c"}})
    instance = replace(build_instance(spec.instance, {}), cost=np.eye(4, 6) / 3, alpha=0.25)
    assert solve(spec, instance).pairs.tolist() == [[0, 0], [1, 1], [2, 2]]

    files, arguments, environment = json.loads(Path("seen.json").read_text())
    for text, matrix in zip(files, (instance.g, instance.h, instance.cost), strict=True):
        (rows, columns, count), *entries = np.loadtxt(text.splitlines())
        read = np.zeros((int(rows), int(columns)))
        for row, column, value in entries:
            read[int(row), int(column)] = value
        assert count == len(entries)
        np.testing.assert_array_equal(read, matrix)
    assert arguments == ["3", "0.25", "--note=a b; c", "$HOME *"]
    assert (environment["LEVEL"], environment["OMP_NUM_THREADS"]) == ("007", "1")
    assert "PYTHONPATH" not in environment
    assert not Path(environment["TMPDIR"]).exists()


@pytest.mark.parametrize(
    "printed",
    ['"0","1"\r\n1,2\r\n\r\n2,3', "\ufeff# pairs\n 0\t1 \n1 2 # sure\n2 3", "0.0e+00 1.\n1 2\n2 3"],
)
def test_pairs_as_programs_print_them(printed):
    spec = script(f"import sys; sys.stdout.buffer.write({printed.encode()})")
    assert solve(spec, build_instance(spec.instance, {})).pairs.tolist() == [[0, 1], [1, 2], [2, 3]]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("import sys; sys.exit('no licence')", "exited with code 1: no licence"),
        ("import os; os.kill(os.getpid(), 10)", "died of signal 10"),
        ("print('Solving...')" + ANSWER, "line 1 of the program's output .* 'Solving...'"),
        ("print('0 0\\n1 1\\n4 2')", "node 4 of g, which has the nodes 0 to 3"),
        ("print('0 0\\n1 1\\n2 nan')", "pairs of whole numbers"),
        ("", "0 pairs, but size is 3"),
    ],
)
def test_a_failure_gives_its_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        run_trial(script(text), {})


@pytest.mark.parametrize(
    ("redirect", "reason"),
    [
        ("", "stopped for printing over 64 MiB: .*again and again"),
        (">&2", "stopped for printing over 64 MiB: .*again and again"),
        ("> own.log", "File size limit exceeded"),
    ],
)
def test_a_program_that_writes_without_end_is_stopped_and_not_read(redirect, reason, monkeypatch):
    monkeypatch.setattr(capped, "MAX_FILE_BYTES", MEGABYTE if "log" in redirect else 2**30)
    spec = spec_of({"command": f"sh -c 'exec yes again and again {redirect}' {{g}} {{h}}"})

    def fail():
        with pytest.raises(InputError, match=reason):
            run_trial(spec, {})

    assert traced_peak(fail) < 5 * MEGABYTE


@pytest.mark.parametrize(
    ("entry", "options", "cause"),
    [
        ({"command": "./absent {g} {h}"}, {}, "no program ./absent; paths start"),
        ({"command": "./method.py {g} {h}"}, {}, "chmod"),
        ({"command": f"{SCRIPT} > out"}, {}, "without a shell"),
        ({"command": f"{SCRIPT} 'open"}, {}, "no closing quotation"),
        ({"command": f"{SCRIPT} {{sise}}"}, {}, "{sise} is neither"),
        ({"command": "true {g}"}, {}, "has no {h}"),
        ({"command": SCRIPT}, {"rounds": 2}, "has no {rounds}"),
        ({"command": SCRIPT}, {"seed": 2}, "cannot be an option"),
        ({"command": SCRIPT, "files": ["absent"]}, {}, "absent, which does not exist"),
        ({"comand": SCRIPT}, {}, "did you mean 'command'"),
    ],
)
def test_a_command_that_cannot_run_is_named_before_any_trial(entry, options, cause):
    with pytest.raises(InputError, match=f"`custom_methods.mine`: .*{cause}"):
        spec_of(entry, options={"mine": options})


def test_a_commands_children_are_charged_and_ended_with_it():
    text = f"""
        import subprocess, sys
        def start(code):
            return subprocess.Popen([sys.executable, "-c", code], stdout=-1, start_new_session=True)
        left = start({BURN + chr(10) + "print(flush=True); time.sleep(3600)"!r})
        left.stdout.readline()
        open("left.pid", "w").write(str(left.pid))
        for holder in [start({HOLD!r}), start({HOLD!r})]:
            holder.wait()
        print("0 0\\n1 1\\n2 2")
    """
    row = run_trial(script(text, measure_memory=True), {})
    assert row["seconds"] >= 0.3
    assert 200 * MEGABYTE < row["peak_bytes"] < 300 * MEGABYTE
    assert not psutil.pid_exists(int(Path("left.pid").read_text()))


def function(body, **settings):
    head = "import subprocess, sys, threading, time\ndef solve(g, h, size, **_):\n    "
    Path("own.py").write_text(f"{head}{body}\n    return [(i, i) for i in range(size)]")
    return spec_of("own.py:solve", **settings)


@pytest.mark.parametrize(
    "body",
    [
        f"subprocess.run([sys.executable, '-c', {BURN!r}])",
        f"t = threading.Thread(target=exec, args=({BURN.replace('process', 'thread')!r}, {{}}))"
        "; t.start(); t.join()",
        # As a pool's worker, it is still there when the function returns.
        f"p = subprocess.Popen([sys.executable, '-c', {BURN + chr(10) + HOLD!r}], stdout=-1)"
        "; p.stdout.readline(); vars(solve).setdefault('pool', []).append(p)",
    ],
    ids=["child", "thread", "running child"],
)
def test_a_function_is_charged_for_work_elsewhere(body):
    assert run_trial(function(body), {})["seconds"] >= 0.28  # The kernel counts in hundredths.
    psutil.wait_procs(psutil.Process().children(), 0 if "pool" not in body else 5)


def test_a_function_is_charged_for_its_childs_memory():
    spec = function(f"subprocess.run([sys.executable, '-c', {HOLD!r}])", measure_memory=True)
    assert run_trial(spec, {})["peak_bytes"] > 100 * MEGABYTE

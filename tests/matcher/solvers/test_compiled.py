import os
import subprocess
import sys

import pytest

HEADER = "from wcs_core.matcher.solvers.compiled import kernel\n"
CALLER = f"{HEADER}from inside.callee import inner\n@kernel\ndef outer(): return inner()\n"
REPORT = "from caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


def value_and_cache_hits(folder, value, before="", **environment):
    (folder / "inside").mkdir(exist_ok=True)
    (folder / "inside/callee.py").write_text(f"{HEADER}@kernel\ndef inner(): return {value}\n")
    (folder / "caller.py").write_text(CALLER)
    command = [sys.executable, "-B", "-c", before + REPORT]
    printed = subprocess.check_output(command, cwd=folder, env=os.environ | environment)
    return tuple(map(int, printed.split()))


def test_the_disk_cache_is_used_until_a_kernel_called_in_another_folder_changes(tmp_path):
    runs = [value_and_cache_hits(tmp_path, value) for value in (1, 1, 2)]
    assert runs == [(1, 0), (1, 1), (2, 0)]


@pytest.mark.parametrize("limit", [0, 4096], ids=["nothing fits", "only the index fits"])
def test_a_failed_write_is_no_error_and_leaves_no_old_code_in_use(tmp_path, limit):
    full_disk = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({limit}, {limit})); "
    runs = [(1, ""), (2, full_disk), (2, ""), (2, "")]
    assert [value_and_cache_hits(tmp_path, *run) for run in runs] == [
        (1, 0),
        (2, 0),
        (2, 0),
        (2, 1),
    ]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_written_again(tmp_path, suffix):
    value_and_cache_hits(tmp_path, 1, NUMBA_CACHE_DIR="cache")
    for path in tmp_path.rglob(f"*.{suffix}"):
        os.truncate(path, 40)
    runs = [value_and_cache_hits(tmp_path, 1, NUMBA_CACHE_DIR="cache") for _ in range(2)]
    assert runs == [(1, 0), (1, 1)]


def test_without_a_writable_install_or_home_only_a_private_folder_is_used(tmp_path):
    # A file in a folder's place stops root too.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    homeless = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))

    def run():
        return value_and_cache_hits(tmp_path, 1, TMPDIR=str(tmp_path), **homeless)

    assert [run(), run()] == [(1, 0), (1, 1)]
    (tmp_path / f"wcs-cache-{os.getuid()}").chmod(0o777)
    assert run() == (1, 0)


SLOW_TO_COMPILE = f"""{HEADER}
import time
from numba.extending import overload
from wcs_core.matcher.solvers.base import Control

def slow(): ...

@overload(slow)
def _():
    time.sleep(0.5)
    return lambda: 1

@kernel
def first(): return slow()

@kernel
def second(): return 2

control, started = Control(time_limit=100), time.monotonic()
first(), second()
print(time.monotonic() - started - (100 - control.remaining()))
"""


def test_compiling_is_explained_once_and_stops_the_clock(tmp_path):
    (tmp_path / "script.py").write_text(SLOW_TO_COMPILE)
    cold, warm = (
        subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
        for _ in range(2)
    )
    assert float(cold.stdout) >= 0.49  # the seconds that the time limit did not count
    assert (cold.stderr.count("Compiling the solver"), warm.stderr) == (1, "")


def test_bounds_are_checked_on_request_in_lean_kernels_too(tmp_path):
    script = "@inner_kernel\ndef at(x): return x[3]\n@lean_kernel\ndef run(x): return at(x)\n"
    imports = (
        "import numpy\nfrom wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel\n"
    )
    (tmp_path / "script.py").write_text(f"{imports}{script}run(numpy.zeros(3))")
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    run = subprocess.run([sys.executable, tmp_path / "script.py"], env=checked, capture_output=True)
    assert b"IndexError" in run.stderr

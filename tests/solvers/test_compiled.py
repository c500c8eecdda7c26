import subprocess
import sys

HEADER = "from wcs_core.solvers.compiled import kernel\n"


def test_the_disk_cache_is_used_until_a_called_kernel_changes(tmp_path):
    def run(value):
        (tmp_path / "callee.py").write_text(f"{HEADER}@kernel\ndef inner(): return {value}\n")
        code = "from caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path).split()

    caller = f"{HEADER}from callee import inner\n@kernel\ndef outer(): return inner()\n"
    (tmp_path / "caller.py").write_text(caller)
    assert [run(1), run(1), run(2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]

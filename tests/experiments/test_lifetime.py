import subprocess
import sys

CLAIM = "from wcs_core.experiments.lifetime import own_workflow; own_workflow(); print(flush=True)"


def test_a_lock_is_cleared_only_once_its_run_is_dead(tmp_path):
    lock = tmp_path / ".snakemake/locks/0.output.lock"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", f"{CLAIM}; input()"], cwd=tmp_path, **pipes
    ) as run:
        run.stdout.readline()
        lock.parent.mkdir()
        lock.touch()
        subprocess.run([sys.executable, "-c", CLAIM], cwd=tmp_path, check=True)
        assert lock.exists()
        run.kill()
    subprocess.run([sys.executable, "-c", CLAIM], cwd=tmp_path, check=True)
    assert not lock.exists()

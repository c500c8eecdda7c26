"""Which code, packages and processor produced a result."""

import json
import os
import platform
import subprocess
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

_DISTRIBUTION = "wcs-core"
_PACKAGES = (
    _DISTRIBUTION,
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "pyarrow",
    "dask",
    "distributed",
    "snakemake",
    "opencv-python-headless",
    "scikit-image",
    "pygmtools",
    "POT",
    "pylibmgm",
    "acdc-search",
    "networkx",
)
# A new version of these can change a trial's draws or its rounding.
_NUMERICAL = {"numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}


@cache
def environment() -> dict[str, Any]:
    """Describe this process: `commit`, `packages` (name to version), `cpu` and `arithmetic`."""
    versions = {name: version for name in _PACKAGES if (version := package_version(name))}
    return {
        "commit": _checkout_commit() or _installed_commit() or "unknown",
        "packages": {"python": platform.python_version(), **versions},
        "cpu": _cpu_model(),
        "arithmetic": _arithmetic(),
    }


def rounds_as_here(worker: Mapping[str, Any]) -> bool:
    """Whether an `environment` has this one's kind of processor and numerical libraries."""
    here = environment()
    return all(worker.get(key) == here[key] for key in ("cpu", "arithmetic")) and all(
        worker["packages"].get(name) == here["packages"].get(name) for name in _NUMERICAL
    )


def mixed_versions(computed_on: Iterable[Mapping[str, Any]]) -> str:
    """Name the numerical libraries that differ among a table's workers: "NumPy (2.0.0, 2.1.0)"."""
    packages = [worker["packages"] for worker in computed_on]
    versions = {
        label: sorted({found[name] for found in packages if name in found})
        for name, label in _NUMERICAL.items()
    }
    return " and ".join(
        f"{label} ({', '.join(found)})" for label, found in versions.items() if len(found) > 1
    )


def package_version(name: str) -> str | None:
    """Return the installed version of a distribution, or None without it."""
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _checkout_commit() -> str | None:
    root = Path(__file__).resolve().parents[3]
    # Without this check, a copy installed below someone else's repository would report theirs.
    if not (root / ".git").exists():
        return None
    git = ["git", "--no-optional-locks", "-C", str(root)]
    try:
        commit = subprocess.check_output([*git, "rev-parse", "HEAD"], stderr=subprocess.DEVNULL)
        edits = subprocess.check_output([*git, "status", "--porcelain", "--", "wcs_core"])
    except (OSError, subprocess.CalledProcessError):
        return None
    return commit.decode().strip() + ("-dirty" if edits else "")


def _installed_commit() -> str | None:
    """Return the commit that pip recorded, if it installed the package from a git URL."""
    try:
        origin = metadata.distribution(_DISTRIBUTION).read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        return None
    commit: str | None = json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
    return commit


def _arithmetic() -> dict[str, Any]:
    """The code that each library has chosen for this processor, whose name may say little."""
    import numpy as np
    from llvmlite.binding import get_host_cpu_name
    from threadpoolctl import threadpool_info

    of_numpy = (
        found for found in threadpool_info() if "numpy" in Path(found["filepath"]).parent.name
    )
    return {
        "numba": os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name(),
        "numpy": np.show_config("dicts").get("SIMD Extensions", {}).get("found"),
        "blas": next((found.get("architecture") for found in of_numpy), None),
    }


def _cpu_model() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()

"""This checkout beside another, on the same instances, taking turns so that times compare.

python benchmarks/against_release.py OTHER_CHECKOUT DATA_FOLDER [CASE ...] [--seeds 5]

The other checkout, such as a `git worktree` of a release, runs in this environment. Both get one
thread. The data folder is the workflow's `data_dir`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import graph_cases as cases
import numpy as np

from wcs_core import match

FIRST_SEED = 2014
HERE = Path(__file__).parents[1]
THREADS = dict.fromkeys(["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
WHOLE = ("worm_hemispheres", "larva_hemispheres", "mouse_brains", "high_school_80")
WHOLE += ("yeast_5", "yeast_15", "yeast_25", "arenas_90")  # type: ignore[assignment]
PARTIAL = ("worm_hemispheres", "larva_hemispheres", "high_school_80", "yeast_5")
SWEEPS = [
    *(cases.paper(noise=noise) for noise in (0.02, 0.04, 0.06, 0.08, 0.1)),
    *(cases.paper(size + 5, size + 10, size) for size in (15, 20, 30, 35, 40)),
    *(cases.paper(size=size) for size in (15, 18, 21, 27, 30)),
    *(cases.paper(density=density) for density in (0.2, 0.3, 0.7, 0.8, 0.9)),
]


def makers(folder: Path) -> dict[str, tuple[cases.Maker, float]]:
    """Each case, with its multiple of the seeds."""

    def sweeps(seed: int) -> cases.Case:
        return SWEEPS[seed % len(SWEEPS)](seed)

    return {
        "base case": (cases.sized(cases.paper()), 100),
        "sweeps, sized": (cases.sized(sweeps), 120),
        "sweeps, sized and fitted": (cases.sized(sweeps, loss="fitted"), 20),
        "sweeps": (sweeps, 20),
        **{name: (cases.real(name, folder), 1) for name in WHOLE},
        **{f"{name} 80%": (cases.real(name, folder, 0.8), 1) for name in PARTIAL},
        **{f"{name}, sized": (cases.sized(cases.real(name, folder)), 0.4) for name in WHOLE[:5]},
        "acm_dblp": (cases.real("acm_dblp", folder), 0.2),
        "100,000 nodes": (cases.samples(cases.heavy_tailed(100_000), 0.9, 0.9), 0.2),
    }


def serve(folder: Path) -> None:
    """Solve the cases that standard input names. One that compiles is solved again."""
    from numba.core.event import install_recorder

    for name, seed in map(json.loads, sys.stdin):
        case = makers(folder)[name][0](seed)
        solve = partial(match, case.g, case.h, case.size, seed=seed, options=case.options)
        while True:
            with install_recorder("numba:compiler_lock") as compiling:
                score = cases.scored(case, lambda _: solve())  # noqa: B023
            if not compiling.buffer:
                break
        print(json.dumps(score), flush=True)


def first_answers(other: Path) -> Iterator[float]:
    """CPU seconds of the README's first command with nothing compiled, for here and the other."""
    for checkout in (HERE, other):
        with tempfile.TemporaryDirectory() as scratch:
            files = [HERE / "examples" / name for name in ("village.csv", "survey.csv")]
            command = [sys.executable, "-c", "from wcs_core.cli import main; main()", "match"]
            before = os.times()
            subprocess.run(
                [*command, *files, "--plot", "matches.png"],
                env=os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": scratch},
                cwd=scratch,
                capture_output=True,
                check=True,
            )
            yield sum(os.times()[2:4]) - sum(before[2:4])


def row(name: str, runs: list[list[cases.Score]]) -> str:
    ours, theirs = (cases.Score(*side) for side in np.transpose(runs, (1, 2, 0)))
    change = np.subtract(ours.accuracy, theirs.accuracy)
    error = f" ± {change.std(ddof=1) / np.sqrt(len(runs)):.3f}" if len(runs) > 1 else ""
    cells = [name, len(runs), f"{np.mean(ours.accuracy):.3f}", f"{change.mean():+.3f}{error}"]
    if np.sum(ours.sure):
        for part, whole in (("sure_right", "sure"), ("expected", "right")):
            shares = (np.sum(getattr(x, part)) / np.sum(getattr(x, whole)) for x in (ours, theirs))
            cells.append("{:.3f} ({:.3f})".format(*shares))
        cells.append(f"{np.sum(ours.sure_right) / np.sum(theirs.sure_right):.2f}")
    else:
        cells += [f"F {np.sum(ours.objective) / np.sum(theirs.objective):.4f} times", "", ""]
    cells += [
        f"{np.mean(ours.seconds):.3g}",
        f"{np.sum(ours.seconds) / np.sum(theirs.seconds):.2f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve(arguments.folder)
    table, command = makers(arguments.folder), [sys.executable, *sys.argv, "--serve"]
    print("| Case | Runs | Accuracy | Change | Sure, right | Expected/right |", end="")
    print(" Sure and right, times | Seconds | Times |")
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        servers = [
            stack.enter_context(
                subprocess.Popen(
                    command, env=os.environ | THREADS | {"PYTHONPATH": str(each)}, **pipes
                )  # type: ignore[call-overload]
            )
            for each in (HERE, arguments.other.resolve())
        ]

        def ask(server: subprocess.Popen[str], name: str, seed: int) -> cases.Score:
            assert server.stdin and server.stdout
            print(json.dumps([name, seed]), file=server.stdin, flush=True)
            return cases.Score(*json.loads(server.stdout.readline()))

        for name in arguments.cases or [*table, "first answer"]:
            if name == "first answer":
                ours, theirs = np.sum(
                    [[*first_answers(arguments.other.resolve())] for _ in range(2)], axis=0
                )
                print(f"| {name} | 2 | | | | | | {ours / 2:.3g} | {ours / theirs:.2f} |")
                continue
            seeds = range(FIRST_SEED, FIRST_SEED + int(np.ceil(table[name][1] * arguments.seeds)))
            print(
                row(name, [[ask(each, name, seed) for each in servers] for seed in seeds]),
                flush=True,
            )


if __name__ == "__main__":
    main()

"""`match_many` beside its couples alone and beside other libraries; and how its cost grows.

    python benchmarks/many.py accuracy|peers|scale|cores [CASE ...]

WCS_DATA names the folder of the real data. `peers` needs `make peers`.
"""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from typing import Any

import many_cases as cases
import numpy as np
from many_cases import Collection, Pairs, Random

from wcs_core import match_many
from wcs_core.matcher.many.couples import Answer, Couple, scheduled
from wcs_core.matcher.many.grouping import Grouping
from wcs_core.matcher.model.problem import SURE

DATA = Path(os.environ.get("WCS_DATA", "data"))
FIRST_SEED, TUNING_SEED = 2014, 0
# How each case is drawn, and how often.
CASES: dict[str, tuple[Callable[[Random], Collection], int]] = {
    "ducks": (lambda rng: cases.ducks(rng, DATA), 1),
    "ducks-outliers": (lambda rng: cases.ducks(rng, DATA, 5), 2),
    "house-outliers": (lambda rng: cases.bare(cases.house(rng, DATA, 12, 4)), 1),
    "worms-fixed": (lambda rng: cases.worms(rng, DATA, 3), 3),
    "worms": (lambda rng: cases.worms(rng, DATA), 12),
    "mirror": (lambda rng: cases.samples(rng, cases.near_symmetry(rng, 2, 30, 3), 8, 0.85), 5),
    "ring": (lambda rng: cases.samples(rng, cases.near_symmetry(rng, 4, 15, 3), 6, 0.9), 5),
}


class Recorder(ThreadPoolExecutor):
    """Keeps the couples' own answers."""

    def __init__(self) -> None:
        super().__init__(1)
        self.futures: list[Future[Answer]] = []

    def submit(self, *arguments: Any, **keywords: Any) -> Future[Any]:
        self.futures.append(super().submit(*arguments, **keywords))
        return self.futures[-1]


def solved(case: Collection) -> tuple[Grouping, dict[Couple, Answer], float]:
    started = time.process_time()
    with Recorder() as recorder:
        found = match_many(
            case.items, using=case.using, points=case.points, fixed=case.fixed,
            executor=recorder, progress=False,
        )  # fmt: skip
    answers = (future.result() for future in recorder.futures)
    couples = scheduled(len(case.items))
    return found, dict(zip(couples, answers, strict=False)), time.process_time() - started


def pairs_in(groups: np.ndarray) -> Pairs:
    tables = ((two, groups[:, two]) for two in combinations(range(groups.shape[1]), 2))
    return {two: table[(table >= 0).all(axis=1)] for two, table in tables}


def draws(name: str) -> list[Collection]:
    make, count = CASES[name]
    return [make(np.random.default_rng(FIRST_SEED + draw)) for draw in range(count)]


def accuracy(names: Sequence[str]) -> None:
    """pylibmgm is given our couples' chances, and the fee that suits the reported draws best."""
    from many_peers import FEES, synchronised_by_pylibmgm

    for name in names:
        rows, sure, right = [], 0, 0
        for case in draws(name):
            found, answers, seconds = solved(case)
            alone = case.f1({couple: answer.pairs for couple, answer in answers.items()})
            peer = [case.f1(synchronised_by_pylibmgm(case, answers, fee)) for fee in FEES]
            rows.append([alone, case.f1(pairs_in(found.groups)), seconds, *peer])
            surest = pairs_in(np.where(found.confidence >= SURE, found.groups, -1))
            sure, right = sure + sum(map(len, surest.values())), right + case.right(surest)
        alone, ours, seconds, *peer = np.mean(rows, axis=0)
        print(
            f"{name}: couples alone {alone:.3f}, match_many {ours:.3f} in {seconds:.0f} s, "
            f"pylibmgm on the couples {max(peer):.3f}; {right} of {sure} sure pairs right; "
            f"by draw {np.round(rows, 3)[:, :2].tolist()}",
            flush=True,
        )


def peers(names: Sequence[str]) -> None:
    """Each peer takes the best of its settings on a draw that is not reported."""
    from many_peers import peers_for, tuned

    for name in names:
        tuning = CASES[name][0](np.random.default_rng(TUNING_SEED))
        for title, peer, choices in peers_for(tuning):
            best = tuned(peer, choices, tuning)
            reported, started = draws(name), time.process_time()
            f1 = np.mean([case.f1(peer(case, **best)) for case in reported])
            seconds = (time.process_time() - started) / len(reported)
            print(f"{name}: {title} {f1:.3f} in {seconds:.1f} s, with {best}", flush=True)


def scale() -> None:
    rng = np.random.default_rng(FIRST_SEED)
    whole = cases.network(rng, 210)
    solved(cases.samples(rng, whole, 3, 0.95))  # loads the kernels
    for count in (10, 100):
        case = cases.samples(rng, whole, count, 0.95, 200 / 210)
        found, answers, seconds = solved(case)
        alone = case.f1({couple: answer.pairs for couple, answer in answers.items()})
        print(
            f"{count} graphs: {len(answers)} couples, {seconds:.1f} s, F1 {alone:.4f} alone "
            f"and {case.f1(pairs_in(found.groups)):.4f} in {len(found.groups)} groups",
            flush=True,
        )


def cores() -> None:
    rng = np.random.default_rng(FIRST_SEED)
    whole = cases.network(rng, 210)
    solved(cases.samples(rng, whole, 3, 0.95))  # loads the kernels
    items = cases.samples(rng, whole, 20, 0.95, 200 / 210).items
    pools = {"one thread": ThreadPoolExecutor(1), "threads": ThreadPoolExecutor(os.cpu_count())}
    for name, executor in {**pools, "default": None}.items():
        started = time.perf_counter()
        match_many(items, executor=executor, progress=False)
        print(f"{name}: {time.perf_counter() - started:.1f} s", flush=True)


if __name__ == "__main__":
    part, *chosen = sys.argv[1:] or ["accuracy"]
    if part in (timings := {"scale": scale, "cores": cores}):
        timings[part]()
    else:
        {"accuracy": accuracy, "peers": peers}[part](chosen or list(CASES))

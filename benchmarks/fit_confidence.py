"""Fit the confidence model of `search`, and write it into the package.

python benchmarks/fit_confidence.py DATA_FOLDER RUNS_FOLDER [--folds 4]

Run it after any change to the search or to the signs. Runs are kept in RUNS_FOLDER, which must be
emptied if the search has changed. With --folds it first scores each family on a model fitted
without that family.
"""

import argparse
import json
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from confidence_runs import BLOCKS, SOURCES, run
from scipy.special import expit

from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.matcher.model.problem import SURE
from wcs_core.matcher.solvers.search.confidence.network import FILE, Network
from wcs_core.matcher.solvers.search.confidence.signs import signs_of
from wcs_core.matcher.solvers.search.partners import FREE, count_pairs, matched
from wcs_core.support.arrays import BoolArray, Float32Array

NETWORKS, HIDDEN, STEPS, BATCH, RATE, DECAY = 4, 24, 3_000, 512, 0.01, 0.3
# Signs of the whole match are the same for all its pairs, so noise keeps runs from being memorised.
NOISE_OF_THE_WHOLE = 0.3
# All else equal, a guess is never less likely for more of these signs, or for less of the next.
RISING = (
    "share", "share over all modes", "has a partner", "share among partners", "margin",
    "found again", "by labels", "by degrees", "by weights", "surprise", "worth", "over the decoy",
    "piece", "leading", "mean over the decoy", "mean share", "strict", "fuller", "told_apart",
    "seeds", "strict a pair", "told_apart a pair",
)  # fmt: skip
FALLING = (
    "disputed",
    "mean disputed",
    "degree gap",
    "least cut",
    "piece without seeds",
    "seeds' misfit",
)
TRENDS = dict.fromkeys(RISING, 1) | dict.fromkeys(FALLING, -1)
# A run weighs as this power of its number of guesses.
RUN_POWER = 0.5
# The guesses are a match if this share of the truth is among them, and at least so many pairs.
MATCHED_SHARE, FEWEST_RIGHT = 0.15, 4


class Example(NamedTuple):
    """A run's free guesses. `outcomes` has a column for each field of `Chances`."""

    source: str
    names: list[str]
    signs: Float32Array
    outcomes: BoolArray
    true: int


def example(seed: int, data: Path, folder: Path) -> Example | None:
    if not (path := folder / f"{seed}.pickle").exists():
        path.write_bytes(pickle.dumps(run(seed, data)))
    source, guesses, truth = pickle.loads(path.read_bytes())
    (rows, columns), true = matched(guesses.partner), count_pairs(truth)
    if not (is_free := guesses.found.likelihood.fixed[rows] == FREE).any():
        return None
    names, signs = signs_of(guesses, np.random.default_rng(seed))
    right, paired = truth[rows] == columns, (truth[rows] != FREE) & np.isin(columns, truth)
    is_match = right.sum() >= max(MATCHED_SHARE * true, min(FEWEST_RIGHT, true), 1)
    is_match |= source in FAMILIES and FAMILIES[source].is_symmetric and true > 0.6 * len(truth)
    outcomes = np.column_stack([right, paired, np.full(len(rows), is_match)])
    return Example(source, names, signs[is_free], outcomes[is_free], true)


def fit(examples: Sequence[Example]) -> Network:
    signs, outcomes = (np.vstack(part) for part in zip(*(x[2:4] for x in examples), strict=True))
    counts = np.array([len(each.signs) for each in examples])
    weights = np.repeat(counts ** (RUN_POWER - 1), counts)
    lowest, highest = np.quantile(signs, [0.001, 0.999], axis=0).astype(np.float32)
    signs = signs.clip(lowest, highest)
    mean, scale = signs.mean(axis=0), signs.std(axis=0) + 1e-3
    noise = np.array([NOISE_OF_THE_WHOLE * x.startswith("all:") for x in examples[0].names])
    trends = np.array([TRENDS.get(name.rpartition(": ")[2], 0) for name in examples[0].names])
    inner, inner_bias, outer, outer_bias = zip(
        *(
            _trained(
                (signs - mean) / scale,
                outcomes,
                weights,
                noise,
                trends,
                np.random.default_rng(seed),
            )
            for seed in range(NETWORKS)
        ),
        strict=True,
    )
    slopes = np.hstack(inner) / scale[:, None]
    bias, last = np.hstack(inner_bias) - mean @ slopes, np.vstack(outer) / NETWORKS
    return Network(
        examples[0].names, lowest, highest, slopes, bias, last, np.mean(outer_bias, axis=0)
    )


def _trained(
    signs: Float32Array,
    outcomes: BoolArray,
    weights: np.ndarray,
    noise: np.ndarray,
    trends: np.ndarray,
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """Minimise the log loss by AdamW (Loshchilov and Hutter, 2019), at a rate that falls to 0."""
    shapes = (signs.shape[1], HIDDEN), (HIDDEN,), (HIDDEN, 3), (3,)
    parts = [rng.normal(0, shape[0] ** -0.5, shape) * (len(shape) - 1) for shape in shapes]
    means, squares = ([np.zeros(shape) for shape in shapes] for _ in range(2))
    batches = rng.choice(len(signs), (STEPS, BATCH), p=weights / weights.sum())
    jitters = noise * rng.standard_normal((8 * BATCH, len(noise)))
    for step, batch in enumerate(batches):
        inputs = signs[batch] + jitters[rng.integers(7 * BATCH) :][:BATCH]
        hidden = np.tanh(inputs @ parts[0] + parts[1])
        errors = (expit(hidden @ parts[2] + parts[3]) - outcomes[batch]) / BATCH
        errors[:, 1] *= outcomes[batch, 2]
        back = errors @ parts[2].T * (1 - hidden**2)
        slopes = inputs.T @ back, back.sum(axis=0), hidden.T @ errors, errors.sum(axis=0)
        rate = RATE * min(step / 100, 1 - step / STEPS)
        for part, slope, mean, square in zip(parts, slopes, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            part -= rate * (mean / (np.sqrt(square) + 1e-6) + DECAY * part * (part.ndim - 1))
        parts[0][parts[0] * trends[:, None] < 0] = 0
        parts[2][:, 0] = parts[2][:, 0].clip(0)
    return parts


def cross_validate(examples: Sequence[Example], folds: int) -> None:
    fold_of = {source: place % folds for place, source in enumerate(dict.fromkeys(SOURCES))}
    fold_of["clouds"] = fold_of["planes"] = fold_of["distances"]
    fold_of["mouse_brains"] = fold_of["pairs"]
    networks = [fit([x for x in examples if fold_of[x.source] != fold]) for fold in range(folds)]
    right, sure = np.zeros((2, len(examples)), dtype=int)
    for place, each in enumerate(examples):
        is_sure = networks[fold_of[each.source]].chances(each.signs).right >= SURE
        right[place], sure[place] = each.outcomes[is_sure, 0].sum(), is_sure.sum()
    shares = right[sure >= 20] / sure[sure >= 20]
    print(
        f"Sure pairs: {right.sum():,} right of {sure.sum():,}. Of {len(shares)} runs with 20, "
        f"{(shares < 0.9).sum()} are under 90% right and {(shares < 0.75).sum()} under 75%."
    )


def write(network: Network) -> None:
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"))
    parts = {k: v if k == "names" else rounded(v).tolist() for k, v in network._asdict().items()}
    lines = (f"{json.dumps(name)}: {json.dumps(values)}" for name, values in parts.items())
    FILE.write_text("{" + ",\n".join(lines) + "}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    made = (example(seed, arguments.data, arguments.folder) for seed in range(BLOCKS[-1][0]))
    examples = [each for each in made if each]
    if arguments.folds:
        cross_validate(examples, arguments.folds)
    write(fit(examples))


if __name__ == "__main__":
    main()

"""The fitted model that turns a guess's signs into chances: the mean of a few small networks.

`benchmarks/fit_confidence.py` fits it on the overlap study, and writes `network.json`.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wcs_core.support.arrays import Float32Array, FloatArray

FILE = Path(__file__).with_suffix(".json")
ROWS_AT_ONCE = 50_000
FEWEST_BEST = 8
# No other sign can tell twins apart. Tuned: at best, a pair's log-odds are this multiple of those
# in the samples. Below that chance, the samples say too little to bound it.
SAMPLER_SLACK, LOWEST_CEILING = 1.3, 0.25


class Chances(NamedTuple):
    """For each guess, the chance that it is right, and in a match, that its nodes have partners.

    `is_match` is the chance that the guesses are a match at all, if only up to a symmetry.
    """

    right: FloatArray
    paired: FloatArray
    is_match: float


class Network(NamedTuple):
    """One hidden layer. A sign is clipped to the range that it had in the fitted runs."""

    names: list[str]
    lowest: Float32Array
    highest: Float32Array
    inner: Float32Array
    inner_bias: Float32Array
    outer: Float32Array
    outer_bias: Float32Array

    def log_odds(self, signs: Float32Array) -> FloatArray:
        """A column for each field of `Chances`."""
        hidden = signs.clip(self.lowest, self.highest).astype(float) @ self.inner + self.inner_bias
        return np.tanh(hidden) @ self.outer + self.outer_bias

    def chances(self, signs: Float32Array) -> Chances:
        parts = np.array_split(signs, 1 + len(signs) // ROWS_AT_ONCE)
        right, paired, is_match = np.vstack([self.log_odds(part) for part in parts]).T
        # A match shows in its best part.
        better = np.argsort(-right, kind="stable")[: max(FEWEST_BEST, len(right) // 50)]
        undisputed = 1 - signs[:, self.names.index("disputed")]
        sampled = expit(SAMPLER_SLACK * signs[:, self.names.index("share among partners")])
        ceiling = np.minimum(undisputed, np.maximum(sampled, LOWEST_CEILING))
        return Chances(
            np.minimum(expit(right), ceiling), expit(paired), float(expit(is_match[better].mean()))
        )


@cache
def fitted() -> Network:
    stored = json.loads(FILE.read_text(encoding="utf-8"))
    return Network(stored.pop("names"), **{k: np.array(v, np.float32) for k, v in stored.items()})

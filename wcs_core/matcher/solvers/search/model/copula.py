"""How the weights of matched edges go together, fitted on their ranks so that no unit enters."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from wcs_core.support.arrays import ByteArray, FloatArray

# Weights are coded by their normal scores, in this many equal steps between ± REACH.
GRADES = 96
REACH = 3.0
# The law is a mixture of Gaussian copulas with these correlations, and of equality.
CORRELATIONS = (0.0, 0.4, 0.7, 0.85, 0.92, 0.96, 0.98, 0.993, 0.998)
BANDWIDTH = 0.25
# The largest gap between the two distribution functions of the weights that one scale explains,
# beyond sampling error.
SAME_SCALE = 0.1


class Grading(NamedTuple):
    """Codes for the weights of both graphs.

    Attributes:
        codes: For G and for H, each weight's code, from 1 up.
        shares: For G and for H, how common each code is.
        pooled: Whether the graphs were ranked together, so that equal codes mean equal weights.
    """

    codes: tuple[ByteArray, ByteArray]
    shares: tuple[FloatArray, FloatArray]
    pooled: bool


def grade(of_g: FloatArray, of_h: FloatArray, pooled: bool) -> Grading:
    """Code two lists of weights, on one scale or each on its own."""
    if pooled:
        codes, shares = _grades(np.concatenate([of_g, of_h]))
        return Grading((codes[: len(of_g)], codes[len(of_g) :]), (shares, shares), True)
    (codes_g, shares_g), (codes_h, shares_h) = _grades(of_g), _grades(of_h)
    return Grading((codes_g, codes_h), (shares_g, shares_h), False)


def differ_in_scale(of_g: FloatArray, of_h: FloatArray) -> bool:
    ordered = np.sort(of_g), np.sort(of_h)
    probes = np.concatenate([each[:: 1 + len(each) // 100] for each in ordered])
    below_g, below_h = (np.searchsorted(each, probes, side="right") / len(each) for each in ordered)
    return bool(np.abs(below_g - below_h).max() > SAME_SCALE + 1 / np.sqrt(min(map(len, ordered))))


def _grades(weights: FloatArray) -> tuple[ByteArray, FloatArray]:
    if not len(weights):
        return np.zeros(0, dtype=np.uint8), np.ones(1)
    distinct, counts = np.unique(weights, return_counts=True)
    steps = np.searchsorted(_borders()[1:-1], middle_ranks(counts / len(weights)))
    codes = np.cumsum(np.diff(steps, prepend=-1) > 0)
    lowest_of_code = distinct[np.diff(codes, prepend=0) > 0]
    coded = np.searchsorted(lowest_of_code, weights, side="right").astype(np.uint8)
    return coded, np.bincount(codes - 1, counts) / len(weights)


def middle_ranks(shares: FloatArray) -> FloatArray:
    """For classes in order, the share below the middle of each."""
    return np.cumsum(shares) - shares / 2


def smoother(shares: FloatArray) -> FloatArray:
    """A matrix that sums counts over the codes near each."""
    scores = ndtri(middle_ranks(shares))
    return np.exp(-0.5 * ((scores[:, None] - scores) / BANDWIDTH) ** 2)


def log_copula(
    counts: FloatArray, shares_g: FloatArray, shares_h: FloatArray, pooled: bool
) -> FloatArray:
    """The log ratio of the joint law of two codes to the product of its margins (equation 7)."""
    if min(counts.shape) == 1:
        return np.zeros(counts.shape)
    independent = np.outer(shares_g, shares_h)
    by_g = (_overlaps(shares_g) @ _copulas()).reshape(-1, GRADES)
    laws = (by_g @ _overlaps(shares_h).T).reshape(-1, *counts.shape)
    if pooled:
        laws = np.concatenate([laws, [np.diag(np.minimum(shares_g, shares_h))]])
    seen = counts > 0
    law = np.tensordot(mixture_weights(laws[:, seen], counts[seen]), laws, 1)
    for _ in range(3):  # Iterative proportional fitting restores the margins.
        law *= (shares_g / law.sum(axis=1))[:, None]
        law *= shares_h / law.sum(axis=0)
    return np.log(law / independent)


def mixture_weights(chances: FloatArray, counts: FloatArray) -> FloatArray:
    """Fit a mixture by EM, from each law's chance of each outcome.

    The first law, which is chance, starts with one observation to its name, so that no outcome
    is ever impossible. The others share another.
    """
    prior = np.full(len(chances), 1 / len(chances))
    prior[0] = 1.0
    weights = prior / prior.sum()
    for _ in range(25):
        weights = prior + weights * (chances @ (counts / (weights @ chances)))
        weights /= weights.sum()
    return weights


@functools.cache
def _borders() -> FloatArray:
    return np.concatenate([[0.0], ndtr(np.linspace(-REACH, REACH, GRADES - 1)), [1.0]])


@functools.cache
def _copulas() -> FloatArray:
    """For each correlation, the chance of each two steps of the normal scores."""
    borders = _borders()
    widths = np.diff(borders)
    scores, limits = ndtri(middle_ranks(widths)), ndtri(borders)
    laws = np.array(
        [np.diff(ndtr((limits - r * scores[:, None]) / np.sqrt(1 - r * r))) for r in CORRELATIONS]
    )
    laws *= widths[:, None]
    laws[laws < 1e-30] = 0
    return (laws + laws.transpose(0, 2, 1)) / 2


def _overlaps(shares: FloatArray) -> FloatArray:
    """The part of each step of the normal scores that each code takes."""
    borders = _borders()
    ends = np.concatenate([[0.0], np.cumsum(shares)])
    below = np.clip((ends[:, None] - borders[:-1]) / np.diff(borders), 0, 1)
    return np.diff(below, axis=0)

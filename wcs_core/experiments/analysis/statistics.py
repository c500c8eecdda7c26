"""Estimates with t intervals, tests of whether they lie in a range, and Holm's correction."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wcs_core.support.arrays import FloatArray

LEVEL = 0.05


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error, from `units` independent observations."""

    value: float = math.nan
    error: float = math.nan
    freedom: int = 0
    units: int = 0

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, or NaNs when there are too few observations for one."""
        reach = float(half_width(self.error, self.freedom))
        return self.value - reach, self.value + reach

    def p_above(self, bound: float) -> float:
        """The one-sided p-value for "the true value is above `bound`"."""
        return self._p_positive(self.value - bound)

    def p_below(self, bound: float) -> float:
        """The one-sided p-value for "the true value is below `bound`"."""
        return self._p_positive(bound - self.value)

    def p_inside(self, low: float, high: float) -> float:
        """The p-value for "the true value lies between the bounds" (two one-sided tests)."""
        return max(self.p_above(low), self.p_below(high))

    def p_outside(self, low: float, high: float) -> float:
        """The one-sided p-value for "the true value lies beyond the nearer bound"."""
        return min(self.p_below(low), self.p_above(high))

    def _p_positive(self, excess: float) -> float:
        if self.freedom < 1 or math.isnan(excess):
            return 1.0
        # Identical observations leave only rounding error, which is evidence of nothing.
        return float(special.stdtr(self.freedom, -excess / max(self.error, 1e-12)))


def half_width(error: ArrayLike, freedom: ArrayLike) -> FloatArray:
    """Half the width of a 95% t interval; NaN without a degree of freedom."""
    quantile = special.stdtrit(np.asarray(freedom, dtype=float), 1 - LEVEL / 2)
    return np.asarray(quantile * np.asarray(error, dtype=float))


def estimate_mean(observations: ArrayLike) -> Estimate:
    """The mean of independent observations, leaving out any that is not finite."""
    values = np.asarray(observations, dtype=float)
    values = values[np.isfinite(values)]
    count = len(values)
    if count < 2:
        return Estimate(float(values[0]), units=1) if count else Estimate()
    error = float(values.std(ddof=1)) / math.sqrt(count)
    return Estimate(float(values.mean()), error, count - 1, count)


def estimate_slope(x: ArrayLike, y: ArrayLike) -> Estimate:
    """The least-squares slope of y on x; its error covers both noise and lack of fit."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    count = len(xs)
    if len(np.unique(xs)) < 2:
        return Estimate(units=count)
    xs, ys = xs - xs.mean(), ys - ys.mean()
    slope = float(xs @ ys / (xs @ xs))
    if count == 2:
        return Estimate(slope, units=count)
    residuals = ys - slope * xs
    error = math.sqrt(residuals @ residuals / (count - 2) / (xs @ xs))
    return Estimate(slope, error, count - 2, count)


def holm(p_values: ArrayLike) -> FloatArray:
    """Holm's adjusted p-values, which bound the chance of any false finding in the family."""
    raw = np.asarray(p_values, dtype=float)
    order = np.argsort(raw, kind="stable")
    adjusted = np.empty_like(raw)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
    return np.minimum(adjusted, 1.0)

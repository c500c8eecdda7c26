import numpy as np
import pytest
from scipy import stats

from wcs_core.experiments.analysis.statistics import estimate_mean, estimate_slope, holm

VALUES = np.random.default_rng(0).normal(0.3, 1, 12)


def test_mean_agrees_with_scipy():
    estimate = estimate_mean([*VALUES, np.nan])
    assert estimate.interval == pytest.approx(stats.ttest_1samp(VALUES, 0).confidence_interval())
    for bound in (-0.5, 0, 1):
        above = stats.ttest_1samp(VALUES, bound, alternative="greater").pvalue
        assert estimate.p_above(bound) == pytest.approx(above)
        assert estimate.p_below(bound) == pytest.approx(1 - above)


def test_slope_agrees_with_scipy():
    x = np.arange(12.0) ** 2
    estimate, expected = estimate_slope(x, VALUES), stats.linregress(x, VALUES)
    assert (estimate.value, estimate.error) == pytest.approx((expected.slope, expected.stderr))
    assert estimate.freedom == 10


@pytest.mark.parametrize(
    "estimate", [estimate_mean([]), estimate_mean([1]), estimate_slope([1, 2], [1, 3])]
)
def test_too_little_data_gives_no_interval_and_no_evidence(estimate):
    assert np.isnan(estimate.interval).all()
    assert estimate.p_above(0) == estimate.p_below(0) == 1


def test_exact_ties_are_not_a_win():
    assert estimate_mean([1e-17] * 30).p_above(0) == pytest.approx(0.5, abs=1e-3)


def test_holm_on_a_worked_example():
    assert holm([0.04, 0.01, 0.03, 0.005, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.6])

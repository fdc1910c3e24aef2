import math

import numpy as np
import pytest

from tsdt_tui.experiments.intervals import Interval, column_means, mean_of, share_of, student


@pytest.mark.parametrize(
    ("freedom", "tabled"), [(1, 12.7062), (2, 4.3027), (9, 2.2622), (29, 2.0452), (120, 1.9799), (199_999, 1.96)]
)
def test_critical_values_are_those_of_the_tables(freedom, tabled):
    assert student(freedom) == pytest.approx(tabled, abs=1e-4)


def test_a_mean_by_hand():
    # The deviation is 2 and the standard error 2/√3.
    margin = 4.3027 * 2 / math.sqrt(3)
    assert mean_of([1, 3, 5]) == pytest.approx((3, 3 - margin, 3 + margin), abs=1e-3)


def test_intervals_cover_the_truth_nineteen_times_in_twenty():
    _, low, high = column_means(np.random.default_rng(0).normal(7, 3, (5, 20_000)))
    assert ((low < 7) & (high > 7)).mean() == pytest.approx(0.95, abs=0.006)


def test_each_column_has_its_own_count():
    means, low, _ = column_means(np.array([[1, 1, 4, np.nan], [3, 3, np.nan, np.nan], [5, np.nan, np.nan, np.nan]]))
    assert means == pytest.approx([3, 2, 4, np.nan], nan_ok=True)
    assert low[1:] == pytest.approx([2 - 12.7062, np.nan, np.nan], abs=1e-3, nan_ok=True)


def test_wilson_intervals():
    # With no hits the upper end is z²/(n + z²); at one half the margin is z/(2√(n + z²)).
    assert share_of(0, 30) == pytest.approx((0, 0, 3.8415 / 33.8415), abs=1e-4)
    assert share_of(30, 30) == pytest.approx((1, 30 / 33.8415, 1), abs=1e-4)
    assert share_of(50, 100).high == pytest.approx(0.5 + 1.96 / 2 / math.sqrt(103.8415), abs=1e-4)


def test_text():
    assert Interval(-1.254, -2, 0.001).text(sign=True) == "−1.25 [−2.00, 0.00]"
    assert Interval(1470, 1470, 1470).text(0) == "1,470"
    assert mean_of([2.5]).text(1) == "2.5"
    assert mean_of([1, math.inf]).text() == "∞"

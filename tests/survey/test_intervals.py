"""Intervals, tests and ratios, against SciPy, statsmodels and values worked by hand."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from dse.survey.estimates import Replicated
from dse.survey.intervals import holm, interval, two_sided_p, unseen_share_limit
from dse.survey.ratios import ratio, undercount_pct, undercount_pct_se


@pytest.mark.parametrize("level", [0.9, 0.95])
def test_limits_are_those_of_t_or_the_normal(level):
    assert interval(10, 2, 7, level=level) == pytest.approx(stats.t.interval(level, 7, 10, 2))
    assert interval(10, 2, level=level) == pytest.approx(stats.norm.interval(level, 10, 2))


def test_limits_keep_to_what_is_possible_and_never_exclude_the_estimate():
    low, high = interval([1.0, 9.0, 99.0, 120.0], 3.0, floor=8, ceiling=100)
    assert low == pytest.approx([1, 8, 93.12, 100], abs=0.01)
    assert high == pytest.approx([8, 14.88, 100, 120], abs=0.01)


def test_no_standard_error_gives_no_limits_and_no_test():
    assert np.isnan([*interval(5.0, np.nan, floor=0), two_sided_p(5.0, np.nan)]).all()


def test_p_values_are_two_sided():
    assert two_sided_p([-3.0, 3.0], 1.5, 9) == pytest.approx([2 * stats.t.sf(2, 9)] * 2)


def test_holm_steps_down_where_bonferroni_stops():
    assert holm([0.04, 0.01, 0.02]).all()
    assert holm([0.03, 0.01, 0.03]).tolist() == [False, True, False]
    assert holm([np.nan, 0.04]).tolist() == [False, True]
    for p_values in np.random.default_rng(1).uniform(0, 0.06, (12, 5)):
        assert holm(p_values, 0.9).tolist() == multipletests(p_values, 0.1, "holm")[0].tolist()


def test_the_limit_of_a_share_never_seen_is_the_exact_binomial_one():
    assert unseen_share_limit(40) == pytest.approx(stats.binomtest(0, 40).proportion_ci().high)


def test_a_ratio_with_nothing_below_takes_what_it_is_told():
    assert ratio([1.0, 1.0, 1.0], [4.0, 0.0, -1.0], 0.0).tolist() == [0.25, 0, 0]
    assert np.isnan(ratio(1.0, 0.0))


def test_a_replicate_with_nothing_below_keeps_the_full_ratio():
    bottom = Replicated(np.array([4.0]), np.array([[0.0], [2.0]]), np.ones(2))
    assert ratio(8.0, bottom).replicates.ravel().tolist() == [2, 4]


def test_the_undercount_is_a_share_of_the_estimate():
    assert undercount_pct([90.0, 110.0], [100.0, 100.0]) == pytest.approx([10, -10])
    assert undercount_pct_se(90.0, 200.0, 4.0) == pytest.approx(100 * 90 * 4 / 200**2)

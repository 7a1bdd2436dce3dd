"""Holes, ties, tiny groups and age."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_1samp

import calibration
from iessflow.stats import adjusted, heads, icc, logistic, mixed, ranks, series

samples = st.lists(st.integers(0, 6).map(float), min_size=2, max_size=7)


@given(samples, samples)
def test_the_rank_sum_p_equals_all_regroupings(a, b):
    order = stats.rankdata(a + b)
    sums = np.array([sum(c) for c in itertools.combinations(order - order.mean(), len(a))])
    expected = np.mean(np.abs(sums) >= abs(sums[0]) - 1e-9)
    assert ranks.unpaired(a, b).p == pytest.approx(expected)


def test_six_zeros_against_one_and_two():
    assert ranks.unpaired([0] * 6, [1, 2]).p == pytest.approx(1 / 28)


def test_three_against_three_and_four_in_order_show_nothing():
    assert ranks.steel_dwass({"a": [1, 2, 3], "b": [4, 5, 6]})["p"].item() == pytest.approx(0.1)
    assert ranks.correlation([1, 2, 3, 4], [2, 5, 6, 9]).ci_low < 0


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(2, 12)), min_size=4, max_size=14))
def test_effect_interval_and_p_tell_one_story(pairs):
    a, b = np.array(pairs, float).T
    for found in (ranks.unpaired(a, b), ranks.paired(a, b), ranks.correlation(a, b)):
        assert (found.ci_low > 0 or found.ci_high < 0) == (found.p < 0.05)
        assert not found.effect < found.ci_low - 1e-9
        assert not found.effect > found.ci_high + 1e-9


def test_the_paired_effect_ranks_the_changes():
    changes = np.array([-1, -2, -3, -4, 10, 11, 12.0])
    assert ranks.paired(0 * changes, changes).effect == pytest.approx((18 - 10) / 28)


def test_half_the_patients_without_eight_channels_give_no_channel_effect():
    found = []
    for seed in range(150):
        table = np.random.default_rng(seed).normal(size=(20, 16))
        table[10:, 8:] = np.nan
        tests = mixed.group_and_channel(pd.DataFrame(table, [["a", "b"] * 10, np.arange(20)]))
        found.append(tests[1].p < 0.05)
    assert np.mean(found) <= 0.07


@pytest.mark.parametrize("proportional", [False, True])
def test_a_head_without_its_highest_channels_is_not_lower_for_it(proportional):
    levels, pattern = np.arange(1.0, 7)[:, None], np.array([1, 1, 2, 8.0])
    table = levels * pattern if proportional else levels + pattern
    expected = table.mean(axis=1)
    table[3:, 3] = np.nan
    found = heads.completed(np.nanmean(table, axis=1), table, "mean", proportional)
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_profile_finds_what_walds_test_misses_and_follows_the_likelihood():
    x = np.array([-2.1, -1.5, -1.2, -0.9, -0.6, 0.4, -0.2, 0.1, 0.6, 0.8, 1, 1.2, 1.3, 1.6, 2, 2.4])
    y = (np.arange(16) < 6).astype(float)
    (_, low, high, p), (*_, wald) = (logistic.estimates(x[:, None], y, w)[0][0] for w in (0, 1))
    assert p < 0.01 < 0.05 < wald
    best = sm.GLM(y, sm.add_constant(x), sm.families.Binomial()).fit().deviance
    for limit in (low, high):
        held = sm.GLM(y, np.ones(16), sm.families.Binomial(), offset=limit * x).fit().deviance
        assert (held - best) * 13.5 / 16 == pytest.approx(3.8415, abs=1e-3)


def test_an_adjusted_difference_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    age, second = rng.normal(size=(200, 1)), np.arange(200.0) % 2
    y = age[:, 0] + 0.3 * second + rng.normal(size=200)
    fit = sm.OLS(y, np.c_[second, age, np.ones(200)]).fit(cov_type="HC2", use_t=True)
    found = adjusted.difference(y, second, age, "linear")
    assert found.shift == pytest.approx(fit.params[0])
    assert found[1:3] == pytest.approx(fit.conf_int()[0], abs=0.005)


def test_the_icc_is_that_of_a_one_way_anova():
    pairs = np.random.default_rng(0).normal(size=(30, 3)) @ [[2, 2], [1, 0], [0, 1]]
    f = stats.f_oneway(*pairs).statistic
    found = icc.intraclass(pairs)
    assert found.icc == pytest.approx((f - 1) / (f + 1))
    assert found.ci_low < 0.8 < found.ci_high
    assert np.isnan(icc.intraclass(np.zeros((30, 2))).icc)


def test_the_runs_test_equals_statsmodels():
    values = np.sin(np.arange(40) / 2)
    assert series.runs_p(values) == pytest.approx(runstest_1samp(values, "median")[1])


@pytest.mark.parametrize("check", calibration.CHECKS, ids=lambda check: check.__name__)
def test_part_of_the_calibration(check):
    """So few cohorts show only a gross fault; the benchmark has 1,000 a cell."""
    cells = (((6, 15), "half zeros"), ((15, 15), "reduced montage"))
    null = pd.concat([calibration.Cell(check, *cell, 40).rates() for cell in cells], axis=1)
    assert null.mean(axis=1).max() <= 0.11
    assert calibration.Cell(check, (40, 40), "tidy", 8, 2.0).rates().min() >= 0.5

import itertools

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score
from statsmodels.stats.inter_rater import aggregate_raters, fleiss_kappa

from iessflow.stats import raters
from panels import coverage, simulated_panel


def mean_kappa(levels):
    kappas = []
    for x, y in itertools.combinations(levels.T, 2):
        both = np.isfinite(x + y)
        x, y = x[both].astype(int), y[both].astype(int)
        kappas.append(cohen_kappa_score(x, y, labels=[2, 3, 4, 5], weights="quadratic"))
    return np.mean(kappas)


def test_the_kappas_are_those_of_statsmodels_and_sklearn():
    levels, patients = simulated_panel(np.random.default_rng(1), 12, 5, 0.6)
    found = raters.panel(levels, patients)
    assert found.fleiss.value == pytest.approx(fleiss_kappa(aggregate_raters(levels)[0]))
    assert found.weighted.value == pytest.approx(mean_kappa(levels))


def test_raters_may_leave_recordings_out():
    levels, patients = simulated_panel(np.random.default_rng(2), 15, 4, 0.6, missing=0.3)
    found = raters.panel(levels, patients)
    pairs = [pair for row in levels for pair in itertools.combinations(row[row > 0], 2)]
    assert (found.pairs, found.agreeing) == (len(pairs), sum(x == y for x, y in pairs))
    assert found.weighted.value == pytest.approx(mean_kappa(levels))


def test_a_patients_repeated_nights_do_not_narrow_the_interval():
    levels, patients = simulated_panel(np.random.default_rng(3), 30, 7, 0.8)
    once, thrice = (
        raters.panel(levels, patients),
        raters.panel(np.tile(levels, (3, 1)), [*patients] * 3),
    )
    assert np.array(thrice[-3:]) == pytest.approx(np.array(once[-3:]), abs=0.02)


def test_one_level_throughout_has_no_kappa():
    found = raters.panel(np.full((8, 3), 5), range(8))
    assert found.exact.low < found.exact.value == 1
    assert np.isnan([*found.fleiss, *found.weighted]).all()


@pytest.mark.parametrize("skill", [0, 0.8])
def test_the_intervals_hold_the_truth(skill):
    assert coverage(200, 10, 4, skill, missing=0.2).min() >= 0.92

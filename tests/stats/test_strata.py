import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iessflow.prediction import leaderboard, tasks
from iessflow.settings import Prediction
from iessflow.simulate import hospitals
from iessflow.stats import ranks, strata
from iessflow.stats.pairwise import smallest_sums
from replication import CLAIMED, cohort_of, response_tests


@given(st.integers(0, 1000), st.booleans(), st.sampled_from([0, 1, 8]))
def test_order_statistics_equal_those_of_all_pairs(seed, alone, decimals):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=230).round(decimals), rng.normal(size=210).round(decimals)
    sums = np.add.outer(a, a)[np.triu_indices(len(a))] if alone else np.add.outer(a, b).ravel()
    places = [0, len(sums) - 1, *rng.integers(len(sums), size=3)]
    found = smallest_sums(a, None if alone else b, places)
    np.testing.assert_allclose(found, np.sort(sums)[places], atol=1e-9)


def test_van_elterens_p_is_near_that_of_all_permutations_within_sites():
    sites = [
        (np.array([1.0, 3, 4, 6]), np.array([2.0, 5, 7, 8, 9])),
        (np.array([11.0, 12, 14, 17, 13]), np.array([15.0, 16, 18])),
    ]

    def sums(a, b):
        order = np.argsort(np.argsort(np.r_[a, b])) + 1
        weight = 1 / (len(order) + 1)
        every = [weight * sum(x) for x in itertools.combinations(order, len(b))]
        return weight * order[len(a) :].sum() - np.mean(every), np.array(every) - np.mean(every)

    (first, of_first), (second, of_second) = (sums(*site) for site in sites)
    exact = np.mean(np.abs(np.add.outer(of_first, of_second)) >= abs(first + second) - 1e-9)
    assert strata.unpaired(sites).p == pytest.approx(exact, abs=0.01)
    assert strata.unpaired(sites[:1]).p == ranks.unpaired(*sites[0]).p


def test_sites_that_disagree_are_heterogeneous():
    low, high = np.arange(20.0), np.arange(20.0) + 8.5
    assert strata.unpaired([(low, high), (high, low)]).heterogeneity_p < 0.001
    assert strata.unpaired([(low, high), (low, high)]).i_squared == 0


def null(seed, biomarkers=CLAIMED):
    return cohort_of(hospitals.pooled(np.random.default_rng(seed), [40] * 4, biomarkers))


def test_what_marks_a_site_fools_the_pooled_test_alone():
    p = np.vstack(
        [response_tests(null(x))[["p", "within_site_p", "adjusted_p"]] for x in range(15)]
    )
    pooled, within, adjusted = (p.astype(float) < 0.05).mean(axis=0)
    assert pooled > 0.8
    assert max(within, adjusted) <= 0.09


@pytest.mark.parametrize("hold_out", ["patient", "site"])
def test_it_predicts_nothing_in_patients_held_out(hold_out):
    areas = []
    for seed in range(8):
        cohort, settings = null(seed, ["ci_gamma"]), Prediction(hold_out=hold_out, permutations=19)
        patients = tasks.patients_of(cohort, tasks.standard_questions("sleep")[1])
        contest = leaderboard.compete(patients, settings, seed, (), cohort.sites.to_dict())
        areas.append(contest.board.set_index("model").loc["ci_gamma", "auc"])
    assert np.mean(areas) == pytest.approx(0.5, abs=0.06)
    folds_of_a_site = set(contest.validation.folds[0][cohort.sites[contest.subjects] == "H0"])
    assert (len(folds_of_a_site) == 1) == (hold_out == "site")

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.outliers_influence import variance_inflation_factor

from iessflow.cohort.tables import ordinal_lead_time
from iessflow.errors import UnsupportedError
from iessflow.stats import agreement, logistic, mixed, ranks, roc
from iessflow.stats.demographics import describe_patients
from iessflow.stats.trees import Trees
from null_cohorts import published_rejections, zhang_cohort

AOKI = [
    "6.9 7.5 8.5 8.4 8.1 8.7 8.9 8.2 7.8 7.3 6.8",
    "9.6 9.4 9.5 8.5 9.4 9.9 8.7 8.1 7.8 8.8",
    "5.7 6.4 6.8 7.8 7.6 7.0 7.7 7.5 6.8 5.9",
    "7.6 8.7 8.5 8.5 9.0 9.2 9.3 8.0 7.2 7.9 7.8",
]
samples = st.lists(st.integers(0, 9).map(float), min_size=2, max_size=8)


def test_steel_dwass_gives_aokis_reference():
    found = ranks.steel_dwass({str(i): np.array(row.split(), float) for i, row in enumerate(AOKI)})
    assert list(found["p"]) == pytest.approx(
        [0.036960, 0.053981, 0.574012, 0.001031, 0.170966, 0.003977], abs=1e-6
    )


@pytest.mark.parametrize(
    ("responders", "others", "p"), [(7, 16, 0.336), (3, 3, 0.654), (3, 9, 0.477), (2, 11, 0.080)]
)
def test_zhangs_table_1(responders, others, p):
    groups = {
        "a": pd.DataFrame({"x": np.arange(15) < responders}),
        "b": pd.DataFrame({"x": np.arange(25) < others}),
    }
    row = describe_patients(groups, ("a", "b")).iloc[1]
    assert (round(row["p"], 3), row["a"].split()[0]) == (p, str(responders))


def test_table_1_chooses_its_test_by_normality():
    normal = stats.norm.ppf(np.linspace(0.03, 0.97, 20))
    groups = {
        name: pd.DataFrame({"age": normal + shift, "lead": np.exp(2 * normal + shift)})
        for name, shift in (("a", 0), ("b", 1))
    }
    table = describe_patients(groups, ("a", "b")).set_index("variable")
    assert list(table["test"][1:]) == ["t-test", "Mann-Whitney"]
    assert table.loc["age", "p"] == pytest.approx(stats.ttest_ind(normal, normal + 1).pvalue)


@given(samples, samples)
def test_unpaired_effect_is_the_auc_lies_in_its_interval_and_is_antisymmetric(a, b):
    found = ranks.unpaired(a, b)
    assert (found.effect + 1) / 2 == pytest.approx(
        metrics.roc_auc_score([0] * len(a) + [1] * len(b), a + b)
    )
    assert -1 <= found.ci_low <= found.effect <= found.ci_high <= 1
    assert found.ci_low < found.ci_high
    assert ranks.unpaired(b, a).ci_low == pytest.approx(-found.ci_high)


@given(samples)
def test_the_signed_rank_p_equals_all_sign_flips(values):
    changes = np.array(values) - 3
    changes = changes[changes != 0]
    signs = (np.arange(2 ** len(changes))[:, None] >> np.arange(len(changes)) & 1) * 2 - 1
    order = stats.rankdata(np.abs(changes))
    expected = np.mean(np.abs(signs @ order) >= abs(np.sign(changes) @ order))
    assert ranks.paired(pd.Series([3.0] * len(values)), pd.Series(values)).p == pytest.approx(
        expected
    )


def test_intervals_cover_the_truth():
    rng = np.random.default_rng(0)
    # For pairs: the chance that the mean of two changes is positive.
    for test, z in ((ranks.unpaired, 1 / 2**0.5), (ranks.paired, 1)):
        truth = 2 * stats.norm.cdf(z) - 1
        found = [
            test(pd.Series(rng.normal(size=15)), pd.Series(rng.normal(1, size=15)))
            for _ in range(300)
        ]
        assert 0.92 <= np.mean([f.ci_low <= truth <= f.ci_high for f in found]) <= 0.995
        assert 0.92 <= np.mean([f.shift_low <= 1 <= f.shift_high for f in found]) <= 0.99


def test_fdr_equals_statsmodels_and_passes_over_missing_tests():
    p = pd.Series([0.01, np.nan, 0.04, 0.03, 0.5])
    assert list(ranks.fdr(p).dropna()) == pytest.approx(
        multipletests(p.dropna(), method="fdr_bh")[1]
    )


def test_spearmans_p_is_exact_for_few_patients():
    assert ranks.correlation([1, 2, 3, 4], [2, 5, 6, 9]).p == pytest.approx(2 / 24)


def test_the_random_intercept_equals_statsmodels():
    means = zhang_cohort(1, effect=1).mean(axis=1)
    design = sm.add_constant(
        pd.get_dummies(means.index.get_level_values(0), drop_first=True).to_numpy(float)
    )
    subjects = means.index.get_level_values(1).to_series()
    ours, theirs = (
        mixed.random_intercept(means.to_numpy(), design, subjects),
        sm.MixedLM(means.to_numpy(), design, subjects.to_numpy()).fit(),
    )
    assert ours.coefficients == pytest.approx(theirs.fe_params, abs=1e-4)
    assert ours.residual_variance == pytest.approx(theirs.scale, rel=1e-3)
    assert np.sqrt(np.diag(ours.covariance)) == pytest.approx(theirs.bse_fe, rel=0.02)


def test_with_one_recording_a_patient_the_model_is_a_split_plot_anova():
    table = zhang_cohort(2).drop("pre", level=0).fillna(0)
    group, channel = mixed.group_and_channel(table)
    assert group.p == pytest.approx(
        stats.f_oneway(*(own.mean(axis=1) for _, own in table.groupby(level=0))).pvalue
    )
    long = table.stack().rename("y").rename_axis(["g", "s", "c"]).reset_index()
    assert channel.f == pytest.approx(
        AnovaRM(long, "y", "s", ["c"]).fit().anova_table["F Value"].iloc[0]
    )


def test_the_published_mixed_model_finds_effects_in_null_cohorts():
    assert published_rejections(20, (8, 8, 8)) > 0.3


def test_logistic_regression_equals_statsmodels():
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.normal(size=(60, 2)) @ [[3, 1], [0, 1]] + 5, columns=["a", "b"])
    y = x["a"] + 4 * rng.normal(size=60) > 5
    ours, theirs = logistic.regress(x, y, True), sm.Logit(y, sm.add_constant(x)).fit(disp=False)
    assert list(ours["odds_ratio"]) == pytest.approx(np.exp(theirs.params[1:]))
    assert list(ours["ci_low"]) == pytest.approx(theirs.conf_int()[0][1:], rel=1e-4)
    assert ours["vif"][0] == pytest.approx(
        variance_inflation_factor(sm.add_constant(x).to_numpy(), 1)
    )
    assert logistic.likelihood_ratio_p(x["a"].to_numpy(), y.to_numpy(float)) == pytest.approx(
        sm.Logit(y, sm.add_constant(x["a"])).fit(disp=False).llr_pvalue
    )


def test_firths_odds_ratio_for_a_table_with_an_empty_cell_adds_a_half():
    x, y = pd.DataFrame({"x": [1.0] * 5 + [0.0] * 25}), pd.Series([True] * 23 + [False] * 7)
    row = logistic.regress(x, y).iloc[0]
    assert row["method"].startswith("Firth")
    assert row["odds_ratio"] == pytest.approx(5.5 * 7.5 / (0.5 * 18.5), rel=1e-5)
    assert row["odds_ratio_low"] < 1 < row["odds_ratio_high"]


def test_separation_never_prints_a_huge_odds_ratio():
    x = pd.DataFrame({"x": np.linspace(0, 0.1, 20)})
    row = logistic.regress(x, x["x"] > 0.05).iloc[0]
    assert np.isnan(row["odds_ratio"])
    assert "separation" in row["note"]
    assert row["p"] < 0.001
    nearly = logistic.regress(x, (x["x"] > 0.05) ^ x.index.isin([9, 10])).iloc[0]
    assert nearly["method"].startswith("Firth")
    assert np.isnan(nearly["odds_ratio"])
    with pytest.raises(UnsupportedError, match="does not vary"):
        logistic.regress(x * 0, x["x"] > 0.05)


def test_lead_time_has_the_papers_steps():
    days = [0.0, 7.0, 8.0, 14.0, 15.0, 30.0, 31.0, 60.0, 61.0]
    assert list(
        ordinal_lead_time(pd.DataFrame({"subject": list("abcdefghi"), "lead_time_days": days}))
    ) == [0, 0, 1, 1, 2, 2, 3, 3, 4]


@given(samples, samples)
def test_the_roc_curves_area_is_the_auc(a, b):
    curve = roc.averaged_roc([(np.array(a + b), np.arange(len(a + b)) >= len(a))])
    assert np.trapezoid(curve, roc.FALSE_POSITIVE_RATES) == pytest.approx(
        ranks.auc(a, b), abs=0.006
    )


def test_trees_split_by_epoch_recognise_patients_and_split_by_patient_do_not():
    areas = []
    for seed in range(4):
        rng, patient = np.random.default_rng(seed), np.repeat(np.arange(32), 12)
        x = {"x": rng.normal(size=(32, 2))[patient] + 0.02 * rng.normal(size=(384, 2))}
        areas.append(
            [
                np.mean([f.auc for f in Trees(patient % 2 == 0, units, 0).validate(x)])
                for units in (patient, range(384))
            ]
        )
    by_patient, by_epoch = np.mean(areas, axis=0)
    assert abs(by_patient - 0.5) < 0.12
    assert by_epoch > 0.9


def test_agreement_equals_scikit_learn_and_the_papers_arithmetic():
    rng = np.random.default_rng(0)
    truth = rng.integers(2, 6, 1000)
    called = np.where(np.arange(1000) < 62, 2 + (truth - 1) % 4, truth)
    counts = agreement.confusion(truth, called, (2, 3, 4, 5))
    found = agreement.overall(counts)
    assert (found["accuracy"], found["one_vs_rest_accuracy"]) == pytest.approx((0.938, 0.969))
    assert found["weighted_kappa"] == pytest.approx(
        metrics.cohen_kappa_score(truth, called, weights="quadratic")
    )
    assert list(agreement.per_class(counts)["precision"]) == pytest.approx(
        metrics.precision_score(truth, called, average=None)
    )
    assert list(agreement.per_class(counts)["recall"]) == pytest.approx(
        metrics.recall_score(truth, called, average=None)
    )

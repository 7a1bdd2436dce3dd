import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import RidgeCV

from builders import snakemake, write_sheet, write_study
from cohorts import response_board, table_cohort
from iessflow.cohort.tables import read_tsv
from iessflow.errors import UnsupportedError
from iessflow.prediction import confounds, leaderboard, tasks
from iessflow.saved import differences
from iessflow.settings import Prediction, Settings
from iessflow.stats import ranks
from iessflow.stats.discriminant import PENALTIES, fit_ridge
from iessflow.stats.validation import CrossValidation, stratified_folds

QUICK = Prediction(permutations=59, repeats=2)
RESPONSE = tasks.standard_questions("sleep")[1]


@given(st.integers(0, 1000))
def test_the_discriminant_equals_scikit_learns_tuned_ridge(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(25, 6)) * 10
    positive = x[:, 0] + rng.normal(size=25) * 10 > np.median(x[:, 0])
    x[3, 2] = np.nan
    z = np.nan_to_num((x - np.nanmean(x, axis=0)) / np.nanstd(x, axis=0))
    theirs = RidgeCV(25 * np.array(PENALTIES)).fit(z, positive.astype(float))
    assert fit_ridge(np.array([x, x[::-1]]), positive).weights[0] == pytest.approx(theirs.coef_)


@given(st.integers(3, 20), st.integers(3, 20), st.integers(2, 10))
def test_every_fold_has_both_classes(negatives, positives, count):
    positive = np.arange(negatives + positives) >= negatives
    for row in stratified_folds(positive, count, 2, np.random.default_rng(0)):
        assert (
            set(row[positive])
            == set(row[~positive])
            == set(range(min(count, negatives, positives)))
        )


def test_a_held_out_patient_cannot_change_the_model_that_scores_their_fold():
    rng, positive = np.random.default_rng(0), np.arange(20) % 2 == 0
    folds = stratified_folds(positive, 4, 1, rng)
    x = rng.normal(size=(20, 3))
    x[1:5, 1] = np.nan
    spoilt = x.copy()
    spoilt[0] = 1e6
    mates = np.flatnonzero(folds[0] == folds[0, 0])[1:]
    before, after = (CrossValidation(positive, folds, rng).hold_out(data) for data in (x, spoilt))
    assert list(after.probabilities[0, mates]) == list(before.probabilities[0, mates])
    assert list(after.called[0, mates]) == list(before.called[0, mates])
    assert not np.allclose(after.scores[0, 1:], before.scores[0, 1:])


def test_null_cohorts_are_at_chance():
    boards = [response_board(table_cohort(seed), QUICK, seed) for seed in range(30)]
    assert np.mean([board.loc["combined", "auc"] for board in boards]) == pytest.approx(
        0.5, abs=0.05
    )
    assert sum(board["p"].min() < 0.05 for board in boards) <= 3


def test_a_planted_biomarker_leads_and_gains_over_the_baseline():
    board = response_board(table_cohort(1, {"ci_delta": -2.5}), QUICK, 0)
    assert next(name for name in board.index if "combined" not in name) == "ci_delta"
    assert board.loc["ci_delta", "p"] < 0.05
    assert board.loc["ci_delta", "gain_low"] > 0
    assert board.loc["ci_delta", "gain"] == pytest.approx(
        board.loc["ci_delta", "auc"] - board.loc["baseline", "auc"]
    )
    assert board.loc["ci_delta", ["sensitivity", "specificity"]].min() > 0.7


def test_small_cohorts_are_told_so():
    assert (
        response_board(table_cohort(0, patients=12), QUICK, 0)["note"]
        .str.contains("too small")
        .all()
    )
    with pytest.raises(UnsupportedError, match="too small to judge: groups of 2 and 2"):
        response_board(table_cohort(0, patients=4), QUICK, 0)


def test_a_users_folds_are_used_even_one_patient_at_a_time():
    patients = tasks.patients_of(table_cohort(2, {"ci_beta": 3}), RESPONSE)
    own = {subject: subject for subject in patients.values.index}
    contest = leaderboard.compete(patients, QUICK, 0, [own])
    assert len(set(contest.validation.folds[0])) == 40
    assert contest.board.set_index("model").loc["ci_beta", "auc"] > 0.85
    with pytest.raises(UnsupportedError, match="no fold for s2p0"):
        leaderboard.compete(patients, QUICK, 0, [{s: f for s, f in own.items() if s != "s2p0"}])


def test_lead_time_is_not_offered_where_it_would_give_controls_away():
    cohort = table_cohort(0)
    cohort.recordings["group"] = np.where(
        cohort.recordings["response"] == "responder", "case", "control"
    )
    assert (
        tasks.patients_of(cohort, tasks.standard_questions("sleep")[0])
        .values["lead_time"]
        .isna()
        .all()
    )


def test_confounders_and_lopsided_gaps_are_named():
    cohort = table_cohort(3)
    assert not list(confounds.warnings(cohort, tasks.patients_of(cohort, RESPONSE)))
    cohort = table_cohort(3)
    responder = cohort.recordings["response"].eq("responder").to_numpy()
    cohort.recordings["age_months"] += 12 * responder
    cohort.quality = pd.DataFrame(
        {"sfreq": 200 + 1800 * responder, "clean_fraction": 0.9 - 0.3 * responder},
        cohort.recordings["recording"],
    )
    lacking = cohort.biomarkers["recording"].isin(cohort.recordings["recording"][~responder])
    cohort.biomarkers.loc[lacking & cohort.biomarkers["biomarker"].eq("hfo_rate"), "value"] = np.nan
    found = [
        text.split(" alone")[0].split(" is ")[0]
        for text in confounds.warnings(cohort, tasks.patients_of(cohort, RESPONSE))
    ]
    assert found == ["age", "sampling rate", "artifact fraction", "hfo_rate"]


def table_study(folder, cohort, **settings):
    table = cohort.biomarkers.merge(
        cohort.recordings.astype({"recording": str, "subject": str, "session": str, "state": str})
    )
    write_sheet(folder / "table.tsv", table.to_dict("records"))
    return write_study(folder, biomarker_table="table.tsv", **settings)


def test_a_saved_model_scores_blank_outcomes_and_another_cohort_from_its_json_alone(tmp_path):
    first, second = table_cohort(1, {"pac_mi": 2.5}), table_cohort(2, {"pac_mi": 2.5})
    truth = first.recordings.groupby("subject")["response"].first()
    first.recordings.loc[:17, "response"] = None
    first.recordings["site"] = np.where(first.recordings.index % 6 < 3, "north", "south")
    quick = {"permutations": 19, "repeats": 1}
    snakemake(
        table_study(tmp_path / "a", first, prediction=quick | {"tasks": ["site"]}), "prediction"
    )
    results = tmp_path / "a/results/prediction"
    assert set(read_tsv(results / "leaderboard.tsv")["task"]) == {"response", "site"}
    blank = read_tsv(results / "predictions.tsv").query("model == 'pac_mi'").set_index("subject")
    assert len(blank) == 6
    assert (blank["predicted"] == truth[blank.index]).sum() >= 5

    (tmp_path / "models").mkdir()
    for name in ("pac_mi", "combined"):
        shutil.copy(results / f"models/response-{name}.json", tmp_path / "models")
    shutil.rmtree(tmp_path / "a")
    external = quick | {"models": "../models"}
    refusal = snakemake(
        table_study(tmp_path / "b", second, prediction=external, mse={"r": 0.2}),
        "prediction",
        fails=True,
    )
    assert "response-combined.json: was fitted with mse.r = 0.15, but this study has 0.2" in refusal
    assert "response-pac_mi.json" not in refusal
    snakemake(table_study(tmp_path / "b", second, prediction=external), "prediction")

    older = json.loads((tmp_path / "models/response-combined.json").read_text())
    del older["settings"]["artifacts"]["exclude"]
    (tmp_path / "older.json").write_text(json.dumps(older))
    excluding = Settings(recordings="x", artifacts={"exclude": True})
    assert differences(tmp_path / "older.json", Settings(recordings="x")) == []
    assert "artifacts.exclude = False" in differences(tmp_path / "older.json", excluding)[0]
    assert differences(tmp_path / "models/response-pac_mi.json", excluding) == []

    saved = json.loads((tmp_path / "models/response-pac_mi.json").read_text())
    (feature,) = saved["features"]
    values = second.summaries("pac_mi", second.recordings)
    scores = feature["weight"] * (np.log(values) - feature["centre"]) / feature["scale"]
    scored = read_tsv(tmp_path / "b/results/prediction/external_predictions.tsv", ["score"]).query(
        "model == 'pac_mi'"
    )
    assert list(scored["score"]) == pytest.approx(list(scores[scored["subject"]]))
    positive = scored["outcome"].eq("responder")
    areas = read_tsv(tmp_path / "b/results/prediction/external_validation.tsv", ["auc"]).set_index(
        "model"
    )["auc"]
    assert areas["pac_mi"] == pytest.approx(
        ranks.auc(scored["score"][~positive].to_numpy(), scored["score"][positive].to_numpy())
    )
    assert areas.min() > 0.75

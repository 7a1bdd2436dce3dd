import numpy as np
import pandas as pd
import pytest

from iessflow.catalog import BIOMARKERS, describe, role
from iessflow.cohort.tables import Cohort
from iessflow.prediction import leaderboard, published, tasks
from iessflow.settings import Prediction
from iessflow.stats import ranks

ESTABLISHED = [name for name in BIOMARKERS if role(name) == "established"]


def cohort_of(values, responder, state="sleep"):
    names = [f"s{n:03}" for n in range(len(responder))]
    response = np.where(responder, "responder", "nonresponder")
    cells = {"session": "pre", "state": state, "response": response}
    recordings = pd.DataFrame({"recording": names, "subject": names, **cells}, dtype=object)
    table = pd.DataFrame(values).assign(recording=names).melt("recording", var_name="biomarker")
    return Cohort(recordings, table.assign(channel="all", note=""))


def test_a_copy_of_power_adds_nothing_and_an_independent_biomarker_does():
    rng, responder = np.random.default_rng(0), np.arange(100) < 50
    values = {
        name: rng.normal(size=100) + (name == "power_delta") * responder for name in ESTABLISHED
    }
    values = {n: x if describe(n).scale == "linear" else np.exp(x) for n, x in values.items()}
    values["ci_delta"] = values["power_delta"] + 0.05 * rng.normal(size=100)
    values["ci_gamma"] = rng.normal(size=100) + 1.5 * responder
    patients = tasks.patients_of(cohort_of(values, responder), tasks.standard_questions("sleep")[1])
    contest = leaderboard.compete(patients, Prediction(permutations=19), 0)
    board = contest.board.set_index("model")
    assert board.loc["ci_delta", "ci_low"] > 0.5
    assert board.loc["ci_delta", "added_low"] < 0 < board.loc["ci_gamma", "added_low"]
    assert contest.features["combined"] == ["ci_gamma", "ci_delta"]
    assert contest.features["established"] == ESTABLISHED


def test_rajaramans_first_score_needs_waking_eeg():
    rng, responder = np.random.default_rng(0), np.arange(30) < 12
    values = {
        "dfa_intercept": rng.normal(size=30) - responder,
        "connectivity": rng.uniform(0, 99, 30),
    }
    score = -2.361 * values["dfa_intercept"] - 0.051 * values["connectivity"]
    (row,) = published.fixed_score(cohort_of(values, responder, "awake"), "response")
    assert row["auc"] == pytest.approx(ranks.auc(score[~responder], score[responder]))
    assert "second-hand" in row["note"]
    assert published.fixed_score(cohort_of(values, responder), "response") == []

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import cohen_kappa_score

from iessflow.cohort.tables import read_tsv
from iessflow.figures.output import Output
from iessflow.studies.based_rules.raters import counted
from iessflow.studies.based_rules.ratings import analyse_ratings
from iessflow.studies.based_rules.versus import versus_raters


def rating(recording, rater, score, **more):
    blank = {"session": "", "role": "", "based_start": None, "night": "", "window": ""}
    named = {"recording": recording, "subject": recording, "rater": rater, "based_score": score}
    return blank | named | {"independent": True, "within": None} | more


def test_software_that_only_tells_before_from_after_falls_short_within_a_session(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for n in range(40):
        session, least = (("pre", 4), ("post", 2))[n % 2]
        truth = least + rng.integers(2)
        software = {"based_by_rules": truth, "model_score": least + rng.integers(2)}
        for rater in "xyz":
            score = truth if rng.random() < 0.85 else least + rng.integers(2)
            rows.append(rating(f"r{n}", rater, float(score), session=session, **software))
    ratings = counted(pd.DataFrame(rows))
    versus_raters(ratings, out := Output(tmp_path, True))
    table = read_tsv(tmp_path / "software_and_raters.tsv", ["weighted_kappa"])
    table = table.set_index(["software", "session", "rater"]).sort_index()
    own = ratings.query("rater == 'x'")
    expected = cohen_kappa_score(own["level"], own["model_score"], weights="quadratic")
    assert table.loc[("the network", "all sessions", "x"), "weighted_kappa"] == pytest.approx(
        expected
    )
    assert expected > 0.7
    assert set(table.loc[("the network", "pre"), "place"]) == {"below"}
    assert "for the rules with 3 of 3 raters overall" in out.contents["items"][0]["caption"]


def test_of_one_raters_scores_the_highest_independent_one_counts():
    rows = [rating("a", "x", 3), rating("a", "x", 4), rating("a", "x", 5, independent=False)]
    assert list(counted(pd.DataFrame(rows))["level"]) == [4]


@pytest.mark.parametrize("rows", [[("a", "x")], [("a", "x"), ("b", "y")], [("a", "x"), ("a", "y")]])
def test_too_few_ratings_give_reasons_and_no_kappa(rows, tmp_path):
    analyse_ratings([rating(*row, 5.0) for row in rows], "", Output(tmp_path, False))
    (row,) = read_tsv(tmp_path / "raters.tsv", ["fleiss_kappa"]).itertuples()
    assert np.isnan(row.fleiss_kappa)
    assert row.note


def test_a_rater_who_guesses_widens_the_range_and_the_answer_says_so(tmp_path):
    truth = [2, 3, 4, 5] * 2
    given = {"x": truth, "y": truth, "z": truth[::-1]}
    rows = [
        rating(f"r{n}", rater, score, role="trainee" if rater == "z" else "expert")
        | {"based_by_rules": 4 if n else 3, "model_score": np.nan}
        for rater, scores in given.items()
        for n, score in enumerate(scores)
    ]
    versus_raters(counted(pd.DataFrame(rows)), out := Output(tmp_path, True))
    table = read_tsv(tmp_path / "software_and_raters.tsv").set_index("rater")
    assert list(table.loc["x", ["place", "place_in_role"]]) == ["within", "below"]
    assert "reaches chance" in out.contents["items"][0]["caption"]

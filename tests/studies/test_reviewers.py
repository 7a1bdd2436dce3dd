"""Several reviewers of HFOs: their joint verdict, and their agreement."""

import numpy as np
import pandas as pd
import pytest

from iessflow.measures.hfo import Hfo, summary
from iessflow.measures.tasks import Outside
from iessflow.readers.hfos import HfoVerdict
from iessflow.studies.nariai2020.reviewers import pairs


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({"a": "aar", "b": "arr"}, "arr"),  # a tie rejects
        ({"a": "aar", "b": "ara", "c": "rar"}, "aar"),
        ({"a": "aaa", "b": "rr-"}, "aaa"),  # one who is halfway does not count yet
        ({"a": "ar-", "b": "--a"}, "ara"),  # they shared the work
        ({"a": "au-", "b": "---"}, "a--"),
    ],
)
def test_an_event_is_accepted_by_more_than_half_of_its_reviewers(said, expected):
    words = {"a": "accept", "r": "reject", "u": "undecided", "-": ""}
    verdicts = [
        HfoVerdict("1", "C3-P3", onset, 0.03, words[letter], reviewer)
        for reviewer, letters in said.items()
        for onset, letter in enumerate(letters)
        if letter != "-"
    ]
    events = {"band": "hfo", "channel": "C3-P3", "epoch": 0, "onset": [0, 1, 2], "duration": 0.03}
    epochs = {"epoch": [0], "onset": 0, "stop": 60, "for_review": True}
    tables = {"hfo_events": pd.DataFrame(events), "hfo_epochs": pd.DataFrame(epochs)}
    summary.amend(tables, Hfo(), Outside((), verdicts, True))
    assert list(tables["hfo_events"]["verdict"]) == [words[letter] for letter in expected]


def test_kappa_is_cohens_on_the_events_that_both_judged():
    cells = [(1, 1)] * 20 + [(1, 0)] * 5 + [(0, 1)] * 10 + [(0, 0)] * 15 + [(1, np.nan)] * 9
    (row,) = pairs(pd.DataFrame(cells, columns=["", "b"]), pd.Series(["p"] * 59)).itertuples()
    assert (row.first, row.events, row.exact_agreement) == ("(no code)", 50, 0.7)
    assert row.kappa == pytest.approx((0.7 - 0.5) / (1 - 0.5))
    assert np.isnan(row.ci_low)
    assert "6 patients" in row.note


@pytest.mark.parametrize("kappa", [0, 0.6])
def test_the_interval_covers_the_true_kappa_when_patients_differ(kappa):
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        patients = np.repeat(np.arange(12), rng.geometric(1 / 40, 12))
        # How often the second reviewer repeats the first varies by patient, around kappa.
        copies = rng.random(len(patients)) < (rng.random(12) < kappa)[patients]
        first, other = rng.random((2, len(patients))) < 0.8
        accepted = pd.DataFrame({"a": first, "b": np.where(copies, first, other)}, dtype=float)
        (row,) = pairs(accepted, pd.Series(patients)).itertuples()
        covered.append(row.ci_low <= kappa <= row.ci_high)
    assert np.mean(covered) >= 0.9

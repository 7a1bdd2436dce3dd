import pandas as pd
import pytest

from builders import write_sheet
from iessflow.errors import InputError
from iessflow.measures.spikes import MEASURE
from iessflow.measures.spikes.summary import judged
from iessflow.readers.hfos import HfoVerdict, verdicts_on
from iessflow.readers.scores import READER
from iessflow.readers.spikes import SpikeVerdict
from saves import SavedStudy

CLIP = {"subject": "s", "path": "a.edf", "start": 10, "duration": 400}
SCORE = {"kind": "score", "channel": "all", "onset": 10, "duration": 300}
HFO = {"channel": "C3-P3", "onset": 11.5, "duration": 0.03, "verdict": "accept"}


def test_what_was_said_of_other_seconds_does_not_count_for_a_moved_clip(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    for onset in (20, 350):
        study.judge(0, kind="added", channel="T3", onset=onset, verdict="accept")
    study.judge(0, **SCORE, verdict=5)
    assert study.rows("based_score") == [(5,)]

    study.edit(0, "span", status="moved", start=200)
    inputs = study.load()
    (row,) = inputs.study.recordings
    assert row.get("based_score") is None
    assert [verdict.onset for verdict in inputs.readers.on_spikes_of(row)] == [350]
    assert "BASED scores for seconds outside this file's clips are kept" in study.warnings()

    study.edit(0, "span", start=10, sheet_start=10)  # and back again
    assert study.rows("based_score") == [(5,)]


def test_undoing_a_saved_score_brings_back_the_one_before(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE, verdict=3)
    slip = study.judge(0, **SCORE, verdict=5)
    study.judge(0, **SCORE, verdict="undecided", undoes=slip)
    assert study.rows("based_score") == [(3,)]


def test_the_sheets_score_stands_beside_a_readers_and_the_run_says_so(tmp_path):
    study = SavedStudy(tmp_path, [CLIP | {"based_score": 4}])
    study.judge(0, **SCORE, verdict=5)
    assert study.rows("based_score") == [(4,)]
    assert "The sheet's stands" in study.warnings()


def test_a_faulty_verdict_on_a_spike_is_named(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, kind="focus", channel="X9", onset=1, verdict="reject")
    with pytest.raises(InputError, match=r"89\.tsv, row 2.*10-20"):
        study.load()


def test_verdicts_on_hfos_match_by_channel_and_time():
    events = [("a", 0.99, 0.04), ("b", 0.99, 0.04), ("a", 5, 0.04)]
    later, earlier, barely_touching = verdicts = [
        HfoVerdict("2", "a", 1.0, 0.04, "accept"),
        HfoVerdict("1", "a", 0.99, 0.04, "reject"),
        HfoVerdict("", "a", 5.035, 0.04, "accept"),
    ]
    assert verdicts_on(events, verdicts) == [[earlier, later], [], []]
    assert verdicts_on([("a", 5.03, 0.04)], verdicts) == [[barely_touching]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"verdict": "reject"}, "row 3: contradicts"),
        ({"format_version": 2}, "format version 2"),
        ({"verdict": "maybe"}, "row 3: needs"),
    ],
)
def test_contradictions_and_newer_formats_are_refused(tmp_path, change, message):
    study, row = SavedStudy(tmp_path, [CLIP]), HFO | {"recording": "s_a_10s"}
    write_sheet(tmp_path / "saves/typed.tsv", [row, row | change])
    with pytest.raises(InputError, match=message):
        study.load()


def test_verdicts_for_no_recording_are_listed(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.save(HFO | {"recording": "other"})
    assert "what was saved for other fits no recording" in study.warnings()


def test_times_in_another_zone_keep_their_order(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE, verdict=3, decided_at="2026-01-01T10:00:00.000Z")
    study.judge(0, **SCORE, verdict=5, decided_at="2026-01-01 12:00:00+05:30")
    assert study.rows("based_score") == [(3,)]


def test_a_save_that_lost_a_column_is_told_which(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, channel="C3-P3", duration=0.03, verdict="accept")
    with pytest.raises(InputError, match="no column 'onset'") as refusal:
        study.load()
    assert len(refusal.value.problems) == 1


def _scores(study):
    return [score[1:] for score in study.load().readers.scores()]


def test_each_readers_latest_score_stands_and_the_row_takes_their_median(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE, verdict=2)  # as older pages saved it
    study.judge(0, **SCORE, verdict=3, reader="na", blind="no")
    same_moment = study.judge(0, **SCORE | {"onset": 40}, verdict=4, reader="NA", blind="no")
    study.judge(0, **SCORE | {"onset": 40}, verdict=5, reader="b", decided_at=same_moment)
    assert _scores(study) == [("", 2, 10, False), ("NA", 4, 40, False), ("b", 5, 40, False)]
    assert study.rows("based_score", "based_score_by") == [(4, READER)]

    study.judge(0, **SCORE | {"onset": 40}, verdict="undecided", reader="b", undoes=same_moment)
    assert _scores(study) == [("", 2, 10, False), ("NA", 4, 40, False)]


def test_a_blind_score_is_independent_and_outlasts_a_swayed_one(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE, verdict=3, reader="a", blind="yes")
    study.judge(0, **SCORE, verdict=5, reader="a", blind="no")
    study.judge(0, **SCORE, verdict=5, reader="b", blind="no")
    assert _scores(study) == [("a", 3, 10, True), ("a", 5, 10, False), ("b", 5, 10, False)]
    assert study.rows("based_score", "based_score_by") == [(3, None)]


def test_of_two_middle_scores_a_row_takes_the_lower(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE, verdict=3, reader="a")
    study.judge(0, **SCORE, verdict=5, reader="b")
    assert study.rows("based_score") == [(3,)]


def test_a_readers_score_outside_every_clip_stands_without_a_warning(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.judge(0, **SCORE | {"onset": 9000}, verdict=4, reader="a", blind="yes")
    assert _scores(study) == [("a", 4, 9000, True)]
    assert study.rows("based_score") == [(None,)]
    assert "outside" not in study.warnings()


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ("a:reject b:reject c:accept", "reject"),
        ("a:reject a:reject b:accept", ""),
        ("a:reject b:accept a:undecided", "accept"),
    ],
)
def test_the_majority_of_readers_decides_on_a_spike(said, expected):
    columns = MEASURE.features["spike_events"].columns
    events = pd.DataFrame([["T3", 5.0, "spike", 0.0, 80.0, "", "", False]], columns=list(columns))
    verdicts = [
        SpikeVerdict(str(time), "spike", "T3", 5.0, verdict, reader=reader)
        for time, (reader, verdict) in enumerate(word.split(":") for word in said.split())
    ]
    assert list(judged(events, verdicts)[0]["verdict"]) == [expected]

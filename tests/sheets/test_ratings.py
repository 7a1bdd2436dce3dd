import pytest

from builders import write_study
from iessflow.errors import InputError
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import load_inputs
from iessflow.plan.nights import NightPlan
from iessflow.plan.training import TrainingPlan
from saves import SavedStudy

CLIPS = [
    {"recording": "a", "subject": "s1", "path": "a.edf"},
    {"recording": "b1", "subject": "s2", "path": "b.edf", "start": 600, "duration": 600},
    {"recording": "b2", "subject": "s2", "path": "b.edf", "duration": 600, "state": "awake"},
    {"recording": "b0", "subject": "s2", "path": "b.edf", "exclude": "yes"},
    {"recording": "c", "subject": "s3", "path": "c.edf", "based_score": 1},
]


def rated(folder, *rows, header="recording,rater,based_score,based_start", **settings):
    for name in ("a", "b", "c", "long"):
        (folder / f"{name}.edf").touch()
    (folder / "ratings.csv").write_text("\n".join([header, *rows]))
    write_study(folder, CLIPS, ratings="ratings.csv", **settings)
    return load_inputs([folder / "study.yaml"])


def scores(inputs):
    return {row.recording: (row.based_score, row.based_start) for row in inputs.study.recordings}


def test_the_median_serves_where_the_sheet_has_no_score(tmp_path):
    inputs = rated(tmp_path, "a,x,3,10", "A,y,5,20", "a,z,4,0:01:00", "a,w,,", "c,x,5,", "c,y,5,")
    assert scores(inputs)["a"] == (4, 60)
    assert scores(inputs)["c"] == (1, None)


def test_a_file_goes_by_its_name_or_its_excluded_row_and_scores_its_sleep(tmp_path):
    inputs = rated(tmp_path, "b.edf,x,4,5000", "b,y,4,700", "b0,z,5,", "s2_b,w,2,")
    assert {rating.recording for rating in inputs.ratings} == {"b.edf"}
    assert scores(inputs)["b1"] == (4, 700)
    assert scores(inputs)["b2"] == (None, None)


def test_a_night_outside_the_study_is_scanned_and_never_measured(tmp_path):
    header = "recording,rater,based_score,subject,path"
    rows = ["n,x,4,s1,long.edf", "n,y,4,,", "gone,x,3,,gone.edf", "other,x,3,,"]
    plan = Plan(inputs := rated(tmp_path, *rows, header=header))
    assert [rating.subject for rating in inputs.ratings] == ["gone", "s1", "s1", "other"]
    assert [file.path for file in NightPlan(plan).only_rated.values()] == [
        str(tmp_path / "long.edf")
    ]
    assert len(plan.recordings) == 4
    assert sum("count only for the raters'" in text for text in plan.warnings) == 1


def test_the_settings_translate_the_sheet(tmp_path):
    settings = {
        "columns": {"Reader": "rater", "Grade": "based_score"},
        "values": {"based_score": {"hyps": "5"}},
        "missing_values": [999],
    }
    header = "recording,Reader,Grade,based_start"
    inputs = rated(tmp_path, "a,NA,Hyps,999", "a,007,≤2,", "a,z,999,", header=header, **settings)
    assert [rating[4:8] for rating in inputs.ratings] == [("007", "", 2, None), ("NA", "", 5, 999)]
    assert not any("no sheet has" in text for text in inputs.study.warnings)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["a,x,6,,"], "row 2: based_score '6' should be a BASED score"),
        (["a,,3,,"], "row 2: rater is empty"),
        (["a,x,3,22:10,"], "time of day"),
        (["a,x,3,,", "a,X,4,,"], "row 3: .* another score in ratings.csv, row 2"),
        (["a,x,3,,s2"], "subject is 's2', but 'a' is of 's1'"),
    ],
)
def test_a_fault_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        rated(tmp_path, *rows, header="recording,rater,based_score,based_start,subject")


def test_a_misspelt_start_is_not_ignored_in_silence(tmp_path):
    inputs = rated(tmp_path, "a,x,3,10", header="recording,rater,based_score,Start (s)")
    assert any("'start_s' is not used" in text for text in inputs.study.warnings)


def test_the_network_learns_each_window_once_with_its_patient(tmp_path):
    inputs = rated(tmp_path, "a,x,3,10", "a,y,5,10", "a,z,5,10", "a,w,4,900", "b1,x,2,")
    clips = TrainingPlan(Plan(inputs)).scored_clips
    assert [(clip["subject"], clip["level"]) for clip in clips] == [
        *[("s2", 2), ("s3", 2)],
        *[("s1", 4), ("s1", 5)],
    ]


def test_blind_scores_from_the_viewer_are_ratings_wherever_they_lie(tmp_path):
    study = SavedStudy(
        tmp_path, [{"recording": "a", "subject": "s", "path": "a.edf", "duration": 600}]
    )
    given = [("p", 5, 60, "yes"), ("q", 3, 9000, "yes"), ("r", 4, 7000, "yes"), ("s", 5, 0, "no")]
    for reader, level, onset, blind in given:
        score = {"kind": "score", "channel": "all", "onset": onset, "stop": onset + 300}
        study.judge(0, **score, verdict=level, reader=reader, blind=blind)
    inputs = study.load()
    found = [(r.recording, r.rater, r.independent) for r in inputs.ratings]
    assert found == [("a", reader, blind == "yes") for reader, _, _, blind in given]
    assert scores(inputs)["a"] == (4, None)

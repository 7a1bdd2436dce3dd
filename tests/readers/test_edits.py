import pytest

from iessflow.errors import InputError
from saves import SavedStudy

CLIP = {"subject": "s", "path": "a.edf", "start": 10, "duration": 400, "state": "sleep"}
LATER = CLIP | {"start": 900}


def test_edits_of_separate_saves_all_hold_and_the_later_of_two_stands(tmp_path):
    study = SavedStudy(tmp_path, [CLIP, LATER])
    study.edit(0, "span", status="moved", start=50)
    study.edit(0, "span", status="moved", start=60, sheet_start=10)
    study.edit(1, "state", state="awake")
    assert study.rows("start", "state") == [(60, "sleep"), (900, "awake")]


def test_a_removed_clip_is_listed_as_left_out(tmp_path):
    study = SavedStudy(tmp_path, [CLIP, LATER])
    study.edit(1, "presence", status="removed")
    assert [row["recording"] for row in study.load().study.excluded] == ["s_a_900s"]


def test_a_cell_that_the_reader_left_alone_follows_the_sheet(tmp_path):
    study = SavedStudy(tmp_path, [CLIP | {"bad_channels": "O1"}])
    study.edit(0, "bad_channels", bad_channels="O1,Fp1")
    study.write([CLIP | {"state": "awake", "duration": 300, "bad_channels": "Cz"}])
    assert study.rows("state", "duration", "bad_channels") == [("awake", 300, "Cz,Fp1")]
    assert not study.warnings()


def test_a_later_correction_of_the_same_cell_stands_and_the_run_says_so(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.edit(0, "span", status="moved", start=50)
    study.write([CLIP | {"start": 20}])
    assert study.rows("start") == [(20,)]
    assert "corrected in the sheet since, and the sheet stands" in study.warnings()


def test_a_clip_that_replaces_a_whole_file_keeps_its_score(tmp_path):
    study = SavedStudy(tmp_path, [{"subject": "s", "path": "a.edf", "based_score": 4}])
    study.edit(0, "state span presence", status="added", clip="at60", start=60, duration=300)
    study.edit(0, "presence", status="removed")
    assert study.rows("recording", "based_score") == [("s_a_at60", 4)]


@pytest.mark.parametrize(("start", "score"), [(50, 4), (500, None)])
def test_the_sheets_score_goes_with_its_minutes(tmp_path, start, score):
    study = SavedStudy(tmp_path, [CLIP | {"based_score": 4, "based_start": 100}])
    study.edit(0, "span", status="moved", start=start)
    assert study.rows("based_score") == [(score,)]
    assert ("counts for no clip" in study.warnings()) == (score is None)


def test_a_span_with_a_decimal_comma_is_refused(tmp_path):
    study = SavedStudy(tmp_path, [CLIP])
    study.edit(0, "bad_spans", bad_spans="20-30,5")
    with pytest.raises(InputError, match="row 2: bad_spans '20-30,5'"):
        study.load()

import hashlib
import shutil

import pytest

from iessflow.errors import InputError
from iessflow.readers.identity import StudyFiles
from saves import SavedStudy

PRE = {"subject": "s", "session": "pre", "path": "pre/EEG/night.edf"}
POST = {"subject": "s", "session": "post", "path": "post/EEG/night.edf"}
OTHER = {"subject": "t", "session": "pre", "path": "third.edf"}


def marks(study):
    return {(who, when): bad for who, when, bad in study.rows("subject", "session", "bad_channels")}


def codes(study):
    inputs = study.load()
    (file,) = StudyFiles(inputs.study.recordings, inputs.salt).by_path.values()
    return {file.code, file.recording_code(file.rows[0])}


def unsalted(name):
    return hashlib.sha256(name.encode()).hexdigest()[:9]


def test_two_files_of_one_name_both_stay_and_keep_their_own_edits(tmp_path):
    study = SavedStudy(tmp_path, [PRE, POST, OTHER])
    study.edit(2, "bad_channels", bad_channels="Cz")
    assert marks(study) == {("s", "post"): None, ("s", "pre"): None, ("t", "pre"): "Cz"}
    study.edit(0, "bad_channels", bad_channels="O1")
    assert marks(study) == {("s", "post"): "O1", ("s", "pre"): None, ("t", "pre"): "Cz"}


def test_a_follow_up_of_the_same_name_leaves_the_first_its_edits(tmp_path):
    study = SavedStudy(tmp_path, [PRE])
    study.edit(0, "bad_channels", bad_channels="O1")
    study.write([POST, PRE])
    assert marks(study) == {("s", "post"): None, ("s", "pre"): "O1"}
    assert not study.warnings()


def test_work_outlives_moving_renaming_and_a_lost_salt(tmp_path):
    study = SavedStudy(tmp_path / "here", [PRE])
    study.edit(0, "bad_channels", bad_channels="O1")
    study.folder = shutil.move(study.folder, tmp_path / "there")
    (study.folder / PRE["path"]).rename(study.folder / "renamed.edf")
    (study.folder / "study.salt").unlink()
    study.write([PRE | {"subject": "new", "path": "renamed.edf"}])
    assert marks(study) == {("new", "pre"): "O1"}


def test_work_is_never_laid_on_another_eeg_at_the_same_path(tmp_path):
    study = SavedStudy(tmp_path, [PRE])
    study.edit(0, "bad_channels", bad_channels="O1")
    (tmp_path / PRE["path"]).write_text("another night" * 100)
    assert marks(study) == {("s", "pre"): None}
    assert "fits no recording" in study.warnings()


def test_codes_depend_on_the_studys_secret(tmp_path):
    first, second = (SavedStudy(tmp_path / name, [PRE]) for name in "ab")
    assert codes(first) == codes(second)
    (second.folder / "study.salt").unlink()
    assert not codes(first) & codes(second)


def test_a_save_with_the_unsalted_codes_matches_even_after_a_follow_up_is_added(tmp_path):
    study = SavedStudy(tmp_path, [PRE])
    recording = "r" + unsalted("s_night")
    study.save({"recording": recording, "kind": "score", "channel": "", "onset": 0, "verdict": 4})
    assert study.rows("based_score") == [(4,)]
    study.write([PRE, POST])
    assert dict(study.rows("session", "based_score")) == {"pre": 4, "post": None}
    assert "fits several files of one name" in study.warnings()


def test_a_damaged_salt_is_named(tmp_path):
    study = SavedStudy(tmp_path, [PRE])
    (tmp_path / "study.salt").write_text("{")
    with pytest.raises(InputError, match=r"study\.salt: is damaged"):
        study.load()

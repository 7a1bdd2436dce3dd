import pytest

from builders import write_sheet, write_study
from iessflow.errors import InputError
from iessflow.plan.inputs import load_inputs
from iessflow.sheets.readers import by_file, clip_code


def edited(folder, *saves):
    """Each save maps a row of the sheet, or a new clip's name, to its cells."""
    (folder / "edits").mkdir(parents=True)
    (folder / "a.edf").touch()
    rows = [{"subject": "s", "path": "a.edf", "start": t, "based_score": 4} for t in (10, 900)]
    file = write_study(folder, rows, viewer={"edits": "edits"}) / "study.yaml"
    ((code, own),) = by_file(load_inputs([file]).study.recordings).items()
    for day, save in enumerate(saves):
        usual = {
            "format_version": "1.0",
            "file": code,
            "state": "sleep",
            "start": 50,
            "duration": 60,
        }
        usual |= {"bad_channels": "", "bad_spans": "", "saved_at": f"2026-01-0{day + 1} 10:00"}
        names = (clip_code(own[key]) if isinstance(key, int) else key for key in save)
        sheet = [usual | {"clip": n} | c for n, c in zip(names, save.values(), strict=True)]
        write_sheet(folder / "edits" / f"{9 - day}.tsv", sheet)
    return load_inputs([file]).study


def test_the_latest_save_stands_and_an_unseen_row_stays(tmp_path):
    study = edited(
        tmp_path, {1: {"status": "removed"}}, {0: {"status": "moved"}, "x": {"status": "added"}}
    )
    found = [(row["recording"], row["start"], row["based_score"]) for row in study.recordings]
    assert found == [("s_a_10s", 50, None), ("s_a_10s_x", 50, None), ("s_a_900s", 900, 4)]
    assert any("moved off its scored minutes" in warning for warning in study.warnings)


def test_a_removed_clip_is_listed_as_left_out(tmp_path):
    assert [r["recording"] for r in edited(tmp_path, {1: {"status": "removed"}}).excluded] == [
        "s_a_900s"
    ]


def test_a_span_with_a_decimal_comma_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2: bad_spans '20-30,5'"):
        edited(tmp_path, {0: {"status": "kept", "bad_spans": "20-30,5"}})

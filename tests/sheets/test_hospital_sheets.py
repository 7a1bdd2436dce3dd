"""Sheets as Excel and REDCap leave them."""

import datetime

import numpy as np
import openpyxl
import pytest

from builders import write_edf
from iessflow.errors import InputError
from iessflow.settings import Settings
from iessflow.sheets.study import read_study

REDCAP = {
    "columns": {"record_id": "subject", "redcap_event_name": "session"},
    "values": {"session": {"baseline_arm_1": "pre", "day_14_arm_1": "post"}},
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edf(tmp_path / "a.edf", {"C3": np.zeros(8 * 7200)}, 8, starttime=datetime.time(0, 20))


def study(text, participants=None, **settings):
    for name, content in (("r.csv", text), ("p.csv", participants)):
        if content:
            with open(name, "w") as file:
                file.write(content)
    return read_study(
        Settings(recordings="r.csv", participants=participants and "p.csv", **settings)
    )


def one(**cells):
    return study(f"subject,path,{','.join(cells)}\np1,a.edf,{','.join(cells.values())}")


def workbook(rows, change):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("r.xlsx")
    return read_study(Settings(recordings="r.xlsx"))


def test_merged_cells_hold_for_all_their_rows():
    rows = [
        ["subject", "path", "session", "start"],
        ["p1", "a.edf", "post", 0],
        [None, "a.edf", None, 9],
    ]
    found = workbook(rows, lambda tab: [tab.merge_cells(x) for x in ("A2:A3", "C2:C3")])
    assert [(row.subject, row.session) for row in found.recordings] == [("p1", "post")] * 2


def test_a_formula_without_its_result_is_named():
    with pytest.raises(InputError, match="cell C2: start is a formula"):
        workbook([["subject", "path", "start"], ["p1", "a.edf", "=5*2"]], str)
    assert (
        "cell C2"
        in workbook([["subject", "path", "own"], ["p1", "a.edf", "=5*2"]], str).warnings[0]
    )


def test_times_as_excel_stores_them():
    rows = [["subject", "path", "start", "stop"]]
    rows.append(
        ["p1", "a.edf", datetime.time(1, 40), datetime.timedelta(hours=1, minutes=45, seconds=0.5)]
    )
    (row,) = workbook(rows, str).recordings
    assert (row.start, row.duration) == (6000, 300.5)
    with pytest.raises(InputError, match="time of day"):
        workbook(rows, lambda tab: setattr(tab["C2"], "number_format", "h:mm"))


@pytest.mark.parametrize(
    "cells",
    [
        {"start": "10", "stop": "40"},
        {"start": "00:00:10", "end": "0:00:40"},
        {"start": "00:00:10", "duration": "00:00:30"},
        {"start": "10", "duration": "30", "end": "40"},
    ],
)
def test_ways_to_give_a_clip(cells):
    (row,) = (found := one(**cells)).recordings
    assert (row.start, row.duration, found.warnings) == (10, 30, [])
    assert not row.keys() & {"stop", "end"}


@pytest.mark.parametrize("start", ["23:45:00", "11:45:00 PM", "1:30", "2020-01-01 23:45:00"])
def test_a_time_of_day_is_refused(start):
    with pytest.raises(InputError, match="time of day"):
        one(start=start)


def test_a_time_that_could_be_either_is_a_warning():
    assert "could be a time of day" in one(start="00:30:00").warnings[0]


@pytest.mark.parametrize(
    "cells",
    [{"stop": "yes"}, {"stop": "1"}, {"end": "2020-03-01"}, {"dob": "known"}, {"age_days": "old"}],
)
def test_a_new_name_that_holds_something_else_stays_the_users(cells):
    (row,) = (found := one(**cells)).recordings
    assert all(row[name] is not None for name in cells)
    assert (row.duration, row.get("age_months"), found.warnings) == (None, None, [])


@pytest.mark.parametrize(
    "cells",
    [
        {"dob": "2019-01-15", "date": "2019-07-15"},
        {"date_of_birth": "15/01/2019", "date": "12/07/2019"},
        {"birth_date": "43480", "date": "2019-07-15"},
        {"age_days": "183"},
        {"age_weeks": "26"},
    ],
)
def test_ways_to_give_an_age(cells):
    (row,) = one(**cells).recordings
    assert row["age_months"] == pytest.approx(6, abs=0.2)
    assert not row.keys() & {"dob", "date_of_birth", "birth_date"}


def test_each_visit_has_its_age_and_no_message_has_the_birth_date():
    sheet = "subject,path,session,date\np1,a.edf,pre,2019-07-15\np1,a.edf,post,2019-09-15"
    sheet += "\np2,a.edf,pre,2020-01-01"
    found = study(sheet, "subject,dob\np1,2019-01-15\np2,03/04/2019")
    assert [row.get("age_months") for row in found.recordings] == [7.98, 5.95, None]
    assert "ambiguous" in str(found.warnings)
    assert not [text for text in ("2019-01", "03/04", "dob") if text in repr(found)]


def test_codes_for_unknown_are_warned_of_until_they_are_listed():
    sheet = "subject,path,start,age_months,lead_time_days\np1,a.edf,999,5,12\np2,a.edf,1,999,999"
    assert [text.count("missing_values: [999]") for text in study(sheet).warnings] == [1, 1]
    with pytest.raises(InputError, match="missing_values"):
        study(sheet.replace(",12", ",-99"))
    first, second = study(sheet.replace(",12", ",-99.0"), missing_values=[999, -99]).recordings
    assert (first.start, first["lead_time_days"], second["age_months"]) == (999, None, None)


EXPORT = """record_id,redcap_event_name,redcap_repeat_instrument,sex,response,hypsarrhythmia,path
1,enrolment_arm_1,,F,,,
1,baseline_arm_1,,,,,a.edf
1,baseline_arm_1,reading,,,1,
1,day_14_arm_1,,,,,a.edf
1,day_42_arm_1,,,1,0,
2,enrolment_arm_1,,M,,,
"""


@pytest.mark.parametrize("as_participants", [False, True])
def test_a_redcap_export_needs_only_columns_and_values(as_participants):
    sheets = ["subject,path,session\n1,a.edf,pre\n1,a.edf,post"] * as_participants + [EXPORT]
    found = study(*sheets, **REDCAP)
    columns = ("session", "sex", "response", "hypsarrhythmia")
    assert [[row[name] for name in columns] for row in found.recordings] == [
        ["post", "female", "responder", None],
        ["pre", "female", "responder", True],
    ]
    assert "subject '2' has no recording" in str(found.warnings)


def test_events_that_are_not_sessions_are_warned_of():
    sheet = EXPORT.replace("1,day_14_arm_1,,,,,a.edf\n", "")
    assert "counts as before" in str(study(sheet, columns={"record_id": "subject"}).warnings)


def test_a_registry_of_patients_without_eeg_is_one_line():
    registry = "subject\n" + "\n".join(f"p{n}" for n in range(500))
    (warning,) = study("subject,path\np1,a.edf", registry).warnings
    assert warning.startswith("499 subjects have no recording")

"""Ages, dates and tasks, in sheets and in BIDS as it is published."""

import json

import pandas as pd
import pytest

from builders import write_sheet, write_study
from iessflow.cohort.tables import Cohort
from iessflow.plan.inputs import load_inputs
from iessflow.prediction.tasks import patients_of, standard_questions
from iessflow.settings import Settings
from iessflow.sheets import cells
from iessflow.sheets.study import read_study
from iessflow.studies.groups import demographics


def from_sheets(folder, recordings, participants=None, **settings):
    rows = [{"subject": "a", "path": f"{n}.edf"} | row for n, row in enumerate(recordings)]
    for row in rows:
        (folder / row["path"]).touch()
    return load_inputs([write_study(folder, rows, participants, **settings) / "study.yaml"]).study


def from_bids(root, files=(), names=("ses-1_task-sleep",), **settings):
    for name in names:
        (eeg := root / "sub-01" / name.split("_")[0] / "eeg").mkdir(parents=True, exist_ok=True)
        (eeg / f"sub-01_{name}_eeg.edf").touch()
    for name, content in dict(files).items():
        if name.endswith(".tsv"):
            write_sheet(root / name, content)
        else:
            (root / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return read_study(Settings(bids=root, **settings))


def column(study, name="age_months"):
    return [row.get(name) for row in study.recordings]


def test_a_visits_age_comes_before_its_participants_in_either_unit(tmp_path):
    rows = [{}, {"session": "post", "age_years": "0,75"}, {"session": "post", "state": "awake"}]
    rows.append({"session": "late", "age_months": 24})
    study = from_sheets(tmp_path, rows, [{"subject": "a", "Age (years)": 0.1}])
    assert (column(study), study.warnings) == ([1.2, 9, 9, 24], [])
    assert "age_years" not in study.patient_columns


@pytest.mark.parametrize(
    ("row", "months", "warning"),
    [
        ({"age_years": 1, "age_months": 3}, 3, None),  # rounded up
        ({"age_years": 2, "age_months": 3}, 3, "row 2: age_years and age_months disagree"),
        ({"age_years": "<1"}, None, "row 2: age_years '<1' should be a plain number"),
        ({"age": 6}, None, "set 'columns: {age: age_months}'"),
        ({"age_at_onset": 6}, None, None),
    ],
)
def test_a_doubtful_age_gets_a_warning_and_its_column_stays(tmp_path, row, months, warning):
    study = from_sheets(tmp_path, [row], comparisons=list(row))
    assert column(study) == [months]
    assert [warning in text for text in study.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("age", "sidecar", "months", "warning"),
    [
        ("0.5", {}, 6, None),
        ("6", {"age": {"Units": "Months"}}, 6, None),
        ("26", {"Age": {"Units": "week"}}, 5.98, None),
        ("183", {"age": {"Units": "(days)"}}, 6.01, None),
        ("89+", {"age": {"Units": "years"}}, 1068, None),
        ("n/a", {}, None, None),
        ("6", {"age": {"Description": "age"}}, 72, "has no Units"),
        ("6", {"age": {"Units": "m"}}, None, "no readable Units"),
        ("6", "{broken", None, "no readable Units"),
        ("20-25", {}, None, "age '20-25' should be a plain number"),
    ],
)
def test_bids_age_is_in_its_stated_unit_or_in_years(tmp_path, age, sidecar, months, warning):
    participants = [{"participant_id": "sub-01", "age": age}]
    study = from_bids(tmp_path, {"participants.tsv": participants, "participants.json": sidecar})
    assert column(study) == [pytest.approx(months, abs=0.01)]
    assert warning in study.warnings[-1] if warning else not study.warnings
    assert months is None or "age" not in study.patient_columns


def test_bids_age_is_the_scans_then_the_sessions_then_the_participants(tmp_path):
    def scans(n, **cells):
        row = {"filename": f"eeg/sub-01_ses-{n}_task-sleep_eeg.edf", **cells}
        return {f"sub-01/ses-{n}/sub-01_ses-{n}_scans.tsv": [row]}

    files = {
        "participants.tsv": [{"participant_id": "sub-01", "age": 0.25}],
        "sub-01/sub-01_sessions.tsv": [{"session_id": f"ses-{n}", "age": n * 2} for n in (2, 3, 4)],
        "sessions.json": {"age": {"Units": "months"}},
        **scans(2, age="n/a"),
        **scans(3, age=0.75),
        **scans(4, mine=1),
    }
    names = [f"ses-{n}_task-sleep" for n in (1, 2, 3, 4)]
    assert column(from_bids(tmp_path, files, names, columns={"mine": "age_years"})) == [3, 4, 9, 12]
    assert column(from_bids(tmp_path, columns={"age": "age_months"})) == [0.25, 4, 0.75, 8]


def test_tasks_have_the_sheets_spellings_and_all_others_one_warning(tmp_path):
    names = [f"ses-1_task-{task}" for task in ("NREM", "Wakefulness", "rest", "video")]
    study = from_bids(tmp_path, names=names)
    assert column(study, "state") == ["sleep", "awake", "sleep", "sleep"]
    assert ["'rest', 'video' count as sleep" in text for text in study.warnings] == [True]
    for columns in ({}, {"task": "state"}):
        values = {"state": {"Rest": "awake", "video": "sleep"}}
        study = from_bids(tmp_path, names=names, values=values, columns=columns)
        assert (column(study, "state")[2:], study.warnings) == (["awake", "sleep"], [])


@pytest.mark.parametrize("hyphen", "-‐‑‒–—−－")
def test_a_date_may_have_any_hyphen_and_a_shifted_year(hyphen):
    for text in ("1877-06-15T13:45:30.5Z", "15-06-1877", "15-Jun-1877", "1877年6月15日"):
        assert cells.date(text.replace("-", hyphen)) == "1877-06-15"


def test_dates_that_cannot_be_read_are_missing_with_one_warning(tmp_path):
    study = from_sheets(tmp_path, [{"date": text} for text in ("01/02/2024", "150324", "2024")])
    assert column(study, "date") == [None, None, "2024"]
    assert study.warnings == [
        "recordings.tsv, row 2 (and 1 more): date '01/02/2024' is ambiguous: write 2024-01-02 or"
        " 2024-02-01. It counts as n/a."
    ]


def test_analyses_take_the_age_at_the_visits_that_they_use(tmp_path):
    rows = [
        {"session": "pre", "age_months": 5, "response": "responder"},
        {"session": "post", "age_months": 7},
        {"subject": "c", "session": "1", "age_months": 3, "group": "control"},
        {"subject": "c", "session": "2", "age_months": 9},
        {"subject": "c", "session": "post", "age_months": 30},
    ]
    study = from_sheets(tmp_path, rows)
    values = {"recording": column(study, "recording"), "value": [1, 2, None, 3, 4]}
    biomarkers = pd.DataFrame(values).assign(biomarker="ci_beta", channel="all")
    recordings = pd.DataFrame(study.recordings, dtype=object)
    cohort = Cohort(recordings, biomarkers, None, study.patient_columns)
    diagnosis, _, after, _ = (patients_of(cohort, q) for q in standard_questions("sleep"))
    assert diagnosis.values["age_months"].to_dict() == {"a": 5, "c": 9}
    assert after.values["age_months"].to_dict() == {"a": 7}
    table = demographics(cohort, with_controls=True).set_index("variable")
    assert [table.loc["age_months", group][0] for group in ("responder", "control")] == ["5", "6"]

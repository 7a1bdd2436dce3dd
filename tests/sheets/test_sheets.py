import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import write_sheet, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.errors import InputError
from iessflow.files import write_tsv
from iessflow.plan.inputs import load_inputs
from iessflow.plan.sources import file_key
from iessflow.settings import Settings
from iessflow.sheets import cells
from iessflow.sheets.study import read_study
from iessflow.sheets.table import read_table

GRID = [
    ["subject", "path", "response", "age_months", "hypsarrhythmia", "based_score", "date", "site"],
    ["007", "eeg/a.edf", "nonresponder", "6.5", "yes", "2", "2024-03-31", "Zürich"],
    ["NA", "eeg/b.edf", "responder", "10", "no", "", "", "Bern"],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    (folder / "eeg").mkdir()
    for name in "abc":
        (folder / "eeg" / f"{name}.edf").touch()
    return folder


def read(folder, grid, delimiter="\t", encoding="utf-8", newline="\n", **settings):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(grid)
    (folder / "sheet.csv").write_bytes(text.getvalue().encode(encoding))
    return read_study(Settings(recordings=folder / "sheet.csv", **settings)).recordings


def changed(**values):
    return [
        GRID[0],
        [values.get(name, cell) for name, cell in zip(*GRID[:2], strict=True)],
        GRID[2],
    ]


def test_a_clean_sheet_gives_typed_values_and_keeps_ids(folder):
    first, second = read(folder, GRID)
    assert first == {
        **{
            "recording": "007_a",
            "subject": "007",
            "path": str(folder / "eeg" / "a.edf"),
            "session": "pre",
            "state": "sleep",
        },
        **{"group": "case", "response": "nonresponder", "age_months": 6.5, "hypsarrhythmia": True},
        **{"based_score": 2, "date": "2024-03-31", "site": "Zürich"},
    }
    assert (second["subject"], second["based_score"], second["hypsarrhythmia"]) == (
        "NA",
        None,
        False,
    )


@given(
    delimiter=st.sampled_from("\t,;"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from([[], [["Spasms cohort, 2024"], []], [["sep=;"]]]),
    case=st.sampled_from([str, str.upper, lambda name: name.replace("_", " ").title()]),
    space=st.sampled_from(["", " ", "\xa0"]),
    order=st.permutations(range(8)),
    spellings=st.fixed_dictionaries(
        {
            "path": st.sampled_from(["eeg\\a.edf", "./eeg/a.edf", "eeg/a.EDF"]),
            "response": st.sampled_from(["Non-responder", "NON RESPONDER", "nonresponder"]),
            "age_months": st.sampled_from(["6,5", "6.50"]),
            "hypsarrhythmia": st.sampled_from(["Y", "yes", "1", "TRUE"]),
            "based_score": st.sampled_from(["<=2", "2.0"]),
            "date": st.sampled_from(
                ["31.03.2024", "3/31/2024", "31/03/2024", "2024-03-31 00:00:00", "31 Mar 2024"]
            ),
        }
    ),
)
def test_a_sheet_means_the_same_however_it_was_saved(
    folder, delimiter, encoding, newline, above, case, space, order, spellings
):
    header, first, second = (
        [space + row[i] + space for i in order] for row in changed(**spellings)
    )
    grid = [*above, list(map(case, header)), second, [""] * 8, first, []]
    assert read(folder, grid, delimiter, encoding, newline) == read(folder, GRID)


def test_a_workbook_with_a_title_native_types_and_a_cover_sheet(folder):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    first = [
        7,
        "eeg\\a.edf",
        "Non-responder",
        6.5,
        True,
        "≤2",
        datetime.datetime(2024, 3, 31),
        "Zürich",
    ]
    for row in (["Cohort"], [], GRID[0], first, GRID[2]):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(folder / "sheet.xlsx")
    assert read_study(Settings(recordings=folder / "sheet.xlsx")).recordings == read(folder, GRID)


@given(st.binary(max_size=60))
def test_any_bytes_give_a_table_or_a_message(folder, junk):
    (folder / "junk.csv").write_bytes(b"subject,path\n" + junk)
    try:
        outcome = read_table(folder / "junk.csv", ["subject"]).path.name
    except InputError as error:
        outcome = str(error)
    assert "junk.csv" in outcome


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"age_months": "1,234"}, "row 2: age_months '1,234' is ambiguous"),
        ({"age_months": "-3"}, "row 2: age_months '-3' should not be negative"),
        ({"response": "partial"}, "row 2: response 'partial' should be responder or nonresponder"),
        ({"hypsarrhythmia": "-1"}, "row 2: hypsarrhythmia '-1' should be yes or no"),
        ({"based_score": "7"}, "row 2: based_score '7' should be a BASED score"),
        ({"subject": ""}, "row 2: subject is empty"),
        ({"subject": "na"}, "row 3: subject is 'NA', but another row of this patient has 'na'"),
        ({"subject": "NA"}, "row 3: response is 'responder', but another row"),
        ({"subject": "NA", "path": "eeg/b.edf"}, "row 3: duplicate recording"),
        ({"path": "eeg/x.edf"}, "row 2: no file"),
        ({"path": "{x}/a.edf"}, "row 2: Snakemake cannot take {x} in a path"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(folder, values, message):
    with pytest.raises(InputError) as caught:
        read(folder, changed(**values))
    assert f"sheet.csv, {message}" in str(caught.value)


def test_a_guessed_code_page_is_announced_and_a_stray_byte_is_named(folder):
    (folder / "s.yaml").write_text("recordings: sheet.csv")
    read(folder, GRID, encoding="cp1252")
    assert "read as Windows-1252" in load_inputs([folder / "s.yaml"]).study.warnings[0]
    read(folder, GRID)
    (folder / "sheet.csv").write_bytes((folder / "sheet.csv").read_bytes() + b"\xff")
    with pytest.raises(InputError, match="line 4: holds a byte that is not text"):
        load_inputs([folder / "s.yaml"])


def test_sessions_and_numbers_as_people_type_them():
    assert {cells.session(text) for text in ("Pre.", "ＰＲＥ", "pre-treatment")} == {"pre"}
    assert cells.number("1\xa0200,5") == 1200.5


def test_a_misspelt_column_is_refused_unless_it_is_renamed_or_kept(folder):
    grid = [
        [name.replace("response", "reponse") for name in GRID[0]],
        *changed(response="failed")[1:],
    ]
    with pytest.raises(InputError, match="Did you mean 'response'"):
        read(folder, grid)
    assert read(folder, grid, columns={"reponse": "reponse"})[0]["reponse"] == "failed"
    renamed = read(
        folder,
        grid,
        columns={"Reponse": "response"},
        values={"response": {"Failed": "nonresponder"}},
    )
    assert renamed == read(folder, GRID)


def test_subjects_in_one_sheet_only_and_duplicates_are_reported_with_their_rows(folder):
    rows = [
        {"subject": "A1", "path": "eeg/a.edf"},
        {"subject": "B", "path": "gone.edf", "exclude": "yes"},
    ]
    write_study(folder, rows, [{"subject": "A1"}, {"subject": "C"}])
    study = load_inputs([folder / "study.yaml"]).study
    assert study.warnings == [
        "participants.tsv, row 3: subject 'C' has no recording, and is in no result."
    ]
    assert [row["subject"] for row in study.excluded] == ["B"]
    write_study(folder, rows, [{"subject": "a1"}, {"subject": "a1"}])
    with pytest.raises(InputError) as caught:
        load_inputs([folder / "study.yaml"])
    assert "participants.tsv, row 3: duplicate subject 'a1' (see participants.tsv, row 2)" in str(
        caught.value
    )
    assert (
        "recordings.tsv, row 2: subject 'A1' is not in the participants sheet. Did you mean 'a1'?"
        in str(caught.value)
    )


@given(st.floats(0, 1e6).map(lambda x: round(x, 2)))
def test_numbers_survive_either_decimal_mark(value):
    assert cells.number(f"{value:.2f}") == cells.number(f"{value:.2f}".replace(".", ",")) == value


@given(
    st.dates(datetime.date(1950, 1, 1), datetime.date(2100, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y-%m-%d"]),
)
def test_a_date_is_read_rightly_or_refused(day, pattern):
    if "/" in pattern and day.day <= 12 and day.day != day.month:
        with pytest.raises(ValueError, match="ambiguous"):
            cells.date(day.strftime(pattern))
    else:
        assert cells.date(day.strftime(pattern)) == day.isoformat()


@given(st.text("=+-@'\"\t<>&1a ,", min_size=1, max_size=8))
def test_text_stays_text_in_tables_and_comes_back_whole(folder, text):
    write_tsv(folder / "out.tsv", ["text", "n"], [{"text": text, "n": -1.5}])
    with (folder / "out.tsv").open(newline="") as file:
        cell, number = list(csv.reader(file, delimiter="\t"))[1]
    assert cell[0] not in "=+-@\t" or cell.lstrip("+-").isdigit()
    assert number == "-1.5"
    assert read_tsv(folder / "out.tsv")["text"][0] == text


@given(
    st.text(min_size=1, max_size=300)
    | st.sampled_from(["..", "../../x", "/etc/x", "a/b", "{x}", "."])
)
def test_any_id_is_one_plain_folder_name(recording):
    key = file_key(recording)
    assert key.replace("-", "_").replace("_", "a").isalnum()
    assert key.isascii()
    assert len(key) < 100
    assert key != file_key(recording + "/")


def test_a_bids_dataset_is_read_unedited_with_renamed_columns_and_values(tmp_path):
    for name in (
        "sub-01/ses-v1/eeg/sub-01_ses-v1_task-sleep",
        "sub-01/ses-v2/eeg/sub-01_ses-v2_task-awake",
        "sub-02/eeg/sub-02_task-rest",
    ):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / f"{name}_eeg.edf").touch()
    write_sheet(
        tmp_path / "participants.tsv",
        [{"participant_id": "sub-01", "dx": "IESS"}, {"participant_id": "sub-02", "dx": "n/a"}],
    )
    write_sheet(
        tmp_path / "sub-01/sub-01_sessions.tsv",
        [{"session_id": "ses-v1", "BASED": "5"}, {"session_id": "ses-v2", "BASED": "3"}],
    )
    channels = [
        {"name": "EEG T7-Ref", "status": "bad"},
        {"name": "ECG", "status": "bad"},
        {"name": "Cz", "status": "good"},
    ]
    write_sheet(tmp_path / "sub-01/ses-v1/eeg/sub-01_ses-v1_task-sleep_channels.tsv", channels)
    values = {"group": {"IESS": "case"}, "session": {"v1": "pre", "v2": "post"}}
    rows = read_study(
        Settings(bids=tmp_path, columns={"dx": "group", "BASED": "based_score"}, values=values)
    ).recordings
    assert [
        [row[c] for c in ("subject", "session", "state", "group", "bad_channels", "based_score")]
        for row in rows
    ] == [
        ["01", "pre", "sleep", "case", "T3", 5],
        ["01", "post", "awake", "case", None, 3],
        ["02", "pre", "sleep", None, None, None],
    ]


def test_a_participants_findings_describe_the_first_visit_and_clip_columns_are_refused(folder):
    rows = [
        {"subject": "a", "path": "eeg/a.edf"},
        {"subject": "a", "path": "eeg/b.edf", "session": "post"},
    ]
    write_study(folder, rows, [{"subject": "a", "active_spasms": "yes"}])
    assert [
        row["active_spasms"] for row in load_inputs([folder / "study.yaml"]).study.recordings
    ] == [True, None]
    for recordings, participants, message in (
        (rows, [{"subject": "a", "Duration": 45}], "'duration' describes a clip"),
        ([rows[0] | {"Start (min)": 3}], None, "Did you mean 'start'"),
        ([rows[0] | {"start": 7200, "based_start": 0}], None, "based_start is outside the clip"),
        ([rows[0] | {"start": "1,200", "types": "1,2"}], None, "ambiguous"),
    ):
        with pytest.raises(InputError, match=message):
            load_inputs([write_study(folder, recordings, participants) / "study.yaml"])


def test_what_is_valid_but_suspicious_gets_a_warning(folder):
    rows = [
        {"subject": "a", "path": "eeg/a.edf", "group": "control"},
        {"subject": "b", "path": "eeg/a.edf", "response": "responder", "session": "baseline"},
        {"subject": "c", "path": "eeg/b.edf", "date": "2019"},
        {"subject": "c", "path": "eeg/c.edf", "date": "2021-05-01"},
    ]
    warnings = load_inputs(
        [write_study(folder, rows, columns={"Outcom": "response"}) / "study.yaml"]
    ).study.warnings
    expected = [
        "row 3: the same EEG",
        "row 3: a patient with a response",
        "row 4 (and 1 more): no group",
        "row 5: its date",
        "'Outcom'",
    ]
    assert all(text in warning for text, warning in zip(expected, warnings, strict=True))


def test_one_workbook_may_hold_both_sheets_but_not_two_of_a_kind(folder):
    book = openpyxl.Workbook()
    for tab in ([["subject", "path"], ["a", "eeg/a.edf"]], [["subject", "sex"], ["a", "F"]]):
        sheet = book.create_sheet()
        for row in tab:
            sheet.append(row)
    book.save(path := folder / "both.xlsx")
    assert read_study(Settings(recordings=path, participants=path)).recordings[0]["sex"] == "female"
    book.copy_worksheet(book.worksheets[1])
    book.save(path)
    with pytest.raises(InputError, match="2 tabs have the columns subject, path"):
        read_study(Settings(recordings=path))


def test_bad_spans_take_any_dash_and_refuse_what_would_be_misread(folder):
    def with_spans(text):
        return read(folder, [["subject", "path", "bad_spans"], ["a", "eeg/a.edf", text]])

    assert with_spans("12.5–20; 100 - 130")[0]["bad_spans"] == "12.5-20; 100 - 130"
    for text, why in (("12,5-20", "decimal points"), ("1:30-2:00", "seconds"), ("20-12", "ends")):
        with pytest.raises(InputError, match=f"row 2: bad_spans .*{why}"):
            with_spans(text)

"""Code pages, no-break spaces and letter case, in sheets and settings."""

import io

import openpyxl
import pytest

from builders import write_study
from iessflow.cli import main
from iessflow.errors import InputError
from iessflow.files import read_text
from iessflow.plan.inputs import load_inputs


def load(folder, sheet, settings="", encodings=("utf-8", "utf-8"), **overrides):
    (folder / "a.edf").touch()
    (folder / "r.csv").write_bytes(sheet.encode(encodings[0]))
    (folder / "s.yaml").write_bytes(f"recordings: r.csv\n{settings}\n".encode(encodings[1]))
    return load_inputs([folder / "s.yaml"], overrides)


@pytest.mark.parametrize(
    ("name", "codec", "word"),
    [
        ("GBK", "gbk", "北京"),
        ("gb2312", "gbk", "喆"),
        ("Windows-936", "gbk", "女"),
        ("Shift JIS", "cp932", "髙橋表①"),
        ("big5", "cp950", "臺北許"),
        ("windows-1251", "cp1251", "Москва"),
    ],
)
@pytest.mark.parametrize("saved", ["in it", "utf-8", "utf-8-sig", "utf-16"])
def test_a_named_code_page_reads_sheets_and_settings_and_spares_unicode(
    tmp_path, name, codec, word, saved
):
    sheet = f"{word},path,site\na,a.edf,{word}\n"
    settings = f"# {word}, encoding: none\ncolumns: {{{word}: subject}}\nencoding: {name}"
    other = codec if saved == "in it" else saved
    for encodings in ((codec, other), (other, codec)):
        study = load(tmp_path, sheet, settings, encodings).study
        assert (study.recordings[0]["site"], study.warnings) == (word, [])


@pytest.mark.parametrize(("text", "named"), [("Łukasz", "gbk"), ("é", "gbk"), ("Ž", "cp1250")])
def test_short_utf8_is_not_taken_for_the_named_code_page(tmp_path, text, named):
    (tmp_path / "a").write_text(text, encoding="utf-8")
    assert read_text(tmp_path / "a", named) == text


def test_the_encoding_may_come_from_the_command_line(tmp_path):
    given = ("subject,path\n张,a.edf", "values: {subject: {张: z}}", ("gbk", "gbk"))
    assert load(tmp_path, *given, encoding="gbk").study.recordings[0]["subject"] == "z"


def test_whatever_a_wrong_code_page_causes_names_the_setting(tmp_path):
    warnings = load(tmp_path, "subject,path\n张,a.edf", encodings=("gbk", "ascii")).study.warnings
    assert "setting 'encoding'" in warnings[0]
    for sheet, settings, codec in (
        ("编号,path\na,a.edf", "columns: {编号: subject}", "gbk"),
        ("subject,path\n、,a.edf", "", "cp932"),
        ("subject,path\né,a.edf", "encoding: gbk", "cp1252"),
    ):
        with pytest.raises(InputError, match="setting 'encoding'"):
            load(tmp_path, sheet, settings, (codec, "utf-8"))


@pytest.mark.parametrize("name", ["klingon", "base64", "ANSI", "''"])
def test_an_unknown_encoding_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Setting 'encoding': should name an encoding"):
        load(tmp_path, "subject,path\na,a.edf", f"encoding: {name}")


def test_a_no_break_space_is_a_space_yet_finds_a_file_that_has_one(tmp_path):
    (tmp_path / "night\xa01").mkdir()
    (path := tmp_path / "night\xa01" / "9\u202fPM.edf").touch()
    row = {"subject": "P\xa01", "path": "night\xa01/9\u202fPM.edf", "date": "31\xa0Mar\xa02024"}
    row |= {"response": "seizure free", "annotation": "stage\xa0N2"}
    book = openpyxl.Workbook()
    book.active.append(list(row))
    book.active.append(list(row.values()))
    book.save(tmp_path / "r.xlsx")
    values = {"response": {"seizure\xa0free": "responder"}}
    write_study(tmp_path, [row], [{"subject": "P 1"}], values=values)
    for sheet in ("recordings.tsv", "r.xlsx"):
        study = load_inputs([tmp_path / "study.yaml"], {"recordings": str(tmp_path / sheet)}).study
        found = [study.recordings[0][name] for name in row]
        assert found == ["P 1", str(path), "2024-03-31", "responder", "stage N2"]


def test_a_settings_choices_may_be_in_any_case(tmp_path):
    text = """analyses: [mse, pac]
line_frequency: auto
unreadable: skip
eeg: {unit: mv, reference: none}
pac: {epochs: all}
based: {network: {activation: relu}}
comparisons: [{column: subject, session: any, state: awake}]"""
    shouted = text
    for word in "[mse pac] auto skip mv none all relu any awake".split():
        shouted = shouted.replace(word, word.upper())
    lower, upper = (load(tmp_path, "subject,path\na,a.edf", t).settings for t in (text, shouted))
    assert lower == upper
    assert lower.eeg.unit == "mV"


def test_settings_may_be_quoted_or_in_full_width_letters(tmp_path):
    text = "format_version: '1'\nunreadable: ｓｋｉｐ\neeg: {unit: µV}"
    settings = load(tmp_path, "subject,path\na,a.edf", text).settings
    assert (settings.unreadable, settings.eeg.unit) == ("skip", "uV")


def test_check_prints_an_id_that_the_locale_lacks(tmp_path, monkeypatch):
    load(tmp_path, "subject,path\n张,a.edf")
    monkeypatch.setattr("sys.stdout", screen := io.TextIOWrapper(io.BytesIO(), "ascii"))
    main(["check", str(tmp_path / "s.yaml")])
    screen.seek(0)
    assert "\\u5f20_a" in screen.read()

"""From a hospital's folder to a report, by what `init` and `check` say."""

import datetime
import re
from pathlib import Path

import edfio
import pytest

from builders import head, snakemake, write_edf
from iessflow.cli import main
from iessflow.cohort.tables import read_tsv
from iessflow.sheets.split_nights import nights

EXPORT = """record_id,redcap_event_name,dob,sex,date,response
7,enrolment_arm_1,2019-01-15,F,,
7,baseline_arm_1,,,2019-07-15,
7,day_14_arm_1,,,2019-07-30,1
8,enrolment_arm_1,2019-02-01,M,,
"""


def test_split_nights_with_hypnograms_and_a_redcap_export_reach_a_report(tmp_path, capsys):
    for session in ("pre", "post"):
        for part in (1, 2):
            write_edf(tmp_path / f"P007_{session}_part{part}.edf", head(part, 200, 90), 200)
    (tmp_path / "P007_pre_hypnogram.txt").write_text("W\nW\nW\nQS\nQS\nQS\n")
    for part in (1, 2):
        stages = edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 90, "Sleep stage 2")])
        stages.write(tmp_path / f"P007_post_part{part}-Hypnogram.edf")
    (tmp_path / "Spasms_DATA_2024-01-01_1200.csv").write_text(EXPORT)
    settings = tmp_path / "study.yaml"
    for command in (["init", tmp_path], ["check", settings]):
        assert main(list(map(str, command))) == 0
        (advice,) = re.findall(
            r"run SETTINGS clips', and then set '(.*?)'", capsys.readouterr().out
        )
    snakemake(tmp_path, "clips")
    text = settings.read_text().replace("recordings: recordings.tsv", advice)
    settings.write_text(text + "analyses: [qeeg]\nviewer: {files: 1}\n")
    snakemake(tmp_path)
    cohort = read_tsv(tmp_path / "results/cohort.tsv")
    assert sorted(map(tuple, cohort[["path", "state", "age_months"]].to_numpy())) == [
        ("P007_post_part1.edf", "sleep", "6.44"),
        ("P007_post_part2.edf", "sleep", "6.44"),
        ("P007_pre_part1.edf", "awake", "5.95"),
        ("P007_pre_part2.edf", "sleep", "5.95"),
    ]
    assert set(cohort["how_decided"]) == {"from the hypnogram"}
    assert set(cohort["subject"] + cohort["response"]) == {"7responder"}
    for file in (tmp_path / "results").rglob("*.*"):
        assert file.is_dir() or b"2019-01-15" not in file.read_bytes(), file


@pytest.mark.parametrize(
    ("starts", "sizes"),
    [
        ({"baby_1": 0, "baby_2": 0}, [1, 1]),
        ({"P07_1": 0, "P07_2": 0, "P08_1": 0}, [2, 1]),
        ({"night_1": 0, "night_2": 30, "night_3": 9000}, [2, 1]),
        ({"FA01AB": 0, "FA01AC": 26, "FB77AA": 600}, [2, 1]),
    ],
)
def test_the_parts_of_a_night_are_told_by_their_names_and_clocks(tmp_path, starts, sizes):
    files = []
    for name, seconds in starts.items():
        time = (datetime.datetime.min + datetime.timedelta(hours=20, seconds=seconds)).time()
        files.append(write_edf(Path(tmp_path, f"{name}.edf"), head(), starttime=time))
    assert list(map(len, nights(files))) == sizes

"""A SIMULATED mock of IESSEEG's layout."""

import shutil

import numpy as np
import pytest

from builders import head, snakemake, write_edf, write_sheet
from iessflow.cli import main
from iessflow.cohort.tables import read_tsv


def write_clip(path, seed, severity):
    sfreq = 2000 if seed == 1 else 200
    channels = head(seed, sfreq, 26, severity=severity)
    channels |= {"A1": np.round(channels["T3"]) / 5, "A2": np.round(channels["T4"]) / 5}
    polygraphic = ("T3", "T4", "A1") if seed % 3 == 0 else ()
    labelled = {f"POL {n}" if n in polygraphic else f"EEG {n}-Ref": x for n, x in channels.items()}
    write_edf(path, labelled, sfreq, annotations=[])
    if seed == 2:  # the last record comes 40 s late
        content = (
            path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+25\x14\x14", b"+65\x14\x14")
        )
        path.write_bytes(content)


@pytest.fixture(scope="module")
def download(tmp_path_factory):
    folder, rows, people = tmp_path_factory.mktemp("IESSEEG"), [], []
    for patient in range(11):
        case, name = patient < 8, f"sub-{patient:03}"
        label = {"treatment_response_label": patient % 2 if case else ("n/a", "")[patient % 2]}
        clips = (
            [("PRE", "Sleep"), ("PRE", "awake"), ("POST", "SLEEP")]
            if case
            else [("CONTROL", "sleep")]
        )
        for visit, state in [*clips, *[("POST", "Awake")] * (patient < 4)]:
            path = f"data/{len(rows)}.edf"
            write_clip(folder / path, len(rows), 0.1 + 0.5 * case)
            identity = {
                "recording_id": f"r{len(rows)}",
                "participant_id": name,
                "patient_id": patient,
            }
            cells = {"subset": "clinician_selected", "visit": visit, "sleep_awake_label": state}
            rows.append(identity | cells | label | {"path": path, "source_id": "x"})
        ages = {"age_at_eeg_years": ("n/a", 0.3 + patient / 20)[patient != 3]}
        lead = {"lead_time_months": patient / 4 if case and patient != 5 else ""}
        people.append({"participant_id": name, "patient_id": patient} | ages | lead | label)
    rows.append(rows[0] | {"recording_id": "absent", "path": "data/absent.edf"})
    ratings = [
        "long_recording_id,treatment_condition,rater,rater_role,based_score,window_offset_sec"
    ]
    for night in range(3):
        long = {"recording_id": f"n{night}", "subset": "original_long", "sleep_awake_label": ""}
        rows.append(rows[4 * night] | long | {"path": f"long/{night}.edf"})
        if night:
            write_edf(folder / f"long/{night}.edf", head(night, 200, 100, severity=0), 200)
        ratings += [f"n{night},PRE,{x},Expert,{night + 2},{at}" for x, at in (("A", 9), ("B", ""))]
    (folder / "annotations").mkdir()
    (folder / "annotations/notes.csv").write_text("a,b\n1,2")
    (folder / "annotations/scores.csv").write_text("\n".join(ratings))
    write_sheet(folder / "recordings.tsv", rows)
    write_sheet(folder / "participants.tsv", people)
    (folder / "splits").mkdir()
    for task, count, fold in (
        ("diagnosis", 100, lambda n: n % 5),
        ("response", 8, lambda n: n // 2),
    ):
        lines = "".join(f"{n},{fold(n)}\n" for n in range(count))
        (folder / "splits" / f"{task}_folds.csv").write_text(f"patient_id,fold\n{lines}")
    return folder


def test_it_runs_from_init_to_the_report_unedited(download, tmp_path, capsys):
    before = sorted(download.rglob("*"))
    assert main(["init", str(download), "--into", str(tmp_path)]) == 0
    assert "1 clips are not downloaded" in capsys.readouterr().out
    assert "0 recordings were left out" in snakemake(tmp_path)
    results = tmp_path / "results"
    values = read_tsv(results / "biomarkers.tsv", ["value"]).query("biomarker == 'dfa_intercept'")
    assert values["value"].count() == 31 * 20
    folds = read_tsv(results / "prediction/response_folds.tsv")
    assert list(folds["fold"]) == list("11223344")
    board = read_tsv(results / "prediction/leaderboard.tsv")
    assert {"established", "rajaraman_r0", "rajaraman_r1"} <= set(board["model"])
    report = (results / "report.html").read_text()
    assert all(text in report for text in ("0.93 from established", "comparable with the IESSEEG"))
    assert "far from the IESSEEG benchmark" in report  # as simulated EEG must be
    ratings = read_tsv(results / "based_rules/ratings.tsv")
    assert list(ratings["based_by_rules"]) == ["n/a"] * 2 + ["2"] * 4
    assert set(read_tsv(results / "based_rules/raters.tsv")["fleiss_kappa"]) == {"1"}
    assert sorted(download.rglob("*")) == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\tvisit\t", "\tvisits\t", "no column 'visit'"),
        ("POST", "LATER", "visit 'LATER'"),
        ("clinician_selected", "picked", "no row has the subset"),
    ],
)
def test_what_is_not_as_expected_is_named(download, tmp_path, capsys, old, new, message):
    sheet = shutil.copytree(download, tmp_path / "a") / "recordings.tsv"
    sheet.write_text(sheet.read_text().replace(old, new))
    assert main(["init", str(tmp_path / "a"), "--into", str(tmp_path / "b")]) == 1
    assert message in capsys.readouterr().err


def test_nothing_is_written_into_the_download(download, capsys):
    assert main(["init", str(download)]) == 1
    assert "--into" in capsys.readouterr().err

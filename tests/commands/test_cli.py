from pathlib import Path

import pytest

from builders import head, write_edf
from iessflow.cli import main
from iessflow.commands.guessing import guess
from iessflow.commands.running import ROOT, snakemake_arguments
from iessflow.eeg.formats.edf import Edf


def test_init_drafts_a_study_that_check_explains_from_headers_alone(tmp_path, capsys, monkeypatch):
    write_edf(tmp_path / "007_pre.edf", head())
    write_edf(
        tmp_path / "007_post.edf",
        {name: x for name, x in head(sfreq=1000).items() if name != "O1"},
        1000,
    )
    (tmp_path / "other.e").touch()
    assert main(["init", str(tmp_path)]) == 0
    drafted = capsys.readouterr().out
    assert "2 recordings of 1 subjects" in drafted
    assert "other.e" in drafted

    monkeypatch.setattr(Edf, "read", None)
    (tmp_path / "study.yaml").write_text("recordings: recordings.tsv")
    assert main(["check", "--all", str(tmp_path / "study.yaml")]) == 0
    post, pre = capsys.readouterr().out.split("007_pre")
    assert "hfo   no: a sampling rate of 256 Hz is too low" in pre
    assert "mse   no: the clip (26 s) is shorter than one epoch" in pre
    assert "yes, 18 of 20 channels: O1 is not in the file" in post

    (tmp_path / "007_pre.edf").write_text("broken")
    assert main(["check", str(tmp_path / "study.yaml")]) == 1
    assert "cannot be read" in capsys.readouterr().out
    before = (tmp_path / "recordings.tsv").read_bytes()
    assert main(["init", str(tmp_path)]) == 1
    assert (tmp_path / "recordings.tsv").read_bytes() == before


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("P12_post_awake.edf", ("P12", "post", "awake")),
        ("cases/P12/pre/eeg.edf", ("P12", "pre", "")),
        ("2021/cases/P12-sleep.edf", ("P12", "", "sleep")),
        ("sub-01/ses-post/eeg/sub-01_ses-post_task-sleep_eeg.edf", ("01", "post", "sleep")),
    ],
)
def test_subject_session_and_state_are_guessed_from_a_path(path, expected):
    assert guess(Path(path)) == dict(zip(("subject", "session", "state"), expected, strict=True))


def test_run_passes_a_users_arguments_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = ["report", "--profile", "profiles/slurm", "--config", "seed=1"]
    found = snakemake_arguments(tmp_path, tmp_path / "s.yaml", given)
    assert found[:6] == [
        "report",
        "--profile",
        str(ROOT / "profiles/slurm"),
        "--config",
        f"settings_file={tmp_path}/s.yaml",
        "seed=1",
    ]
    assert "--cores" not in found


def test_an_option_that_only_begins_like_jobs_still_gets_the_cores(tmp_path):
    assert "--cores" in snakemake_arguments(tmp_path, None, ["--jobscript", "job.sh"])
    assert "--cores" not in snakemake_arguments(tmp_path, None, ["-j4"])

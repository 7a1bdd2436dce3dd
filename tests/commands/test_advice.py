"""What `init` drafts and `check` advises."""

import errno
from pathlib import Path

import numpy as np
import pytest

from builders import head, write_edf, write_sheet, write_study
from iessflow.cli import main
from iessflow.commands import advice
from iessflow.commands.advice import Header
from iessflow.commands.overview import grouped
from iessflow.plan.inputs import load_inputs
from iessflow.settings import Settings
from iessflow.simulate import heart


def clips(*seconds, sfreq=256):
    return [Header(length, length, sfreq) for length in seconds]


def cut(path, seconds, without=()):
    channels = {n: x[: 256 * seconds] for n, x in head().items() if n not in without}
    return write_edf(path, channels)


def output(capsys, *arguments, status=0):
    assert main(list(map(str, arguments))) == status
    return "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("seconds", "mse", "bmse"),
    [
        ([3600], 600, 420),
        ([750] * 9 + [30], 600, 420),
        ([750] * 8 + [30] * 2, 20, 20),
        ([600], 240, 420),
        ([240], 60, 60),
        ([75], 60, 60),
        ([74], 30, 30),
        ([5], 10, 10),
    ],
)
def test_an_epoch_fits_nine_clips_in_ten_with_room_for_artifacts(seconds, mse, bmse):
    assert [advice.epoch_seconds(clips(*seconds), f) for f in ("mse", "bmse")] == [mse, bmse]


@pytest.mark.parametrize(("sfreq", "rate"), [(2000, 256), (250, 256), (200, 200), (64, 100)])
def test_the_networks_rate_is_one_that_the_files_reach(sfreq, rate):
    assert advice.network_rate(clips(60, sfreq=sfreq) + clips(60, sfreq=512)) == rate


def test_a_larger_cohort_trains_for_fewer_epochs():
    assert [advice.training_epochs(clips(*[1200] * n)) for n in (10, 40, 85)] == [30, 10, 5]


def test_only_what_would_help_is_advised():
    def advised(headers, slow=False, **settings):
        lines = advice.changes(headers, Settings(recordings="x", **settings), slow)
        return [line.setting for line in lines]

    assert advised(clips(600)) == []
    assert advised([Header(1800, 100, 256)]) == ["artifacts: {exclude: true}"]
    assert advised(clips(600), artifacts={"exclude": True}) == ["mse: {epoch_seconds: 240}"]
    assert advised(clips(30, sfreq=200), analyses=["pac"]) == []
    assert advised(clips(600, sfreq=200), True) == ["based: {sfreq: 200, epochs: 30, repeats: 1}"]


def test_like_reasons_are_grouped_although_their_numbers_differ():
    texts = ["O1 is flat", "100 s of 600", "O2 is flat", "32.5 s of 600"]
    assert grouped(texts) == [(2, "32.5 to 100 s of 600"), (1, "O1 is flat"), (1, "O2 is flat")]


def test_check_lists_only_what_stands_out_and_its_advice_works(tmp_path, capsys):
    for number in range(8):
        cut(tmp_path / f"fine{number}.edf", min(20 + number, 26))
    cut(tmp_path / "short.edf", 8)
    cut(tmp_path / "partial.edf", 26, without=["O1"])
    write_study(tmp_path, [{"subject": f.stem, "path": f.name} for f in tmp_path.glob("*.edf")])
    study = tmp_path / "study.yaml"
    text = output(capsys, "check", study)
    assert "fine" not in text
    assert "partial: 18 scalp channels" in text
    assert "0 of 10  10: the clip (8 to 26 s) is shorter than one epoch" in text
    assert "fine0" in output(capsys, "check", "--all", study)

    study.write_text(study.read_text() + text.split("that it has:")[1])
    text = output(capsys, "check", study)
    assert "would help" not in text
    assert "short: 19 scalp channels, 256 Hz, 8 s\n  mse   no:" in text
    assert ["mse", "9", "of", "10"] in [line.split()[:4] for line in text.splitlines()]


def test_init_drafts_settings_alone_for_bids_despite_an_unreadable_file(tmp_path, capsys):
    root, into = tmp_path / "data: #1", tmp_path / "study"
    for subject in ("sub-01", "sub-02"):
        file = cut(root / subject / "eeg" / f"{subject}_task-sleep_eeg.edf", 26)
        row = {"filename": f"eeg/{file.name}", "age_at_scan": 0.5}
        write_sheet(root / subject / f"{subject}_scans.tsv", [row])
    file.write_text("broken")
    assert f"{file.name} cannot be read" in output(capsys, "init", root, "--into", into)
    study = into / "study.yaml"
    assert list(into.iterdir()) == [study]
    assert "unreadable: skip" in output(capsys, "check", study, status=1)

    study.write_text(study.read_text().replace("# columns:", "columns:"))
    inputs = load_inputs([study])
    assert [row["age_months"] for row in inputs.study.recordings] == [6, 6]
    assert (inputs.settings.mse.epoch_seconds, inputs.settings.artifacts.exclude) == (20, True)


def test_init_names_into_where_it_cannot_write(tmp_path, capsys, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    (tmp_path / "a.edf").touch()
    monkeypatch.setattr(Path, "open", refuse)
    assert "--into" in output(capsys, "init", tmp_path, status=1)


def test_real_infants_get_minute_epochs_and_a_screenful(shared, tmp_path, capsys):
    output(capsys, "init", shared / "infants", "--into", tmp_path)
    assert "# columns: {age_acq_time: age_years}" in (tmp_path / "study.yaml").read_text()
    settings = load_inputs([tmp_path / "study.yaml"]).settings
    assert (settings.mse.epoch_seconds, settings.based.sfreq) == (60, 200)
    write_study(tmp_path, bids=str(shared / "infants"))
    text = output(capsys, "check", tmp_path / "study.yaml")
    assert "mse: {epoch_seconds: 60}" in text
    assert text.count("\n") < 45


def test_check_advises_to_remove_a_heartbeat_only_where_it_matters(tmp_path, capsys):
    rng = np.random.default_rng(0)
    beats = heart.trace(heart.rhythm(70, 130, rng), heart.drawn(rng), 200 * 70, 200)
    calm = head(3, 200, 70, severity=0)
    beating = {
        name: calm[name] + 70 * size * beats
        for name, size in zip(calm, heart.field(rng), strict=True)
    }
    for channels, setting, advised in (
        (calm, "keep", 0),
        (beating, "keep", 1),
        (beating, "remove", 0),
    ):
        rows = [{"subject": "a", "path": write_edf(tmp_path / "a.edf", channels, 200)}]
        write_study(tmp_path, rows, artifacts={"heartbeat": setting})
        assert (
            output(capsys, "check", tmp_path / "study.yaml").count("heartbeat: remove") == advised
        )

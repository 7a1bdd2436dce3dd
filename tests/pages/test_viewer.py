import base64
import datetime

import edfio
import numpy as np
import pytest
from reading import open_first, press, save

from builders import head, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.eeg import spans
from iessflow.eeg.channels import NINETEEN
from iessflow.pages.viewer import signal
from iessflow.simulate import heart
from iessflow.simulate.discharges import plant


def study(folder, analysis, foci=(), **cells):
    data = np.array(list(head(sfreq=200, seconds=100, severity=0).values()))
    plant(data, foci, 1.3, np.random.default_rng(1))
    private = {
        "patient": edfio.Patient(name="Smith", birthdate=datetime.date(2019, 4, 3)),
        "annotations": [
            edfio.EdfAnnotation(3, 1, "Smith <img src=x>"),
            edfio.EdfAnnotation(0, None, "Stage Smith"),
        ],
    }
    write_edf(folder / "Smith.edf", dict(zip(NINETEEN, data, strict=True)), 200, **private)
    rows = [{"subject": "poor_outcome", "path": "Smith.edf", "response": "nonresponder"} | cells]
    for name in ("edits", "verdicts"):
        (folder / name).mkdir()
    saved = {"viewer": {"edits": "edits"}, "spikes": {"verdicts": "verdicts"}}
    write_study(folder, rows, analyses=[analysis], clips={"seconds": 40}, **saved)


def run(folder, page, *targets):
    snakemake(folder, "biomarkers", "viewer", *targets)
    page.goto((folder / "results/viewer/index.html").as_uri())
    open_first(page)
    assert not [
        word
        for word in ("Smith", "2019-0", "poor_outcome", "responder")
        if word in page.evaluate(WITHOUT_EEG)
    ]
    return read_tsv(folder / "results/biomarkers.tsv", ["value"]).set_index(
        ["biomarker", "channel"]
    )


WITHOUT_EEG = """document.documentElement.outerHTML.replace(/[A-Za-z0-9+/]{200,}/g, '')
    + location.href.split('/').pop()"""


def test_key_presses_change_a_row_of_biomarkers_and_outlive_a_reload(page, tmp_path):
    study(tmp_path, "qeeg", start=0, duration=40)
    before = run(tmp_path, page).loc["amplitude"]
    assert page.inner_text("#page").startswith("00:00:00, 10 s, longitudinal bipolar")
    press(page, "ArrowRight", "ArrowRight", "g", "w", "b", "x", "u", "m", "t")
    page.click("#eeg", position={"x": 20, "y": 22})
    page.reload()
    assert page.inner_text("#page").startswith("00:00:20, 15 s, average")
    assert "awake, 00:00:20 to 00:01:00; bad: Fp1" in page.inner_text("#clip")
    press(page, *["ArrowRight"] * 3, "n")
    save(page, "s", file := tmp_path / "edits/a.tsv")
    content = file.read_bytes()
    after = run(tmp_path, page).loc["amplitude"].query("recording == @before.recording.iloc[0]")
    assert after.loc["all", "state"] == "awake"
    assert after.loc["Cz", "value"] != before.loc["Cz", "value"]
    assert "listed in bad_channels" in after.loc["Fp1", "note"]
    assert list(read_tsv(tmp_path / "results/quality.tsv")["duration"]) == ["30", "35"]
    assert file.read_bytes() == content


def test_rejecting_a_focus_changes_the_score_on_the_page_and_in_the_results(page, tmp_path):
    study(tmp_path, "spikes", ["T5", "F4", "O2"])
    assert run(tmp_path, page).loc[("based_by_rules", "all"), "value"] == 5
    assert page.inner_text("#score").startswith("3 foci")
    assert page.inner_text("#score").endswith(": 5")
    press(page, "f", "r", "3")
    page.reload()
    ring = page.evaluate("layout.rings.find((ring) => ring.event.verdict !== 'reject')")
    page.click("#eeg", position={"x": ring["x"], "y": ring["y"]})
    page.click("#eeg", position={"x": 600, "y": 20}, modifiers=["Shift"])
    reason = page.inner_text("#score")
    assert reason.startswith("2 foci")
    assert reason.endswith("2 or less")
    save(page, "v", tmp_path / "verdicts/a.tsv")
    page.evaluate("localStorage.clear()")
    row = run(tmp_path, page, "based_rules").loc["based_by_rules", "all"]
    assert row["value"] == 2
    assert all(words in row["note"] for words in ("not been validated", "reader's verdicts"))
    results = tmp_path / "results"
    assert (
        read_tsv(results / "based_rules/scores.tsv")["reason"].item()
        == reason
        == page.inner_text("#score")
    )
    assert read_tsv(results / "cohort.tsv")["based_score"].item() == "3"
    assert "independent score" in (results / "based_rules/skipped.tsv").read_text()


def test_a_packed_chunk_is_within_half_a_step():
    x = np.random.default_rng(0).normal(size=(3, 500)) * [[1], [50], [3000]]
    packed = signal._packed(x)
    changes = np.frombuffer(base64.b64decode(packed["changes"]), np.int8).reshape(3, -1)
    steps = np.c_[packed["steps"]]
    assert (
        np.abs((np.c_[packed["firsts"]] + changes.cumsum(axis=1)) * steps - x) <= 0.501 * steps
    ).all()


def test_a_night_has_its_clips_in_full_and_a_page_every_five_minutes():
    clips = [(7000, 8200), (20_000, 21_200)]
    shown = signal.kept([(0, 43_200)], clips, 43_200)
    assert spans.intersect(clips, shown) == clips
    assert spans.total(shown) == pytest.approx(2400 + 15 * 136)


def test_the_ecg_its_beats_and_bridges_are_shown_the_right_way_up(page, tmp_path):
    rng = np.random.default_rng(0)
    times = heart.rhythm(40, 120, rng)
    channels = head(sfreq=200, seconds=40, severity=0)
    channels["O2"] = channels["O1"] + rng.normal(0, 0.5, 8000)
    channels["ECG"] = 800 * heart.trace(times, heart.drawn(rng), 8000, 200)
    write_edf(tmp_path / "a.edf", {name: -x for name, x in channels.items()}, 200)
    rows = [{"subject": "a", "path": "a.edf", "polarity": "reversed"}]
    write_study(tmp_path, rows, analyses=["qeeg"])
    run(tmp_path, page)
    assert page.inner_text("#bridges") == "Bridged: O1-O2."
    np.testing.assert_allclose(page.evaluate("data.beats.slice(3, 9)"), times[3:9], atol=0.03)
    ecg = np.array(page.evaluate("[...derivations(0, 10, [])('ECG')]"))
    assert np.abs(times - ecg.argmax() / signal.SFREQ).min() < 0.02
    quality = read_tsv(tmp_path / "results/quality.tsv").iloc[0]
    assert (quality["bridges"], quality["heartbeat"][:24]) == ("O1-O2", "only in the ECG channel,")

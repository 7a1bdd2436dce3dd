import numpy as np
import pytest
from scipy.signal import find_peaks

from builders import head, measure, signal, write_edf
from iessflow import detect_hfos
from iessflow.eeg.health import runs
from iessflow.kernels import hfo
from null_cohorts import screening_outcomes

ONSETS = np.arange(2, 58, 4.0)


def with_bursts(sfreq, frequency=150):
    t = np.arange(60 * sfreq) / sfreq
    inside = sum((t >= onset) & (t < onset + 10 / frequency) for onset in ONSETS)
    return np.random.default_rng(0).normal(size=len(t)) + 8 * inside * np.sin(
        2 * np.pi * frequency * t
    )


@pytest.mark.parametrize("name", ["ripplelab_s1", "ripplelab_s3", "zurich_ecog", "zurich_scalp"])
def test_events_match_the_reference_detector(shared, name):
    with np.load(shared / "hfo" / f"{name}.npz") as file:
        found = detect_hfos(file["signal"], float(file["sfreq"]), tuple(file["band"]))
        expected = file["events"] / file["sfreq"]
    starts, stops = found["onset"].to_numpy(), (found["onset"] + found["duration"]).to_numpy()
    overlap = (starts[:, None] <= expected[:, 1]) & (stops[:, None] >= expected[:, 0])
    precision, recall = overlap.any(axis=1).mean(), overlap.any(axis=0).mean()
    assert 2 * precision * recall / (precision + recall) >= 0.95


@pytest.mark.parametrize("sfreq", [1000, 1024, 2000, 5000])
def test_bursts_are_found_and_described_whatever_the_offset_and_drift(sfreq):
    found = detect_hfos(
        with_bursts(sfreq) + 3e4 + np.linspace(0, 2000, 60 * sfreq), sfreq, (80, 500)
    )
    assert list(found["onset"]) == pytest.approx(ONSETS, abs=0.01)
    assert list(found["peak_frequency"]) == pytest.approx([150] * 14, abs=3)
    assert list(found["cycles"]) == pytest.approx([10] * 14, abs=1.5)
    assert found["amplitude"].between(7.5, 12).all()


def test_each_band_sees_its_own_events():
    for frequency, counts in ((150, [14, 0]), (350, [0, 14])):
        x = with_bursts(2000, frequency)
        found = [detect_hfos(x, 2000, band) for band in ((80, 250), (250, 500))]
        assert [int((events["amplitude"] > 5).sum()) for events in found] == counts


def test_thresholds_are_per_epoch_and_a_remainder_joins_the_last():
    x = with_bursts(2000)
    x[50_000:] *= 20
    assert len(detect_hfos(x, 2000, epoch_seconds=25).query("onset < 24")) == 6
    assert len(detect_hfos(x, 2000, epoch_seconds=31).query("onset < 24")) == 0


def test_a_constant_has_no_events_and_an_uncovered_band_is_refused():
    assert detect_hfos(np.full(20_000, 3.3), 2000).empty
    with pytest.raises(ValueError, match="does not fit 256 Hz"):
        detect_hfos(np.zeros(5000), 256, (80, 250))


def test_rates_are_per_minute_and_bands_follow_each_channels_rate(tmp_path):
    channels = head(sfreq=1000, ripples=200) | {"O1": signal("O1", head(sfreq=500)["O1"], 500)}
    channels["T4"] = signal("T4", channels["T4"], 1000, prefiltering="HP:0.1Hz LP:300Hz")
    path = write_edf(tmp_path / "a.edf", channels, 1000)
    rows, events = measure(path, "hfo"), measure(path, "hfo", feature="hfo_events")
    count = len(events.query("band == 'hfo' and channel == 'C4-P4'"))
    assert count > 3
    assert rows.loc["hfo_rate", "C4-P4"].value == pytest.approx(count * 60 / 26)
    assert "495 Hz" in rows.loc["hfo_rate", "C4-P4"].note
    assert "300 Hz low-pass" in rows.loc["hfo_rate", "T4-C4"].note
    assert "low-pass" not in rows.loc["ripple_rate", "T4-C4"].note
    assert np.isnan(rows.loc["hfo_rate", "T5-O1"].value)
    assert "500 Hz is too low" in rows.loc["hfo_coupling_slow", "T5-O1"].note
    assert rows.loc["ripple_rate", "T5-O1"].value >= 0
    assert rows.loc["hfo_rate", "all"].value == pytest.approx(
        rows.loc["hfo_rate"].drop("all")["value"].mean()
    )


def test_screening_keeps_ripples_and_removes_ringing_muscle_and_pops():
    kept = screening_outcomes(range(200, 203))["share_kept"]
    assert kept[["ripple", "ripple on spike"]].min() >= 0.9
    assert kept[["sharp transient", "muscle", "pop"]].max() <= 0.1


def plain_events(filtered, sfreq):
    """Staba's steps, one by one."""
    rectified, window = np.abs(filtered), round(0.003 * sfreq) | 1
    rms = np.sqrt(np.convolve(filtered**2, np.ones(window) / window, "same"))
    merged = []
    for start, stop in runs(rms > rms.mean() + 3 * rms.std()):
        if stop - start <= 0.006 * sfreq:
            continue
        if merged and start - (merged[-1][1] - 1) < round(0.010 * sfreq):
            merged[-1][1] = stop
        else:
            merged.append([start, stop])
    peaks, _ = find_peaks(rectified, rectified.mean() + 3 * rectified.std())
    return [[a, b] for a, b in merged if np.count_nonzero((peaks >= a) & (peaks < b)) >= 6]


@pytest.mark.parametrize("sfreq", [1000, 2000, 5000])
def test_events_equal_those_of_a_plain_detector_up_to_both_ends(sfreq):
    x = with_bursts(sfreq)[round(2.01 * sfreq) : round(54.05 * sfreq)]
    expected = plain_events(x, sfreq)
    assert expected[0][0] <= 2
    assert expected[-1][1] >= len(x) - 2
    assert hfo.find_events(x, sfreq, 3, 3, 6).tolist() == expected


@pytest.mark.parametrize("feature", ["hfo_events", "hfo_epochs", "hfo_coupling_map"])
def test_results_are_identical_however_many_channels_are_read_at_once(
    tmp_path, monkeypatch, feature
):
    path = write_edf(tmp_path / "a.edf", head(sfreq=1000, ripples=200), 1000)
    together = measure(path, "hfo", feature=feature)
    monkeypatch.setattr("iessflow.measures.hfo.cuts._SAMPLES_AT_ONCE", 40_000)
    assert len(together)
    assert measure(path, "hfo", feature=feature).equals(together)

"""Headers that name the screen's filter, and filters that no header names."""

import numpy as np
import pytest
from scipy import signal as scipy_signal

from builders import head, measure, quality, same, signal, write_edf


def stating(path, electrodes, text):
    return write_edf(path, {k: signal(k, x, prefiltering=text) for k, x in electrodes.items()})


def filtered(hertz):
    sos = scipy_signal.butter(4, hertz, fs=256, output="sos")
    return {name: scipy_signal.sosfilt(sos, x) for name, x in head().items()}


def test_the_setting_overrules_a_header_that_the_spectrum_contradicts(tmp_path):
    noise = np.random.default_rng(0).normal(0, 4, (19, 26 * 256)).round(1)
    electrodes = {name: x + n for (name, x), n in zip(head(severity=0).items(), noise, strict=True)}
    path = stating(tmp_path / "a.edf", electrodes, "LP:30Hz")
    assert "goes beyond the stated 30 Hz" in " ".join(quality(path)["notes"])
    assert measure(path)["value"].isna().all()
    plain = measure(write_edf(tmp_path / "b.edf", electrodes))
    same(measure(path, settings={"eeg": {"lowpass": 100}}), plain)


def test_a_true_header_gets_no_note(tmp_path):
    assert quality(stating(tmp_path / "a.edf", filtered(30), "LP:30Hz"))["notes"] == []


def test_an_unstated_filter_is_guessed(tmp_path):
    guess = quality(write_edf(tmp_path / "a.edf", filtered(30)))["likely_lowpass"]
    assert guess == pytest.approx(30, abs=5)


@pytest.mark.parametrize("sfreq", [200, 500, 2000])
@pytest.mark.parametrize("severity", [0, 1])
def test_unfiltered_eeg_is_not(tmp_path, sfreq, severity):
    path = write_edf(tmp_path / "a.edf", head(sfreq=sfreq, severity=severity), sfreq)
    assert quality(path)["likely_lowpass"] is None

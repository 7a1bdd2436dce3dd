import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from builders import head, measure, quality, write_edf
from iessflow import phase_amplitude_coupling
from iessflow.eeg.filters import Spectrum, eeglab_band, eeglab_taps
from iessflow.kernels.hfo_coupling import Part, SlowWaveCoupling


def modulated(depth, phase=0.0, sfreq=200, carrier=53.1):
    t = np.arange(60 * sfreq) / sfreq
    slow = 2 * np.pi * 3.5 * t
    return 40 * np.cos(slow) + 5 * (1 + depth * np.cos(slow - phase)) * np.cos(
        2 * np.pi * carrier * t
    )


def analytic(x, sfreq, band):
    return signal.hilbert(signal.fftconvolve(x - x.mean(), eeglab_taps(sfreq, band), "same"))


@given(st.floats(0.1, 0.95), st.floats(-3, 3))
def test_a_known_modulation_gives_the_closed_forms(depth, phase):
    found = phase_amplitude_coupling(modulated(depth, phase), 200, (3, 4), (35, 70), 6)
    centres = (np.arange(18) + 0.5) * np.pi / 9 - np.pi
    profile = 1 + depth * np.sinc(1 / 18) * np.cos(centres - phase)
    share = profile / profile.sum()
    assert found.mi.shape == found.mvl.shape == (1, 10)
    assert found.mi[0, 1:-1] == pytest.approx(
        1 + np.sum(share * np.log(share)) / np.log(18), rel=0.02
    )
    assert found.mvl[0, 1:-1] == pytest.approx(5 * depth / 2, rel=0.01)
    assert found.preferred_phase[0, 1:-1] == pytest.approx(phase, abs=0.01)
    assert found.amplitude_by_phase[0, 4] == pytest.approx(5 * profile, abs=0.1)


def test_mi_ignores_gain_and_offset_and_mvl_follows_gain():
    x = modulated(0.5)
    found = phase_amplitude_coupling([x, 7 * x + 1e4, modulated(0)], 200)
    np.testing.assert_allclose(found.mi[1], found.mi[0], rtol=1e-6)
    np.testing.assert_allclose(found.mvl[1], 7 * found.mvl[0], rtol=1e-6)
    assert found.mi[2, 1:-1].max() < 1e-6


def test_a_recordings_mvl_equals_a_plain_scipy_pipeline(tmp_path):
    channels = head(sfreq=200, seconds=60)
    settings = {"pac": {"notch_width": 1}, "line_frequency": 50}
    found = measure(write_edf(tmp_path / "a.edf", channels, 200), settings=settings, feature="pac")
    x = channels["C3"] - np.mean(list(channels.values()), axis=0)
    gamma = np.abs(analytic(signal.filtfilt(*signal.iirnotch(50, 50, 200), x), 200, (35, 70)))
    vectors = (gamma * np.exp(1j * np.angle(analytic(x, 200, (3, 4))))).reshape(10, -1)
    assert list(found.query("channel == 'C3'")["mvl"])[1:-1] == pytest.approx(
        np.abs(vectors.mean(axis=1))[1:-1], abs=0.005
    )


def test_an_artifact_on_one_channel_costs_all_channels_its_epochs(tmp_path):
    channels = head(seconds=60)
    channels["T3"][round(23.5 * 256) :][:13] += 2500
    path = write_edf(tmp_path / "a.edf", channels)
    ((start, stop),) = quality(path)["artifacts"]
    assert (start, stop) == pytest.approx((22.6, 24.5), abs=0.2)
    onsets = (
        measure(path, settings={"pac": {"epochs": 5}}, feature="pac")
        .groupby("channel")["onset"]
        .agg(tuple)
    )
    assert set(onsets) == {(0, 6, 12, 30, 36)}
    assert (
        measure(path, settings={"pac": {}}).loc["pac_mi", "all"].note
        == "8 of 10 epochs are clean; pac.min_epochs is 10"
    )


def test_more_than_eight_stalled_channels_are_an_artifact(tmp_path):
    for count, expected in ((8, 0), (9, 0.3)):
        channels = head()
        for x in list(channels.values())[:count]:
            x[2560:2637] = x[2560]
        flagged = quality(write_edf(tmp_path / "a.edf", channels))["artifacts"]
        assert sum(stop - start for start, stop in flagged) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_is_found_and_what_the_published_notch_leaves_is_named(tmp_path, mains):
    channels = head(mains=mains)
    channels["O1"] += 20 * np.sin(2 * np.pi * (mains + 0.1) * np.arange(26 * 256) / 256)
    path = write_edf(tmp_path / "a.edf", channels)
    assert quality(path)["line_frequency"] == mains
    narrow, wide = (
        {"pac": {"epoch_seconds": 4, "min_epochs": 3, "notch_width": w}} for w in (0.01, 2)
    )
    assert "pac.notch_width" in measure(path, settings=narrow).loc["pac_mi", "O1"].note
    assert "mains" not in measure(path, settings=wide).loc["pac_mi", "O1"].note


def test_hfo_coupling_equals_its_definition_and_the_map_agrees():
    x = modulated(0.8, sfreq=2000, carrier=171.3) + np.random.default_rng(0).normal(size=120_000)
    inside = slice(20_000, 100_000)
    envelope, slow = np.abs(analytic(x, 2000, (80, 500)))[inside], analytic(x, 2000, (3, 4))[inside]
    top = envelope >= np.percentile(envelope, 98)
    expected = abs(np.mean(envelope[top] * np.exp(1j * np.angle(slow[top]))))
    coupled = SlowWaveCoupling([Part(x, [inside])], 2000, (80, 500))
    assert coupled.index((3, 4)) == pytest.approx(expected, rel=1e-3)
    assert {row[:3]: row[3] for row in coupled.map()}[3, 4, 98] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("sfreq", [1000, 2000])
def test_hfo_coupling_of_pieces_equals_plain_float64_transforms(sfreq):
    rng = np.random.default_rng(sfreq)
    x = modulated(0.3, sfreq=sfreq, carrier=171.3) + rng.normal(size=60 * sfreq)
    x += np.cumsum(rng.normal(size=len(x)))
    parts = [
        Part(x[: 35 * sfreq], [slice(0, 9001), slice(12_000, 35 * sfreq)]),
        Part(x[36 * sfreq :], [slice(500, 20_000)]),
    ]

    def in_band(band):
        values = []
        for continuous, pieces in parts:
            spectrum = Spectrum(continuous, len(eeglab_taps(sfreq, (0.5, 1))), "edge")
            values.append(
                spectrum.analytic(eeglab_band(spectrum.size, sfreq, band))[np.r_[*pieces]]
            )
        return np.concatenate(values)

    def expected(band, percentile):
        envelope = np.abs(in_band((80, 495)))
        top = envelope >= np.percentile(envelope, percentile)
        return abs(np.mean(envelope[top] * np.exp(1j * np.angle(in_band(band)[top]))))

    coupled = SlowWaveCoupling(parts, sfreq, (80, 495))
    for band in ((3, 4), (0.5, 1)):
        assert coupled.index(band) == pytest.approx(expected(band, 98), rel=1e-11)
    for low, high, percentile, coupling in list(coupled.map())[::5]:
        assert coupling == pytest.approx(expected((low, high), percentile), rel=0.01, abs=0.02)


def test_a_flat_channel_has_no_hfo_coupling():
    coupled = SlowWaveCoupling([Part(np.zeros(20_000), [slice(0, 20_000)])], 2000, (80, 500))
    assert {coupled.index((3, 4)), *(cell.coupling for cell in coupled.map())} == {0}

import numpy as np
import pytest
from scipy import signal

from iessflow.eeg import filters

SIZE = 4096


def gain(system, sfreq):
    frequencies = np.fft.rfftfreq(SIZE, 1 / sfreq)
    return signal.freqz_sos(system, frequencies, fs=sfreq)[1]


@pytest.mark.parametrize(
    ("ours", "theirs", "sfreq"),
    [
        (
            filters.butterworth_band(SIZE, 256, (0.5, 50), 6),
            signal.butter(3, (0.5, 50), "bandpass", fs=256, output="sos"),
            256,
        ),
        (
            filters.butterworth_highpass(SIZE, 256, 0.5, 4),
            signal.butter(4, 0.5, "highpass", fs=256, output="sos"),
            256,
        ),
        (filters.notch(SIZE, 256, 50, 50 / 30), signal.tf2sos(*signal.iirnotch(50, 30, 256)), 256),
        (filters.notch(SIZE, 200, 60, 0.01), signal.tf2sos(*signal.iirnotch(60, 6000, 200)), 200),
    ],
)
def test_zero_phase_responses_equal_scipys_designs_squared(ours, theirs, sfreq):
    np.testing.assert_allclose(ours, np.abs(gain(theirs, sfreq)) ** 2, atol=1e-8)


def test_chebyshev_equals_scipys_where_that_can_be_designed():
    order, edges = signal.cheb2ord([80, 500], [79.5, 500.5], 0.5, 60, fs=2000)
    theirs = signal.cheby2(order, 60, edges, "bandpass", output="sos", fs=2000)
    np.testing.assert_allclose(
        filters.chebyshev_band(SIZE, 2000, (80, 500), 60),
        np.abs(gain(theirs, 2000)) ** 2,
        atol=1e-6,
    )


def test_the_artifact_filter_equals_causal_butterworths():
    x = np.random.default_rng(0).normal(size=4000)
    expected = x - x.mean()
    for order, cutoff, kind in ((1, 1.59, "highpass"), (3, 40, "lowpass")):
        expected = signal.lfilter(*signal.butter(order, cutoff, kind, fs=200), expected)
    spectrum = filters.Spectrum(x, 400, "edge")
    np.testing.assert_allclose(
        spectrum.filtered(filters.artifact_band(spectrum.size, 200))[400:],
        expected[400:],
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("band", "order", "cutoffs"), [((3, 4), 330, (2, 5)), ((35, 70), 76, (30.625, 74.375))]
)
def test_eeglab_filters_have_the_published_order_and_equal_a_convolution(band, order, cutoffs):
    taps = filters.eeglab_taps(200, band)
    lower, upper = (signal.firwin(order + 1, cutoff, fs=200) for cutoff in cutoffs)
    np.testing.assert_allclose(taps, upper - lower, atol=1e-12)
    x = np.random.default_rng(0).normal(size=3000)
    spectrum = filters.Spectrum(x + 5000, order, "edge")
    expected = np.convolve(np.pad(x - x.mean(), order // 2, "edge"), taps, "valid")
    np.testing.assert_allclose(
        spectrum.filtered(filters.eeglab_band(spectrum.size, 200, band)), expected, atol=1e-9
    )


@pytest.mark.parametrize("sfreq", [199.9, 200, 512, 2000])
def test_resampling_keeps_time_and_amplitude_and_removes_aliases(sfreq):
    def wave(t):
        return 300 + 50 * np.sin(2 * np.pi * 47 * t)

    t = np.arange(round(20 * sfreq)) / sfreq
    alias = 50 * np.sin(2 * np.pi * 200 * t) * (sfreq > 500)
    y = filters.resample(wave(t) + alias, sfreq, 256)
    np.testing.assert_allclose(y[256:-256], wave(np.arange(len(y)) / 256)[256:-256], atol=0.01)

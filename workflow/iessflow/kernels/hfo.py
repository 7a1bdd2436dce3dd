"""High-frequency oscillations, by the short-time energy detector of Staba et al. 2002."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from iessflow.arrays import Floats
from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Spectrum
from iessflow.eeg.health import runs

RINGING_SECONDS = 10  # the filter's edges are so steep that it rings for seconds
EVENT_COLUMNS = ["onset", "duration", "peak_frequency", "amplitude", "cycles"]
_RMS_SECONDS, _SHORTEST_SECONDS, _MERGE_SECONDS = 0.003, 0.006, 0.010

Bounds = NDArray[np.intp]  # each event's first sample and one past its last


def usable_band(band: Band, sfreq: float) -> Band | None:
    """The band, ending at 0.99 of Nyquist at most; None if the rate does not cover it."""
    nyquist = sfreq / 2
    if nyquist < 0.99 * band[1]:
        return None
    return float(band[0]), float(min(band[1], 0.99 * nyquist))


def detect_hfos(
    x: ArrayLike,
    sfreq: float,
    band: Band = (80, 500),
    *,
    epoch_seconds: float = 600,
    rms_sd: float = 3,
    peak_sd: float = 3,
    min_peaks: int = 6,
) -> pd.DataFrame:
    """Events in one channel: `onset` and `duration` (s), `peak_frequency`, `amplitude`, `cycles`.

    Thresholds are set per epoch; a remainder joins the last one.
    """
    signal = np.asarray(x, np.float64)
    if signal.ndim != 1 or len(signal) < 0.1 * sfreq or not np.isfinite(signal).all():
        raise ValueError("x must be one channel of finite numbers, at least 0.1 s long.")
    if (covered := usable_band(band, sfreq)) is None or not 0.5 < covered[0] < covered[1]:
        raise ValueError(f"A band of {band[0]:g}-{band[1]:g} Hz does not fit {sfreq:g} Hz.")
    margin, size = round(RINGING_SECONDS * sfreq), round(epoch_seconds * sfreq)
    edges = [*range(0, max(len(signal) - size, 0) + 1, size), len(signal)]
    found = []
    for start, stop in itertools.pairwise(edges):
        first = max(start - margin, 0)
        spectrum = Spectrum(signal[first : stop + margin], margin)
        filtered = band_pass(spectrum, sfreq, covered)[start - first : stop - first]
        bounds = find_events(filtered, sfreq, rms_sd, peak_sd, min_peaks)
        found.append(describe_events(filtered, bounds, sfreq, start / sfreq))
    return pd.concat(found, ignore_index=True)


def band_pass(spectrum: Spectrum, sfreq: float, band: Band) -> Floats:
    return spectrum.filtered(filters.chebyshev_band(spectrum.size, sfreq, band))


def find_events(
    filtered: Floats, sfreq: float, rms_sd: float, peak_sd: float, min_peaks: int
) -> Bounds:
    """Events in one epoch of a band-passed channel."""
    rectified = np.abs(filtered)
    if rectified.max() < 1e-12:  # a constant: what is left is rounding
        return np.empty((0, 2), np.intp)
    window = round(_RMS_SECONDS * sfreq) | 1
    height = _threshold(rectified, peak_sd)
    power = np.square(rectified, out=rectified)
    rms = np.convolve(power, np.full(window, 1 / window), "same")
    np.sqrt(rms, out=rms)
    above = runs(rms > _threshold(rms, rms_sd))
    above = above[above[:, 1] - above[:, 0] > _SHORTEST_SECONDS * sfreq]
    if not len(above):
        return above
    apart = above[1:, 0] - (above[:-1, 1] - 1) >= round(_MERGE_SECONDS * sfreq)
    merged = np.column_stack([above[np.r_[True, apart], 0], above[np.r_[apart, True], 1]])
    counts = [_peaks(filtered[max(start - 1, 0) : stop + 1], height) for start, stop in merged]
    return np.asarray(merged[np.array(counts) >= min_peaks])


def _peaks(x: Floats, height: float) -> int:
    size = np.abs(x)
    inner = size[1:-1]
    return int(np.count_nonzero((inner > height) & (inner > size[:-2]) & (inner >= size[2:])))


def _threshold(values: Floats, sds: float) -> float:
    mean = values.mean()
    variance = np.einsum("i,i", values, values) / len(values) - mean**2
    return float(mean + sds * np.sqrt(max(variance, 0)))


def describe_events(filtered: Floats, bounds: Bounds, sfreq: float, onset: float) -> pd.DataFrame:
    return pd.DataFrame(
        np.array(list(_features(filtered, bounds, sfreq, onset))).reshape(-1, len(EVENT_COLUMNS)),
        columns=EVENT_COLUMNS,
    )


def _features(
    filtered: Floats, bounds: Bounds, sfreq: float, onset: float
) -> Iterator[tuple[float, ...]]:
    for start, stop in bounds:
        event = filtered[start:stop]
        size = fft.next_fast_len(max(len(event), round(sfreq / 2)), real=True)  # 2 Hz or finer
        frequency = np.abs(np.fft.rfft(event, size)).argmax() * sfreq / size
        duration = len(event) / sfreq
        yield onset + start / sfreq, duration, frequency, np.abs(event).max(), duration * frequency

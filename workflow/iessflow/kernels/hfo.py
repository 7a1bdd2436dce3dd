"""High-frequency oscillations, by the short-time energy detector of Staba et al. 2002."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from iessflow.arrays import Floats, Indexes
from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Spectrum
from iessflow.eeg.health import runs
from iessflow.kernels.compiled import kernel, summing_kernel

RINGING_SECONDS = 10  # the filter's edges are so steep that it rings for seconds
_RMS_SECONDS = 0.003
_SHORTEST_SECONDS = 0.006
_MERGE_SECONDS = 0.010
_CACHED_SAMPLES = 1024  # as many as stay in the processor's nearest cache

Bounds = NDArray[np.intp]  # each event's first sample and one past its last


class Event(NamedTuple):
    """One detected oscillation."""

    onset: float  # seconds
    duration: float  # seconds
    peak_frequency: float  # Hz
    amplitude: float  # the filtered signal's largest magnitude, in the signal's unit
    cycles: float


def usable_band(band: Band, sfreq: float) -> Band | None:
    """The part of a band that a sampling rate allows, all in Hz. None if it does not cover it.

    A band may end at 0.99 of Nyquist at most.

    >>> usable_band((80, 500), sfreq=1000)
    (80.0, 495.0)
    """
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
    """Find high-frequency oscillations in one channel, by their short-time energy.

    This is the detector of Staba et al. 2002, as Nariai et al. 2020 ran it in RIPPLELAB. The signal
    is band-passed, and its RMS is taken over 3 ms. Runs of over 6 ms above a threshold are merged
    if they are under 10 ms apart, and count if they hold enough high peaks. The events are not
    screened for artifacts, as the workflow's are.

    Parameters
    ----------
    x
        The samples, in any unit.
    sfreq
        The sampling rate, in Hz.
    band
        The edges of the band-pass, in Hz. It may end at 0.99 of Nyquist.
    epoch_seconds
        Thresholds are set for each epoch of this length. A remainder joins the last.
    rms_sd
        The threshold of the RMS, in SD above its mean.
    peak_sd
        The threshold of the peaks, in SD above the mean of the rectified signal.
    min_peaks
        The least number of rectified peaks above that threshold, two to a cycle.

    Returns
    -------
    A row for each event: `onset` and `duration` (s), `peak_frequency` (Hz), `amplitude` (the
    filtered peak, in the unit of `x`) and `cycles`.

    Examples
    --------
    A burst of 100 ms at 150 Hz, four seconds into some noise:

    >>> seconds = np.arange(10 * 2000) / 2000
    >>> x = np.random.default_rng(0).normal(size=len(seconds))
    >>> x[8000:8200] += 8 * np.sin(2 * np.pi * 150 * seconds[:200])
    >>> detect_hfos(x, sfreq=2000)[["onset", "duration", "peak_frequency"]].round(2)
       onset  duration  peak_frequency
    0    4.0       0.1           150.0
    """
    signal = np.asarray(x, np.float64)
    if signal.ndim != 1 or len(signal) < 0.1 * sfreq or not np.isfinite(signal).all():
        raise ValueError("x must be one channel of finite numbers, at least 0.1 s long.")
    if (covered := usable_band(band, sfreq)) is None or not 0.5 < covered[0] < covered[1]:
        raise ValueError(f"A band of {band[0]:g}-{band[1]:g} Hz does not fit {sfreq:g} Hz.")
    margin = round(RINGING_SECONDS * sfreq)
    epoch_samples = round(epoch_seconds * sfreq)
    latest_start = max(len(signal) - epoch_samples, 0)
    edges = [*range(0, latest_start + 1, epoch_samples), len(signal)]
    events = []
    for start, stop in itertools.pairwise(edges):
        first = max(start - margin, 0)
        spectrum = Spectrum(signal[first : stop + margin], margin)
        filtered = band_pass(spectrum, sfreq, covered)[start - first : stop - first]
        bounds = find_events(filtered, sfreq, rms_sd, peak_sd, min_peaks)
        events += [describe_event(filtered, slice(*ends), sfreq, start / sfreq) for ends in bounds]
    return pd.DataFrame(events, columns=Event._fields, dtype=float)


def band_pass(spectrum: Spectrum, sfreq: float, band: Band) -> Floats:
    """The signal behind `spectrum`, after the detector's filter. `sfreq` and `band` are in Hz."""
    return spectrum.filtered(filters.chebyshev_band(spectrum.size, sfreq, band))


def find_events(
    filtered: Floats, sfreq: float, rms_sd: float, peak_sd: float, min_peaks: int
) -> Bounds:
    """Find the events in one epoch of a band-passed channel.

    Parameters
    ----------
    filtered
        The epoch, from `band_pass`. All of it sets the thresholds.
    sfreq
        The sampling rate, in Hz.
    rms_sd, peak_sd, min_peaks
        As for `detect_hfos`.

    Returns
    -------
    A row for each event: its first sample, and one past its last.
    """
    mean_rectified, mean_square = _rectified_means(filtered)
    if mean_square < 1e-24 and np.abs(filtered).max() < 1e-12:  # a constant, but for rounding
        return np.empty((0, 2), np.intp)
    height = _threshold(mean_rectified, mean_square, peak_sd)
    rms = np.empty(len(filtered))
    window = round(_RMS_SECONDS * sfreq) | 1  # odd, so that it has a centre
    mean_rms, mean_square_rms = _moving_rms(filtered, window, rms)
    above = runs(rms > _threshold(mean_rms, mean_square_rms, rms_sd))
    above = above[above[:, 1] - above[:, 0] > _SHORTEST_SECONDS * sfreq]
    if not len(above):
        return above
    merged = _merged(above, round(_MERGE_SECONDS * sfreq))
    return np.asarray(merged[_peak_counts(filtered, merged, height) >= min_peaks])


def _merged(bounds: Bounds, least_gap: int) -> Bounds:
    """Join runs where fewer than `least_gap` samples lead from one's last to the next's first."""
    starts, stops = bounds.T
    apart = starts[1:] - (stops[:-1] - 1) >= least_gap
    begins_event, ends_event = np.r_[True, apart], np.r_[apart, True]
    return np.column_stack([starts[begins_event], stops[ends_event]])


@kernel
def _peak_counts(filtered: Floats, bounds: Bounds, height: float) -> Indexes:
    """For each event, the number of peaks of the rectified signal that exceed `height`."""
    counts = np.zeros(len(bounds), np.int64)
    for event in range(len(bounds)):
        for at in range(max(bounds[event, 0], 1), min(bounds[event, 1], len(filtered) - 1)):
            value = abs(filtered[at])
            if value > height and abs(filtered[at - 1]) < value >= abs(filtered[at + 1]):
                counts[event] += 1
    return counts


def _threshold(mean: float, mean_square: float, sds: float) -> float:
    variance = max(mean_square - mean**2, 0)
    return mean + sds * math.sqrt(variance)


@summing_kernel
def _rectified_means(x: Floats) -> tuple[float, float]:
    """The mean of |x|, and of its square."""
    total = squares = 0.0
    for at in range(len(x)):
        total += abs(x[at])
        squares += x[at] * x[at]
    return total / len(x), squares / len(x)


@summing_kernel
def _moving_rms(x: Floats, window: int, rms: Floats) -> tuple[float, float]:
    """Fill `rms` for a centred, odd window, with zeros beyond the ends of `x`.

    Returns the mean of `rms`, and of its square.
    """
    total = squares = 0.0
    for start in range(0, len(x), _CACHED_SAMPLES):
        stop = min(start + _CACHED_SAMPLES, len(x))
        block = rms[start:stop]
        block[:] = 0
        for lag in range(-(window // 2), window // 2 + 1):
            first = max(start + lag, 0)
            lagged = x[first : max(stop + lag, 0)]
            sums = block[first - lag - start :]
            for at in range(len(lagged)):
                sums[at] += lagged[at] * lagged[at]
        for at in range(len(block)):
            power = block[at] * (1 / window)
            block[at] = math.sqrt(power)
            total += block[at]
            squares += power
    return total / len(x), squares / len(x)


def describe_event(filtered: Floats, samples: slice, sfreq: float, onset: float) -> Event:
    """Measure one event.

    Parameters
    ----------
    filtered
        A continuous piece of a band-passed channel.
    samples
        The event's samples in it.
    sfreq
        The sampling rate, in Hz.
    onset
        The time of the piece's first sample, in seconds.
    """
    wave = filtered[samples]
    size = fft.next_fast_len(max(len(wave), round(sfreq / 2)), real=True)  # 2 Hz or finer
    frequency = np.abs(np.fft.rfft(wave, size)).argmax() * sfreq / size
    duration = len(wave) / sfreq
    return Event(
        onset=onset + samples.start / sfreq,
        duration=duration,
        peak_frequency=frequency,
        amplitude=np.abs(wave).max(),
        cycles=duration * frequency,
    )

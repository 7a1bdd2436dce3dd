"""Telling true HFOs from filter ringing, muscle and electrode pops.

A true event is an island in the time-frequency plane (Benar et al. 2010): the raw signal has a
narrow spectral peak there, apart from the activity below it and from the time around it.
"""

import functools
import math
from typing import Protocol

import numpy as np
from numpy import fft  # SciPy's would drop its plans for the long transforms, to keep these
from numpy.typing import NDArray

from iessflow.arrays import Floats, median_of_rows
from iessflow.eeg.filters import Band
from iessflow.kernels.compiled import kernel


class Limits(Protocol):
    """The settings `hfo.screening`, which measures/hfo declares and explains."""

    power_ratio: float
    max_microvolts: float
    trough: float
    concentration: float


RINGING, MUSCLE, POP, BACKGROUND = "ringing", "muscle", "pop", "background"
_WINDOW_SD = 0.012  # seconds; short enough to isolate a ripple, long enough to resolve it
_RESOLUTION = 4  # Hz between the bins of an event's spectrum
_LOWEST_TROUGH = 40  # Hz
_FLANK_SECONDS, _CONTEXT_SECONDS = 0.5, 0.05


def rejection(
    raw: Floats, filtered: Floats, event: slice, sfreq: float, band: Band, settings: Limits
) -> str:
    """Judge one detected event.

    Parameters
    ----------
    raw
        A continuous piece of one channel, in µV.
    filtered
        The same samples after the detector's band-pass.
    event
        The event's samples in both.
    sfreq
        The sampling rate, in Hz.
    band
        The edges of the band-pass, in Hz.
    settings
        The limits that a true event keeps.

    Returns
    -------
    The first reason to take the event for false: `POP`, `RINGING`, `MUSCLE` or `BACKGROUND`.
    An empty string if it is kept.
    """
    if np.abs(filtered[event]).max() > settings.max_microvolts:
        return POP
    if not _is_island(raw, filtered, event, sfreq, band, settings.trough):
        return RINGING
    flank = round(_FLANK_SECONDS * sfreq)
    before = filtered[max(event.start - flank, 0) : event.start]
    after = filtered[event.stop : event.stop + flank]
    flanks = np.concatenate([before, after])
    if _concentration(filtered, event, flanks, sfreq) < settings.concentration:
        return MUSCLE
    if _mean_square(filtered[event]) < settings.power_ratio * _mean_square(flanks):
        return BACKGROUND
    return ""


def _mean_square(x: Floats) -> float:
    return float(x @ x) / len(x) if len(x) else math.nan


def _median(x: Floats) -> float:
    return float(median_of_rows(x)) if len(x) else math.nan


@functools.lru_cache(8)
def _gaussian(sfreq: float) -> tuple[NDArray[np.intp], Floats]:
    """The window around an event: its lags in samples, and its weights."""
    reach = round(5 * _WINDOW_SD * sfreq)
    lags = np.arange(-reach, reach + 1)
    return lags, np.exp(-0.5 * (lags / (_WINDOW_SD * sfreq)) ** 2)


_frequencies = functools.lru_cache(8)(fft.rfftfreq)


def _is_island(
    raw: Floats, filtered: Floats, event: slice, sfreq: float, band: Band, trough: float
) -> bool:
    """Whether the raw signal's spectrum at the event has a peak in the band, and a dip below it."""
    energy = filtered[event] ** 2
    centre = event.start + round(float(np.arange(len(energy)) @ energy / energy.sum()))
    lags, window = _gaussian(sfreq)
    samples = centre + lags
    excerpts = np.array([raw.take(samples, mode="clip"), filtered.take(samples, mode="clip")])
    excerpts[0] -= excerpts[0].sum() / len(samples)
    size = round(sfreq / _RESOLUTION)
    raw_spectrum, filtered_spectrum = np.abs(fft.rfft(excerpts * window, size))

    lowest, first, stop = _frequencies(size, 1 / sfreq).searchsorted((_LOWEST_TROUGH, *band))
    peak = _highest_peak(raw_spectrum, first, stop)
    if peak < 0:
        return False
    # The peak must be what the detector saw, not a wrinkle on a transient's slope, nor noise
    # beside the filter's ringing.
    height = raw_spectrum[peak]
    if height < 0.8 * filtered_spectrum.max():
        return False
    return bool(raw_spectrum[lowest:peak].min() <= trough * height)


@kernel
def _highest_peak(spectrum: Floats, first: int, stop: int) -> int:
    """The highest local maximum among the bins `first` to `stop`, or -1 if there is none."""
    peak = -1
    for at in range(first, min(stop, len(spectrum) - 1)):
        is_peak = spectrum[at - 1] < spectrum[at] >= spectrum[at + 1]
        if is_peak and (peak < 0 or spectrum[at] > spectrum[peak]):
            peak = at
    return peak


def _concentration(filtered: Floats, event: slice, flanks: Floats, sfreq: float) -> float:
    """The share of the energy above background that lies near the event's peak frequency."""
    context = round(_CONTEXT_SECONDS * sfreq)
    segment = filtered[max(event.start - context, 0) : event.stop + context]
    size = max(len(segment), round(sfreq / _RESOLUTION))
    power = np.abs(fft.rfft(segment, size)) ** 2
    frequencies = _frequencies(size, 1 / sfreq)
    peak = frequencies[power.argmax()]
    near_peak = np.abs(frequencies - peak) <= max(25, 0.15 * peak)
    share_near_peak = power @ near_peak / power.sum()
    background = (_median(np.abs(flanks)) / 0.6745) ** 2  # a robust variance
    share_above_background = max(1 - background / _mean_square(segment), 0.5)
    return float(share_near_peak / share_above_background)

"""Telling true HFOs from filter ringing, muscle and electrode pops.

A true event is an island in the time-frequency plane (Benar et al. 2010): the raw signal has a
narrow spectral peak there, apart from the activity below it and from the time around it.
"""

import functools
from typing import Protocol

import numpy as np
from numpy import fft  # SciPy's would drop its plans for the long transforms, to keep these
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg.filters import Band


class Limits(Protocol):
    power_ratio: float
    max_microvolts: float
    trough: float
    concentration: float


RINGING, MUSCLE, POP, BACKGROUND = "ringing", "muscle", "pop", "background"
_WINDOW_SD = 0.012  # seconds; short enough to isolate a ripple, long enough to resolve it
_LOWEST_TROUGH = 40  # Hz
_FLANK_SECONDS, _CONTEXT_SECONDS = 0.5, 0.05


def rejection(
    raw: Floats, filtered: Floats, event: slice, sfreq: float, band: Band, settings: Limits
) -> str:
    """Why the event is taken for false, or '' if it is kept."""
    amplitude = np.abs(filtered[event]).max()
    flank = round(_FLANK_SECONDS * sfreq)
    around = np.concatenate(
        [filtered[max(event.start - flank, 0) : event.start], filtered[event.stop :][:flank]]
    )
    if amplitude > settings.max_microvolts:
        return POP
    if not _is_island(raw, filtered, event, sfreq, band, settings.trough):
        return RINGING
    if _concentration(filtered, event, around, sfreq) < settings.concentration:
        return MUSCLE
    if np.mean(filtered[event] ** 2) < settings.power_ratio * np.mean(around**2):
        return BACKGROUND
    return ""


@functools.lru_cache(8)
def _gaussian(sfreq: float) -> tuple[NDArray[np.intp], Floats]:
    lags = np.arange(-round(5 * _WINDOW_SD * sfreq), round(5 * _WINDOW_SD * sfreq) + 1)
    return lags, np.exp(-0.5 * (lags / (_WINDOW_SD * sfreq)) ** 2)


_frequencies = functools.lru_cache(8)(fft.rfftfreq)


def _is_island(
    raw: Floats, filtered: Floats, event: slice, sfreq: float, band: Band, trough: float
) -> bool:
    energy = filtered[event] ** 2
    centre = event.start + round(float((np.arange(len(energy)) * energy).sum() / energy.sum()))
    (lags, window), size = _gaussian(sfreq), round(sfreq / 4)
    around = np.array([x.take(centre + lags, mode="clip") for x in (raw, filtered)])
    around[0] -= around[0].mean()
    heights, seen = np.abs(fft.rfft(around * window, size))
    frequencies = _frequencies(size, 1 / sfreq)
    in_band = np.arange(*frequencies.searchsorted(band))
    peaks = in_band[
        (heights[in_band] > heights[in_band - 1]) & (heights[in_band] >= heights[in_band + 1])
    ]
    if not len(peaks):
        return False
    peak = peaks[heights[peaks].argmax()]
    # The peak must be what the detector saw, not a wrinkle on a transient's slope, nor noise
    # beside the filter's ringing.
    below = heights[np.searchsorted(frequencies, _LOWEST_TROUGH) : peak]
    return bool(heights[peak] >= 0.8 * seen.max() and below.min() <= trough * heights[peak])


def _concentration(filtered: Floats, event: slice, around: Floats, sfreq: float) -> float:
    """The share of the energy above background that lies near the event's peak frequency."""
    context = round(_CONTEXT_SECONDS * sfreq)
    segment = filtered[max(event.start - context, 0) : event.stop + context]
    size = max(len(segment), round(sfreq / 4))
    power = np.abs(fft.rfft(segment, size)) ** 2
    frequencies = _frequencies(size, 1 / sfreq)
    peak = frequencies[power.argmax()]
    near = power[np.abs(frequencies - peak) <= max(25, 0.15 * peak)].sum() / power.sum()
    background = (np.median(np.abs(around)) / 0.6745) ** 2  # a robust variance
    return float(near / max(1 - background / np.mean(segment**2), 0.5))

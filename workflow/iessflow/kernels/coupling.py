"""Phase-amplitude coupling: Tort's modulation index and Canolty's mean vector length."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import xlogy

from iessflow.arrays import Floats
from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Complexes

PHASE_BINS = 18


@dataclass(frozen=True)
class Coupling:
    """Each value per channel and epoch."""

    mi: Floats
    mvl: Floats  # in the signal's unit
    preferred_phase: Floats  # radians; 0 is the slow wave's positive peak
    amplitude_by_phase: Floats  # one more axis: 18 bins from -pi to pi


def phase_amplitude_coupling(
    x: ArrayLike,
    sfreq: float,
    phase_band: Band = (3, 4),
    amplitude_band: Band = (35, 70),
    epoch_seconds: float = 6,
) -> Coupling:
    """Coupling in consecutive epochs of `x`, which is (channels, samples) or one channel.

    MI = 1 + sum(P ln P) / ln 18, for P the mean amplitude in each phase bin as a share of their
    sum, and MVL = |mean(A exp(i phase))|. An amplitude a (1 + d cos(phase)) gives MVL = a d / 2.
    """
    data = np.atleast_2d(np.asarray(x, np.float64))
    size = round(epoch_seconds * sfreq)
    if data.ndim != 2 or not np.isfinite(data).all():
        raise ValueError("x must be (channels, samples) of finite numbers.")
    if not PHASE_BINS <= size <= data.shape[1]:
        raise ValueError(f"x does not hold an epoch of {epoch_seconds:g} s.")
    used = data.shape[1] // size * size
    found = []
    for channel in data:  # one at a time, to stay in the processor's cache
        slow, fast = analytic_bands(channel, sfreq, phase_band, amplitude_band)
        found.append(couple(slow[:used].reshape(-1, size), fast[:used].reshape(-1, size)))
    return Coupling(**{name: np.array([vars(c)[name] for c in found]) for name in vars(found[0])})


def analytic_bands(
    x: Floats, sfreq: float, phase_band: Band, amplitude_band: Band, notch: Band | None = None
) -> tuple[Complexes, Complexes]:
    """Analytic signals of the two bands. `notch` is the mains frequency and the notch's width."""
    bands = [(float(low), float(high)) for low, high in (phase_band, amplitude_band)]
    pad = max(len(filters.eeglab_taps(sfreq, band)) for band in bands)
    spectrum = filters.Spectrum(x, pad, "edge")
    slow, fast = (filters.eeglab_band(spectrum.size, sfreq, band) for band in bands)
    if notch:
        fast = fast * filters.notch(spectrum.size, sfreq, *notch)
    return spectrum.analytic(slow), spectrum.analytic(fast)


def hilbert(epochs: Floats) -> Complexes:
    """The analytic signal of each row by itself."""
    size = epochs.shape[-1]
    spectrum = fft.rfft(epochs)
    spectrum[..., 1 : (size + 1) // 2] *= 2
    return np.asarray(fft.ifft(spectrum, size))


def couple(slow: Complexes, fast: Complexes) -> Coupling:
    """Coupling in each row of two analytic signals. NaN where a phase bin is empty."""
    epochs = len(slow)
    amplitude = np.abs(fast)
    real, imaginary = np.ascontiguousarray(slow.real), np.ascontiguousarray(slow.imag)
    position = np.arctan2(imaginary, real)
    position *= PHASE_BINS / (2 * np.pi)
    position += PHASE_BINS / 2
    bins = np.minimum(position.astype(np.intp), PHASE_BINS - 1)
    bins += PHASE_BINS * np.arange(epochs)[:, None]
    sums = np.bincount(bins.ravel(), amplitude.ravel(), epochs * PHASE_BINS)
    counts = np.bincount(bins.ravel(), minlength=epochs * PHASE_BINS)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_phase = (sums / counts).reshape(epochs, PHASE_BINS)
        share = by_phase / by_phase.sum(axis=1, keepdims=True)
        amplitude /= np.abs(slow)
        vector = (amplitude * real).mean(axis=1) + 1j * (amplitude * imaginary).mean(axis=1)
    mi = 1 + xlogy(share, share).sum(axis=1) / math.log(PHASE_BINS)
    return Coupling(mi, np.abs(vector), np.angle(vector), by_phase)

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
    """Phase-amplitude coupling. Each value has an entry per channel and epoch."""

    mi: Floats  # the modulation index, from 0 to 1
    mvl: Floats  # the mean vector length, in the signal's unit
    preferred_phase: Floats  # radians; 0 is the slow wave's positive peak
    amplitude_by_phase: Floats  # in the signal's unit; one more axis: 18 bins from -pi to pi


def phase_amplitude_coupling(
    x: ArrayLike,
    sfreq: float,
    phase_band: Band = (3, 4),
    amplitude_band: Band = (35, 70),
    epoch_seconds: float = 6,
) -> Coupling:
    """How far the amplitude A of a fast band follows the phase of a slow one, in each epoch.

    The modulation index is MI = 1 + sum(P ln P) / ln 18, for P the mean amplitude in each of 18
    phase bins as a share of their sum (Tort et al. 2010). The mean vector length is
    MVL = |mean(A exp(i phase))| (Canolty et al. 2006). The filters are EEGLAB's defaults.

    Parameters
    ----------
    x
        The samples, as (channels, samples) or one channel, in any unit.
    sfreq
        The sampling rate, in Hz.
    phase_band
        The edges of the slow band, in Hz.
    amplitude_band
        The edges of the fast band, in Hz.
    epoch_seconds
        The length of the consecutive epochs. A remainder is left out.

    Returns
    -------
    `mi`, `mvl` (in the unit of `x`) and `preferred_phase` (radians), each as (channels,
    epochs), and `amplitude_by_phase` as (channels, epochs, 18).

    Examples
    --------
    An amplitude a (1 + d cos(phase)) gives MVL = a d / 2. Here a is 5 µV and d is 0.8.

    >>> seconds = np.arange(18 * 200) / 200
    >>> delta = np.cos(2 * np.pi * 3.5 * seconds)
    >>> gamma = 5 * (1 + 0.8 * delta) * np.cos(2 * np.pi * 53 * seconds)
    >>> coupling = phase_amplitude_coupling(40 * delta + gamma, sfreq=200)
    >>> coupling.mvl.round(1)
    array([[2., 2., 2.]])
    """
    data = np.atleast_2d(np.asarray(x, np.float64))
    size = round(epoch_seconds * sfreq)
    if data.ndim != 2 or not np.isfinite(data).all():
        raise ValueError("x must be (channels, samples) of finite numbers.")
    if not PHASE_BINS <= size <= data.shape[1]:
        raise ValueError(f"x does not hold an epoch of {epoch_seconds:g} s.")
    used = data.shape[1] // size * size
    by_channel = []
    for channel in data:  # one at a time, to stay in the processor's cache
        slow, fast = analytic_bands(channel, sfreq, phase_band, amplitude_band)
        by_channel.append(couple(slow[:used].reshape(-1, size), fast[:used].reshape(-1, size)))
    return Coupling(
        mi=np.array([coupling.mi for coupling in by_channel]),
        mvl=np.array([coupling.mvl for coupling in by_channel]),
        preferred_phase=np.array([coupling.preferred_phase for coupling in by_channel]),
        amplitude_by_phase=np.array([coupling.amplitude_by_phase for coupling in by_channel]),
    )


def analytic_bands(
    x: Floats, sfreq: float, phase_band: Band, amplitude_band: Band, notch: Band | None = None
) -> tuple[Complexes, Complexes]:
    """Filter one continuous channel into a slow and a fast band.

    Parameters
    ----------
    x
        The samples, in any unit.
    sfreq
        The sampling rate, in Hz.
    phase_band
        The edges of the slow band, in Hz.
    amplitude_band
        The edges of the fast band, in Hz.
    notch
        The mains frequency and the width of a notch for the fast band, in Hz.

    Returns
    -------
    The analytic signals of the slow and of the fast band, each as long as `x`.
    """
    bands = [(float(low), float(high)) for low, high in (phase_band, amplitude_band)]
    pad = max(len(filters.eeglab_taps(sfreq, band)) for band in bands)
    spectrum = filters.Spectrum(x, pad, "edge")
    slow, fast = (filters.eeglab_band(spectrum.size, sfreq, band) for band in bands)
    if notch:
        fast = fast * filters.notch(spectrum.size, sfreq, *notch)
    return spectrum.analytic(slow), spectrum.analytic(fast)


def hilbert(epochs: Floats) -> Complexes:
    """The analytic signal of each row of (epochs, samples), by itself and with no padding."""
    size = epochs.shape[-1]
    spectrum = fft.rfft(epochs)
    spectrum[..., 1 : (size + 1) // 2] *= 2
    return np.asarray(fft.ifft(spectrum, size))


def couple(slow: Complexes, fast: Complexes) -> Coupling:
    """The coupling in each epoch of one channel.

    Parameters
    ----------
    slow
        The analytic signal that gives the phase, as (epochs, samples).
    fast
        The analytic signal that gives the amplitude, in the same shape.

    Returns
    -------
    An entry per epoch. The MI is NaN where a phase bin is empty.
    """
    epochs = len(slow)
    amplitude = np.abs(fast)
    real, imaginary = np.ascontiguousarray(slow.real), np.ascontiguousarray(slow.imag)
    position = np.arctan2(imaginary, real)
    position *= PHASE_BINS / (2 * np.pi)
    position += PHASE_BINS / 2
    bins = np.minimum(position.astype(np.intp), PHASE_BINS - 1)
    bins += PHASE_BINS * np.arange(epochs)[:, None]  # each epoch has bins of its own
    sums = np.bincount(bins.ravel(), amplitude.ravel(), epochs * PHASE_BINS)
    counts = np.bincount(bins.ravel(), minlength=epochs * PHASE_BINS)
    with np.errstate(invalid="ignore", divide="ignore"):
        by_phase = (sums / counts).reshape(epochs, PHASE_BINS)
        share = by_phase / by_phase.sum(axis=1, keepdims=True)
        weights = np.divide(amplitude, np.abs(slow), out=amplitude)  # times `slow`: A exp(i phase)
        vector = (weights * real).mean(axis=1) + 1j * (weights * imaginary).mean(axis=1)
    mi = 1 + xlogy(share, share).sum(axis=1) / math.log(PHASE_BINS)
    return Coupling(mi, np.abs(vector), np.angle(vector), by_phase)

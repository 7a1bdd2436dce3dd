"""The papers' filters, each as its frequency response, applied by multiplying the spectrum.

That is the only stable way to run the HFO filter, whose cascade has some 200 sections, and it
spares every job the second that importing scipy.signal takes. The tests compare each with SciPy.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy import fft

from iessflow.arrays import Floats

Band = tuple[float, float]
Complexes = NDArray[np.complex128]
Response = NDArray[Any]  # real or complex, on the frequencies of `Spectrum.values`


class Spectrum:
    """The spectrum of a signal, without its offset and padded so that the ends do not wrap.

    `odd` padding mirrors the signal through its end points, as filtfilt does, and fades it out;
    `edge` repeats the end samples, as EEGLAB does.
    """

    def __init__(self, x: Floats, pad: int, mode: str = "odd", multiple: int = 1) -> None:
        self._length = length = x.shape[-1]
        self._pad = pad = min(pad, length - 1) if mode == "odd" else pad
        self.size: int = multiple * fft.next_fast_len(-(-(length + 2 * pad) // multiple), real=True)
        padded = np.zeros((*x.shape[:-1], self.size))
        middle = np.subtract(x, x.mean(axis=-1, keepdims=True), out=padded[..., pad : pad + length])
        before, after = padded[..., :pad], padded[..., pad + length : 2 * pad + length]
        before[:], after[:] = middle[..., :1], middle[..., -1:]
        if mode == "odd" and pad:
            fade = np.sin(np.pi / 2 * np.minimum(2 * np.arange(pad) / pad, 1)) ** 2
            before[:] = (2 * before - middle[..., pad:0:-1]) * fade
            after[:] = (2 * after - middle[..., -2 : -pad - 2 : -1]) * fade[::-1]
        self.inside = slice(pad, pad + length)  # where the signal lies among the padded samples
        self.values = self._transform(padded)

    def _transform(self, padded: Floats) -> Complexes:
        return np.asarray(fft.rfft(padded))

    def filtered(self, response: Response) -> Floats:
        signal: Floats = fft.irfft(self.values * response, self.size, overwrite_x=True)
        return signal[..., self.inside]

    def decimated(self, response: Response, step: int) -> Floats:
        """Every `step`-th sample of a slow band. `size` must be a multiple of `step`."""
        bins = self.size // step // 2 + 1
        signal: Floats = fft.irfft(self.values[..., :bins] * response[:bins], self.size // step)
        first = self._pad // step
        return signal[..., first : first - (-self._length // step)] / step

    def analytic(self, response: Response) -> Complexes:
        """The analytic signal of the filtered signal, for a filter that stops 0 Hz and Nyquist."""
        signal: Complexes = fft.ifft(self.values * (2 * response), self.size, overwrite_x=True)
        return signal[..., self.inside]


def _cached(design: Callable[..., Response]) -> Callable[..., Response]:
    return functools.lru_cache(maxsize=4)(design)  # a recording's channels share their responses


def _warped(size: int) -> Floats:
    """The analogue frequency that the bilinear transform maps to each bin."""
    return np.tan(np.pi * np.clip(np.arange(size // 2 + 1) / size, 1e-12, 0.5 - 1e-12))


def _warp(hertz: float, sfreq: float) -> float:
    return math.tan(math.pi * hertz / sfreq)


def _as_lowpass(omega: Any, low: float, high: float) -> Any:
    """A band-pass filter's frequency axis, as that of its low-pass prototype."""
    return np.abs(omega - low * high / omega) / (high - low)


@_cached
def butterworth_band(size: int, sfreq: float, band: Band, poles: int) -> Response:
    """A Butterworth band-pass, run forward and backward."""
    omega = _as_lowpass(_warped(size), _warp(band[0], sfreq), _warp(band[1], sfreq))
    return np.asarray(1 / (1 + omega**poles))


@_cached
def butterworth_highpass(size: int, sfreq: float, cutoff: float, order: int) -> Response:
    """A Butterworth high-pass, run forward and backward."""
    return 1 / (1 + (_warp(cutoff, sfreq) / _warped(size)) ** (2 * order))


@_cached
def notch(size: int, sfreq: float, frequency: float, width: float) -> Response:
    """A second-order notch, run forward and backward."""
    angle = 2 * np.pi * np.arange(size // 2 + 1) / size
    distance = (np.cos(angle) - math.cos(2 * math.pi * frequency / sfreq)) ** 2
    return np.asarray(distance / (distance + (_warp(width, sfreq) * np.sin(angle)) ** 2))


@_cached
def artifact_band(size: int, sfreq: float) -> Response:
    """Causal Butterworth filters: a first-order high-pass at 1.59 Hz, third-order low at 40 Hz."""
    high, low = (1j * _warped(size) / _warp(cutoff, sfreq) for cutoff in (1.59, 40))
    return np.asarray(high / (high + 1) / ((low + 1) * (low**2 + low + 1)))


@_cached
def chebyshev_band(size: int, sfreq: float, band: Band, stop_db: float = 100) -> Response:
    """RIPPLELAB's Chebyshev II band-pass, run forward and backward.

    It has the least order for 0.5 dB of loss, with the stop edges 0.5 Hz outside the band.
    """
    low, high = _warp(band[0], sfreq), _warp(band[1], sfreq)
    stops = (_warp(band[0] - 0.5, sfreq), _warp(band[1] + 0.5, sfreq))
    stop_gain = 10 ** (stop_db / 10) - 1
    depth = math.acosh(math.sqrt(stop_gain / (10**0.05 - 1)))
    order = math.ceil(depth / math.acosh(min(_as_lowpass(edge, low, high) for edge in stops)))
    ratio = math.cosh(depth / order) / np.maximum(_as_lowpass(_warped(size), low, high), 1e-12)
    passing = ratio > 1
    chebyshev = np.empty_like(ratio)
    chebyshev[passing] = np.cosh(np.minimum(order * np.arccosh(ratio[passing]), 100))
    chebyshev[~passing] = np.cos(order * np.arccos(ratio[~passing]))
    return np.asarray(chebyshev**2 / (chebyshev**2 + stop_gain))


@_cached
def least_squares_band(size: int, sfreq: float, taps: int, edges: tuple[float, ...]) -> Response:
    """The FIR nearest to 0 outside the outer edges and 1 between the inner, run both ways."""
    lags = np.arange(taps // 2 + 1)

    def integrals(low: float, high: float, k: NDArray[np.intp]) -> Floats:
        a, b = 2 * low / sfreq, 2 * high / sfreq
        return np.asarray(b * np.sinc(b * k) - a * np.sinc(a * k))

    bands = [(0, edges[0]), (edges[1], edges[2]), (edges[3], sfreq / 2)]
    products = (integrals(*b, lags[:, None] + sign * lags) for b in bands for sign in (1, -1))
    half = np.linalg.solve(np.sum(list(products), axis=0), integrals(*bands[1], lags))
    return _centred_response(np.r_[half[:0:-1], 2 * half[0], half[1:]], size) ** 2


def eeglab_taps(sfreq: float, band: Band) -> Floats:
    """EEGLAB's default band-pass: a Hamming-windowed sinc whose passband edges are `band`."""
    low, high = band
    if not 0 < low < high < sfreq / 2:
        raise ValueError(f"A band of {low:g}-{high:g} Hz does not fit a rate of {sfreq:g} Hz.")
    transition = min(max(low / 4, 2), low, sfreq / 2 - high)
    half = math.ceil(round(3.3 * sfreq / transition / 2, 9))
    lags = np.arange(-half, half + 1)
    lower, upper = (
        np.sinc(2 * cutoff / sfreq * lags) * np.hamming(len(lags))
        for cutoff in (low - transition / 2, high + transition / 2)
    )
    return np.asarray(upper / upper.sum() - lower / lower.sum())


@_cached
def eeglab_band(size: int, sfreq: float, band: Band) -> Response:
    """That filter, run once with its delay removed."""
    return _centred_response(eeglab_taps(sfreq, band), size)


@_cached
def eeglab_bands(size: int, sfreq: float, bands: tuple[Band, ...]) -> Response:
    """A row for each of several such filters, in single precision."""
    responses = [_centred_response(eeglab_taps(sfreq, band), size) for band in bands]
    return np.array(responses, np.float32)


def _centred_response(taps: Floats, size: int) -> Floats:
    wrapped = np.bincount((np.arange(len(taps)) - len(taps) // 2) % size, taps, size)
    return np.ascontiguousarray(fft.rfft(wrapped).real)


def resample(x: Floats, sfreq: float, target: float) -> Floats:
    """Band-limited resampling between any two rates. The first sample keeps its time."""
    if math.isclose(sfreq, target, rel_tol=1e-9):
        return x
    # The resampler takes what lies beyond the ends for zeros. Subtracting a line through the ends
    # makes that no step.
    slope = (x[-1] - x[0]) / max(len(x) - 1, 1)
    level = x - (x[0] + slope * np.arange(len(x)))
    y: Floats = soxr.resample(level, sfreq, target, quality="VHQ")
    return y + (x[0] + slope * sfreq / target * np.arange(len(y)))

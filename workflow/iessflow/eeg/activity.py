"""How much each lead carries in each half second, in the bands that tell artifacts from EEG."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from iessflow.arrays import Floats
from iessflow.eeg.filters import Spectrum

SFREQ = 200
WINDOW_SECONDS = 0.5
_SLOW_SFREQ = 50  # enough for all bands but muscle's


class Activity(NamedTuple):
    """Microvolts RMS as leads by windows, or one value per window."""

    onsets: Floats
    waves: Floats  # 0.3-20 Hz
    drift: Floats  # 0.3-0.8 Hz
    rhythms: Floats  # 5-20 Hz
    muscle: Floats  # 30-45 and 65-95 Hz, as a median, which a spike or a ripple hardly moves
    own: Floats  # `waves`, less what all leads share
    common: Floats  # what all leads share: the movement of the reference
    identical: NDArray[np.bool_]  # all leads carry one signal, as in a calibration

    def of(self, rows: list[int]) -> "Activity":
        fields: list[Any] = [field[rows] if field.ndim > 1 else field for field in self]
        return Activity(*fields)

    def during(self, windows: NDArray[np.intp]) -> "Activity":
        fields: list[Any] = [field[..., windows] for field in self]
        return Activity(*fields)


def measure(data: Floats, onset: float) -> Activity:
    """Of leads by samples at `SFREQ`. What is left of a last window is judged with it."""
    count = max(1, int(data.shape[1] / SFREQ / WINDOW_SECONDS))
    spectrum = Spectrum(data, 2 * SFREQ, multiple=SFREQ // _SLOW_SFREQ)
    hertz = fft.rfftfreq(spectrum.size, 1 / SFREQ)

    def band(low: float, high: float, rise: float, fall: float) -> Floats:
        ramp = np.interp(hertz, [low - rise, low + rise, high - fall, high + fall], [0, 1, 1, 0])
        return np.sin(np.pi / 2 * ramp) ** 2

    def slow(response: Floats) -> Floats:
        return spectrum.decimated(response, SFREQ // _SLOW_SFREQ)

    def rms(x: Floats) -> Floats:
        size = round(WINDOW_SECONDS * _SLOW_SFREQ)
        edges = size * np.arange(count)
        return np.sqrt(np.add.reduceat(x**2, edges, -1) / np.diff(edges, append=x.shape[-1]))

    waves = slow(band(0.3, 20, 0.2, 4))
    shared = np.median(waves, axis=0) * (len(data) > 4)
    fast = _windows(np.abs(spectrum.filtered(band(30, 45, 4, 2) + band(65, 95, 2, 2))), count)
    return Activity(
        onset + WINDOW_SECONDS * np.arange(count),
        rms(waves),
        rms(slow(band(0.3, 0.8, 0.2, 0.3))),
        rms(slow(band(5, 20, 3, 4))),
        np.sort(fast)[..., fast.shape[-1] // 2] / 0.6745,
        rms(waves - shared),
        rms(shared),
        _identical(_windows(data, count)),
    )


def _windows(x: Floats, count: int) -> Floats:
    size = min(round(WINDOW_SECONDS * SFREQ), x.shape[1])
    return x[:, : count * size].reshape(len(x), count, size)


def _identical(windows: Floats) -> NDArray[np.bool_]:
    """Where the leads differ by their gain and an amplifier's noise alone."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    size, shared = centred.shape[-1], centred.mean(axis=0)
    power = np.einsum("wt,wt->w", shared, shared) / size + 1e-12
    explained = (np.einsum("lwt,wt->lw", centred, shared) / size) ** 2 / power
    rest = np.quantile(np.einsum("lwt,lwt->lw", centred, centred) / size - explained, 0.9, axis=0)
    return np.asarray(
        (rest < np.minimum(2**2, power / 10**2)) & (power > 2**2) & (len(windows) > 4)
    )


def join(blocks: Sequence[Activity]) -> Activity:
    return Activity(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))

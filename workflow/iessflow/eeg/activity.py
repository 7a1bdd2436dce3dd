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
_FEWEST_LEADS = 5  # that can show what all leads share
_MEDIAN_PER_RMS = 0.6745  # of the absolute value of Gaussian noise


class Activity(NamedTuple):
    """Microvolts RMS as leads by windows, or one value per window."""

    onsets: Floats
    waves: Floats  # 0.3-20 Hz
    drift: Floats  # 0.3-0.8 Hz
    rhythms: Floats  # 5-20 Hz
    muscle: Floats  # 30-45 and 65-95 Hz, as a median, which a spike or a ripple hardly moves
    local: Floats  # `waves`, less what all leads share
    common: Floats  # what all leads share: the movement of the reference
    identical: NDArray[np.bool_]  # all leads carry one signal, as in a calibration

    def of(self, rows: list[int]) -> "Activity":
        """The activity of the leads in these rows alone."""
        fields: list[Any] = [field[rows] if field.ndim > 1 else field for field in self]
        return Activity(*fields)

    def during(self, windows: NDArray[np.intp]) -> "Activity":
        """The activity in these windows alone."""
        fields: list[Any] = [field[..., windows] for field in self]
        return Activity(*fields)


def measure(data: Floats, onset: float, on_scalp: int | None = None) -> Activity:
    """The activity of a block of EEG. What is left over after the last window is judged with it.

    Parameters
    ----------
    data
        Leads by samples at `SFREQ`, in µV.
    onset
        The time of the first sample, in seconds from the start of the file.
    on_scalp
        How many of the first leads make up the head; by default all. The rest are ears.
    """
    count = max(1, int(data.shape[1] / SFREQ / WINDOW_SECONDS))
    spectrum = Spectrum(data, 2 * SFREQ, multiple=SFREQ // _SLOW_SFREQ)
    hertz = fft.rfftfreq(spectrum.size, 1 / SFREQ)

    def band(low: float, high: float, rise: float, fall: float) -> Floats:
        """A passband's response. Its edges are ramps of twice `rise` and twice `fall` hertz."""
        ramp = np.interp(hertz, [low - rise, low + rise, high - fall, high + fall], [0, 1, 1, 0])
        return np.sin(np.pi / 2 * ramp) ** 2

    def slow(response: Floats) -> Floats:
        return spectrum.decimated(response, SFREQ // _SLOW_SFREQ)

    def rms(x: Floats) -> Floats:
        size = round(WINDOW_SECONDS * _SLOW_SFREQ)
        edges = size * np.arange(count)
        return np.sqrt(np.add.reduceat(x**2, edges, -1) / np.diff(edges, append=x.shape[-1]))

    waves = slow(band(0.3, 20, 0.2, 4))
    has_enough_leads = len(data[:on_scalp]) >= _FEWEST_LEADS
    shared = np.median(waves[:on_scalp], axis=0) if has_enough_leads else np.zeros_like(waves[0])
    muscle_band = band(30, 45, 4, 2) + band(65, 95, 2, 2)
    fast = _windows(np.abs(spectrum.filtered(muscle_band)), count)
    median_fast = np.sort(fast)[..., fast.shape[-1] // 2]
    return Activity(
        onsets=onset + WINDOW_SECONDS * np.arange(count),
        waves=rms(waves),
        drift=rms(slow(band(0.3, 0.8, 0.2, 0.3))),
        rhythms=rms(slow(band(5, 20, 3, 4))),
        muscle=median_fast / _MEDIAN_PER_RMS,
        local=rms(waves - shared),
        common=rms(shared),
        identical=_identical(_windows(data[:on_scalp], count)),
    )


def _windows(x: Floats, count: int) -> Floats:
    size = min(round(WINDOW_SECONDS * SFREQ), x.shape[1])
    return x[:, : count * size].reshape(len(x), count, size)


def _identical(windows: Floats) -> NDArray[np.bool_]:
    """Where the leads differ by their gain and an amplifier's noise alone."""
    centred = windows - windows.mean(axis=-1, keepdims=True)  # leads by windows by time
    size = centred.shape[-1]
    shared = centred.mean(axis=0)
    shared_power = np.einsum("wt,wt->w", shared, shared) / size + 1e-12
    lead_power = np.einsum("lwt,lwt->lw", centred, centred) / size
    explained = (np.einsum("lwt,wt->lw", centred, shared) / size) ** 2 / shared_power
    unexplained = np.quantile(lead_power - explained, 0.9, axis=0)
    is_only_noise = unexplained < np.minimum(2**2, shared_power / 10**2)
    has_signal = shared_power > 2**2
    return np.asarray(is_only_noise & has_signal & (len(windows) >= _FEWEST_LEADS))


def join(blocks: Sequence[Activity]) -> Activity:
    """The activity of consecutive blocks, as that of one."""
    fields = [np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)]
    return Activity._make(fields)

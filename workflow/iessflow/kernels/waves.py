"""Single large waves, and sudden drops of the background."""

import numpy as np

from iessflow.arrays import Floats, Indexes
from iessflow.eeg import filters
from iessflow.eeg.health import runs

_BAND = (1, 30)  # as a reader's screen shows it
_WINDOW_SECONDS = 0.25
_BACKGROUND_WINDOWS = 20


def on_screen(x: Floats, sfreq: int) -> Floats:
    spectrum = filters.Spectrum(x, 2 * sfreq)
    return spectrum.filtered(filters.butterworth_band(spectrum.size, sfreq, _BAND, 2))


def high_waves(x: Floats, microvolts: float) -> tuple[Indexes, Floats]:
    """The first and last sample of each wave that is higher from peak to peak, and its height.

    A wave runs from a trough over a peak to the next trough, and its lesser slope counts.
    """
    starts = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0)) + 1
    if len(starts) < 3:
        return np.empty((0, 2), np.int64), np.empty(0)
    peaks, troughs = np.maximum.reduceat(x, starts)[1:-1], np.minimum.reduceat(x, starts)[:-1]
    heights = peaks - np.maximum(troughs[:-1], troughs[1:])
    high = heights > microvolts
    return np.column_stack([starts[1:-1], starts[2:]])[high], heights[high]


def attenuations(data: Floats, sfreq: int) -> Floats:
    """Start and stop, in seconds, of each second or more at under a third of the level before."""
    size = round(_WINDOW_SECONDS * sfreq)
    if (count := data.shape[1] // size) <= _BACKGROUND_WINDOWS:
        return np.empty((0, 2))
    windows = data[:, : count * size].reshape(len(data), count, size)
    level = np.median(windows.std(axis=-1), axis=0)
    before = np.lib.stride_tricks.sliding_window_view(level[:-1], _BACKGROUND_WINDOWS)
    low = runs(level[_BACKGROUND_WINDOWS:] < np.median(before, axis=1) / 3) + _BACKGROUND_WINDOWS
    return np.asarray(low[np.diff(low)[:, 0] * _WINDOW_SECONDS >= 1] * _WINDOW_SECONDS)

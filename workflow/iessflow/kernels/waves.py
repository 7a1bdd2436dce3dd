"""Single large waves, and sudden drops of the background."""

import numpy as np

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.eeg import filters
from iessflow.eeg.health import runs

_BAND = (1, 30)  # Hz
_WINDOW_SECONDS = 0.25
_BACKGROUND_WINDOWS = 20
_RUN_WAVES = 4


def on_screen(x: Floats, sfreq: int) -> Floats:
    """One channel or several at `sfreq` Hz, filtered to 1-30 Hz as a reader's screen shows it."""
    spectrum = filters.Spectrum(x, 2 * sfreq)
    return spectrum.filtered(filters.butterworth_band(spectrum.size, sfreq, _BAND, 2))


def high_waves(x: Floats, microvolts: float) -> tuple[Indexes, Floats]:
    """Find the waves of one channel that are higher than a limit, from peak to peak.

    A wave runs from a trough over a peak to the next trough, and its lesser slope counts.

    Parameters
    ----------
    x
        The channel, from `on_screen`, in µV.
    microvolts
        The height that a wave must exceed.

    Returns
    -------
    For each such wave, the samples at which it and the next rise through zero; and its height
    in µV.
    """
    rises = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0)) + 1
    if len(rises) < 3:
        return np.empty((0, 2), np.int64), np.empty(0)
    peaks = np.maximum.reduceat(x, rises)[1:-1]
    troughs = np.minimum.reduceat(x, rises)[:-1]
    heights = peaks - np.maximum(troughs[:-1], troughs[1:])
    high = heights > microvolts
    return np.column_stack([rises[1:-1], rises[2:]])[high], heights[high]


def are_rhythmic(x: Floats, edges: Indexes, sfreq: int) -> Booleans:
    """Which of a channel's `high_waves` lie in a run like those of a baby who falls asleep.

    That is four waves of 2.5 to 6.5 Hz, whose lengths differ by under 30%. The waves of
    hypsarrhythmia are slower, and no two are alike.
    """
    rises = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0)) + 1
    if len(rises) <= _RUN_WAVES or not len(edges):
        return np.zeros(len(edges), bool)
    lengths = np.lib.stride_tricks.sliding_window_view(np.diff(rises) / sfreq, _RUN_WAVES)
    shortest, longest = lengths.min(axis=1), lengths.max(axis=1)
    is_run = (shortest > 1 / 6.5) & (longest < 1 / 2.5) & (longest < 1.3 * shortest)
    # The wave before and after a run belong to it, though the background bends them.
    in_run = np.convolve(is_run, np.ones(_RUN_WAVES + 2))[1:-1] > 0
    return np.asarray(in_run[np.searchsorted(rises, edges[:, 0])])


def attenuations(data: Floats, sfreq: int) -> Floats:
    """Find where the background stays under a third of its level before, for a second or more.

    The level is the median channel's SD in a quarter second. "Before" is its median over 5 s.

    Parameters
    ----------
    data
        The signals, as (channels, samples).
    sfreq
        The sampling rate, in Hz.

    Returns
    -------
    A row for each attenuation: its start and stop, in seconds.
    """
    size = round(_WINDOW_SECONDS * sfreq)
    count = data.shape[1] // size
    if count <= _BACKGROUND_WINDOWS:
        return np.empty((0, 2))
    windows = data[:, : count * size].reshape(len(data), count, size)
    level = np.median(windows.std(axis=-1), axis=0)
    levels_before = np.lib.stride_tricks.sliding_window_view(level[:-1], _BACKGROUND_WINDOWS)
    is_low = level[_BACKGROUND_WINDOWS:] < np.median(levels_before, axis=1) / 3
    low_spans = (runs(is_low) + _BACKGROUND_WINDOWS) * _WINDOW_SECONDS
    return np.asarray(low_spans[low_spans[:, 1] - low_spans[:, 0] >= 1])

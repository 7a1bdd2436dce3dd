"""Blinks, which are positive at the frontal poles, and so show which way up a file is."""

from collections.abc import Sequence

import numpy as np

from iessflow.arrays import Booleans, Floats, median_of_rows
from iessflow.eeg.health import runs

_POLES, _BEHIND = ("Fp1", "Fp2"), ("F3", "F4")
_LEAST_MICROVOLTS = 40  # of the poles over the electrodes behind them
_SECONDS = (0.06, 0.35)  # above half of its height


def count(shown: Floats, usable: Booleans, names: Sequence[str], sfreq: int) -> tuple[int, int]:
    """How many waves like a blink are positive, and how many negative.

    `shown` is electrodes by samples from `waves.on_screen`, and `usable` says which count.
    """
    if not set(_POLES + _BEHIND) <= set(names):
        return 0, 0
    rows = [names.index(name) for name in _POLES + _BEHIND]
    centred = shown[rows] - median_of_rows(shown)
    is_usable = np.asarray(usable[rows].all(axis=0))
    return _upward(centred, is_usable, sfreq), _upward(-centred, is_usable, sfreq)


def _upward(rows: Floats, usable: Booleans, sfreq: int) -> int:
    poles, behind = rows[:2], rows[2:].mean(axis=0)
    excess = poles.mean(axis=0) - behind
    least = max(_LEAST_MICROVOLTS, 5 * float(np.median(np.abs(excess))) / 0.6745)
    blinks = 0
    for start, stop in runs(excess > least).tolist():
        peak = start + int(excess[start:stop].argmax())
        around = excess[max(peak - sfreq // 2, 0) : peak + sfreq // 2]
        seconds = np.sum(around > excess[peak] / 2) / sfreq
        lesser, greater = sorted(poles[:, peak])
        blinks += bool(
            usable[peak]
            and _SECONDS[0] <= seconds <= _SECONDS[1]
            and lesser > 0.6 * greater  # both eyes
            and behind[peak] < 0.5 * lesser  # a discharge reaches further back
            and -around.min() < 0.6 * excess[peak]  # no rhythm, nor the rebound from a blink
        )
    return blinks

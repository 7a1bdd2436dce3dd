"""Electrodes that gel or sweat has joined into one signal (Tenke and Kayser 2001).

The difference between two such electrodes has next to no variance.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import fft

from iessflow.arrays import Floats

_BAND = (1, 30)
_WINDOW_SECONDS = 2
_BRIDGED = 0.01  # of the usual pair's variance; the closest sound pair mostly has over 0.04


def covariances(data: Floats, sfreq: float) -> Floats:
    """Of channels by samples, at 1-30 Hz and in each window, as (windows, channels, channels)."""
    size = round(_WINDOW_SECONDS * sfreq)
    windows = data[:, : data.shape[1] // size * size].reshape(len(data), -1, size).swapaxes(0, 1)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    hertz = fft.rfftfreq(size, 1 / sfreq)
    spectra = fft.rfft(centred * np.hanning(size))[..., (hertz >= _BAND[0]) & (hertz <= _BAND[1])]
    return np.asarray((spectra @ spectra.conj().swapaxes(1, 2)).real)


def find(windows: Floats, names: Sequence[str]) -> list[str]:
    """The bridged pairs, such as 'F3-Fz', from the `covariances` of electrodes or of pairs."""
    variances = np.einsum("wcc->wc", windows)
    if all("-" in name for name in names):
        pairs, distances = list(names), variances
    else:
        first, second = np.triu_indices(len(names), 1)
        pairs = [f"{one}-{other}" for one, other in itertools.combinations(names, 2)]
        distances = variances[:, first] + variances[:, second] - 2 * windows[:, first, second]
    usual = np.median(distances, axis=0)
    return [pair for pair, d in zip(pairs, usual, strict=True) if d < _BRIDGED * np.median(usual)]


def joined(bridges: Iterable[str], one: str, other: str) -> bool:
    """Whether two electrodes are one signal.

    >>> joined(["O1-O2"], "O2", "O1")
    True
    """
    return any(bridge in (f"{one}-{other}", f"{other}-{one}") for bridge in bridges)


def matrix(bridges: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """`joined` for each two of these electrodes."""
    return np.array([[joined(bridges, one, other) for other in names] for one in names], bool)

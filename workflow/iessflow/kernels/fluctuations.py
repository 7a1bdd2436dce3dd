"""Detrended fluctuation analysis of a series that arrives in pieces."""

import math

import numpy as np

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import summing_kernel

_WIDTHS = 20


class Fluctuations:
    """How the fluctuation of a series about its local trend grows with the width of a window.

    Call `add` for each piece in turn, and then `fit`. A window has width + 1 samples, and overlaps
    the next by half. Only the samples of unfinished windows are kept.

    Parameters
    ----------
    narrowest, widest
        The ends of 20 widths that are evenly spaced on a log scale, in samples.
    """

    def __init__(self, narrowest: float, widest: float) -> None:
        steps = (widest / narrowest) ** (np.arange(_WIDTHS) / (_WIDTHS - 1))
        self.widths = np.rint(narrowest * steps).astype(np.int64)
        self._profile = np.empty(0)  # the running sum of the series
        self._level = math.nan
        self._starts = np.zeros(_WIDTHS, np.int64)  # of each width's next window, in `_profile`
        self._rms_by_width: list[list[Floats]] = [[] for _ in self.widths]

    def add(self, x: Floats) -> None:
        """Continue the series with these samples."""
        if math.isnan(self._level):
            # Any level will do for the mean: the line that it adds is removed from each window.
            self._level = x.mean()
        reached = self._profile[-1] if len(self._profile) else 0.0
        profile = np.concatenate([self._profile, reached + np.cumsum(x - self._level)])
        for number, rms in enumerate(self._rms_by_width):
            rms.append(_residuals(profile, self._starts, self.widths, number))
        first_needed = self._starts.min()
        self._profile = profile[first_needed:].copy()
        self._starts -= first_needed

    def fit(self) -> tuple[float, float]:
        """The slope and intercept of log10 of the windows' median RMS on log10 of their width.

        Both are NaN if the series is constant, or shorter than the widest window.
        """
        medians = []
        for pieces in self._rms_by_width:
            rms = np.sort(np.concatenate(pieces))
            if len(rms):
                medians.append((rms[(len(rms) - 1) // 2] + rms[len(rms) // 2]) / 2)
        if len(medians) < _WIDTHS or not all(medians):
            return math.nan, math.nan
        x, y = np.log10(self.widths), np.log10(medians)
        slope = (x - x.mean()) @ y / (len(x) * x.var())
        return float(slope), float(y.mean() - slope * x.mean())


@summing_kernel
def _residuals(profile: Floats, starts: Indexes, widths: Indexes, number: int) -> Floats:
    """The RMS about a line, in each window of one width that fits. Moves that width's start on."""
    size = widths[number] + 1
    step = widths[number] // 2
    first = starts[number]
    rms = np.empty(max((len(profile) - first - size) // step + 1, 0))
    middle = (size - 1) / 2
    spread = size * (size**2 - 1) / 12  # the sum of (at - middle) ** 2
    for window in range(len(rms)):
        samples = profile[first + window * step :][:size]
        level = samples[size // 2]  # keeps the sums small
        total = moment = squares = 0.0
        for at in range(size):
            y = samples[at] - level
            total += y
            moment += y * (at - middle)
            squares += y * y
        unexplained = squares - total**2 / size - moment**2 / spread
        rms[window] = math.sqrt(max(unexplained, 0) / size)
    starts[number] += len(rms) * step
    return rms

"""Detrended fluctuation analysis of a series that arrives in pieces."""

import math

import numpy as np

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import summing_kernel

_WIDTHS = 20


class Fluctuations:
    """Windows have width + 1 samples and overlap by half. Only the last one's samples are kept."""

    def __init__(self, narrowest: float, widest: float) -> None:
        steps = (widest / narrowest) ** (np.arange(_WIDTHS) / (_WIDTHS - 1))
        self.widths = np.rint(narrowest * steps).astype(np.int64)
        self._starts = np.zeros(_WIDTHS, np.int64)  # of each width's next window, in `_profile`
        self._profile, self._level = np.empty(0), math.nan
        self._found: list[list[Floats]] = [[] for _ in self.widths]

    def add(self, x: Floats) -> None:
        # Any level will do for the mean: the line that it adds is removed from each window.
        self._level = x.mean() if math.isnan(self._level) else self._level
        reached = self._profile[-1] if len(self._profile) else 0.0
        profile = np.concatenate([self._profile, reached + np.cumsum(x - self._level)])
        for number, found in enumerate(self._found):
            found.append(_residuals(profile, self._starts, self.widths, number))
        self._profile = profile[self._starts.min() :].copy()
        self._starts -= self._starts.min()

    def fit(self) -> tuple[float, float]:
        """The slope and intercept of log10 of the windows' median RMS on log10 of their width."""
        each = [np.sort(np.concatenate(found)) for found in self._found]
        medians = np.array([(x[(len(x) - 1) // 2] + x[len(x) // 2]) / 2 for x in each if len(x)])
        if len(medians) < _WIDTHS or not medians.all():
            return math.nan, math.nan
        x, y = np.log10(self.widths), np.log10(medians)
        slope = (x - x.mean()) @ y / (len(x) * x.var())
        return float(slope), float(y.mean() - slope * x.mean())


@summing_kernel
def _residuals(profile: Floats, starts: Indexes, widths: Indexes, number: int) -> Floats:
    """The RMS about a line, in each window of one width that fits. Moves that width's start on."""
    size, step, first = widths[number] + 1, widths[number] // 2, starts[number]
    found = np.empty(max((len(profile) - first - size) // step + 1, 0))
    middle, spread = (size - 1) / 2, size * (size**2 - 1) / 12
    for window in range(len(found)):
        own = profile[first + window * step :][:size]
        level, total, moment, squares = own[size // 2], 0.0, 0.0, 0.0
        for at in range(size):
            y = own[at] - level
            total, moment, squares = total + y, moment + y * (at - middle), squares + y * y
        found[window] = math.sqrt(max(squares - total**2 / size - moment**2 / spread, 0) / size)
    starts[number] += len(found) * step
    return found

"""The delta phase lag index of some channels with all the others."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import filters, spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span
from iessflow.kernels.phase_lag import phase_lag_indexes
from iessflow.measures.qeeg.tally import SFREQ

_SECONDS = 8
_DELTA = (0.2, 1, 4, 6)


class Network:
    def __init__(self, clip: Clip, montage: Montage, mine: Sequence[str]) -> None:
        self._names, self._mine = list(montage.channels), list(mine)
        self._usable = clip.measurable()
        self._lost = [clip.lost.of(leads) for leads in montage.channels.values()]
        self._elapsed = 0.0  # usable seconds before the block
        # Per usable minute, the sums of the pairs' indexes, and their numbers of epochs.
        self._sums: dict[int, Floats] = defaultdict(
            lambda: np.zeros((2, len(mine), len(self._names)))
        )

    def add(self, data: Floats, first: int, block: Span) -> None:
        """`data` has every channel, and the block begins at its sample `first`."""
        delta = np.array([_delta(x) for x in data])
        rows = np.array([self._names.index(name) for name in self._mine])
        for run in spans.intersect([block], self._usable):
            for start, stop in spans.epochs([run], _SECONDS):
                at = min(
                    first + round((start - block[0]) * SFREQ), data.shape[1] - _SECONDS * SFREQ
                )
                good = np.array([not spans.intersect([(start, stop)], lost) for lost in self._lost])
                counts = np.outer(good[rows], good) & (rows[:, None] != np.arange(len(good)))
                indexes = phase_lag_indexes(delta[:, at : at + _SECONDS * SFREQ], rows)
                self._sums[int(self._elapsed + start - run[0]) // 60] += [indexes * counts, counts]
            self._elapsed += run[1] - run[0]

    def pairs(self, minute: int | None = None) -> Floats:
        """Some channels by all; NaN where a pair has no epoch."""
        empty = np.zeros((2, len(self._mine), len(self._names)))
        sums, counts = sum(self._sums.values(), empty) if minute is None else self._sums[minute]
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def table(self) -> pd.DataFrame:
        labels = pd.Index(self._mine, name="channel"), pd.Index(self._names, name="other")
        pli = pd.Series(self.pairs().ravel(), pd.MultiIndex.from_product(labels), name="pli")
        return pli.dropna().reset_index()

    def values(self, name: str, threshold: float, minute: int | None = None) -> dict[str, float]:
        own = self.pairs(minute)[self._mine.index(name)]
        if not len(own := own[~np.isnan(own)]):
            return {}
        return {"pli_delta": own.mean(), "connectivity": 100 * np.mean(own > threshold)}


def _delta(x: Floats) -> Floats:
    spectrum = filters.Spectrum(x, 3 * SFREQ)
    return spectrum.filtered(filters.least_squares_band(spectrum.size, SFREQ, 401, _DELTA))

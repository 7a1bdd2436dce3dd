"""The delta phase lag index of some channels with all the others."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.eeg import bridges, filters, spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Span
from iessflow.kernels.phase_lag import phase_lag_indexes
from iessflow.measures.qeeg.tally import SFREQ

_SECONDS = 8
_DELTA = (0.2, 1, 4, 6)


class Network:
    """Gathers, block by block, the indexes of the `measured` channels with all of a montage's."""

    def __init__(self, clip: Clip, montage: Montage, measured: Sequence[str]) -> None:
        self._names = list(montage.channels)
        self._measured = list(measured)
        self._usable = clip.measurable()
        self._lost = [clip.lost.of(leads) for leads in montage.channels.values()]
        # Two electrodes that are one signal have no lag, only noise.
        self._are_two = ~bridges.matrix(clip.bridges, self._names) & ~np.eye(
            len(self._names), dtype=bool
        )
        self._elapsed = 0.0  # usable seconds before the block
        # Per usable minute, the sums of the pairs' indexes, and their numbers of epochs.
        self._sums: dict[int, Floats] = defaultdict(self._no_sums)

    def _no_sums(self) -> Floats:
        return np.zeros((2, len(self._measured), len(self._names)))

    def add(self, data: Floats, first: int, block: Span) -> None:
        """Take in a block. `data` has every channel, and the block begins at its sample `first`."""
        delta = np.array([_delta(x) for x in data])
        rows = np.array([self._names.index(name) for name in self._measured])
        size = _SECONDS * SFREQ
        for run in spans.intersect([block], self._usable):
            for start, stop in spans.epochs([run], _SECONDS):
                at = min(first + round((start - block[0]) * SFREQ), data.shape[1] - size)
                good = np.array([not spans.intersect([(start, stop)], lost) for lost in self._lost])
                counted = np.outer(good[rows], good) & self._are_two[rows]
                indexes = phase_lag_indexes(delta[:, at : at + size], rows)
                minute = int(self._elapsed + start - run[0]) // 60
                self._sums[minute] += [np.where(counted, indexes, 0), counted]
            self._elapsed += run[1] - run[0]

    def pairs(self, minute: int | None = None) -> Floats:
        """The measured channels by all, in one minute or the whole clip; NaN without an epoch."""
        if minute is None:
            sums, counts = sum(self._sums.values(), self._no_sums())
        else:
            sums, counts = self._sums[minute]
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def table(self) -> pd.DataFrame:
        """The whole clip's `pli` of each measured `channel` with each `other`."""
        labels = pd.Index(self._measured, name="channel"), pd.Index(self._names, name="other")
        pli = pd.Series(self.pairs().ravel(), pd.MultiIndex.from_product(labels), name="pli")
        return pli.dropna().reset_index()

    def values(self, name: str, threshold: float, minute: int | None = None) -> dict[str, float]:
        """A channel's mean index and its percentage of pairs above `threshold`, if it has any."""
        indexes = self.pairs(minute)[self._measured.index(name)]
        indexes = indexes[~np.isnan(indexes)]
        if not len(indexes):
            return {}
        return {"pli_delta": indexes.mean(), "connectivity": 100 * np.mean(indexes > threshold)}


def _delta(x: Floats) -> Floats:
    spectrum = filters.Spectrum(x, 3 * SFREQ)
    return spectrum.filtered(filters.least_squares_band(spectrum.size, SFREQ, 401, _DELTA))

"""What is kept of a channel as its usable pieces go by: little, however long the recording."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import fft

from iessflow.arrays import Floats
from iessflow.eeg.filters import Complexes
from iessflow.kernels import information
from iessflow.kernels.fluctuations import Fluctuations
from iessflow.measures.qeeg import POWER_BANDS

SFREQ = 200
BAND = (0.5, 55.0)
_SPECTRUM_SAMPLES = 5 * SFREQ
FREQUENCIES = np.arange(int(BAND[1]) * 5 + 1) / 5
_WIDEST_SECONDS = 120
_NO_SIGNAL = 1e-9  # microvolts


def windows(x: Floats, size: int) -> Floats:
    """A signal as rows of `size` samples. A remainder is dropped."""
    return x[: len(x) // size * size].reshape(-1, size)


class Tally:
    """The running sums of one channel, from which `values` gives its biomarkers."""

    def __init__(self, seconds: float) -> None:
        """`seconds` is how much EEG will be added, on which DFA's widths depend."""
        self._ranges: list[Floats] = []
        self._power = np.zeros(len(FREQUENCIES))
        self._spectra = 0  # how many were added to `_power`
        self._patterns = np.zeros(information.PATTERNS, np.int64)
        self._lowest, self._highest = math.inf, -math.inf
        self._fluctuations = Fluctuations(SFREQ, SFREQ * min(_WIDEST_SECONDS, seconds / 10))

    def add(self, broad: Floats, beta: Complexes) -> None:
        """Take in one unbroken piece in µV: its broad band, and the analytic signal of its beta."""
        self._ranges.append(np.ptp(windows(broad, SFREQ), axis=1))
        spectra = fft.rfft(windows(broad, _SPECTRUM_SAMPLES))[:, : len(FREQUENCIES)]
        self._power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
        self._spectra += len(spectra)
        x = np.ascontiguousarray(beta.real)
        self._patterns += information.pattern_counts(x)
        self._lowest, self._highest = min(self._lowest, x.min()), max(self._highest, x.max())
        self._fluctuations.add(np.sqrt(x**2 + beta.imag**2))

    @property
    def spectrum(self) -> Floats:
        """The mean power at `FREQUENCIES` in µV²/Hz, not doubled; NaN if no piece lasted 5 s."""
        if not self._spectra:
            return np.full(len(FREQUENCIES), np.nan)
        return self._power / (SFREQ * _SPECTRUM_SAMPLES * self._spectra)

    def bin_counts(self, beta: Floats, bins: int) -> Floats:
        """For the Shannon entropy, whose bins are known only once all pieces have been added."""
        return np.asarray(information.bin_counts(beta, self._lowest, self._highest, bins))

    def values(self, bin_counts: Iterable[Floats]) -> dict[str, float]:
        """The biomarkers that could be measured, given the `bin_counts` of all the pieces."""
        if not self._highest - self._lowest > _NO_SIGNAL:
            return {}
        biomarkers = {
            "shannon_entropy": information.bits(sum(bin_counts, np.zeros(1))),
            "permutation_entropy": information.bits(self._patterns),
        }
        biomarkers["dfa_exponent"], biomarkers["dfa_intercept"] = self._fluctuations.fit()
        ranges = np.concatenate(self._ranges)
        if len(ranges):
            biomarkers["amplitude"] = float(np.median(ranges))
        if self._spectra:
            biomarkers |= _spectral(self.spectrum)
        return biomarkers


def _spectral(power: Floats) -> dict[str, float]:
    biomarkers = {
        f"power_{band}": math.log10(power[5 * low : 5 * high].sum())  # five frequencies a hertz
        for band, (low, high) in POWER_BANDS.items()
    }
    cumulative = np.cumsum(np.where(BAND[0] <= FREQUENCIES, power, 0))
    biomarkers["spectral_edge"] = FREQUENCIES[np.searchsorted(cumulative, 0.95 * cumulative[-1])]
    return biomarkers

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
    return x[: len(x) // size * size].reshape(-1, size)


class Tally:
    def __init__(self, seconds: float) -> None:
        """Of so much EEG, on which DFA's widths depend."""
        self._ranges: list[Floats] = []
        self._power, self._spectra = np.zeros(len(FREQUENCIES)), 0
        self._patterns = np.zeros(information.PATTERNS, np.int64)
        self._lowest, self._highest = math.inf, -math.inf
        self._fluctuations = Fluctuations(SFREQ, SFREQ * min(_WIDEST_SECONDS, seconds / 10))

    def add(self, broad: Floats, beta: Complexes) -> None:
        """One unbroken piece; `beta` is the analytic signal."""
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
        return self._power / (SFREQ * _SPECTRUM_SAMPLES * self._spectra or np.nan)

    def bin_counts(self, beta: Floats, bins: int) -> Floats:
        """For the Shannon entropy, whose bins are known only once all pieces have been added."""
        return np.asarray(information.bin_counts(beta, self._lowest, self._highest, bins))

    def values(self, bin_counts: Iterable[Floats]) -> dict[str, float]:
        if not self._highest - self._lowest > _NO_SIGNAL:
            return {}
        found = {
            "shannon_entropy": information.bits(sum(bin_counts, np.zeros(1))),
            "permutation_entropy": information.bits(self._patterns),
        }
        found["dfa_exponent"], found["dfa_intercept"] = self._fluctuations.fit()
        if len(ranges := np.concatenate(self._ranges)):
            found["amplitude"] = float(np.median(ranges))
        return found | (_spectral(self.spectrum) if self._spectra else {})


def _spectral(power: Floats) -> dict[str, float]:
    found = {
        f"power_{band}": math.log10(power[5 * low : 5 * high].sum())
        for band, (low, high) in POWER_BANDS.items()
    }
    below = np.cumsum(power * (BAND[0] <= FREQUENCIES))
    return found | {"spectral_edge": FREQUENCIES[np.searchsorted(below, 0.95 * below[-1])]}

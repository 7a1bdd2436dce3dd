"""Coupling of the largest HFO amplitudes to slow waves, as in PACT (Miyakoshi et al. 2013)."""

from collections.abc import Iterator

import numpy as np

from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Spectrum
from iessflow.eeg.source import Floats

SLOW_BANDS = {"hfo_coupling_delta": (3.0, 4.0), "hfo_coupling_slow": (0.5, 1.0)}
PERCENTILE = 98.0
MAP_BANDS = ((0.5, 1.0), *((float(low), low + 1.0) for low in range(1, 8)))
MAP_PERCENTILES = (80.0, 90.0, 95.0, PERCENTILE, 99.0, 99.5)
_MAP_SFREQ = 250


class SlowWaveCoupling:
    """|mean(A exp(i phase))| over the samples with the largest envelope A, in the signal's unit."""

    def __init__(self, x: Floats, inside: slice, sfreq: float, band: Band) -> None:
        pad = len(filters.eeglab_taps(sfreq, MAP_BANDS[0]))
        self._spectrum = spectrum = Spectrum(x, pad, "edge")
        self._sfreq = sfreq
        envelope = np.abs(
            spectrum.analytic(filters.eeglab_band(spectrum.size, sfreq, band))[inside]
        )
        self._floors = dict(
            zip(MAP_PERCENTILES, np.percentile(envelope, MAP_PERCENTILES), strict=True)
        )
        largest = np.flatnonzero(envelope >= self._floors[MAP_PERCENTILES[0]])
        self._samples, self._amplitudes = largest + inside.start, envelope[largest]

    def index(self, slow_band: Band) -> float:
        spectrum, top = self._spectrum, self._amplitudes >= self._floors[PERCENTILE]
        slow = spectrum.analytic(filters.eeglab_band(spectrum.size, self._sfreq, slow_band))
        phase = np.angle(slow[self._samples[top]])
        return float(np.abs(np.mean(self._amplitudes[top] * np.exp(1j * phase))))

    def map(self) -> Iterator[tuple[float, float, float, float]]:
        """Band edges, percentile and coupling for a figure; the phase is resolved to 4 ms."""
        tops = {p: self._amplitudes >= floor for p, floor in self._floors.items()}
        for band in MAP_BANDS:
            phasors = self._spectrum.slow_phasors(self._sfreq, band, self._samples, _MAP_SFREQ)
            vectors = self._amplitudes * phasors
            for percentile, top in tops.items():
                yield *band, percentile, float(np.abs(vectors[top].mean()))

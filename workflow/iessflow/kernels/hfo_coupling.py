"""Coupling of the largest HFO amplitudes to slow waves, as in PACT (Miyakoshi et al. 2013)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Spectrum
from iessflow.eeg.source import Floats

SLOW_BANDS = {"hfo_coupling_delta": (3.0, 4.0), "hfo_coupling_slow": (0.5, 1.0)}
PERCENTILE = 98.0
MAP_BANDS = ((0.5, 1.0), *((float(low), low + 1.0) for low in range(1, 8)))
MAP_PERCENTILES = (80.0, 90.0, 95.0, PERCENTILE, 99.0, 99.5)
_MAP_SFREQ = 250

Samples = NDArray[np.intp]


class SlowWaveCoupling:
    """|mean(A exp(i phase))| over the samples with the largest envelope A, in the signal's unit."""

    def __init__(self, parts: Sequence[tuple[Floats, Samples]], sfreq: float, band: Band) -> None:
        """Each part is a continuous signal, and those of its samples that count."""
        pad = len(filters.eeglab_taps(sfreq, MAP_BANDS[0]))
        self._sfreq, self._spectra = sfreq, [Spectrum(x, pad, "edge") for x, _ in parts]
        envelopes = [
            np.abs(spectrum.analytic(filters.eeglab_band(spectrum.size, sfreq, band))[samples])
            for spectrum, (_, samples) in zip(self._spectra, parts, strict=True)
        ]
        floors = np.percentile(np.concatenate(envelopes), MAP_PERCENTILES)
        self._floors = dict(zip(MAP_PERCENTILES, floors, strict=True))
        largest = [np.flatnonzero(envelope >= floors[0]) for envelope in envelopes]
        self._samples = [samples[at] for (_, samples), at in zip(parts, largest, strict=True)]
        self._amplitudes = np.concatenate([e[at] for e, at in zip(envelopes, largest, strict=True)])

    def index(self, slow_band: Band) -> float:
        top = self._amplitudes >= self._floors[PERCENTILE]
        slow = [
            spectrum.analytic(filters.eeglab_band(spectrum.size, self._sfreq, slow_band))[samples]
            for spectrum, samples in zip(self._spectra, self._samples, strict=True)
        ]
        phase = np.angle(np.concatenate(slow)[top])
        return float(np.abs(np.mean(self._amplitudes[top] * np.exp(1j * phase))))

    def map(self) -> Iterator[tuple[float, float, float, float]]:
        """Band edges, percentile and coupling for a figure; the phase is resolved to 4 ms."""
        tops = {p: self._amplitudes >= floor for p, floor in self._floors.items()}
        for band in MAP_BANDS:
            phasors = [
                spectrum.slow_phasors(self._sfreq, band, samples, _MAP_SFREQ)
                for spectrum, samples in zip(self._spectra, self._samples, strict=True)
            ]
            vectors = self._amplitudes * np.concatenate(phasors)
            for percentile, top in tops.items():
                yield *band, percentile, float(np.abs(vectors[top].mean()))

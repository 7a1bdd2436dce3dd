"""Coupling of the largest HFO amplitudes to slow waves, as in PACT (Miyakoshi et al. 2013)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import filters
from iessflow.eeg.filters import Band, Spectrum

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
        self._largest = []
        for (_, samples), envelope in zip(parts, envelopes, strict=True):
            at = np.flatnonzero(envelope >= self._floors[MAP_PERCENTILES[0]])
            self._largest.append((samples[at], envelope[at]))

    def index(self, slow_band: Band) -> float:
        vectors = []
        for spectrum, (samples, amplitudes) in zip(self._spectra, self._largest, strict=True):
            top = amplitudes >= self._floors[PERCENTILE]
            response = filters.eeglab_band(spectrum.size, self._sfreq, slow_band)
            phase = np.angle(spectrum.analytic(response)[samples[top]])
            vectors.append(amplitudes[top] * np.exp(1j * phase))
        return float(np.abs(np.concatenate(vectors).mean()))

    def map(self) -> Iterator[tuple[float, float, float, float]]:
        """Band edges, percentile and coupling for a figure; the phase is resolved to 4 ms."""
        sums = np.zeros((len(MAP_BANDS), len(MAP_PERCENTILES), 2))
        counts, floors = np.zeros(len(MAP_PERCENTILES)), np.array([*self._floors.values()])
        for spectrum, (samples, amplitudes) in zip(self._spectra, self._largest, strict=True):
            tops = amplitudes >= floors[:, None]
            weights = tops * amplitudes.astype(np.float32)
            phasors = spectrum.slow_phasors(self._sfreq, MAP_BANDS, samples, _MAP_SFREQ)
            sums += [weights @ own.view(np.float32).reshape(-1, 2) for own in phasors]
            counts += tops.sum(axis=1)
        for (band, level), value in np.ndenumerate(np.linalg.norm(sums, axis=-1) / counts):
            yield *MAP_BANDS[band], MAP_PERCENTILES[level], float(value)

"""Coupling of the largest HFO amplitudes to slow waves, as in PACT (Miyakoshi et al. 2013)."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from iessflow.arrays import Floats, Indexes
from iessflow.eeg import filters
from iessflow.eeg.filters import Band
from iessflow.kernels.compiled import kernel, summing_kernel
from iessflow.kernels.fourier import LongSpectrum

SLOW_BANDS = {"hfo_coupling_delta": (3.0, 4.0), "hfo_coupling_slow": (0.5, 1.0)}
PERCENTILE = 98.0
MAP_BANDS = ((0.5, 1.0), *((float(low), low + 1.0) for low in range(1, 8)))
MAP_PERCENTILES = (80.0, 90.0, 95.0, PERCENTILE, 99.0, 99.5)
_MAP_SFREQ = 250
_CACHED_SAMPLES = 1024  # as many as stay in the processor's nearest cache


class Part(NamedTuple):
    """A continuous signal, and the pieces of it that count. The rest lets the filters settle."""

    signal: Floats
    pieces: Sequence[slice]


class MapCell(NamedTuple):
    """The coupling of the amplitudes above one percentile to one slow band."""

    slow_low: float  # Hz
    slow_high: float  # Hz
    percentile: float
    coupling: float  # in the signal's unit


class _Largest(NamedTuple):
    """The samples of a part whose envelope reaches the lowest of `MAP_PERCENTILES`."""

    spectrum: LongSpectrum
    samples: Indexes
    amplitudes: Floats
    levels: NDArray[np.uint8]  # the index of the highest percentile that each reaches


class SlowWaveCoupling:
    """|mean(A exp(i phase))| over the samples with the largest envelope A, in the signal's unit.

    Parameters
    ----------
    parts
        One channel's epoch. The percentiles of A are those of all its pieces together.
    sfreq
        The sampling rate, in Hz.
    band
        The edges of the fast band whose envelope is A, in Hz.
    """

    def __init__(self, parts: Sequence[Part], sfreq: float, band: Band) -> None:
        self._sfreq = sfreq
        pad = len(filters.eeglab_taps(sfreq, MAP_BANDS[0]))  # the longest filter
        spectra = [LongSpectrum(part.signal, pad, "edge") for part in parts]
        envelopes = [_envelope(spectrum, sfreq, band) for spectrum in spectra]
        counted = [
            envelope[piece]
            for envelope, part in zip(envelopes, parts, strict=True)
            for piece in part.pieces
        ]
        floors = _floors(np.concatenate(counted))
        self._largest = [
            _largest(spectrum, envelope, part.pieces, floors)
            for spectrum, envelope, part in zip(spectra, envelopes, parts, strict=True)
        ]

    def index(self, slow_band: Band) -> float:
        """The coupling of the top 2% of amplitudes to the phase of `slow_band`, given in Hz."""
        total, count = 0j, 0
        for spectrum, samples, amplitudes, levels in self._largest:
            top = np.flatnonzero(levels >= MAP_PERCENTILES.index(PERCENTILE))
            response = filters.eeglab_band(spectrum.size, self._sfreq, slow_band)
            real, imaginary = spectrum.analytic_parts(response)
            total += _vector_sum(real, imaginary, samples[top], amplitudes[top])
            count += len(top)
        return abs(total / count)

    def map(self) -> Iterator[MapCell]:
        """The coupling for each of `MAP_BANDS` and `MAP_PERCENTILES`, for a figure.

        Its phases are resolved to 4 ms, so it is a little rougher than `index`.
        """
        sums = np.zeros((len(MAP_PERCENTILES), len(MAP_BANDS)), np.complex128)
        counts = np.zeros(len(MAP_PERCENTILES))
        for spectrum, samples, amplitudes, levels in self._largest:
            slow = _slow_signals(spectrum, self._sfreq)
            length = slow.shape[1]
            nearest = np.rint((samples + spectrum.inside.start) * length / spectrum.size)
            _add_vectors(slow, nearest.astype(np.int64), amplitudes, levels, sums)
            counts += np.bincount(levels, minlength=len(MAP_PERCENTILES))
        for column, (low, high) in enumerate(MAP_BANDS):
            for level, percentile in enumerate(MAP_PERCENTILES):
                mean_vector = sums[level:, column].sum() / counts[level:].sum()
                yield MapCell(low, high, percentile, float(abs(mean_vector)))


def _envelope(spectrum: LongSpectrum, sfreq: float, band: Band) -> Floats:
    real, imaginary = spectrum.analytic_parts(filters.eeglab_band(spectrum.size, sfreq, band))
    _replace_by_magnitude(real, imaginary)
    return real


@kernel
def _replace_by_magnitude(real: Floats, imaginary: Floats) -> None:
    for at in range(len(real)):
        real[at] = math.sqrt(real[at] ** 2 + imaginary[at] ** 2)


@kernel
def _vector_sum(real: Floats, imaginary: Floats, samples: Indexes, amplitudes: Floats) -> complex:
    """The sum of A exp(i phase) at some samples of an analytic signal."""
    total = 0j
    for number, sample in enumerate(samples):
        value = complex(real[sample], imaginary[sample])
        magnitude = math.sqrt(value.real**2 + value.imag**2)
        total += value * (amplitudes[number] / magnitude) if magnitude else amplitudes[number]
    return total


def _floors(amplitudes: Floats) -> Floats:
    """The least amplitude that reaches each of `MAP_PERCENTILES`. Reorders `amplitudes`."""
    positions = (len(amplitudes) - 1) * np.array(MAP_PERCENTILES) / 100
    ranks = np.ceil(positions).astype(int)
    amplitudes.partition(ranks[0])
    amplitudes[ranks[0] :].sort()
    return amplitudes[ranks]


def _largest(
    spectrum: LongSpectrum, envelope: Floats, pieces: Sequence[slice], floors: Floats
) -> _Largest:
    per_piece = [piece.start + np.flatnonzero(envelope[piece] >= floors[0]) for piece in pieces]
    samples = np.concatenate(per_piece)
    amplitudes = envelope[samples]
    levels = np.zeros(len(samples), np.uint8)
    for floor in floors[1:]:
        levels += amplitudes >= floor
    return _Largest(spectrum, samples, amplitudes, levels)


def _slow_signals(spectrum: LongSpectrum, sfreq: float) -> NDArray[np.complex64]:
    """The analytic signal in each of `MAP_BANDS` at about `_MAP_SFREQ`, with its padding."""
    length = fft.next_fast_len(round(spectrum.size * _MAP_SFREQ / sfreq))
    responses = filters.eeglab_bands(length, sfreq * length / spectrum.size, MAP_BANDS)
    bins = length // 2 + 1
    slow = np.zeros((len(MAP_BANDS), length), np.complex64)
    np.multiply(spectrum.values[:bins].astype(np.complex64), responses, out=slow[:, :bins])
    return np.asarray(fft.ifft(slow, overwrite_x=True))


@summing_kernel
def _add_vectors(
    slow: NDArray[np.complex64],
    samples: Indexes,
    amplitudes: Floats,
    levels: NDArray[np.uint8],
    sums: NDArray[np.complex128],
) -> None:
    """Add each A exp(i phase) to `sums`, which has a row per level and a column per slow band."""
    bands, length = slow.shape
    weights = np.zeros((len(sums), length), np.float32)  # of each level, at each slow sample
    for number, sample in enumerate(samples):
        weights[levels[number], sample if sample < length else 0] += amplitudes[number]
    cosines, sines = np.empty(_CACHED_SAMPLES, np.float32), np.empty(_CACHED_SAMPLES, np.float32)
    for start in range(0, length, _CACHED_SAMPLES):
        for band in range(bands):
            block = slow[band, start : start + _CACHED_SAMPLES]
            for at in range(len(block)):
                real, imaginary = block[at].real, block[at].imag
                magnitude = max(np.sqrt(real * real + imaginary * imaginary), np.float32(1e-18))
                cosines[at], sines[at] = real / magnitude, imaginary / magnitude
            for level in range(len(sums)):
                block_weights = weights[level, start:]
                along = across = np.float32(0)
                for at in range(len(block)):
                    along += block_weights[at] * cosines[at]
                    across += block_weights[at] * sines[at]
                sums[level, band] += complex(along, across)

"""Trains of one waveform in several channels, as a heart or a periodic discharge makes them.

The channels are whitened, so that a faint source counts as much as a loud one. Spiky mixtures of
them are then searched for a rhythm, and the mean waveform of that rhythm finds the rest of it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from iessflow.arrays import Booleans, Floats, Indexes
from iessflow.eeg import filters

SFREQ = 200
LAGS = np.arange(-14, 15)  # the samples of a waveform, around its beat
SHORTEST_PERIOD, LONGEST_PERIOD = 0.26, 1.2  # seconds: 60 to 200 a minute, with some play
FEWEST_BEATS = 20
_BAND = (10, 45)
_SEED_SAMPLES = 30 * SFREQ
_REFRACTORY = round(0.18 * SFREQ)
_MOST_TRIES = 5
_MOST_ROUNDS = 6  # a seed that lies on two lobes of the beat takes several to settle on one
_GAIN_PLAY = 0.35  # breathing changes a beat's size by less


class Train(NamedTuple):
    """The beats of one waveform."""

    samples: Floats  # with fractions
    gains: Floats  # each beat's size, beside the waveform's
    clarity: float  # how far the typical beat stands above the background, in SD


def sharp_band(data: Floats) -> Floats:
    """Channels at `SFREQ` in the band of the QRS complex, without either mains frequency."""
    spectrum = filters.Spectrum(data, SFREQ // 2)
    response = filters.butterworth_band(spectrum.size, SFREQ, _BAND, 4)
    for mains in (50, 60):
        response = response * filters.notch(spectrum.size, SFREQ, mains, 4)
    return spectrum.filtered(response).astype(np.float32)


def epochs(x: Floats, samples: Floats, lags: Indexes = LAGS) -> Floats:
    """The signal around each beat, as (channels, beats, lags)."""
    return x.take(np.rint(samples).astype(int)[:, None] + lags, axis=-1, mode="clip")


class Search:
    """A search for trains in some minutes of `sharp_band`, given as channels by samples."""

    def __init__(self, sharp: Floats) -> None:
        calm = sharp * _calmness(sharp)
        variances, axes = np.linalg.eigh(calm @ calm.T / calm.shape[1])
        # A bridge or a stored reference leaves an axis with nothing but rounding on it.
        floor = max(0.02 * float(np.median(variances)), 1e-3 * float(variances[-1]) / 20, 1e-6)
        self._whitening = (axes / np.sqrt(np.maximum(variances, floor))).T.astype(np.float32)
        self._white = self._whitening @ sharp
        self._calm = self._whitening @ calm

    def trains(self, fields: Floats, wanted: Callable[[Train], bool]) -> Iterator[Train]:
        """The rhythmic trains that are `wanted`, the most evident first.

        `fields` are guesses at a source's size in each channel, a row for each.
        """
        tried = np.empty(0)
        tries = 0
        for seed in self._seeds(fields):
            if _coinciding(seed, tried).mean() > 0.4:
                continue
            train = self._grown(seed)
            is_new = _coinciding(train.samples, tried).sum() < 0.5 * len(train.samples)
            tried = np.sort(np.r_[tried, seed, train.samples])
            if is_new and len(train.samples) >= FEWEST_BEATS and wanted(train):
                self.remove(train)
                yield train
            if (tries := tries + 1) == _MOST_TRIES:
                return

    def at(self, samples: Floats) -> Train:
        """The train whose beats are known, as from an ECG. Its clarity is 0 if none shows."""
        # Each half is judged by the other's waveform, or noise would match itself.
        sizes = np.zeros(len(samples))
        for half in (0, 1):
            match = self._match(self._waveform(samples[1 - half :: 2]))
            sizes[half::2] = match.take(np.rint(samples[half::2]).astype(int), mode="clip")
        local = _running_median(sizes, 15).clip(0)
        clarity = float(np.quantile(local, 0.75))
        return Train(samples, _bounded(sizes, local) / max(clarity, 1e-6), clarity)

    def remove(self, train: Train) -> None:
        """Take a train out, so that a fainter one can be found behind it."""
        wave = self._waveform(train.samples) / train.gains.mean()
        places = np.rint(train.samples).astype(int)[:, None] + LAGS
        places = places.clip(0, self._white.shape[1] - 1)
        self._white[:, places] -= wave[:, None] * train.gains[:, None]

    def _seeds(self, fields: Floats) -> list[Floats]:
        """Per half minute, the beats of its most rhythmic mixture; the best come first."""
        guesses = (fields @ self._whitening.T).astype(np.float32)
        count = max(1, self._calm.shape[1] // _SEED_SAMPLES)
        seeds, first = [], 0
        for window in np.array_split(self._calm, count, axis=1):
            rhythms = [_in_rhythm(_peaks(x, 2.5)) for x in _spiky_mixtures(window, guesses)]
            rhythms.sort(key=len, reverse=True)
            # The runner-up may be a heart behind periodic discharges.
            others = (x for x in rhythms if _coinciding(x, rhythms[0]).sum() < 0.3 * len(x))
            seeds += [first + x for x in (rhythms[0], next(others, np.empty(0)))]
            first += window.shape[1]
        return sorted((x for x in seeds if len(x) >= FEWEST_BEATS // 2), key=len, reverse=True)

    def _waveform(self, samples: Floats) -> Floats:
        """The mean of those beats that nothing large falls on, as channels by `LAGS`."""
        beats = epochs(self._white, samples)
        energies = np.einsum("cbl,cbl->b", beats, beats)
        return np.asarray(beats[:, energies <= 2 * np.median(energies)].mean(axis=1))

    def _match(self, wave: Floats) -> Floats:
        """At each sample, how much of the waveform is there, in SD of the background."""
        fields, sizes, shapes = np.linalg.svd(wave, full_matrices=False)
        match = np.zeros(self._white.shape[1], np.float32)
        for field, size, shape in zip(fields.T[:2], sizes, shapes, strict=False):
            match += size * _correlated(field @ self._white, shape)
        return match / _robust_sd(match)

    def _grown(self, seed: Floats) -> Train:
        """All beats that are like those of a seed."""
        samples, sizes = seed, np.ones(len(seed))
        for _ in range(_MOST_ROUNDS):
            earlier = samples
            wave = self._waveform(samples)
            centre = LAGS[np.square(wave).sum(axis=0).argmax()]
            match = self._match(self._waveform(samples + centre) if centre else wave)
            typical = np.median(match.take(np.rint(samples + centre).astype(int), mode="clip"))
            peaks = _peaks(match, max(3, 0.15 * typical))
            peaks = _in_company(_without_intruders(peaks, match[peaks]))
            if len(peaks) < FEWEST_BEATS // 2:
                return Train(np.empty(0), np.empty(0), 0.0)
            before, sizes, after = (match[peaks + lag] for lag in (-1, 0, 1))
            samples = peaks + 0.5 * (before - after) / np.minimum(before - 2 * sizes + after, -1e-9)
            if len(samples) == len(earlier) and np.mean(np.abs(samples - earlier) > 1) < 0.02:
                break
        clarity = float(np.median(sizes))
        return Train(samples, _bounded(sizes, _running_median(sizes, 5)) / clarity, clarity)


def _calmness(sharp: Floats) -> Floats:
    """Per sample a weight of at most 1, which brings each loud second down to the usual level."""
    power = np.einsum("ct,ct->t", sharp, sharp)
    starts = np.arange(0, len(power), SFREQ)
    per_second = np.add.reduceat(power, starts) / np.diff(starts, append=len(power)) + 1e-12
    weights = np.sqrt(np.minimum(1.5 * np.median(per_second) / per_second, 1))
    return np.asarray(np.repeat(weights, SFREQ)[: len(power)], np.float32)


def _correlated(x: Floats, shape: Floats) -> Floats:
    """`np.correlate(x, shape, "same")`, in pieces that are short enough for NumPy's fast loop."""
    padded = np.pad(x, len(shape) // 2)
    pieces = range(0, len(shape), 10)
    return np.asarray(
        sum(np.correlate(padded[at:], shape[at : at + 10])[: len(x)] for at in pieces)
    )


def _robust_sd(x: Floats) -> float:
    return max(float(np.median(np.abs(x[::5]))) / 0.6745, 1e-9)


def _spiky_mixtures(white: Floats, guesses: Floats) -> Iterator[Floats]:
    """The guesses, and the distinct mixtures that FastICA reaches from them and from each axis.

    Each is in units of its background's SD, with its larger peaks upward.
    """

    def unit(rows: Floats) -> Floats:
        return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-9))

    halved = np.ascontiguousarray(white[:, ::2])
    weights = unit(np.r_[guesses, np.eye(len(white), dtype=np.float32)])
    for _ in range(8):
        mixed = (weights @ halved).clip(-4, 4)  # or a few large spikes would decide
        weights = unit((mixed * mixed * mixed) @ halved.T / halved.shape[1] - 2 * weights)
    weights = np.r_[weights, unit(guesses)]
    repeated = np.triu(np.abs(weights @ weights.T) > 0.9, 1).any(axis=0)
    for x in weights[~repeated] @ white:
        x = x / _robust_sd(x)
        yield x if (x > 2.5).sum() >= (x < -2.5).sum() else -x


def _peaks(x: Floats, height: float) -> Indexes:
    """The maxima above a height that have no higher one within the heart's refractory time."""
    high = np.flatnonzero(x[1:-1] > height) + 1
    peaks = high[(x[high] > x[high - 1]) & (x[high] >= x[high + 1])]
    heights, kept = x[peaks], np.ones(len(peaks), bool)
    for step in range(1, 6):
        close = peaks[step:] - peaks[:-step] < _REFRACTORY
        is_rising = heights[step:] > heights[:-step]
        kept[:-step] &= ~(close & is_rising)
        kept[step:] &= ~(close & ~is_rising)
    return peaks[kept]


def _in_rhythm(peaks: Indexes) -> Floats:
    """Those peaks that lie between two like intervals, each of which could be a heart's."""
    if len(peaks) < 3:
        return np.empty(0)
    periods = np.diff(peaks) / SFREQ
    possible = (periods > SHORTEST_PERIOD) & (periods < LONGEST_PERIOD)
    alike = np.abs(np.log(periods[1:] / periods[:-1])) < 0.25
    return peaks[1:-1][possible[1:] & possible[:-1] & alike].astype(float)


def _without_intruders(peaks: Indexes, sizes: Floats) -> Indexes:
    """Of two peaks that are too close for the rhythm, drop the one of the less usual size."""
    if len(peaks) < 5:
        return peaks
    oddness = np.abs(np.log(sizes / _running_median(sizes, 9, 0.7)))
    clear = peaks[oddness < 0.5]
    if len(clear) < 3:
        return clear
    periods = np.interp(peaks, clear[1:], _running_median(np.diff(clear), 15))
    kept = np.ones(len(peaks), bool)
    close = np.diff(peaks) < np.maximum(0.6 * periods[1:], 0.9 * SHORTEST_PERIOD * SFREQ)
    close &= np.diff(peaks) < 0.7 * LONGEST_PERIOD * SFREQ
    is_odder = oddness[1:] > oddness[:-1]
    kept[1:] &= ~(close & is_odder)
    kept[:-1] &= ~(close & ~is_odder)
    return peaks[kept]


def _in_company(peaks: Indexes) -> Indexes:
    """Without the stray peaks of the times at which the train is absent."""
    if len(peaks) < 5:
        return peaks[:0]
    usual = min(float(np.median(np.diff(peaks))), LONGEST_PERIOD * SFREQ)
    is_run = peaks[4:] - peaks[:-4] < 6.5 * usual  # five peaks, with up to two missed among them
    return peaks[np.convolve(is_run, np.ones(5)) > 0]


def _running_median(x: Floats | Indexes, width: int, quantile: float = 0.5) -> Floats:
    windows = sliding_window_view(np.pad(x, width // 2, "reflect"), width)
    return np.asarray(np.sort(windows)[:, round(quantile * (width - 1))], float)


def _bounded(sizes: Floats, local: Floats) -> Floats:
    """Sizes near those of the neighbouring beats: the excess is something that fell on a beat."""
    return np.clip(sizes, (1 - _GAIN_PLAY) * local, (1 + _GAIN_PLAY) * local)


def _coinciding(samples: Floats, others: Floats) -> Booleans:
    """Which samples lie within 40 ms of one of the sorted `others`."""
    first, last = np.searchsorted(others, [samples - 8, samples + 8])
    return np.asarray(last > first)

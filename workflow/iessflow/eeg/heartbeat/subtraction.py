"""Taking the heartbeat out of a lead, by subtracting the mean beat of each run.

The mean comes from the whole run, whatever part of it is read. So a sample does not depend on how
the work is divided among jobs.
"""

import functools
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft

from iessflow.arrays import Floats, Indexes, median_of_rows
from iessflow.eeg import spans
from iessflow.eeg.heartbeat import Run
from iessflow.eeg.leads import Lead
from iessflow.eeg.recording import Recording
from iessflow.eeg.spans import Span

_REACH_SECONDS = 0.7  # no beat's waves go further from it
_FADE_SECONDS = 0.05
_SMALL_MICROVOLTS = 20  # the neighbours of such a beat add next to nothing to it
_MOST_KEPT = 64  # runs
_KEPT: WeakKeyDictionary[Recording, dict[tuple[object, ...], dict[Lead, Floats]]]
_KEPT = WeakKeyDictionary()


class Subtraction:
    """Subtracts runs of beats from those of a recording's `leads` that are read."""

    def __init__(
        self,
        recording: Recording,
        leads: Sequence[Lead],
        stretches: list[Span],
        runs: Sequence[Run],
    ) -> None:
        self._recording, self._leads, self._stretches = recording, leads, stretches
        self._runs = [run for run in runs if run.microvolts]
        self._extents = np.reshape([_extent(run) for run in self._runs], (-1, 2))
        # Every lead of a block asks for the same beats.
        self._beats = functools.lru_cache(maxsize=16)(self._beats_of)

    def cleaned(self, lead: Lead, x: Floats, onset: float) -> Floats:
        """A lead's samples from `onset` seconds on, without the heartbeat."""
        starts, stops = self._extents.T
        numbers = np.flatnonzero((stops > onset) & (starts < onset + len(x) / lead.sfreq))
        if len(numbers):
            x = x.copy()
        for number in numbers.tolist():
            if (mean := self._means(number).get(lead)) is not None:
                self._beats(number, lead.sfreq, onset, len(x)).subtract(mean, x)
        return x

    def _beats_of(self, number: int, sfreq: float, onset: float, samples: int) -> "_Beats":
        return _Beats(self._runs[number], sfreq, onset, samples)

    def _means(self, number: int) -> dict[Lead, Floats]:
        """The quality record and then each measure need them, so the latest are kept."""
        run, kept = self._runs[number], _KEPT.setdefault(self._recording, {})
        key = (run.times.tobytes(), run.gains.tobytes(), *(lead.index for lead in self._leads))
        if key not in kept:
            if len(kept) == _MOST_KEPT:
                del kept[next(iter(kept))]
            kept[key] = self._mean_beats(number)
        return kept[key]

    def _mean_beats(self, number: int) -> dict[Lead, Floats]:
        run = self._runs[number]
        # A run that comes and goes is read only where it is.
        around = spans.widened([(time, time) for time in run.times.tolist()], 3 * _REACH_SECONDS)
        pieces: dict[Lead, list[tuple[_Beats, Floats]]] = {lead: [] for lead in self._leads}
        for span in spans.intersect(around, self._stretches):
            by_rate: dict[float, _Beats] = {}
            for lead, x in self._recording.read(self._leads, span):
                if lead.sfreq not in by_rate:
                    onset = self._recording.first_sample_at(span, lead.sfreq)
                    by_rate[lead.sfreq] = _Beats(run, lead.sfreq, onset, len(x))
                pieces[lead].append((by_rate[lead.sfreq], np.nan_to_num(x, posinf=0, neginf=0)))
        is_small = run.microvolts < _SMALL_MICROVOLTS
        return {lead: _mean_beat(of_lead, is_small) for lead, of_lead in pieces.items() if of_lead}


def _extent(run: Run) -> Span:
    return run.times[0] - _REACH_SECONDS, run.times[-1] + _REACH_SECONDS


class _Beats:
    """Where a run's beats lie in so many samples, of which the first is at `onset` seconds."""

    def __init__(self, run: Run, sfreq: float, onset: float, samples: int) -> None:
        before = min(0.3 * run.period, 0.2) + _FADE_SECONDS / 2
        after = min(0.7 * run.period, 0.5) + _FADE_SECONDS / 2
        lags = np.arange(-round(before * sfreq), round(after * sfreq))
        exact = (run.times - onset) * sfreq
        near = (exact + lags[-1] > -1) & (exact + lags[0] < samples)
        nearest = np.rint(exact[near]).astype(int)
        self.gains = run.gains[near]
        self._places: Indexes = nearest[:, None] + lags
        self._inside = (self._places >= 0) & (self._places < samples)
        self._size = fft.next_fast_len(len(lags) + 2, real=True)
        # A beat falls between two samples, so each is shifted by its own fraction of one.
        self._delays = np.exp(
            -2j * np.pi * np.outer(exact[near] - nearest, fft.rfftfreq(self._size))
        )
        from_the_edge = np.minimum(lags - lags[0], lags[-1] - lags) / sfreq
        self._fade = np.sin(np.pi / 2 * np.minimum(from_the_edge / _FADE_SECONDS, 1)) ** 2
        self._ends = round(_FADE_SECONDS * sfreq)

    def aligned(self, x: Floats) -> tuple[Floats, Floats]:
        """The spectra of the whole beats, each moved onto a sample, and their gains."""
        is_whole = self._inside.all(axis=1)
        around = x[self._places[is_whole]]
        first, last = around[:, : self._ends].mean(axis=1), around[:, -self._ends :].mean(axis=1)
        level = around - np.linspace(first, last, around.shape[1], axis=1)
        spectra = fft.rfft(level * self._fade, self._size) / self._delays[is_whole]
        return spectra, self.gains[is_whole]

    def subtract(self, mean: Floats, x: Floats) -> None:
        """Change `x` in place. `mean` is the spectrum of a beat with a gain of 1."""
        waves = fft.irfft(self.gains[:, None] * mean * self._delays, self._size)
        waves = waves[:, : self._places.shape[1]]
        x -= np.bincount(self._places[self._inside], waves[self._inside], len(x))


def _mean_beat(pieces: Sequence[tuple[_Beats, Floats]], is_small: bool) -> Floats:
    """The spectrum of one lead's beat. A second round takes out what early neighbours added."""
    mean = _weighted_mean([beats.aligned(x) for beats, x in pieces])
    if is_small:
        return mean
    for beats, x in pieces:
        beats.subtract(mean, x)
    return mean + _weighted_mean([beats.aligned(x) for beats, x in pieces])


def _weighted_mean(aligned: Sequence[tuple[Floats, Floats]]) -> Floats:
    """By least squares, in which a beat under a spike, a pop or movement counts for little."""
    spectra, gains = (np.concatenate(parts) for parts in zip(*aligned, strict=True))
    if not gains.any():
        return np.zeros(spectra.shape[1])
    # In each bin by itself, since muscle is large only where the brain's waves are small.
    power = np.abs(spectra - gains[:, None] * (gains @ spectra) / (gains @ gains)) ** 2
    loudness = (power / (median_of_rows(power) + 1e-12)).mean(axis=1)
    weights = gains / np.maximum(loudness / (2 * np.median(loudness) + 1e-12), 1)
    return np.asarray(weights @ spectra / (weights @ gains))

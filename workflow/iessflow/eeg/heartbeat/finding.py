"""Finding a clip's beats, from its ECG channel or else from the scalp, as its blocks are read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.channels import POSITIONS
from iessflow.eeg.heartbeat import Heartbeat, Run, trains
from iessflow.eeg.heartbeat.trains import SFREQ, Search, Train
from iessflow.eeg.leads import Lead

_SEARCHED_SECONDS = 200  # at least; shorter stretches are joined
_BEATS_IN_A_RUN = 100  # their mean then holds a hundredth of the background's power
_FAINTEST = 1.5  # SD; of beats that an ECG has timed
_WHOLE_BEAT = np.arange(-20, 71)  # samples around the QRS complex
_QRS, _AFTER = slice(6, 35), slice(38, None)


class Looks(NamedTuple):
    """What tells a heart from periodic discharges."""

    microvolts: float
    electrode: str
    per_minute: float
    steady: float  # the share of intervals that are near the usual one
    jitter: float  # the usual change from one interval to the next, as a share
    distant: float  # the share of the field that a plane explains
    focal: float  # the share that a source under one electrode explains
    slow_wave: float  # the height of what follows, beside that of the beat
    sharp: float  # the share of the beat's height that is left above 10 Hz

    @property
    def is_heart(self) -> bool:
        """The larger a train, the more it must be like a heart, since it could be discharges."""
        if not (50 <= self.per_minute <= 220 and self.steady >= 0.6):
            return False
        keeps_time = self.jitter < 0.06 and self.steady >= 0.7
        if self.microvolts < 25:
            return self.distant > 0.6 or (keeps_time and self.sharp > 0.3)
        if self.sharp < 0.4 or self.microvolts > 400:
            return False
        if self.distant > max(0.7, self.focal):
            return self.slow_wave < (1 if self.distant > 0.9 else 0.6)
        # One electrode may lie near an artery, or have a poor contact.
        is_like_a_clock = self.jitter < 0.03 and self.per_minute > 85
        return (
            is_like_a_clock and self.slow_wave < 0.6 and self.sharp > 0.6 and self.microvolts < 70
        )


class Finder:
    """Is given each block of a clip's scalp `leads`, and holds only a few minutes at a time."""

    def __init__(self, leads: Sequence[Lead]) -> None:
        self._head = _Head(leads)
        self._blocks: list[tuple[Floats, Floats, Floats]] = []  # times, scalp, ECG channels
        self._runs: list[Run] = []
        self._from_ecg = False

    def add(self, scalp: Floats, ecg: Floats, onset: float, remaining: float) -> None:
        """Take in a block. Both are channels by samples at 200 Hz, and `ecg` may have no rows.

        The block begins at `onset`, and `remaining` seconds of the clip follow it.
        """
        if scalp.shape[1] > 2 * SFREQ:
            self._blocks.append((onset + np.arange(scalp.shape[1]) / SFREQ, scalp, ecg))
        held = sum(len(times) for times, _, _ in self._blocks) / SFREQ
        if held >= _SEARCHED_SECONDS and remaining >= 60:
            self._search()

    def heartbeat(self) -> Heartbeat:
        """Ask after the last block."""
        if self._blocks:
            self._search()
        return Heartbeat(self._runs, self._from_ecg)

    def _search(self) -> None:
        all_times, scalps, ecgs = zip(*self._blocks, strict=True)
        self._blocks = []
        times, scalp = np.concatenate(all_times), np.concatenate(scalps, axis=1)
        sharp = np.concatenate([trains.sharp_band(x) for x in scalps], axis=1)
        search = Search(sharp)

        def add_runs(train: Train) -> None:
            count = max(1, round(len(train.samples) / _BEATS_IN_A_RUN))
            for part in np.array_split(np.arange(len(train.samples)), count):
                samples, gains = train.samples[part], train.gains[part].round(3)
                at = np.interp(samples, np.arange(len(times)), times).round(5)  # as it is stored
                if train.clarity * np.quantile(gains, 0.9) < _FAINTEST:
                    self._runs.append(Run(at, np.zeros(len(at)), 0.0, ""))
                else:
                    shown = samples[gains >= gains.mean() / 2]
                    looks = self._head.looks(scalp, sharp, shown)
                    self._runs.append(Run(at, gains, round(looks.microvolts, 1), looks.electrode))

        timed = _beats_of_ecg(ecgs)
        if len(timed):
            self._from_ecg = True
            add_runs(train := search.at(timed))
            if len(timed) * np.median(np.diff(timed)) > 0.95 * len(times):
                return
            if train.clarity >= _FAINTEST:
                search.remove(train)

        def is_heart(train: Train) -> bool:
            return self._head.looks(scalp, sharp, train.samples).is_heart

        for train in search.trains(self._head.slopes, is_heart):
            add_runs(train)


def _beats_of_ecg(blocks: Sequence[Floats]) -> Floats:
    """The samples of the beats in the first ECG channel that shows a heart; none if none does."""

    def is_rhythmic(train: Train) -> bool:
        per_minute, steady, _ = _rhythm(train.samples)
        return train.clarity > 5 and steady >= 0.6 and 40 <= per_minute <= 230

    for row in range(len(blocks[0])):
        sharp = np.concatenate([trains.sharp_band(x[row : row + 1]) for x in blocks], axis=1)
        for train in Search(sharp).trains(np.ones((1, 1)), is_rhythmic):
            return train.samples
    return np.empty(0)


def _rhythm(samples: Floats) -> tuple[float, float, float]:
    """The `per_minute`, `steady` and `jitter` of `Looks`."""
    periods = np.diff(samples) / SFREQ
    usual = np.median(periods)
    steady = np.mean(np.abs(np.log(periods / usual)) < 0.35)
    return float(60 / usual), float(steady), float(np.median(np.abs(np.diff(np.log(periods)))))


class _Head:
    """Where the leads lie."""

    def __init__(self, leads: Sequence[Lead]) -> None:
        points = sorted({name for lead in leads for name in (lead.electrode, lead.against)})
        ends = np.array([[(p == x.electrode) - (p == x.against) for p in points] for x in leads])
        on_scalp = [point in POSITIONS for point in points]
        self._names = [point for point in points if point in POSITIONS]
        self._to_electrodes = np.linalg.pinv(ends)[on_scalp]
        places = np.array([POSITIONS[name] for name in self._names])
        self._plane = np.column_stack([places, np.ones(len(places))])
        distances = np.linalg.norm(places[:, None] - places, axis=-1)
        bumps = np.concatenate([np.exp(-0.5 * (distances / width) ** 2) for width in (0.4, 0.6)])
        bumps -= bumps.mean(axis=1, keepdims=True)
        self._bumps = bumps / np.linalg.norm(bumps, axis=1, keepdims=True)
        angles = np.arange(4) * np.pi / 4
        # A distant source makes a slope across the head. These are four, as the leads see them.
        self.slopes = (ends[:, on_scalp] @ places @ [np.cos(angles), np.sin(angles)]).T

    def looks(self, scalp: Floats, sharp: Floats, samples: Floats) -> Looks:
        """Of the beats at these samples, from the leads as they are and in the sharp band."""
        whole, qrs = self._mean(scalp, samples), self._mean(sharp, samples)[:, _QRS]
        field = np.linalg.svd(qrs, full_matrices=False)[0][:, 0]
        off_plane = field - self._plane @ np.linalg.lstsq(self._plane, field)[0]
        # Slow waves leave a slope under the mean beat.
        beat = whole[:, _QRS]
        level = beat - np.linspace(beat[:, 0], beat[:, -1], beat.shape[1], axis=1)
        largest = np.ptp(qrs, axis=1).argmax()
        height = max(np.ptp(field @ level), 1e-9)
        after = field @ whole[:, _AFTER] - field @ whole[:, : _QRS.start].mean(axis=1)
        return Looks(
            float(np.ptp(level[largest])),
            self._names[largest],
            *_rhythm(samples),
            distant=float(1 - off_plane @ off_plane),
            focal=float(np.square(self._bumps @ field).max()),
            slow_wave=float(np.abs(after).max() / height),
            sharp=float(np.ptp(field @ qrs) / height),
        )

    def _mean(self, x: Floats, samples: Floats) -> Floats:
        """The mean beat at each electrode, against their average. Movement is left out."""
        around = trains.epochs(x, samples, _WHOLE_BEAT)
        sizes = np.ptp(around, axis=-1).sum(axis=0)
        mean = self._to_electrodes @ around[:, sizes <= 2 * np.median(sizes)].mean(axis=1)
        return np.asarray(mean - mean.mean(axis=0))

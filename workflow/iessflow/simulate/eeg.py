"""Infant-like scalp EEG in microvolts, with every planted event on record."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from iessflow.arrays import Floats
from iessflow.eeg.channels import NINETEEN, POSITIONS
from iessflow.eeg.filters import Complexes, resample
from iessflow.simulate.roster import Traits

_BASE_SFREQ = 250  # all below 100 Hz is made at this rate, so it is the same at any other
LIMIT = 1600  # microvolts at which the amplifier saturates
_XY = np.array([POSITIONS[name] for name in NINETEEN])
_DISTANCES = np.linalg.norm(_XY[:, None] - _XY, axis=-1)
_TEMPORAL = [NINETEEN.index(name) for name in ("F7", "F8", "T3", "T4")]


class Planted(NamedTuple):
    """An event that was put into the EEG. `onset` and `duration` are in seconds."""

    kind: str
    electrode: str
    onset: float
    duration: float


def simulate(traits: Traits) -> tuple[Floats, list[Planted]]:
    """The 19 electrodes by samples, in µV, and the events in them in order of onset.

    The same traits give the same signals.

    >>> data, planted = simulate(Traits(seed=1, sfreq=200, seconds=10))
    >>> data.shape
    (19, 2000)
    """
    eeg = _Head(traits)
    eeg.add_background()
    if traits.awake:
        eeg.add_wake()
    else:
        eeg.add_spindles()
    eeg.add_hypsarrhythmia()
    eeg.add_rhythms()
    eeg.add_movement()
    delta_phase = eeg.add_coupled_gamma()
    eeg.record()
    if traits.sfreq >= 1000:
        eeg.add_ripples(delta_phase)
    eeg.add_fast_artifacts()
    eeg.add_splices()
    eeg.add_bouts()
    return eeg.data, sorted(eeg.planted, key=lambda event: event.onset)


def _field(electrode: int, width: float) -> Floats:
    """How strongly each electrode sees a source under one of them, from 0 to 1."""
    return np.asarray(np.exp(-0.5 * (_DISTANCES[electrode] / width) ** 2))


def _bump(times: Floats, sd: float) -> Floats:
    return np.exp(-0.5 * (times / sd) ** 2)


def _spike(times: Floats, sd: float) -> Floats:
    """A surface-negative spike and its slow wave."""
    return -_bump(times, sd) + 0.35 * _bump(times - 0.045, 0.02) - 0.6 * _bump(times - 0.17, 0.06)


class _Head:
    """An EEG in the making. All steps draw from one generator, so their order matters."""

    def __init__(self, traits: Traits) -> None:
        self.traits, self.rng = traits, np.random.default_rng(traits.seed)
        self.sfreq: float = _BASE_SFREQ
        self.data = np.zeros((len(NINETEEN), traits.seconds * _BASE_SFREQ))
        self.planted: list[Planted] = []
        near_focus = _field(NINETEEN.index(traits.focus), 0.6) if traits.focus else 0
        weights = 1 - 0.4 * _XY[:, 1] + 5 * near_focus  # discharges favour the back of the head
        self.irritability = weights / weights.sum()

    @property
    def times(self) -> Floats:
        return np.arange(self.data.shape[1]) / self.sfreq

    def noise(self, low: float, high: float, spread: float, exponent: float = 0) -> Floats:
        """Unit-variance noise with power 1 / f ** exponent, shared between near electrodes."""
        f = np.maximum(fft.rfftfreq(self.data.shape[1], 1 / self.sfreq), 1e-3)
        shape = f ** (-exponent / 2) / np.sqrt((1 + (low / f) ** 8) * (1 + (f / high) ** 12))
        noise = fft.irfft(fft.rfft(self.rng.standard_normal(self.data.shape)) * shape)
        mixed = np.exp(-0.5 * (_DISTANCES / spread) ** 2) @ noise
        return np.asarray(mixed / mixed.std(axis=1, keepdims=True))

    def moments(self, per_minute: float) -> Floats:
        """Random seconds at a mean rate, clear of the recording's ends."""
        count = self.rng.poisson(per_minute * self.traits.seconds / 60)
        return np.sort(self.rng.uniform(2, self.traits.seconds - 2, count))

    def around(self, moment: float, reach: float) -> tuple[slice, Floats]:
        """The samples near a moment, and their times from it."""
        first = round((moment - reach) * self.sfreq)
        last = round((moment + reach) * self.sfreq)
        samples = slice(max(first, 0), min(last, self.data.shape[1]))
        return samples, np.arange(samples.start, samples.stop) / self.sfreq - moment

    def note(self, kind: str, electrode: int, middle: float, duration: float) -> None:
        self.planted.append(Planted(kind, NINETEEN[electrode], middle - duration / 2, duration))

    def add_background(self) -> None:
        if self.traits.awake:  # flatter and smaller
            exponent, microvolts = self.traits.exponent - 0.3, 18
        else:
            exponent, microvolts = self.traits.exponent, 26
        self.data += self.traits.gain * microvolts * self.noise(0.5, 80, 0.4, exponent)

    def add_spindles(self) -> None:
        for moment in self.moments(9 * max(0, 1 - 1.4 * self.traits.severity)):
            samples, t = self.around(moment, 2)
            envelope = _bump(t, self.rng.uniform(0.35, 0.6))
            frequency = self.rng.uniform(12, 14)
            wave = envelope * np.sin(2 * np.pi * frequency * t)
            side = NINETEEN.index(self.rng.choice(["C3", "C4"]))  # asynchronous in infancy
            self.data[:, samples] += 32 * np.outer(_field(side, 0.42), wave)

    def add_wake(self) -> None:
        posterior = np.clip(-_XY[:, 1:], 0, 1) ** 2
        self.data += 22 * (1 - self.traits.severity) * posterior * self.noise(5, 6.5, 0.7)
        for moment in self.moments(6):  # blinks
            samples, t = self.around(moment, 0.5)
            self.data[:, samples] += 110 * np.outer(np.clip(_XY[:, 1], 0, 1) ** 3, _bump(t, 0.08))

    def add_hypsarrhythmia(self) -> None:
        """High, asynchronous slow waves that wax and wane, and multifocal spikes."""
        severity = self.traits.severity
        waxing = np.exp(0.2 * self.noise(0.05, 0.3, 2))
        local = np.sqrt(self.irritability * len(NINETEEN))[:, None]
        self.data += 85 * severity**1.5 * local * waxing * self.noise(0.8, 3.6, 0.3, 0.6)
        for moment in self.moments(160 * self.traits.spiking * max(0, severity - 0.15) ** 1.3):
            electrode = self.rng.choice(len(NINETEEN), p=self.irritability)
            samples, t = self.around(moment, 0.5)
            wave = self.rng.uniform(90, 230) * _spike(t, self.rng.uniform(0.009, 0.016))
            self.data[:, samples] += np.outer(_field(electrode, 0.3), wave)

    def add_rhythms(self) -> None:
        """Focal rhythmic slowing, and a seizure of regular spike-waves that spreads from it."""
        traits = self.traits
        focus = NINETEEN.index(traits.rhythmic or "Cz")
        if traits.rhythmic:
            slowing = np.sin(2 * np.pi * 1.6 * self.times + 0.5 * self.noise(0.05, 0.3, 2)[0])
            self.data += (45 + 110 * traits.severity) * np.outer(_field(focus, 0.2), slowing)
        if traits.seizure:
            onset, duration = traits.seizure
            samples, t = self.around(onset + duration / 2, duration / 2)
            fade = np.clip(duration / 2 - np.abs(t), 0, 1)
            cycle = 2 * np.pi * 2.5 * t + 2.5 * _DISTANCES[focus][:, None]
            wave = np.sin(cycle) - 0.7 * np.exp(14 * (np.cos(cycle) - 1))
            self.data[:, samples] *= 1 - 0.85 * fade
            self.data[:, samples] += 260 * fade * (0.5 + 0.5 * _field(focus, 0.6)[:, None]) * wave
            self.note("seizure", focus, onset + duration / 2, duration)

    def add_movement(self) -> None:
        for moment in self.moments(0.4 * self.traits.artifacts):
            samples, t = self.around(moment, 1.5)
            electrode = int(self.rng.integers(len(NINETEEN)))
            wave = self.rng.uniform(600, 900) * _bump(t, 0.2) * np.cos(2 * np.pi * 1.8 * t)
            self.data[:, samples] += np.outer(_field(electrode, 0.35), wave)
            self.note("movement", electrode, moment, 1)

    def add_coupled_gamma(self) -> Floats:
        """Gamma that swells in the troughs of 3-4 Hz delta. Returns delta's phase."""
        f = fft.fftfreq(self.data.shape[1], 1 / self.sfreq)
        delta: Complexes = fft.ifft(fft.fft(self.data - self.data.mean(axis=0)) * _bump(f - 3.5, 1))
        phase = np.angle(delta)
        self.data += 2.6 * self.noise(38, 68, 0.15) * (1 - self.traits.coupling * np.cos(phase))
        return np.asarray(phase)

    def record(self) -> None:
        """What an amplifier adds: its rate, its noise and offsets, and a drifting mains tone."""
        self.data = np.array([resample(x, self.sfreq, self.traits.sfreq) for x in self.data])
        self.sfreq = self.traits.sfreq
        self.data += (
            0.02 * np.sqrt(self.sfreq) * self.rng.standard_normal(self.data.shape, np.float32)
        )
        self.data += self.rng.normal(0, 30, (len(NINETEEN), 1))
        drift = 0.5 * np.sin(2 * np.pi * self.times / 70)
        tone = np.sin(2 * np.pi * self.traits.mains * self.times + drift)
        self.data += np.outer(self.rng.uniform(0.5, 5, len(NINETEEN)), tone)

    def add_ripples(self, delta_phase: Floats) -> None:
        """Ripples and fast ripples in delta's troughs; up to half of them ride on a spike."""
        for rough in self.moments(self.traits.ripples):
            electrode = self.rng.choice(len(NINETEEN), p=self.irritability)
            first = round(rough * _BASE_SFREQ)
            next_trough = np.cos(delta_phase[electrode, first : first + 70]).argmin()
            moment = (first + next_trough) / _BASE_SFREQ
            fast = self.rng.random() < 0.2
            frequency = self.rng.uniform(270, 380) if fast else self.rng.uniform(100, 220)
            duration = self.rng.uniform(8, 12) / frequency
            samples, t = self.around(moment, 0.5)
            burst = np.exp(-((t / (0.45 * duration)) ** 4)) * np.sin(2 * np.pi * frequency * t)
            self.data[electrode, samples] += self.rng.uniform(4, 9) * burst
            on_spike = self.rng.random() < min(0.5, self.traits.severity)
            if on_spike:
                wave = self.rng.uniform(80, 200) * _spike(t - 0.005, self.rng.uniform(0.008, 0.014))
                self.data[:, samples] += np.outer(_field(electrode, 0.3), wave)
            self.note("ripple on spike" if on_spike else "ripple", electrode, moment, duration)

    def add_fast_artifacts(self) -> None:
        """What fools an HFO detector: muscle, sharp transients on which filters ring, and pops."""
        for moment in self.moments(0.8 * self.traits.artifacts):
            electrode, duration = self.rng.choice(_TEMPORAL), self.rng.uniform(0.1, 0.8)
            samples, t = self.around(moment, duration)
            f = fft.rfftfreq(len(t), 1 / self.sfreq)
            shape = f / 70 / (1 + (f / 70) ** 2) ** 0.75 / np.sqrt(1 + (f / 300) ** 4)
            burst = fft.irfft(fft.rfft(self.rng.standard_normal(len(t))) * shape, len(t))
            burst *= self.rng.uniform(2.5, 6) / burst.std() * np.exp(-((2 * t / duration) ** 4))
            self.data[electrode, samples] += burst
            self.note("muscle", electrode, moment, 1.3 * duration)
        for moment in self.moments(1.2 * self.traits.artifacts):
            electrode = int(self.rng.integers(len(NINETEEN)))
            samples, t = self.around(moment, 0.5)
            sharpness = self.rng.uniform(0.0022, 0.0036)
            self.data[electrode, samples] += self.rng.uniform(40, 110) * _spike(t, sharpness)
            self.note("sharp transient", electrode, moment, 0.1)
        for moment in self.moments(0.2 * self.traits.artifacts):
            electrode = int(self.rng.integers(len(NINETEEN)))
            samples, t = self.around(moment, 1.5)
            decay = np.where(t > 0, np.exp(-t / 0.15), 0)
            self.data[electrode, samples] += self.rng.uniform(40, 120) * decay
            self.note("pop", electrode, moment, 0.1)

    def add_splices(self) -> None:
        """After a pause, each electrode resumes at another offset."""
        for moment in self.traits.splices:
            self.data[:, round(moment * self.sfreq) :] += self.rng.normal(0, 40, (len(NINETEEN), 1))
            self.note("splice", NINETEEN.index("Cz"), moment, 0)

    def add_bouts(self) -> None:
        """A baby stirs: the reference and every electrode swing, and the temples tense."""
        for bout in range(self.traits.bouts):
            saturates = bout % 2 == 1
            duration = self.rng.uniform(2, 5)
            moment = (bout + self.rng.uniform(0.3, 0.7)) * self.traits.seconds / self.traits.bouts
            samples, t = self.around(moment, duration / 2)
            shape = (len(NINETEEN) + 1, 6, 1)
            hertz, phases = self.rng.uniform(0.3, 2.5, shape), self.rng.uniform(0, 7, shape)
            swings = (np.sin(2 * np.pi * hertz * t + phases) / hertz).sum(axis=1)
            swings /= swings.std(axis=1, keepdims=True)
            wave = (1500 if saturates else 300) * (swings[0] + 0.5 * swings[1:])
            wave[_TEMPORAL] += self.rng.normal(0, 25, (len(_TEMPORAL), len(t)))
            wave *= np.cos(np.pi * t / duration).clip(0) ** 0.5
            self.data[:, samples] = np.clip(self.data[:, samples] + wave, -LIMIT, LIMIT)
            self.note("saturation" if saturates else "bout", NINETEEN.index("Cz"), moment, duration)

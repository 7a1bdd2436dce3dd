"""The EEG files of a generated study: a source of signal, and at times a flaw."""

from dataclasses import dataclass

import edfio
import numpy as np

from iessflow.eeg.channels import BIPOLAR, NINETEEN
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits

NINE = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2", "Cz")
LIMIT = 3276.7  # µV


@dataclass
class Eeg:
    channels: dict  # microvolts by electrode, or by pair
    sfreq: int
    prefiltering: str = ""

    @property
    def seconds(self):
        return len(next(iter(self.channels.values()))) // self.sfreq


def weighted(random, weights):
    """One of a dictionary's keys, each as often as its value says."""
    return random.choices(list(weights), list(weights.values()))[0]


def _excerpt(random, files, seconds):
    edf = edfio.read_edf(random.choice(sorted(files)))
    sfreq = round(edf.signals[0].sampling_frequency)
    start = random.randint(0, max(int(edf.duration) - seconds, 0))
    electrodes = {name.casefold(): name for name in NINETEEN}
    channels = {}
    for signal in edf.signals:
        label = signal.label.casefold().removeprefix("eeg ").removesuffix("-ref")
        if label in electrodes:
            channels[electrodes[label]] = signal.data[start * sfreq : (start + seconds) * sfreq]
    return Eeg(channels, sfreq, edf.signals[0].prefiltering)


def _simulated(random, sfreq, seconds, **traits):
    traits = Traits(
        random.randrange(10_000),
        sfreq,
        seconds,
        severity=random.choice([0, 0.5, 1]),
        coupling=random.random(),
        **traits,
    )
    return Eeg(dict(zip(NINETEEN, simulate(traits)[0], strict=True)), sfreq)


def infant(random, data, seconds):
    return _excerpt(random, data.glob("infants/sub-*/ses-*/eeg/*.edf"), seconds)


def adult(random, data, seconds):
    return _excerpt(random, data.glob("eegmat/*.edf"), seconds)


def discharges(random, data, seconds):
    return _excerpt(random, data.glob("discharges/*.edf"), seconds)


def newborn(random, data, seconds):
    return _excerpt(random, data.glob("neonatal/*.edf"), seconds)


def spasms(random, data, seconds):
    return _simulated(random, 256, seconds)


def at_1000_hz(random, data, seconds):
    return _simulated(random, 1000, min(seconds, 26), ripples=random.choice([0, 0, 60]))


SOURCES = {infant: 8, adult: 3, discharges: 1, newborn: 1, spasms: 2, at_1000_hz: 3}


def flawless(random, eeg):
    pass


def nine_electrodes(random, eeg):
    eeg.channels = {name: eeg.channels[name] for name in NINE}


def bipolar(random, eeg):
    pairs = [pair.split("-") for pair in BIPOLAR]
    eeg.channels = {f"{a}-{b}": eeg.channels[a] - eeg.channels[b] for a, b in pairs}


def eight_seconds(random, eeg):
    eeg.channels = {name: samples[: 8 * eeg.sfreq] for name, samples in eeg.channels.items()}


def flat_channels(random, eeg):
    for name in random.sample(NINETEEN, random.choice([1, 2, 5, 17, 19])):
        eeg.channels[name] = np.zeros_like(eeg.channels[name])


def movement_throughout(random, eeg):
    """Few seconds are usable, or none."""
    noise = np.random.default_rng(random.randrange(10_000))
    for name, samples in eeg.channels.items():
        steps = noise.normal(0, 2500, len(samples) // 50 + 1).repeat(50)
        eeg.channels[name] = samples + steps[: len(samples)]


FLAWS = {
    flawless: 12,
    nine_electrodes: 2,
    bipolar: 2,
    eight_seconds: 2,
    flat_channels: 3,
    movement_throughout: 1,
}


def write_eeg(path, eeg):
    signals = [
        edfio.EdfSignal(
            samples.clip(-LIMIT, LIMIT),
            eeg.sfreq,
            label=label,
            physical_dimension="uV",
            physical_range=(-LIMIT, LIMIT),
            prefiltering=eeg.prefiltering,
        )
        for label, samples in eeg.channels.items()
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals).write(path)

"""A heartbeat, to add to any EEG."""

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.channels import NINETEEN, POSITIONS
from iessflow.eeg.filters import resample

SHAPE_SFREQ = 2000
TIMES = np.arange(-200, 600) / SHAPE_SFREQ  # seconds from the R wave
_XY = np.array([POSITIONS[name] for name in NINETEEN])


def drawn(rng: np.random.Generator) -> Floats:
    """A Q, R, S and T wave at `TIMES`, of an infant's widths and 1 from peak to peak."""

    def bump(centre: float, sd: float) -> Floats:
        return np.exp(-0.5 * ((TIMES - centre) / sd) ** 2)

    sd = rng.uniform(0.006, 0.011)
    wave = bump(0, sd) - 0.1 * bump(-2.5 * sd, sd) - rng.uniform(0.1, 0.7) * bump(2.5 * sd, sd)
    wave += rng.uniform(0.05, 0.25) * bump(0.17, 0.03)
    return np.asarray(wave / np.ptp(wave))


def field(rng: np.random.Generator) -> Floats:
    """A distant source's size at the 19 electrodes: largest at the rim, and at most 1."""
    angle = rng.uniform(-0.8, 0.8)
    slope = _XY @ [np.cos(angle), np.sin(angle)]
    sizes = slope * (1 - 0.3 * _XY[:, 1]) + rng.normal(0, 0.08, len(_XY))
    sizes -= sizes.mean()
    return np.asarray(rng.choice([-1, 1]) * sizes / np.abs(sizes).max())


def rhythm(
    seconds: float, per_minute: float, rng: np.random.Generator, play: float = 0.02
) -> Floats:
    """The beats' times. Breathing sways the intervals, and each varies by the share `play` too."""
    count = int(2 * seconds * per_minute / 60)
    sway = 0.04 * np.sin(2 * np.pi * np.arange(count) / 4.3) + 0.05 * np.sin(np.arange(count) / 40)
    periods = 60 / per_minute * (1 + sway + play * rng.normal(size=count).clip(-2, 2))
    times = np.cumsum(periods)
    return times[times < seconds - TIMES[-1]]


def trace(times: Floats, shape: Floats, samples: int, sfreq: float) -> Floats:
    """So many samples with a beat of this shape at each time. Breathing sways their size."""
    fine = np.zeros(round(samples * SHAPE_SFREQ / sfreq) + len(TIMES))
    for number, time in enumerate(times):
        first = round((time + TIMES[0]) * SHAPE_SFREQ)
        fine[first : first + len(shape)] += (1 + 0.08 * np.sin(2 * np.pi * number / 4.3)) * shape
    return resample(fine, SHAPE_SFREQ, sfreq)[:samples]

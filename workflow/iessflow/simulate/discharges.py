"""Discharges of varied shape, to plant in any EEG at 200 Hz."""

from collections.abc import Sequence

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.channels import NINETEEN, POSITIONS

SFREQ = 200
TIMES = np.arange(-40, 101) / SFREQ  # around the peak
_XY = np.array([POSITIONS[name] for name in NINETEEN])


def drawn(rng: np.random.Generator) -> Floats:
    """A spike, sharp wave or polyspike of 35 to 150 ms, mostly with a slow wave. Its peak is -1."""

    def bump(centre: float, rise: float, fall: float) -> Floats:
        return np.exp(-0.5 * ((TIMES - centre) / np.where(centre > TIMES, rise, fall)) ** 2)

    rise = float(np.exp(rng.uniform(np.log(0.007), np.log(0.024))))
    fall = rise * rng.uniform(1, 1.6)
    wave = -bump(0, rise, fall) + rng.uniform(0.1, 0.5) * bump(3 * fall, 0.018, 0.025)
    wave -= rng.choice([0, 0.4, 0.7]) * bump(0.13 + 3 * fall, 0.05, 0.07)
    if rise < 0.01 and rng.random() < 0.4:
        wave -= 0.6 * bump(-0.06, rise, fall)
    return np.asarray(wave / -wave[40])


def plant(
    data: Floats,
    foci: Sequence[str],
    per_second: float,
    rng: np.random.Generator,
    shapes: Sequence[Floats] = (),
) -> list[tuple[float, str]]:
    """Adds spikes of 80 to 250 µV to the 19 electrodes, and returns their times and sites.

    Each focus has a shape and a field of its own. Every other one takes one of `shapes`, if given.
    """
    sources = []
    for number, name in enumerate(foci):
        real = bool(shapes) and number % 2 == 0
        centre = _XY[NINETEEN.index(name)] + rng.normal(0, 0.05, 2)
        field = np.exp(-0.5 * np.sum((_XY - centre) ** 2, axis=1) / rng.uniform(0.32, 0.5) ** 2)
        wave = shapes[int(rng.integers(len(shapes)))] if real else drawn(rng)
        sources.append(np.outer(field / field.max(), wave))
    planted, time = [], 1.0
    while (
        foci
        and (time := time + 0.2 + rng.exponential(1 / per_second - 0.2)) < data.shape[1] / SFREQ - 1
    ):
        which, first = int(rng.integers(len(foci))), round((time + TIMES[0]) * SFREQ)
        data[:, first : first + len(TIMES)] += rng.uniform(80, 250) * sources[which]
        planted.append((time, foci[which]))
    return planted

"""Discharges of varied shape, to plant in any EEG at 200 Hz."""

from collections.abc import Sequence

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.channels import NINETEEN, POSITIONS

SFREQ = 200
_PEAK = 40  # the index of the peak in a shape
TIMES = np.arange(-_PEAK, 101) / SFREQ  # seconds from the peak
_LEAST_GAP_SECONDS = 0.2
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
    return np.asarray(wave / -wave[_PEAK])


def plant(
    data: Floats,
    foci: Sequence[str],
    per_second: float,
    rng: np.random.Generator,
    shapes: Sequence[Floats] = (),
) -> list[tuple[float, str]]:
    """Add spikes of 80 to 250 µV to `data` in place, and return each one's second and focus.

    `data` is the 19 electrodes by samples, in µV at 200 Hz. `per_second` is the mean rate over all
    `foci`, and must be under 5. Each focus has a shape and a field of its own. Every other focus
    takes one of `shapes`, which are sampled at `TIMES`, if any are given.
    """
    sources = []
    for number, name in enumerate(foci):
        real = bool(shapes) and number % 2 == 0
        centre = _XY[NINETEEN.index(name)] + rng.normal(0, 0.05, 2)
        field = np.exp(-0.5 * np.sum((_XY - centre) ** 2, axis=1) / rng.uniform(0.32, 0.5) ** 2)
        wave = shapes[int(rng.integers(len(shapes)))] if real else drawn(rng)
        sources.append(np.outer(field / field.max(), wave))
    if not foci:
        return []
    planted = []
    time, latest = 1.0, data.shape[1] / SFREQ - 1
    while True:
        time = time + _LEAST_GAP_SECONDS + rng.exponential(1 / per_second - _LEAST_GAP_SECONDS)
        if time >= latest:
            break
        which = int(rng.integers(len(foci)))
        first = round((time + TIMES[0]) * SFREQ)
        data[:, first : first + len(TIMES)] += rng.uniform(80, 250) * sources[which]
        planted.append((time, foci[which]))
    return planted

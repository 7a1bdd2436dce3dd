"""Interictal discharges: sharp, surface-negative peaks that stand out and have a field.

Sharpness is the response to a Mexican hat, which slow waves hardly move however large they are.
Its level is a median, which spikes in most seconds hardly move either.
"""

import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from iessflow.arrays import Booleans, Floats
from iessflow.eeg import filters
from iessflow.eeg.channels import NEIGHBOURS

SFREQ = 200
# The SDs of the hats, in seconds. The first only tells what is too narrow for the brain.
_SCALES = np.array([0.006, 0.012, 0.02, 0.034])
_SPIKE, _BLUNT = 1, 3
_CLEAR = (np.inf, 6, 7, 9)  # SD of the background; healthy babies have many blunt transients
_FAINT = 4.0
_RECURRING = 10 / 60  # per second
_LEAST_FIELD = 0.14  # at a neighbour
_VERTEX = ("Fz", "Cz", "Pz", "C3", "C4")
_BEATS_AROUND = np.array([[-3], [-2], [-1], [1], [2], [3]])
_EDGE = SFREQ // 2


class Spike(NamedTuple):
    sample: int
    row: int  # the electrode of its maximum
    scale: int
    amplitude: float  # of its larger half-wave
    sds: float
    flanks: float  # how sharp the quarter second on each side is, beside it
    field: Floats  # at each electrode, beside its own


def neighbours(names: Sequence[str]) -> Booleans:
    return np.array([[other in NEIGHBOURS[name] for other in names] for name in names])


def detect(data: Floats, usable: Booleans, names: Sequence[str]) -> list[Spike]:
    """In a minute or two of electrodes against their average, in microvolts at `SFREQ`."""
    spectrum = filters.Spectrum(-data, 2 * SFREQ)
    squares = (2 * np.pi * fft.rfftfreq(spectrum.size, 1 / SFREQ) * _SCALES[:, None]) ** 2
    waves = spectrum.filtered(filters.butterworth_band(spectrum.size, SFREQ, (1, 40), 4))
    sharp = np.array([spectrum.filtered(8**0.5 * s * np.exp(-s / 2)) for s in squares])
    near = neighbours(names)
    found = [
        spike
        for row, sample, scale, sds in _peaks(sharp, usable)
        if (
            spike := _shaped(waves, sharp, near[row], Spike(sample, row, scale, 0, sds, 0, near[0]))
        )
        and not _is_normal(spike, names[row])
    ]
    found = _one_per_discharge(_without_heartbeat(_without_pops(found, near), near), near)
    return _convincing(found, usable.sum(axis=1) / SFREQ)


def _convincing(found: list[Spike], seconds: Floats) -> list[Spike]:
    """A faint one counts where they keep coming: at its electrode, or clearly anywhere."""
    enough = np.maximum(_RECURRING * seconds, 6)
    clear = [s.sds >= _CLEAR[s.scale] and s.flanks < 0.45 and s.amplitude >= 40 for s in found]
    counts, irritable = Counter(spike.row for spike in found), sum(clear) >= 0.6 * enough.max()
    sources = Counter(spike.row for spike, sure in zip(found, clear, strict=True) if sure)
    return [
        spike
        for spike, sure in zip(found, clear, strict=True)
        if sure or counts[spike.row] >= enough[spike.row] or (irritable and sources[spike.row] > 1)
    ]


def _peaks(sharp: Floats, usable: Booleans) -> Iterator[tuple[int, int, int, float]]:
    """The row, sample and scale of each peak above the background, and its height in SD."""
    rows = np.flatnonzero(usable.sum(axis=1) > 4 * _EDGE)
    if not len(rows):
        return
    levels = np.array([np.median(np.abs(sharp[1:, r, usable[r]][:, ::7]), axis=1) for r in rows])
    levels = np.maximum(levels, np.maximum(np.median(levels, axis=0), 1e-6)) / 0.6745
    for row, level in zip(rows.tolist(), levels, strict=True):
        sds = sharp[1:, row] / level[:, None]
        best = sds.max(axis=0)
        high = np.flatnonzero((best > _FAINT) & usable[row])
        high = high[(high >= _EDGE) & (high < len(best) - _EDGE)]
        for at in high[(best[high] > best[high - 1]) & (best[high] >= best[high + 1])].tolist():
            yield row, at, 1 + int(sds[:, at].argmax()), best[at]


def _shaped(waves: Floats, sharp: Floats, near: Booleans, spike: Spike) -> Spike | None:
    """With its measurements, if they are those of a discharge."""
    at, row, scale = spike.sample, spike.row, spike.scale
    own, width = sharp[scale, row], _SCALES[scale] * SFREQ
    if sharp[scale, near, at - 2 : at + 3].max(initial=0) > own[at]:
        return None
    gap, reach = round(2.5 * width), round(3.5 * width)
    flanks = (own[at - gap - 40 : at - gap].max() + own[at + gap : at + gap + 40].max()) / 2
    top = at - 3 + int(waves[row, at - 3 : at + 4].argmax())
    halves = waves[row, top] - [waves[row, top - reach : top].min(), waves[row, top:][:reach].min()]
    slopes = np.diff(waves[row, top - reach : top + reach])
    field = sharp[scale, :, at] - np.median(sharp[scale, :, at])
    field = field / max(field[row], own[at] / 2)
    if (
        flanks > 0.62 * own[at]  # a spindle, or muscle
        or halves.min() < max(0.3 * halves.max(), 18)  # a step
        or slopes.max() > -3.5 * slopes.min()  # a step that decays
        or field.min() < -1.4  # the far side of a blink, or of anything positive
        or sharp[0, row, at] > 1.1 * np.abs(sharp[1:3, row, at]).max()  # under 20 ms
    ):
        return None
    return spike._replace(sample=top, amplitude=halves.max(), flanks=flanks / own[at], field=field)


def _is_normal(spike: Spike, name: str) -> bool:
    """A vertex wave, or the eyes."""
    blunt = spike.scale == _BLUNT or (spike.scale > _SPIKE and spike.sds < 10)
    return blunt and name in (*_VERTEX, "Fp1", "Fp2")


def _without_pops(found: list[Spike], near: Booleans) -> list[Spike]:
    """A pop has no field. Where they keep coming, the background lends some of them a small one."""
    fields = defaultdict(list)
    for spike in found:
        fields[spike.row].append(spike.field[near[spike.row]])
    popping = {
        row
        for row, own in fields.items()
        if len(own) >= 10 and np.median(own, axis=0).max(initial=0) < 0.1
    }
    return [
        spike
        for spike in found
        if spike.field[near[spike.row]].max(initial=0)
        >= (0.5 if spike.row in popping else _LEAST_FIELD)
    ]


def _without_heartbeat(found: list[Spike], near: Booleans) -> list[Spike]:
    """A beat is narrow, and keeps time better than any periodic discharge.

    The background hides some beats, so an electrode that shows many loses all of their size.
    """
    narrow = [spike for spike in found if spike.scale == _SPIKE]
    times, rows = np.array([s.sample / SFREQ for s in narrow]), [s.row for s in narrow]
    beats = defaultdict(list)
    for spike, time in zip(narrow, times, strict=True):
        lags = (times - time)[(near[spike.row, rows] | np.equal(rows, spike.row))]
        periods = np.abs(lags[np.abs(lags) < (1.1 if spike.amplitude < 70 else 0.65)])
        expected = periods[periods > 0.27, None, None] * _BEATS_AROUND
        on_time = np.abs(lags[np.abs(lags) < 3.5] - expected) < 0.008 * (1 + np.abs(_BEATS_AROUND))
        if (on_time.any(axis=2).sum(axis=1) >= 4).any():
            beats[spike.row].append(spike.amplitude)
    sizes = {r: np.median(b) for r, b in beats.items() if len(b) >= max(rows.count(r) / 4, 2)}
    many = sum(len(beats[row]) for row in sizes) >= 10
    return [spike for spike in found if not many or spike.amplitude > 2 * sizes.get(spike.row, 0)]


def _one_per_discharge(found: list[Spike], near: Booleans) -> list[Spike]:
    """The largest peak stands for its field, its other phases and its slow wave."""

    def explains(larger: Spike, spike: Spike) -> bool:
        lag, reached = (spike.sample - larger.sample) / SFREQ, abs(larger.field[spike.row]) > 0.3
        if abs(lag) <= 0.03:
            return bool(reached or near[larger.row, spike.row])
        return bool(reached and -0.12 <= lag <= (0.35 if spike.scale > larger.scale else 0.14))

    kept: list[Spike] = []
    for spike in sorted(
        found, key=lambda spike: -spike.sds * (1.5 if spike.scale == _SPIKE else 1)
    ):
        at = bisect.bisect(kept, spike.sample, key=lambda other: other.sample)
        if not any(explains(larger, spike) for larger in kept[max(at - 6, 0) : at + 6]):
            kept.insert(at, spike)
    return kept

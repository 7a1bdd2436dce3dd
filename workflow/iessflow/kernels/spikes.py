"""Interictal discharges: sharp, surface-negative peaks that stand out and have a field.

Sharpness is the response to a Mexican hat, which slow waves hardly move however large they are.
Its level is a median, which spikes in most seconds hardly move either.
"""

import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from iessflow.arrays import Booleans, Floats, median_of_rows
from iessflow.eeg import filters
from iessflow.eeg.channels import NEIGHBOURS

SFREQ = 200
# The SDs of the hats, in seconds. The first only tells what is too narrow for the brain.
_SCALES = np.array([0.006, 0.012, 0.02, 0.034])
_SPIKE, _BLUNT = 1, 3  # indexes into `_SCALES`
_CLEAR = (np.inf, 6, 7, 9)  # SD of the background; healthy babies have many blunt transients
_FAINT = 4.0  # SD of the background
_RECURRING = 10 / 60  # per second
_LEAST_FIELD = 0.14  # at a neighbour
_VERTEX = ("Fz", "Cz", "Pz", "C3", "C4")
_EDGE = SFREQ // 2  # samples at each end, in which no peak is sought


class Spike(NamedTuple):
    """One discharge."""

    sample: int
    row: int  # the electrode of its maximum
    scale: int  # the hat that fits it best, as an index into `_SCALES`
    amplitude: float  # of its larger half-wave, in µV
    sds: float  # its sharpness, in SD of the background
    flanks: float  # how sharp the quarter second on each side is, beside it
    field: Floats  # at each electrode, beside its own


class _Peak(NamedTuple):
    """A peak of sharpness, which may be a discharge. The fields are those of `Spike`."""

    sample: int
    row: int
    scale: int
    sds: float


def neighbours(names: Sequence[str], bridged: Booleans | None = None) -> Booleans:
    """Whether each two of these 10-20 electrodes lie side by side, as a square matrix.

    Two that are `bridged` are one large electrode, with the neighbours of both.
    """
    near = np.array([[other in NEIGHBOURS[name] for other in names] for name in names])
    if bridged is None:
        return near
    itself = np.eye(len(names), dtype=bool)
    return np.asarray((bridged | itself) @ (near | itself) @ (bridged | itself) & ~itself)


class Detected(NamedTuple):
    """The discharges in some EEG, in order of time."""

    spikes: list[Spike]
    upright: int  # how many of them are beyond doubt
    inverted: int  # how many would be, if the EEG were turned over


def detect(data: Floats, usable: Booleans, names: Sequence[str]) -> list[Spike]:
    """The `spikes` of `examine`, in a head with no bridge."""
    return examine(data, usable, names, np.zeros((len(names), len(names)), bool)).spikes


def examine(data: Floats, usable: Booleans, names: Sequence[str], bridged: Booleans) -> Detected:
    """Find the discharges in a minute or two of EEG, from which any heartbeat has been removed.

    Parameters
    ----------
    data
        The electrodes against their average, as (electrodes, samples), in µV at `SFREQ`.
    usable
        Which of those samples may hold a discharge, and set the background's level.
    names
        The electrodes' 10-20 names.
    bridged
        Whether each two of them are one signal.
    """
    spectrum = filters.Spectrum(-data, 2 * SFREQ)  # a discharge now points up
    waves = spectrum.filtered(filters.butterworth_band(spectrum.size, SFREQ, (1, 40), 4))
    sharp = _sharpness(spectrum)
    near = neighbours(names, bridged)
    background = _background_sds(sharp, usable)

    def discharges(waves: Floats, sharp: Floats, least_sds: float) -> list[Spike]:
        spikes = []
        for peak in _peaks(sharp, usable, near, background, least_sds):
            spike = _shaped(waves, sharp, peak)
            if spike and not _is_normal(spike, names[peak.row]):
                spikes.append(spike)
        # What an electrode shares with its bridged twin is no field.
        return _one_per_discharge(_without_pops(spikes, near & ~bridged), near)

    upright = discharges(waves, sharp, _FAINT)
    inverted = discharges(-waves, -sharp, _CLEAR[_SPIKE])
    spikes = _convincing(upright, usable.sum(axis=1) / SFREQ)
    return Detected(spikes, *_unrivalled(upright, inverted))


def _unrivalled(upright: list[Spike], inverted: list[Spike]) -> tuple[int, int]:
    """How many clear peaks point each way. Of a wave with both phases, the sharper one counts."""
    both = [(spike, 0) for spike in upright] + [(spike, 1) for spike in inverted]
    both.sort(key=lambda pair: pair[0].sample)
    counts = [0, 0]
    for at, (spike, way) in enumerate(both):
        around = (other for other, _ in both[max(at - 4, 0) : at + 5])
        rivals = [other.sds for other in around if abs(other.sample - spike.sample) < SFREQ / 8]
        counts[way] += _is_clear(spike) and spike.sds >= max(rivals)
    return counts[0], counts[1]


def _sharpness(spectrum: filters.Spectrum) -> Floats:
    """The response to each Mexican hat, as (scales, electrodes, samples)."""
    radians_per_second = 2 * np.pi * fft.rfftfreq(spectrum.size, 1 / SFREQ)
    responses = []
    for scale in _SCALES:
        square = (radians_per_second * scale) ** 2
        responses.append(spectrum.filtered(8**0.5 * square * np.exp(-square / 2)))
    return np.array(responses)


def _convincing(spikes: list[Spike], seconds: Floats) -> list[Spike]:
    """A faint one counts where they keep coming: at its electrode, or clearly anywhere."""
    enough = np.maximum(_RECURRING * seconds, 6)  # per electrode
    counts = Counter(spike.row for spike in spikes)
    clear_counts = Counter(spike.row for spike in spikes if _is_clear(spike))
    irritable = clear_counts.total() >= 0.6 * enough.max()
    kept = []
    for spike in spikes:
        recurs = counts[spike.row] >= enough[spike.row]
        at_a_source = irritable and clear_counts[spike.row] > 1
        if _is_clear(spike) or recurs or at_a_source:
            kept.append(spike)
    return kept


def _is_clear(spike: Spike) -> bool:
    return spike.sds >= _CLEAR[spike.scale] and spike.flanks < 0.45 and spike.amplitude >= 40


def _background_sds(sharp: Floats, usable: Booleans) -> dict[int, Floats]:
    """For each electrode with enough usable time, the SD of its sharpness at each scale."""
    rows = np.flatnonzero(usable.sum(axis=1) > 4 * _EDGE)
    if not len(rows):
        return {}
    every_seventh = (sharp[1:, row, np.flatnonzero(usable[row])[::7]] for row in rows)
    medians = np.array([median_of_rows(np.abs(samples).T) for samples in every_seventh])
    floor = np.maximum(np.median(medians, axis=0), 1e-6)  # no electrode counts as quieter than most
    return dict(zip(rows.tolist(), np.maximum(medians, floor) / 0.6745, strict=True))


def _peaks(
    sharp: Floats,
    usable: Booleans,
    near: Booleans,
    background: Mapping[int, Floats],
    least_sds: float,
) -> Iterator[_Peak]:
    """Each peak of sharpness above the background, at the scale and place where it is highest."""
    for row, background_sd in background.items():
        sds = sharp[1:, row] / background_sd[:, None]
        best = sds.max(axis=0)
        high = np.flatnonzero((best > least_sds) & usable[row])
        high = high[(high >= _EDGE) & (high < len(best) - _EDGE)]
        is_peak = (best[high] > best[high - 1]) & (best[high] >= best[high + 1])
        peaks = high[is_peak]
        scales = 1 + sds[:, peaks].argmax(axis=0)
        others, lags = np.flatnonzero(near[row])[:, None, None], np.arange(-2, 3)[:, None]
        nearby = sharp[scales, others, peaks + lags].max(axis=(0, 1), initial=0)
        is_highest = nearby <= sharp[scales, row, peaks]
        for at, scale in zip(peaks[is_highest].tolist(), scales[is_highest].tolist(), strict=True):
            yield _Peak(at, row, scale, best[at])


def _shaped(waves: Floats, sharp: Floats, peak: _Peak) -> Spike | None:
    """The peak with its measurements, if they are those of a discharge."""
    at, row, scale, sds = peak
    sharpness, wave = sharp[scale, row], waves[row]
    width = _SCALES[scale] * SFREQ
    gap, reach = round(2.5 * width), round(3.5 * width)
    flank_before = sharpness[at - gap - 40 : at - gap].max()
    flank_after = sharpness[at + gap : at + gap + 40].max()
    flanks = (flank_before + flank_after) / 2
    if flanks > 0.62 * sharpness[at]:
        return None  # a spindle, or muscle
    top = at - 3 + int(wave[at - 3 : at + 4].argmax())
    rise = wave[top] - wave[top - reach : top].min()
    fall = wave[top] - wave[top : top + reach].min()
    amplitude = max(rise, fall)
    if min(rise, fall) < max(0.3 * amplitude, 18):
        return None  # a step
    slopes = np.diff(wave[top - reach : top + reach])
    field = sharp[scale, :, at] - median_of_rows(sharp[scale, :, at])
    field = field / max(field[row], sharpness[at] / 2)
    if (
        slopes.max() > -3.5 * slopes.min()  # a step that decays
        or field.min() < -1.4  # the far side of a blink, or of anything positive
        or sharp[0, row, at] > 1.1 * np.abs(sharp[1:3, row, at]).max()  # under 20 ms
    ):
        return None
    return Spike(top, row, scale, amplitude, sds, flanks / sharpness[at], field)


def _is_normal(spike: Spike, name: str) -> bool:
    """A vertex wave, or the eyes."""
    blunt = spike.scale == _BLUNT or (spike.scale > _SPIKE and spike.sds < 10)
    return blunt and name in (*_VERTEX, "Fp1", "Fp2")


def _without_pops(spikes: list[Spike], near: Booleans) -> list[Spike]:
    """A pop has no field. Where they keep coming, the background lends some of them a small one."""
    fields_by_row = defaultdict(list)
    for spike in spikes:
        fields_by_row[spike.row].append(spike.field[near[spike.row]])
    least_field = {}
    for row, fields in fields_by_row.items():
        popping = len(fields) >= 10 and np.median(fields, axis=0).max(initial=0) < 0.1
        least_field[row] = 0.5 if popping else _LEAST_FIELD
    return [
        spike
        for spike in spikes
        if spike.field[near[spike.row]].max(initial=0) >= least_field[spike.row]
    ]


def _one_per_discharge(spikes: list[Spike], near: Booleans) -> list[Spike]:
    """The largest peak stands for its field, its other phases and its slow wave."""

    def explains(larger: Spike, spike: Spike) -> bool:
        lag = (spike.sample - larger.sample) / SFREQ
        in_its_field = abs(larger.field[spike.row]) > 0.3
        if abs(lag) <= 0.03:
            return bool(in_its_field or near[larger.row, spike.row])
        longest_lag = 0.35 if spike.scale > larger.scale else 0.14  # a blunter one is its slow wave
        return bool(in_its_field and -0.12 <= lag <= longest_lag)

    def prominence(spike: Spike) -> float:
        return spike.sds * (1.5 if spike.scale == _SPIKE else 1)

    kept: list[Spike] = []  # in order of time
    for spike in sorted(spikes, key=prominence, reverse=True):
        at = bisect.bisect(kept, spike.sample, key=lambda other: other.sample)
        if not any(explains(larger, spike) for larger in kept[max(at - 6, 0) : at + 6]):
            kept.insert(at, spike)
    return kept

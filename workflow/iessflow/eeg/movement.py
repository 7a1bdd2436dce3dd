"""Finding movement, muscle and failing electrodes, and leaving large brain waves alone.

Size alone cannot tell them apart: hypsarrhythmia is as large as most movement. So a bout begins
where something is both unusual for its clip and unlike the brain, and lasts while the signal stays
raised. Levels are medians, which a long bout does not raise as it does the SD.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg.activity import WINDOW_SECONDS, Activity
from iessflow.eeg.badtime import MANY

Mask = NDArray[np.bool_]

_LEVEL_SECONDS = 600  # sleep and waking differ, so a long clip is compared with itself in parts
_RAISED = 2


class Marks(NamedTuple):
    """The windows that hold an artifact."""

    shared: Mask  # per window
    by_lead: Mask  # leads by windows


def find(activity: Activity, saturated: Mask, absent: Mask, within_scalp: bool = False) -> Marks:
    """The windows with artifacts, for the whole head and for single leads.

    `saturated` and `absent` are leads by windows. Where a lead is absent it tells nothing.
    `within_scalp` says that the leads are differences between scalp electrodes.
    """
    count = len(activity.onsets)
    part_count = max(1, round(count * WINDOW_SECONDS / _LEVEL_SECONDS))
    parts = [
        _find(activity.during(windows), saturated[:, windows], absent[:, windows], within_scalp)
        for windows in np.array_split(np.arange(count), part_count)
    ]
    return Marks(
        shared=np.concatenate([part.shared for part in parts], axis=-1),
        by_lead=np.concatenate([part.by_lead for part in parts], axis=-1),
    )


def _find(activity: Activity, saturated: Mask, absent: Mask, within_scalp: bool) -> Marks:
    known = ~(saturated | absent)
    seeds = (saturated | _unlike_the_brain(activity, known)) & ~absent
    marks = _bouts(activity, seeds, known, absent, within_scalp)
    # Brain waves that recur set their own scale here, however large they are.
    rest = known & ~marks.by_lead & ~marks.shared
    giant = (activity.local > 4 * _level(activity.local, rest, 0.95)) & (activity.local > 100)
    return _bouts(activity, seeds | (giant & ~absent), rest, absent, within_scalp)


def _unlike_the_brain(activity: Activity, known: Mask) -> Mask:
    """Where a lead sways slowly, shows muscle, or has a large wave that no other lead has."""
    waves, drift, muscle, local = activity.waves, activity.drift, activity.muscle, activity.local
    sway = (drift > 6 * _level(drift, known)) & (drift > 50) & (drift > 0.7 * waves)
    # A burst of brain waves raises all bands alike; muscle raises its own.
    tension = muscle / _level(muscle, known)
    beyond_waves = tension > np.clip(2.5 * waves / _level(waves, known), 4, 12)
    tense = _sustained(beyond_waves & (muscle > 3))
    third_largest = np.sort(local, axis=0)[-min(3, len(local))]
    sudden = (local > 6 * _level(local, known)) & (local > 3 * third_largest)
    fieldless = (local > 100) & (sudden | (local > 6 * third_largest))
    return np.asarray(sway | tense | fieldless)


def _bouts(activity: Activity, seeds: Mask, known: Mask, absent: Mask, within_scalp: bool) -> Marks:
    """Grow the seeds for as long as the signal stays raised. Levels come from `known` windows."""
    raised = ~absent & (
        (activity.local > _RAISED * _level(activity.local, known))
        | (activity.drift > 2 * _RAISED * _level(activity.drift, known))
        | (activity.muscle > _RAISED * _level(activity.muscle, known))
        # An amplifier stays silent for seconds after saturation. Alone, silence may be the brain's.
        | (activity.rhythms < np.minimum(0.15 * _level(activity.rhythms, known), 0.5))
    )
    mostly_known = _few(~known)
    common_level = _level(activity.common[np.newaxis], mostly_known[np.newaxis])[0]
    common_rise = activity.common / common_level
    # A generalised discharge has a field; a moving reference is the same in every lead.
    jolt = (common_rise > 5) & (activity.common > 80)
    jolt &= activity.common > 3 * np.median(activity.local, axis=0)
    head_seeds = ~_few(seeds) | jolt
    if within_scalp:  # most of a jolt cancels, and leaves a few seeds in a raised head
        head_seeds |= (seeds.sum(axis=0) > 1) & ((raised | seeds).mean(axis=0) > 0.5)
    head_raised = ~_few(raised | seeds) | (common_rise > _RAISED)
    shared = _grown(head_seeds, head_raised)
    lead_seeds = seeds | (raised & _widened(shared))
    return Marks(shared, _grown(lead_seeds, raised))


def _few(mask: Mask) -> Mask:
    """The windows in which no more than a few leads are marked."""
    return np.asarray(mask.sum(axis=0) <= max(1, MANY * len(mask)))


def _level(values: Floats, known: Mask, quantile: float = 0.5) -> Floats:
    """Each row's usual value, as a column: a quantile of its known windows, or else of all."""
    used = known | ~known.any(axis=1, keepdims=True)
    ordered = np.sort(np.where(used, values, np.inf))
    place = quantile * (used.sum(axis=1, keepdims=True) - 1)
    low = np.take_along_axis(ordered, np.floor(place).astype(int), 1)
    high = np.take_along_axis(ordered, np.ceil(place).astype(int), 1)
    return np.asarray(np.maximum(low + (high - low) * (place % 1), 1e-6))


def _sustained(mask: Mask) -> Mask:
    """Only runs of two windows or more."""
    pairs = mask[..., 1:] & mask[..., :-1]
    kept = np.zeros_like(mask)
    kept[..., 1:] |= pairs
    kept[..., :-1] |= pairs
    return kept


def _widened(mask: Mask) -> Mask:
    wider = mask.copy()
    wider[..., 1:] |= mask[..., :-1]
    wider[..., :-1] |= mask[..., 1:]
    return wider


def _grown(seeds: Mask, raised: Mask) -> Mask:
    """The raised windows that a seed reaches, across dips of up to a second."""
    marked = seeds | raised
    near = _widened(marked)
    starts = near & ~np.insert(near[..., :-1], 0, False, axis=-1)
    run_number = np.cumsum(starts).reshape(near.shape)
    return np.asarray(marked & np.isin(run_number, run_number[seeds]))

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
    shared: Mask  # per window
    own: Mask  # leads by windows


def find(activity: Activity, saturated: Mask, absent: Mask) -> Marks:
    """`saturated` and `absent` are leads by windows; where a lead is absent it tells nothing."""
    count = len(activity.onsets)
    parts = np.array_split(np.arange(count), max(1, round(count * WINDOW_SECONDS / _LEVEL_SECONDS)))
    found = [_find(activity.during(at), saturated[:, at], absent[:, at]) for at in parts]
    return Marks(*(np.concatenate(masks, axis=-1) for masks in zip(*found, strict=True)))


def _find(activity: Activity, saturated: Mask, absent: Mask) -> Marks:
    known = ~(saturated | absent)
    seeds = (saturated | _unlike_the_brain(activity, known)) & ~absent
    marks = _bouts(activity, seeds, known, absent)
    # Brain waves that recur set their own scale here, however large they are.
    rest = known & ~marks.own & ~marks.shared
    giant = (activity.own > 4 * _level(activity.own, rest, 0.95)) & (activity.own > 100)
    return _bouts(activity, seeds | (giant & ~absent), rest, absent)


def _unlike_the_brain(activity: Activity, known: Mask) -> Mask:
    waves, drift, muscle, own = activity.waves, activity.drift, activity.muscle, activity.own
    sway = (drift > 6 * _level(drift, known)) & (drift > 50) & (drift > 0.7 * waves)
    # A burst of brain waves raises all bands alike; muscle raises its own.
    tension = muscle / _level(muscle, known)
    beyond_waves = tension > np.clip(2.5 * waves / _level(waves, known), 4, 12)
    tense = _sustained(beyond_waves & (muscle > 3))
    third_largest = np.sort(own, axis=0)[-min(3, len(own))]
    sudden = (own > 6 * _level(own, known)) & (own > 3 * third_largest)
    fieldless = (own > 100) & (sudden | (own > 6 * third_largest))
    return np.asarray(sway | tense | fieldless)


def _bouts(activity: Activity, seeds: Mask, known: Mask, absent: Mask) -> Marks:
    raised = ~absent & (
        (activity.own > _RAISED * _level(activity.own, known))
        | (activity.drift > 2 * _RAISED * _level(activity.drift, known))
        | (activity.muscle > _RAISED * _level(activity.muscle, known))
        # An amplifier stays silent for seconds after saturation. Alone, silence may be the brain's.
        | (activity.rhythms < np.minimum(0.15 * _level(activity.rhythms, known), 0.5))
    )
    common = activity.common / _level(activity.common[None], _few(~known)[None])[0]
    # A generalised discharge has a field; a moving reference is the same in every lead.
    jolt = (common > 5) & (activity.common > 80)
    jolt &= activity.common > 3 * np.median(activity.own, axis=0)
    shared = _grown(~_few(seeds) | jolt, ~_few(raised | seeds) | (common > _RAISED))
    return Marks(shared, _grown(seeds | (raised & _widened(shared)), raised))


def _few(mask: Mask) -> Mask:
    return np.asarray(mask.sum(axis=0) <= max(1, MANY * len(mask)))


def _level(values: Floats, known: Mask, quantile: float = 0.5) -> Floats:
    """Each row's usual value, as a column."""
    used = known | ~known.any(axis=1, keepdims=True)
    ordered = np.sort(np.where(used, values, np.inf))
    place = quantile * (used.sum(axis=1, keepdims=True) - 1)
    low, high = (np.take_along_axis(ordered, f(place).astype(int), 1) for f in (np.floor, np.ceil))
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
    run = np.cumsum(starts).reshape(near.shape)
    return np.asarray(marked & np.isin(run, run[seeds]))

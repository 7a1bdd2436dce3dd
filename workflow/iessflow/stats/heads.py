"""A whole head's value where patients lack different channels. Rows are heads; NaN is missing."""

from typing import Any

import numpy as np

from iessflow.arrays import Floats


def profile(table: Floats) -> Floats:
    """Each channel's effect in a least-squares fit of heads and channels, around 0."""
    known = ~np.isnan(table)
    counts = np.maximum(known.sum(axis=1, keepdims=True), 1)
    centred = np.where(known, table - np.nansum(table, axis=1, keepdims=True) / counts, 0)
    normal = np.diag(known.sum(axis=0)) - known.T @ (known / counts)
    return np.asarray(np.linalg.lstsq(normal, centred.sum(axis=0), rcond=1e-10)[0])


def completed(whole: Floats, table: Floats, how: str, proportional: bool) -> Floats:
    """`whole` as if no head lacked a channel, by the cohort's own pattern over the head.

    A posterior biomarker is lower in a head without O1 and O2, whatever the patient has. `how` is
    the mean or the median, by which `whole` was taken. The pattern knows no group.
    """
    table = table[:, ~np.isnan(table).all(axis=0)]
    known = ~np.isnan(table)
    holed = known.any(axis=1) & ~known.all(axis=1)
    if not holed.any():
        return whole
    reduce: Any = getattr(np, f"nan{how}")
    # A head that is zero, or at any floor, in every channel shows no pattern.
    flat = np.fmax.reduce(table, axis=1) == np.fmin.reduce(table, axis=1)
    proportional = proportional and not np.any(table < 0)
    pattern = _shares(table[~flat]) if proportional else profile(table[~flat])
    full, own = reduce(pattern), reduce(np.where(known[holed], pattern, np.nan), axis=1)
    mended = whole.copy()
    if proportional:
        mended[holed] *= np.divide(full, own, out=np.ones(len(own)), where=own > 0)
    else:
        mended[holed] += np.where(flat[holed] & (known[holed].sum(axis=1) > 1), 0, full - own)
    return mended


def _shares(table: Floats) -> Floats:
    """Each channel's factor, where a value is a head's level times that. Heads weigh alike."""
    known, factors = ~np.isnan(table), np.ones(table.shape[1])
    values = np.nan_to_num(table)
    for _ in range(20):
        levels = values.sum(axis=1) / np.maximum(known @ factors, 1e-300)
        used = levels > 0
        relative = (values[used] / levels[used, None]).sum(axis=0)
        factors = np.where(
            known[used].any(axis=0), relative / np.maximum(known[used].sum(axis=0), 1), 1
        )
    return factors

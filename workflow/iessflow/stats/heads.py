"""A whole head's value where patients lack different channels. Rows are heads; NaN is missing."""

from typing import Any

import numpy as np

from iessflow.arrays import Floats


def profile(table: Floats) -> Floats:
    """Each channel's effect in a least-squares fit of heads and channels, around 0.

    `table` is heads by channels. The effects are in its unit.
    """
    known = ~np.isnan(table)
    counts = np.maximum(known.sum(axis=1, keepdims=True), 1)
    centred = np.where(known, table - np.nansum(table, axis=1, keepdims=True) / counts, 0)
    normal = np.diag(known.sum(axis=0)) - known.T @ (known / counts)
    return np.asarray(np.linalg.lstsq(normal, centred.sum(axis=0), rcond=1e-10)[0])


def completed(whole: Floats, table: Floats, how: str, proportional: bool) -> Floats:
    """`whole` as if no head lacked a channel, by the cohort's own pattern over the head.

    A posterior biomarker is lower in a head without O1 and O2, whatever the patient has. The
    pattern knows no group.

    Args:
        whole: Each head's value over the channels that it has.
        table: Heads by channels.
        how: 'mean' or 'median', by which `whole` was taken.
        proportional: Whether channels differ by a factor, as rates do, or by an amount.

    Returns:
        A mended copy; or `whole` itself, if no head lacks a channel that another has.

    >>> table = np.array([[1.0, 3.0], [2.0, 4.0], [3.0, np.nan]])
    >>> completed(np.nanmean(table, axis=1), table, "mean", proportional=False).round(6).tolist()
    [2.0, 3.0, 4.0]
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
    over_all = reduce(pattern)
    over_present = reduce(np.where(known[holed], pattern, np.nan), axis=1)
    mended = whole.copy()
    if proportional:
        unchanged = np.ones(len(over_present))
        mended[holed] *= np.divide(over_all, over_present, out=unchanged, where=over_present > 0)
    else:
        at_floor = flat[holed] & (known[holed].sum(axis=1) > 1)
        mended[holed] += np.where(at_floor, 0, over_all - over_present)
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

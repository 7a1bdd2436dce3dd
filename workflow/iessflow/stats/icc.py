"""How far a measurement agrees with itself."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from iessflow.arrays import Floats

FEWEST = 6  # patients whose values are not all one and the same


class Agreement(NamedTuple):
    """An intraclass correlation with its 95% interval."""

    icc: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan


def intraclass(pairs: Floats) -> Agreement:
    """ICC(1,1) of Shrout and Fleiss (1979).

    Their interval assumes normal values, which rates full of zeros are not; so each limit is the
    wider of theirs and the jackknife's.

    Args:
        pairs: A row of two measurements for each patient, with nothing missing.

    Returns:
        The ICC and its limits, from -1 to 1. All are NaN with fewer than `FEWEST` patients, or
        if fewer than two patients' measurements differ.

    >>> pairs = np.array([[1, 2], [2, 2], [3, 4], [5, 4], [6, 6], [8, 7]], float)
    >>> round(intraclass(pairs).icc, 2)
    0.94
    """
    n = len(pairs)
    means = pairs.mean(axis=1)
    within = np.diff(pairs)[:, 0] ** 2 / 2
    # Patients who have one and the same value throughout, such as a rate of 0, count as one.
    _, alike = np.unique(means[within == 0], return_counts=True)
    if n - alike.max(initial=1) + 1 < FEWEST or np.count_nonzero(within) < 2:
        return Agreement()

    # The ratio of the mean squares between and within patients, and its limits from F.
    squares = (means - means.mean()) ** 2
    ratio = 2 * squares.sum() / (n - 1) / within.mean()
    low = ratio / scipy.special.fdtri(n - 1, n, 0.975)
    high = ratio * scipy.special.fdtri(n, n - 1, 0.975)

    # The jackknife: the ratio's logarithm with each patient left out in turn.
    between = 2 * np.maximum(squares.sum() - n / (n - 1) * squares, 1e-300) / (n - 2)
    log_ratios = np.log(between / ((within.sum() - within) / (n - 1)))
    error = math.sqrt((n - 1) * log_ratios.var())
    factor = math.exp(min(scipy.special.stdtrit(n - 1, 0.975) * error, 50))
    low = min(low, ratio / factor)
    high = max(high, ratio * factor)
    return Agreement(_as_icc(ratio), _as_icc(low), _as_icc(high))


def _as_icc(ratio: float) -> float:
    return float((ratio - 1) / (ratio + 1))

"""How far a measurement agrees with itself."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from iessflow.arrays import Floats

FEWEST = 6  # patients whose values are not all one and the same


class Agreement(NamedTuple):
    icc: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan


def intraclass(pairs: Floats) -> Agreement:
    """ICC(1,1) of Shrout and Fleiss (1979), of a row of two values for each patient.

    Their interval assumes normal values, which rates full of zeros are not; so each limit is the
    wider of theirs and the jackknife's.
    """
    n, means, within = len(pairs), pairs.mean(axis=1), np.diff(pairs)[:, 0] ** 2 / 2
    commonest = np.unique(means[within == 0], return_counts=True)[1].max(initial=1)
    if n - commonest + 1 < FEWEST or np.count_nonzero(within) < 2:
        return Agreement()
    squares = (means - means.mean()) ** 2
    ratio = 2 * squares.sum() / (n - 1) / within.mean()
    low, high = (
        ratio / scipy.special.fdtri(n - 1, n, 0.975),
        ratio * scipy.special.fdtri(n, n - 1, 0.975),
    )
    between = 2 * np.maximum(squares.sum() - n / (n - 1) * squares, 1e-300) / (n - 2)
    without = np.log(between / ((within.sum() - within) / (n - 1)))
    reach = math.exp(
        min(scipy.special.stdtrit(n - 1, 0.975) * math.sqrt((n - 1) * without.var()), 50)
    )
    ratios = (ratio, min(low, ratio / reach), max(high, ratio * reach))
    return Agreement(*(float((f - 1) / (f + 1)) for f in ratios))

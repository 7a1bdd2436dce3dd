"""Bendat and Piersol's two tests that values in order of time are independent and have no trend."""

import math

import numpy as np
import scipy

from iessflow.arrays import Floats

FEWEST = 10


def runs_p(values: Floats) -> float:
    """The p of too few or too many runs above and below the median, corrected for continuity.

    `values` are in order of time. The p is NaN for fewer than `FEWEST`, or if nearly all are equal.

    >>> round(runs_p(np.arange(10.0)), 3)  # two runs
    0.019
    """
    above = values > np.median(values)
    n = len(values)
    pairs = 2 * int(above.sum()) * int((~above).sum())
    if n < FEWEST or pairs <= n:
        return math.nan
    excess = abs(np.count_nonzero(np.diff(above)) - pairs / n)
    sd = math.sqrt(pairs * (pairs - n) / (n**2 * (n - 1)))
    return float(2 * scipy.special.ndtr(-max(excess - 0.5, 0) / sd))


def trend_p(values: Floats) -> float:
    """The p of the reverse arrangements, which is Kendall's test against time.

    `values` are in order of time. The p is NaN for fewer than `FEWEST`, or if all are equal.
    """
    if len(values) < FEWEST or not np.ptp(values):
        return math.nan
    return float(scipy.stats.kendalltau(np.arange(len(values)), values, method="asymptotic").pvalue)

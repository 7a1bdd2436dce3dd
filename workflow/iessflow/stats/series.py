"""Bendat and Piersol's two tests that values in order of time are independent and have no trend."""

import math

import numpy as np
import scipy

from iessflow.arrays import Floats

FEWEST = 10


def runs_p(values: Floats) -> float:
    """Of too few or too many runs above the median and not, with a continuity correction."""
    above = values > np.median(values)
    n, pairs = len(values), 2 * int(above.sum()) * int((~above).sum())
    if n < FEWEST or pairs <= n:
        return math.nan
    excess = abs(np.count_nonzero(np.diff(above)) - pairs / n)
    sd = math.sqrt(pairs * (pairs - n) / (n**2 * (n - 1)))
    return float(2 * scipy.special.ndtr(-max(excess - 0.5, 0) / sd))


def trend_p(values: Floats) -> float:
    """Of the reverse arrangements, which is Kendall's test against time."""
    if len(values) < FEWEST or not np.ptp(values):
        return math.nan
    return float(scipy.stats.kendalltau(np.arange(len(values)), values, method="asymptotic").pvalue)

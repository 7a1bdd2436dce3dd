"""The counts behind Shannon and permutation entropy. Those of several pieces add up."""

import numpy as np
from numpy.typing import ArrayLike

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import kernel

PATTERNS = 24  # orders of four samples


def bits(counts: ArrayLike) -> float:
    """The Shannon entropy of a histogram, in bits. NaN if it is empty.

    >>> bits([5, 5, 0, 10])
    1.5
    """
    shares = np.extract(counts, counts) / np.sum(counts)
    return float(-shares @ np.log2(shares)) if len(shares) else np.nan


@kernel
def pattern_counts(x: Floats) -> Indexes:
    """How often four consecutive samples of `x` stand in each of their 24 possible orders.

    Of two equal samples, the earlier counts as the lower.
    """
    codes = np.empty(max(len(x) - 3, 0), np.uint8)
    for at in range(len(codes)):
        a, b, c, d = x[at], x[at + 1], x[at + 2], x[at + 3]
        below_a = (a > b) + (a > c) + (a > d)
        below_b = (b > c) + (b > d)
        codes[at] = 6 * below_a + 2 * below_b + (c > d)  # the order's Lehmer code
    counts = np.zeros(PATTERNS, np.int64)
    for code in codes:
        counts[code] += 1
    return counts


@kernel
def bin_counts(x: Floats, lowest: float, highest: float, bins: int) -> Floats:
    """A histogram of `x`, with a count for each of `bins` bins.

    The first bin is centred on `lowest` and the last on `highest`, both in the unit of `x`. A value
    beyond them counts in the nearest bin.
    """
    counts = np.zeros(bins)
    bins_per_unit = (bins - 1) / max(highest - lowest, 1e-300)
    for value in x:
        nearest = int((value - lowest) * bins_per_unit + 0.5)
        counts[min(max(nearest, 0), bins - 1)] += 1
    return counts

"""The counts behind Shannon and permutation entropy. Those of several pieces add up."""

import numpy as np
from numpy.typing import ArrayLike

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import kernel

PATTERNS = 24  # orders of four samples


def bits(counts: ArrayLike) -> float:
    shares = np.extract(counts, counts) / np.sum(counts)
    return float(-shares @ np.log2(shares)) if len(shares) else np.nan


@kernel
def pattern_counts(x: Floats) -> Indexes:
    """Of each order of four consecutive samples. Of two equal ones, the earlier is the lower."""
    codes = np.empty(max(len(x) - 3, 0), np.uint8)
    for at in range(len(codes)):
        a, b, c, d = x[at], x[at + 1], x[at + 2], x[at + 3]
        codes[at] = 6 * ((a > b) + (a > c) + (a > d)) + 2 * ((b > c) + (b > d)) + (c > d)
    counts = np.zeros(PATTERNS, np.int64)
    for code in codes:
        counts[code] += 1
    return counts


@kernel
def bin_counts(x: Floats, lowest: float, highest: float, bins: int) -> Floats:
    """The first bin is centred on `lowest`, and the last on `highest`."""
    counts, per_unit = np.zeros(bins), (bins - 1) / max(highest - lowest, 1e-300)
    for value in x:
        counts[min(max(int((value - lowest) * per_unit + 0.5), 0), bins - 1)] += 1
    return counts

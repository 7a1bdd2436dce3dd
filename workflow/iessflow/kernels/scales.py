"""A series at one scale, and the order of its samples."""

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from iessflow.arrays import Floats, Indexes
from iessflow.kernels.compiled import inlined, kernel
from iessflow.kernels.simd import sum_by_eights


@inlined
def _short_sum(x: Floats, first: int, count: int) -> float:
    total: float = sum_by_eights(x, first, count // 8) if count >= 8 else 0.0
    for at in range(unsigned(first + count - count % 8), unsigned(first + count)):
        total += x[at]
    return total


@kernel
def _sum(x: Floats, first: int, count: int) -> float:
    """In NumPy's pairwise order: a sum that differs in its last bit can turn a match."""
    if count <= 128:
        return float(_short_sum(x, first, count))
    half = count // 2 - count // 2 % 8
    return float(_sum(x, first, half) + _sum(x, first + half, count - half))


@kernel
def coarse_grained(
    x: Floats, cuts: Indexes, scale: int, decimate: bool
) -> tuple[Floats, NDArray[np.uint32]]:
    """A series at one time scale.

    Parameters
    ----------
    x
        The samples.
    cuts
        The edges of the pieces of `x`, from 0 to its length. No block crosses one.
    scale
        The length of a block, in samples.
    decimate
        A block becomes its first sample, and not its mean.

    Returns
    -------
    A value for each block, and for each the number of values from it to the end of its piece.
    """
    lengths = cuts[1:] - cuts[:-1]
    if decimate:
        lengths += scale - 1  # a block that is cut short still has a first sample
    counts = lengths // scale
    values = np.empty(counts.sum())
    remaining = np.empty(counts.sum(), np.uint32)
    at = 0
    for piece, count in enumerate(counts):
        for block in range(count):
            first = cuts[piece] + block * scale
            to = unsigned(at + block)
            if decimate:
                values[to] = x[unsigned(first)]
            elif scale <= 128:
                values[to] = _short_sum(x, first, scale) / scale
            else:
                values[to] = _sum(x, first, scale) / scale
            remaining[to] = count - block
        at += count
    return values, remaining


@kernel
def ordered(x: Floats) -> Indexes:
    """The indexes that sort `x`, as from `argsort`, which is several times slower.

    Each value gets a key of two digits. A radix pass for each digit orders the values roughly, and
    insertion mends the rest.
    """
    n = len(x)
    bits = 4  # of a digit
    while 1 << (2 * bits) < 64 * n:
        bits += 1
    low_digit = (1 << bits) - 1  # as a mask
    lowest = highest = x[0]
    for value in x:
        lowest, highest = min(lowest, value), max(highest, value)
    keys_per_unit = ((1 << (2 * bits)) - 1) / max(highest - lowest, 1e-290)
    keys = np.empty(n, np.int64)
    for at in range(n):
        keys[at] = np.int64((x[at] - lowest) * keys_per_unit)

    # For each pass and digit, where the next key with that digit goes.
    places = np.zeros((2, low_digit + 2), np.uint32)
    for key in keys:
        places[0, unsigned((key & low_digit) + 1)] += 1
        places[1, unsigned((key >> bits) + 1)] += 1
    for digit in range(low_digit):
        places[0, digit + 1] += places[0, digit]
        places[1, digit + 1] += places[1, digit]

    halfway = np.empty(n, np.int64)  # each holds a high digit, above 32 bits of an index
    for at, key in enumerate(keys):
        halfway[places[0, unsigned(key & low_digit)]] = ((key >> bits) << 32) | at
        places[0, unsigned(key & low_digit)] += 1
    order = keys  # which are no longer needed
    for packed in halfway:
        order[places[1, unsigned(packed >> 32)]] = packed & 0xFFFFFFFF
        places[1, unsigned(packed >> 32)] += 1
    if _inserted(x, order, 30 * n):
        return order
    return np.argsort(x, kind="mergesort")  # a far outlier left all other values in a few bins


@inlined
def _inserted(x: Floats, order: Indexes, most_moves: int) -> bool:
    """Mend `order` by insertion. False if that would take more than `most_moves`."""
    highest = -np.inf
    for rank, place in enumerate(order):
        value = x[unsigned(place)]
        if value < highest:
            to = rank
            while to and x[unsigned(order[unsigned(to - 1)])] > value:
                order[unsigned(to)] = order[unsigned(to - 1)]
                to -= 1
            order[unsigned(to)] = place
            most_moves -= rank - to
            if most_moves < 0:
                return False
        highest = max(highest, value)
    return True

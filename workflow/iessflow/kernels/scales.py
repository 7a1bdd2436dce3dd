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
    """Its values, and for each the number from it to the end of its piece.

    `cuts` are the edges of the pieces of `x`, which no block crosses.
    """
    counts = (cuts[1:] - cuts[:-1] + decimate * (scale - 1)) // scale
    values, remaining = np.empty(counts.sum()), np.empty(counts.sum(), np.uint32)
    at = 0
    for piece, count in enumerate(counts):
        for block in range(count):
            first, to = cuts[piece] + block * scale, unsigned(at + block)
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
    """As `argsort`, which is several times slower: two radix passes order the values roughly, and
    insertion mends the rest."""
    n, bits = len(x), 4
    while 1 << 2 * bits < 64 * n:
        bits += 1
    low = high = x[0]
    for value in x:
        low, high = min(low, value), max(high, value)
    per_unit, mask = ((1 << 2 * bits) - 1) / max(high - low, 1e-290), (1 << bits) - 1
    rough, halfway = np.empty(n, np.int64), np.empty(n, np.int64)
    for at in range(n):
        rough[at] = np.int64((x[at] - low) * per_unit)
    places = np.zeros((2, mask + 2), np.uint32)
    for key in rough:
        places[0, unsigned((key & mask) + 1)] += 1
        places[1, unsigned((key >> bits) + 1)] += 1
    for digit in range(mask):
        places[0, digit + 1] += places[0, digit]
        places[1, digit + 1] += places[1, digit]
    for at, key in enumerate(rough):
        halfway[places[0, unsigned(key & mask)]] = key >> bits << 32 | at
        places[0, unsigned(key & mask)] += 1
    for key in halfway:
        rough[places[1, unsigned(key >> 32)]] = key & 0xFFFFFFFF
        places[1, unsigned(key >> 32)] += 1
    # A far outlier leaves all other values in a few bins.
    return rough if _inserted(x, rough, 30 * n) else np.argsort(x, kind="mergesort")


@inlined
def _inserted(x: Floats, order: Indexes, most_moves: int) -> bool:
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

"""The exact count of matching templates behind sample and approximate entropy.

Once the samples are sorted, those within r of a sample are a range of ranks. Templates are taken
in order of their first value, in blocks of 512. For each coordinate a block keeps its members'
prefix sets in rank order, so the members within r of a value are the XOR of two rows, and those
that match a whole template are an AND of such sets. Only the blocks that a template's first
coordinate reaches are visited.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from iessflow.biomarkers.simd import BITS, WORDS, between, both, popcount, sizes
from iessflow.eeg.source import Floats

Counts = NDArray[np.int64]
Ranks = NDArray[np.uint32]
_ONE = np.uint64(1)
_ROWS = BITS + 1


def _kernel(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # nowhere to write a cache: compile on each run
        return numba.njit(nogil=True)(function)


def matching_pairs(x: Floats, m: int, r: float) -> tuple[int, int]:
    """Pairs among the first N - m templates that match at length m, and at length m + 1."""
    packed = count(x, np.argsort(x), m, r, len(x) - m, False)
    return int(np.sum(packed & 0xFFFFFFFF)), int(np.sum(packed >> 32))


def matches_per_template(x: Floats, m: int, r: float) -> tuple[Counts, Counts]:
    """Each template's matches, itself included, at length m and at m + 1; in no set order."""
    packed = count(x, np.argsort(x), m, r, len(x) - m + 1, True)
    longer = packed >> 32
    return packed & 0xFFFFFFFF, longer[longer > 0]  # the last template has no sample m + 1


@numba.njit(inline="always")
def _rank_ranges(x: Floats, order: Counts, r: float) -> Ranks:
    """Per sample: its rank, and the range of ranks within r. One more row matches nothing."""
    n = len(x)
    values = np.empty(n + 4)
    for rank in range(n):
        values[rank] = x[order[rank]]
    values[n:] = np.inf
    ranges = np.empty((n + 1, 3), np.uint32)
    low = high = 0
    for rank in range(n):
        value = values[rank]
        # Four steps at a time without a branch, since the number of steps cannot be predicted.
        steps = 4
        while steps == 4:
            steps = 0
            for ahead in range(4):
                steps += value - values[np.uint64(low + ahead)] > r
            low += steps
        steps = 4
        while steps == 4:
            steps = 0
            for ahead in range(4):
                steps += values[np.uint64(high + ahead)] - value <= r
            high += steps
        sample = np.uint64(order[rank])
        ranges[sample, 0], ranges[sample, 1], ranges[sample, 2] = rank, low, high
    ranges[n, 0], ranges[n, 1], ranges[n, 2] = n, 0, 0
    return ranges


@numba.njit(inline="always")
def _row(index: NDArray[np.uint64], k: int, rank: np.uint32) -> Any:
    """How many of the block's members rank below `rank` in coordinate k."""
    word = np.uint64(rank >> 6)
    below = index[k, word, 0] & ((_ONE << np.uint64(rank & 63)) - _ONE)
    return np.int64(index[k, word, 1]) + popcount(below)


@numba.njit(inline="always")
def _index_block(members: Ranks, index: NDArray[np.uint64], rows: NDArray[np.uint64]) -> None:
    """Fill, per coordinate, a bit vector of ranks with running counts, and the prefix sets."""
    by_rank = np.empty(BITS, np.uint64)
    for k in range(members.shape[1]):
        index[k] = 0
        for member in range(len(members)):
            rank = members[member, k, 0]
            index[k, np.uint64(rank >> 6), 0] |= _ONE << np.uint64(rank & 63)
        running = 0
        for word in range(index.shape[1]):
            index[k, word, 1] = running
            running += popcount(index[k, word, 0])
        for member in range(len(members)):
            by_rank[np.uint64(_row(index, k, members[member, k, 0]))] = member
        for position in range(len(members)):
            row, member_ = np.uint64(k * _ROWS + position), by_rank[position]
            for word in range(WORDS):
                rows[row + _ONE, word] = rows[row, word]
            rows[row + _ONE, member_ >> np.uint64(6)] |= _ONE << (member_ & np.uint64(63))


@_kernel
def count(x: Floats, order: Counts, m: int, r: float, templates: int, mutual: bool) -> Counts:
    """Per template, its matches at length m (low 32 bits) and m + 1 (high 32 bits).

    With `mutual` all of a template's matches count; without, each pair counts once.
    """
    n = len(x)
    ranges = _rank_ranges(x, order, r)
    ordered = np.empty((templates, m + 1, 3), np.uint32)
    position = 0
    for start in order:
        if start < templates:
            for k in range(m + 1):
                for column in range(3):
                    ordered[position, k, column] = ranges[np.uint64(start + k), column]
            if not mutual:
                ordered[position, 0, 1] = ordered[position, 0, 0] + 1
            position += 1

    counts = np.zeros(templates, np.int64)
    index = np.empty((m + 1, n // 64 + 1, 2), np.uint64)
    rows = np.zeros(((m + 1) * _ROWS, WORDS), np.uint64)
    first = last = 0  # the templates whose first coordinate reaches the block
    for block in range(0, templates, BITS):
        members = ordered[block : block + BITS]
        _index_block(members, index, rows)
        while first < templates and ordered[first, 0, 2] <= members[0, 0, 0]:
            first += 1
        while last < templates and ordered[last, 0, 1] <= members[-1, 0, 0]:
            last += 1
        for signed in range(first, last):
            t = np.uint64(signed)
            shorter = between(
                rows, _row(index, 0, ordered[t, 0, 1]), _row(index, 0, ordered[t, 0, 2])
            )
            longer = shorter
            for k in range(1, m + 1):
                low, high = _row(index, k, ordered[t, k, 1]), _row(index, k, ordered[t, k, 2])
                shorter = longer
                longer = both(longer, between(rows, k * _ROWS + low, k * _ROWS + high))
            counts[t] += sizes(shorter, longer)
    return counts

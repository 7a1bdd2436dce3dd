"""The exact count of matching templates behind sample and approximate entropy.

Once the samples are sorted, those within r of a sample are a range of ranks. Templates are taken
in order of their first value, in blocks of 512. For each coordinate a block keeps its members'
prefix sets in rank order, so the members within r of a value are the XOR of two rows, and those
that match a whole template are an AND of such sets. Only the blocks that a template's first
coordinate reaches are visited.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.kernels.compiled import inlined, kernel
from iessflow.kernels.scales import coarse_grained, ordered
from iessflow.kernels.simd import BITS, WORDS, both, either, load, popcount, sizes, store

Counts = NDArray[np.int64]
Ranks = NDArray[np.uint32]
Words = NDArray[np.uint64]
Starts = NDArray[np.bool_]  # per sample, whether a template begins there
_ONE = unsigned(1)
_ROWS = BITS + 1
# The sets of the members 0 to n - 1.
_FIRST_SETS = np.packbits(np.tri(_ROWS, BITS, -1, bool), bitorder="little").view(unsigned)


# Indexes below are unsigned, which spares numba's test for a negative one on each access.


@inlined
def _rank_ranges(x: Floats, order: Counts, r: float) -> tuple[Ranks, Ranks]:
    """Per rank, the first rank within r of it and the first beyond."""
    n = len(x)
    values = np.empty(n + 4)
    for rank in range(n):
        values[rank] = x[unsigned(order[rank])]
    values[n] = values[n + 1] = values[n + 2] = values[n + 3] = np.inf
    highs = np.empty(n, np.uint32)
    # Two halves at once and up to four steps without a branch: each step waits for the last, and
    # their number cannot be predicted.
    half = (n + 1) // 2
    left, right = 0, n - half
    for rank in range(half):
        left = _advance(values, left, values[rank], r)
        right = _advance(values, right, values[unsigned(n - half + rank)], r)
        highs[rank], highs[unsigned(n - half + rank)] = left, right
    # Matching is mutual: a rank's range begins after all the ranks whose ranges end before it.
    lows = np.zeros(n + 1, np.uint32)
    for rank in range(n):
        lows[highs[rank]] = rank + 1
    running = np.uint32(0)
    for rank in range(n):
        lows[rank] = running = max(running, lows[rank])
    return lows, highs


@inlined
def _advance(values: Floats, high: int, value: float, r: float) -> int:
    """The first rank from `high` on that lies more than r above `value`."""
    steps = 4
    while steps == 4:
        steps = 0
        for ahead in range(4):
            steps += values[unsigned(high + ahead)] - value <= r
        high += steps
    return high


@inlined
def _ordered_templates(
    x: Floats, order: Counts, m: int, r: float, starts: Starts
) -> tuple[Ranks, Ranks]:
    """The templates in order of their first value.

    For the first coordinate, the range of templates within r; for each further one, its rank and
    the range of ranks within r.
    """
    n = len(x)
    lows, highs = _rank_ranges(x, order, r)
    samples = np.empty((n + 1, 3), np.uint32)  # each one's rank, and its range of ranks
    before = np.zeros(n + 1, np.uint32)  # templates that start below each rank
    passed = 0
    for rank in range(n):
        at = unsigned(order[rank])
        samples[at, 0], samples[at, 1], samples[at, 2] = rank, lows[rank], highs[rank]
        passed += starts[at]
        before[unsigned(rank + 1)] = passed
    samples[n, 0], samples[n, 1], samples[n, 2] = n, 0, 0  # past the end, nothing matches
    reach = np.empty((passed, 2), np.uint32)
    further = np.empty((m, passed, 3), np.uint32)
    for rank in range(n):
        if starts[unsigned(order[rank])]:
            t = before[rank]
            reach[t, 0], reach[t, 1] = before[lows[rank]], before[highs[rank]]
            for k in range(m):
                at = unsigned(order[rank] + k + 1)
                rank_at, low, high = samples[at, 0], samples[at, 1], samples[at, 2]
                further[k, t, 0], further[k, t, 1], further[k, t, 2] = rank_at, low, high
    return reach, further


@inlined
def _row(index: Words, k: int, rank: np.uint32) -> Any:
    """The row of the set of the block's members that rank below `rank` in coordinate k."""
    word = unsigned(rank >> 6)
    below = index[unsigned(k), word, 0] & ((_ONE << unsigned(rank & 63)) - _ONE)
    return np.int64(index[unsigned(k), word, 1]) + popcount(below)


@inlined
def _index_block(
    further: Ranks, block: int, size: int, index: Words, rows: Words, by_rank: Counts
) -> None:
    """Fill, per further coordinate, a bit vector of ranks with running counts, and prefix sets."""
    for k in range(len(further)):
        for word in range(index.shape[1]):
            index[k, word, 0] = 0
        for member in range(size):
            rank = further[k, unsigned(block + member), 0]
            index[k, unsigned(rank >> 6), 0] |= _ONE << unsigned(rank & 63)
        running = first_row = (k + 1) * _ROWS
        for word in range(index.shape[1]):
            index[k, word, 1] = running
            running += popcount(index[k, word, 0])
        for member in range(size):
            rank = further[k, unsigned(block + member), 0]
            by_rank[unsigned(_row(index, k, rank) - first_row)] = member
        members = load(rows, 0)
        store(rows, first_row, members)
        for position in range(size):
            member = by_rank[position]
            alone = either(load(rows, member), load(rows, member + 1))
            members = either(members, alone)
            store(rows, first_row + position + 1, members)


@inlined
def _prefix_table(m: int) -> Words:
    """Room for all coordinates' sets, on cache lines. The first coordinate's never change."""
    room = np.empty(((m + 1) * _ROWS + 1) * WORDS, np.uint64)
    rows = room[-(np.int64(room.ctypes.data) // 8) % WORDS :]
    for size in range(_ROWS):
        store(rows, size, load(_FIRST_SETS, size))
    return rows


@inlined
def _add_matches(
    counts: Counts,
    reach: Ranks,
    further: Ranks,
    where: tuple[int, int, int, int],
    index: Words,
    rows: Words,
    m: int,
) -> None:
    """Add the matches of the templates `first` to `last` among the `size` members of a block."""
    first, last, block, size = where
    for t in range(unsigned(first), unsigned(last)):
        low = max(np.int64(reach[t, 0]) - block, 0)
        high = min(np.int64(reach[t, 1]) - block, size)
        shorter = longer = either(load(rows, low), load(rows, high))
        for k in range(m):
            low, high = _row(index, k, further[k, t, 1]), _row(index, k, further[k, t, 2])
            within_r = either(load(rows, low), load(rows, high))
            shorter, longer = longer, both(longer, within_r)
        counts[t] += sizes(shorter, longer)


@inlined
def _count(x: Floats, m: int, r: float, starts: Starts, mutual: bool, rows: Words) -> Counts:
    """Per template, its matches at length m (low 32 bits) and m + 1 (high 32 bits).

    With `mutual` all of a template's matches count; without, each pair counts once.
    """
    reach, further = _ordered_templates(x, ordered(x), m, r, starts)
    templates = len(reach)
    if not mutual:
        for template in range(templates):
            reach[template, 0] = template + 1
    counts = np.zeros(templates, np.int64)
    by_rank = np.empty(BITS, np.int64)
    index = np.empty((m, len(x) // 64 + 1, 2), np.uint64)
    first = last = 0  # the templates whose first coordinate reaches the block
    for block in range(0, templates, BITS):
        size = min(BITS, templates - block)
        _index_block(further, block, size, index, rows, by_rank)
        while first < templates and reach[unsigned(first), 1] <= block:
            first += 1
        while last < templates and reach[unsigned(last), 0] < block + size:
            last += 1
        if m == 2:  # the usual length, compiled without a loop
            _add_matches(counts, reach, further, (first, last, block, size), index, rows, 2)
        else:
            _add_matches(counts, reach, further, (first, last, block, size), index, rows, m)
    return counts


@inlined
def _sample_entropy(counts: Counts) -> float:
    shorter = longer = 0
    for packed in counts:
        shorter += packed & 0xFFFFFFFF
        longer += packed >> 32
    return math.log(shorter / longer) if longer else math.nan


@inlined
def _mean_log_share(counts: Counts, shift: int) -> float:
    """Of the templates that have a match. Multiplying is far cheaper than adding logarithms."""
    total, product, templates = 0.0, 1.0, 0
    for packed in counts:
        matches = (packed >> shift) & 0xFFFFFFFF
        if matches:
            product *= matches
            templates += 1
        if product > 1e290:
            total += math.log(product)
            product = 1.0
    return (total + math.log(product)) / templates - math.log(templates)


@kernel
def entropies(
    x: Floats,
    cuts: Counts,
    scales: Counts,
    m: int,
    tolerances: Floats,
    approximate: bool,
    decimate: bool,
) -> Floats:
    """The entropy of `x` at each scale, in nats. `multiscale_entropy` checks the arguments.

    Parameters
    ----------
    x
        The samples.
    cuts
        The edges of the pieces of `x`, from 0 to its length.
    scales
        The scales, in samples.
    m
        The length of a template.
    tolerances
        One for each scale, in the unit of `x`.
    approximate
        Approximate entropy, and not sample entropy.
    decimate
        A block becomes its first sample, and not its mean.
    """
    by_scale = np.full(len(scales), math.nan)
    rows = _prefix_table(m)
    for number, scale in enumerate(scales):
        values, remaining = coarse_grained(x, cuts, scale, decimate)
        starts = remaining > m
        if starts.sum() < 2:
            continue
        if approximate:  # one more template of length m, at the very end
            starts[-m] = remaining[-m] == m
        counts = _count(values, m, tolerances[number], starts, approximate, rows)
        if approximate:
            by_scale[number] = _mean_log_share(counts, 0) - _mean_log_share(counts, 32)
        else:
            by_scale[number] = _sample_entropy(counts)
    return by_scale

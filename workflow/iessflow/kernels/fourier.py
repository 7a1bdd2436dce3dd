"""Fourier transforms of a million samples, equal to SciPy's but for rounding.

SciPy sweeps such a signal a dozen times, one number at a time, and it fits no cache. Here it is
laid out as a matrix, whose columns and then rows are transformed, eight at once and within the
cache: the four-step algorithm. The HFO measure needs eleven such transforms for each channel.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from iessflow.arrays import Floats, Indexes
from iessflow.eeg.filters import Complexes, Response, Spectrum
from iessflow.kernels.compiled import inlined, kernel
from iessflow.kernels.lanes import LANES, load, store, times_i

_SHORTEST = 4096  # samples; from here on, both sides of the matrix are longer than `LANES`
_SIN_60 = math.sin(math.pi / 3)
_COS_72, _SIN_72 = math.cos(0.4 * math.pi), math.sin(0.4 * math.pi)
_COS_144, _SIN_144 = math.cos(0.8 * math.pi), math.sin(0.8 * math.pi)


class LongSpectrum(Spectrum):
    """A `Spectrum` of one channel, which filters a long signal over twice as fast."""

    def _transform(self, padded: Floats) -> Complexes:
        if not _suits(self.size):
            return super()._transform(padded)
        plan = _plan(self.size)
        spectrum = np.empty(self.size // 2 + 1, np.complex128)
        _unpack(_inverse(padded.view(np.complex128), plan), plan.turns, spectrum)
        return spectrum

    def filtered(self, response: Response) -> Floats:
        """The filtered signal. `response` must be real: that of a filter with no delay."""
        if not _suits(self.size):
            return super().filtered(response)
        return self._signal(response, factor=1, at_ends=1)

    def analytic_parts(self, response: Response) -> tuple[Floats, Floats]:
        """The real and the imaginary part of `analytic(response)`, for a real `response`."""
        if not _suits(self.size):
            analytic = self.analytic(response)
            return analytic.real.copy(), analytic.imag.copy()
        # `analytic` doubles every bin, those at 0 Hz and Nyquist too.
        real = self._signal(response, factor=1, at_ends=2)
        imaginary = self._signal(response, factor=-1j, at_ends=0)
        return real, imaginary

    def _signal(self, response: Response, factor: complex, at_ends: float) -> Floats:
        """The spectrum times `response` and `factor`, in time.

        At 0 Hz and Nyquist, where a spectrum is real, `at_ends` takes the place of `factor`.
        """
        plan = _plan(self.size)
        packed = _aligned(self.size // 2)
        _pack(self.values, response, complex(factor / self.size), plan.turns, packed)
        ends = [0, -1]
        at_zero, at_nyquist = self.values[ends].real * response[ends] * at_ends / self.size
        packed[0] = complex(at_zero + at_nyquist, at_zero - at_nyquist)
        return _inverse(packed, plan).view(np.float64)[self.inside]


def _suits(size: int) -> bool:
    """`Spectrum` chooses sizes with no prime factor over 5. Few of them are odd."""
    return size >= _SHORTEST and size % 2 == 0


class _Plan(NamedTuple):
    """The factors exp(2 pi i k / n) that transforms of one size need."""

    turns: Complexes  # n is the size, and k runs to a quarter of it
    column_roots: Complexes  # n is the length of a column
    row_roots: Complexes  # n is the length of a row
    # The twiddle factor of a cell has k = row * column. It is the product of one for the first
    # column of its block, and one for its lane in that block.
    block_turns: Complexes  # blocks by rows
    lane_turns: Complexes  # rows by lanes


@functools.lru_cache(maxsize=2)  # a recording's channels share their sizes
def _plan(size: int) -> _Plan:
    count = size // 2
    rows = next(n for n in range(math.isqrt(count), 0, -1) if count % n == 0)
    columns = count // rows
    one = np.array([1])
    first_columns = np.minimum(np.arange(0, columns, LANES), columns - LANES)
    return _Plan(
        turns=_powers(one, count // 2 + 1, size)[0],
        column_roots=_powers(one, rows, rows)[0],
        row_roots=_powers(one, columns, columns)[0],
        block_turns=_powers(first_columns, rows, count),
        lane_turns=_powers(np.arange(rows), LANES, count),
    )


def _powers(steps: Indexes, length: int, period: int) -> Complexes:
    """exp(2 pi i step k / period), for each of `steps` by each k below `length`.

    Each is the product of a coarse and a fine factor, which is far cheaper than an exponential.
    """
    width = math.isqrt(length) + 1
    angles = 2j * np.pi / period * steps[:, None] * np.arange(width)
    products = np.exp(angles * width)[:, :, None] * np.exp(angles)[:, None, :]
    return np.ascontiguousarray(products.reshape(len(steps), -1)[:, :length])


# A real signal is transformed as a complex one of half the length, whose real and imaginary parts
# are the even and the odd samples. That "packed" signal lies in memory just as the real one does.


@kernel
def _unpack(inverse: Complexes, turns: Complexes, spectrum: Complexes) -> None:
    """Fill a real signal's `spectrum`, from the inverse transform of the packed signal."""
    count = len(inverse)
    for k in range(count // 2 + 1):
        # The forward transform is the inverse one, read backwards.
        rising = inverse[count - k if k else 0]
        falling = inverse[k].conjugate()
        even = 0.5 * (rising + falling)
        odd = -0.5j * (rising - falling) * turns[k].conjugate()
        spectrum[k] = even + odd
        spectrum[count - k] = (even - odd).conjugate()


@kernel
def _pack(
    spectrum: Complexes, response: Floats, factor: complex, turns: Complexes, packed: Complexes
) -> None:
    """Fill `packed[1:]` with the packed form of `spectrum * response * factor`."""
    count = len(packed)
    for k in range(1, count // 2 + 1):
        low, high = np.uint64(k), np.uint64(count - k)
        rising = _scaled(spectrum[low] * factor, response[low])
        falling = _scaled(spectrum[high] * factor, response[high]).conjugate()
        even = rising + falling
        odd = (rising - falling) * turns[low]
        packed[low] = complex(even.real - odd.imag, even.imag + odd.real)
        packed[high] = complex(even.real + odd.imag, odd.real - even.imag)


@inlined
def _scaled(value: complex, gain: float) -> complex:
    """Numba would make `gain` complex first."""
    return complex(value.real * gain, value.imag * gain)


def _inverse(z: Complexes, plan: _Plan) -> Complexes:
    """The inverse transform of `z`, not divided by its length.

    `z` is read as a matrix. Its columns are transformed and become the rows of a second matrix,
    whose columns are transformed in turn.
    """
    longest = len(plan.row_roots) * LANES
    block, spare, result = _aligned(longest), _aligned(longest), _aligned(len(z))
    _columns_to_rows(z, result, plan.column_roots, plan.block_turns, plan.lane_turns, block, spare)
    _columns_in_place(result, plan.row_roots, block, spare)
    return result


def _aligned(length: int) -> Complexes:
    """An empty array that begins on a cache line of 64 bytes."""
    room = np.empty(length + 3, np.complex128)
    first = -(room.ctypes.data // 16) % 4
    return room[first : first + length]


@kernel
def _columns_to_rows(
    z: Complexes,
    result: Complexes,
    roots: Complexes,
    block_turns: Complexes,
    lane_turns: Complexes,
    block: Complexes,
    spare: Complexes,
) -> None:
    """Transform each column of `z`, and store it, times its twiddle factors, as a row."""
    rows = len(roots)
    columns = len(z) // rows
    for number in range(len(block_turns)):
        first = min(number * LANES, columns - LANES)  # the last block may overlap the one before
        for row in range(rows):
            store(block, row * LANES, load(z, row * columns + first))
        done = _inverse_of_block(block, spare, roots)
        for row in range(rows):
            twiddles = load(lane_turns, row * LANES) * block_turns[number, row]
            store(done, row * LANES, load(done, row * LANES) * twiddles)
        for lane in range(LANES):
            target = result[(first + lane) * rows :]
            for row in range(rows):
                target[row] = done[np.uint64(row * LANES + lane)]


@kernel
def _columns_in_place(z: Complexes, roots: Complexes, block: Complexes, spare: Complexes) -> None:
    """Transform each column of `z`, which has a row for each of `roots`."""
    rows = len(roots)
    columns = len(z) // rows
    for start in range(0, columns, LANES):
        first = min(start, columns - LANES)
        for row in range(rows):
            store(block, row * LANES, load(z, row * columns + first))
        done = _inverse_of_block(block, spare, roots)
        if first == start:
            for row in range(rows):
                store(z, row * columns + first, load(done, row * LANES))
        else:  # the last block, whose first columns had been transformed already
            for row in range(rows):
                for column in range(start, columns):
                    z[row * columns + column] = done[row * LANES + column - first]


@kernel
def _inverse_of_block(source: Complexes, target: Complexes, roots: Complexes) -> Complexes:
    """The inverse transforms of `LANES` interleaved series, by Stockham's algorithm.

    Each pass splits every series into 2 to 5 shorter ones, and moves them to the other array.
    Returns the array that holds the result.
    """
    length, series = len(roots), 1
    while length > 1:
        if length % 4 == 0:
            radix = 4
            _split_in_four(source, target, roots, length // 4, series)
        elif length % 3 == 0:
            radix = 3
            _split_in_three(source, target, roots, length // 3, series)
        elif length % 5 == 0:
            radix = 5
            _split_in_five(source, target, roots, length // 5, series)
        else:
            radix = 2
            _split_in_two(source, target, roots, length // 2, series)
        length //= radix
        series *= radix
        source, target = target, source
    return source


# In each of these, `length` is that of the new series, and `series` counts the old ones of a lane.
# An input's parts lie `gap` apart, and an output's parts `width` apart.


@inlined
def _split_in_two(x: Complexes, y: Complexes, roots: Complexes, length: int, series: int) -> None:
    width = series * LANES
    gap = length * width
    for k in range(length):
        root = roots[k * series]
        for offset in range(0, width, LANES):
            at, to = k * width + offset, 2 * k * width + offset
            a, b = load(x, at), load(x, at + gap)
            store(y, to, a + b)
            store(y, to + width, (a - b) * root)


@inlined
def _split_in_three(x: Complexes, y: Complexes, roots: Complexes, length: int, series: int) -> None:
    width = series * LANES
    gap = length * width
    for k in range(length):
        root1, root2 = roots[k * series], roots[2 * k * series]
        for offset in range(0, width, LANES):
            at, to = k * width + offset, 3 * k * width + offset
            a, b, c = load(x, at), load(x, at + gap), load(x, at + 2 * gap)
            cosines = a - (b + c) * 0.5
            sines = times_i(b - c) * _SIN_60
            store(y, to, a + (b + c))
            store(y, to + width, (cosines + sines) * root1)
            store(y, to + 2 * width, (cosines - sines) * root2)


@inlined
def _split_in_four(x: Complexes, y: Complexes, roots: Complexes, length: int, series: int) -> None:
    width = series * LANES
    gap = length * width
    for k in range(length):
        root1, root2, root3 = roots[k * series], roots[2 * k * series], roots[3 * k * series]
        for offset in range(0, width, LANES):
            at, to = k * width + offset, 4 * k * width + offset
            a, b = load(x, at), load(x, at + gap)
            c, d = load(x, at + 2 * gap), load(x, at + 3 * gap)
            sines = times_i(b - d)
            store(y, to, (a + c) + (b + d))
            store(y, to + width, (a - c + sines) * root1)
            store(y, to + 2 * width, ((a + c) - (b + d)) * root2)
            store(y, to + 3 * width, (a - c - sines) * root3)


@inlined
def _split_in_five(x: Complexes, y: Complexes, roots: Complexes, length: int, series: int) -> None:
    width = series * LANES
    gap = length * width
    for k in range(length):
        root1, root2 = roots[k * series], roots[2 * k * series]
        root3, root4 = roots[3 * k * series], roots[4 * k * series]
        for offset in range(0, width, LANES):
            at, to = k * width + offset, 5 * k * width + offset
            a, b, c = load(x, at), load(x, at + gap), load(x, at + 2 * gap)
            d, e = load(x, at + 3 * gap), load(x, at + 4 * gap)
            cosines1 = a + (b + e) * _COS_72 + (c + d) * _COS_144
            cosines2 = a + (b + e) * _COS_144 + (c + d) * _COS_72
            sines1 = times_i((b - e) * _SIN_72 + (c - d) * _SIN_144)
            sines2 = times_i((b - e) * _SIN_144 - (c - d) * _SIN_72)
            store(y, to, a + (b + e) + (c + d))
            store(y, to + width, (cosines1 + sines1) * root1)
            store(y, to + 2 * width, (cosines2 + sines2) * root2)
            store(y, to + 3 * width, (cosines2 - sines2) * root3)
            store(y, to + 4 * width, (cosines1 - sines1) * root4)

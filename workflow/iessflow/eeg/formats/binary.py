"""What the formats share that store plain numbers, one sample of every channel after another."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.source import MAX_SIGNALS, READ_BYTES, Source, in_groups


class Block(NamedTuple):
    """Consecutive samples of all channels in the data file."""

    address: int  # in bytes
    samples: int


class Multiplexed(Source):
    """A reader of such a format parses its header, and sets the attributes below."""

    data_file: Path
    dtype: np.dtype
    columns: int  # numbers stored per sample
    blocks: list[Block]
    scales: list[tuple[float, float]]  # each signal's gain and offset

    def checked_count(self, count: float) -> int:
        """The header's number of channels, if it is a possible one."""
        if not 1 <= count <= MAX_SIGNALS:
            raise self.refuse(f"its header gives no number of channels from 1 to {MAX_SIGNALS}")
        return int(count)

    def checked_rate(self, sfreq: float) -> float:
        """The header's sampling rate, if it is a possible one."""
        if not 0 < sfreq < np.inf:
            raise self.refuse("its header gives no valid sampling rate")
        return sfreq

    def rest_of_file(self, address: int) -> Block:
        """The block of whole samples from this byte to the end of the data file."""
        samples = (self.data_file.stat().st_size - address) // (self.columns * self.dtype.itemsize)
        if samples < 1:
            raise self.refuse("its data file holds no samples")
        return Block(address, samples)

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        for group in in_groups(indexes, last - first):
            for index, x in zip(group, self.stored(group, first, last), strict=True):
                gain, offset = self.scales[index]
                yield x * gain + offset

    def stored(self, indexes: list[int], first: int, last: int) -> Floats:
        """The numbers in the file, as signals by samples."""
        data = np.empty((len(indexes), last - first))
        filled = 0
        for address, samples in self._chunks(first, last):
            chunk = np.fromfile(self.data_file, self.dtype, samples * self.columns, offset=address)
            data[:, filled : filled + samples] = chunk.reshape(samples, -1)[:, indexes].T
            filled += samples
        return data[:, :filled]

    def _chunks(self, first: int, last: int) -> Iterator[Block]:
        """Where the samples `first` to `last` lie, in pieces small enough to read at once."""
        width = self.columns * self.dtype.itemsize
        step = READ_BYTES // width
        for address, samples in self.blocks:
            stop = min(last, samples)
            for at in range(max(first, 0), stop, step):
                yield Block(address + at * width, min(step, stop - at))
            first, last = first - samples, last - samples  # counted from the next block

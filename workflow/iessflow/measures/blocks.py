"""Reading a clip in long blocks, so that filters see no seam between epochs."""

import bisect
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Epoch, Span
from iessflow.measures.tasks import Share


class Reading(NamedTuple):
    """How a measure reads a clip: its rate in Hz, a block's length, and the margin for filters."""

    sfreq: int
    block_seconds: float
    settling_seconds: int


class Piece(NamedTuple):
    """An unbroken part of the epoch with this number, and where it lies in a block's signal."""

    epoch: int
    onset: float
    samples: slice


class Joined(NamedTuple):
    """One channel's epoch, with what is not measured taken out."""

    channel: str
    number: int
    onset: float
    x: Floats
    breaks: list[int]  # where `x` resumes after a cut


def read_blocks(
    clip: Clip,
    montage: Montage,
    epochs: Mapping[str, Sequence[Epoch]],
    share: Share,
    reading: Reading,
) -> Iterator[tuple[str, Floats, list[Piece]]]:
    """Read the blocks that hold a share's epochs.

    `epochs` holds those of every channel, in the share or not. A block reaches as far as any of
    them do, so that its samples do not depend on the share.

    Yields, per block and channel: the channel's name, its signal in µV with the margins, and the
    pieces of epochs in that signal.
    """
    starts = [start for start, _ in spans.blocks(clip.stretches, reading.block_seconds)]
    extents: dict[int, Span] = {}
    # Per block and channel, the share's pieces, each with the number of its epoch.
    wanted: dict[int, dict[str, list[tuple[int, Span]]]] = defaultdict(lambda: defaultdict(list))
    for name, epochs_of_channel in epochs.items():
        in_share = set()
        if name in share.channels:
            in_share = {number for number, _ in share.of(epochs_of_channel)}
        for number, epoch in enumerate(epochs_of_channel):
            for start, stop in epoch:
                block = bisect.bisect(starts, start + spans.EPSILON)
                earliest, latest = extents.get(block, (start, stop))
                extents[block] = (min(earliest, start), max(latest, stop))
                if number in in_share:
                    wanted[block][name].append((number, (start, stop)))

    sfreq = reading.sfreq
    for block, channels in sorted(wanted.items()):
        span = extents[block]
        data, inside = clip.read(montage, list(channels), span, sfreq, reading.settling_seconds)
        for name, x in zip(channels, data, strict=True):
            pieces = []
            for number, (start, stop) in channels[name]:
                size = round((stop - start) * sfreq)
                first = inside.start + round((start - span[0]) * sfreq)
                first = max(0, min(first, len(x) - size))  # rounding may push it past the end
                pieces.append(Piece(number, start, slice(first, first + size)))
            yield name, x, pieces


def read_epochs(
    clip: Clip,
    montage: Montage,
    epochs: Mapping[str, Sequence[Epoch]],
    share: Share,
    reading: Reading,
    filtered: Callable[[Floats], Floats],
) -> Iterator[Joined]:
    """A share's epochs, each with its pieces joined. The arguments are those of `read_blocks`.

    `filtered` is applied to each channel's whole block, before anything is cut from it.
    """
    begun: dict[tuple[str, int], list[Floats]] = defaultdict(list)
    for name, raw, pieces in read_blocks(clip, montage, epochs, share, reading):
        x = filtered(raw)
        for number, _, samples in pieces:
            epoch = epochs[name][number]
            parts = begun[name, number]
            parts.append(x[samples].copy())  # a view would keep the whole block in memory
            if len(parts) == len(epoch):
                breaks = np.cumsum([len(part) for part in parts[:-1]], dtype=int).tolist()
                yield Joined(name, number, epoch[0][0], np.concatenate(parts), breaks)
                del begun[name, number]

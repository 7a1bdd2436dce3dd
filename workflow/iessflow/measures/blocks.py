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
    sfreq: int
    block_seconds: float
    settling_seconds: int


class Piece(NamedTuple):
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
    """Per block and channel of a share: its signal with margins, and the pieces of epochs in it.

    A block reaches as far as any channel's epochs do, so it does not depend on the share.
    """
    starts = [start for start, _ in spans.blocks(clip.stretches, reading.block_seconds)]
    extents: dict[int, Span] = {}
    wanted: dict[int, dict[str, list[tuple[int, Span]]]] = defaultdict(lambda: defaultdict(list))
    for name, own in epochs.items():
        mine = dict(share.of(own)) if name in share.channels else {}
        for number, epoch in enumerate(own):
            for start, stop in epoch:
                block = bisect.bisect(starts, start + spans.EPSILON)
                first, last = extents.get(block, (start, stop))
                extents[block] = (min(first, start), max(last, stop))
                if number in mine:
                    wanted[block][name].append((number, (start, stop)))
    for block, channels in sorted(wanted.items()):
        span, sfreq = extents[block], reading.sfreq
        data, inside = clip.read(montage, list(channels), span, sfreq, reading.settling_seconds)
        for (name, found), x in zip(channels.items(), data, strict=True):
            pieces = []
            for number, (start, stop) in found:
                size = round((stop - start) * sfreq)
                first = max(0, min(inside.start + round((start - span[0]) * sfreq), len(x) - size))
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
    """A share's epochs. Each block is filtered whole, before anything is cut from it."""
    begun: dict[tuple[str, int], list[Floats]] = defaultdict(list)
    for name, raw, pieces in read_blocks(clip, montage, epochs, share, reading):
        x = filtered(raw)
        for number, _, samples in pieces:
            parts, epoch = begun[name, number], epochs[name][number]
            parts.append(x[samples].copy())  # a view would keep the whole block in memory
            if len(parts) == len(epoch):
                breaks = np.cumsum([len(part) for part in parts[:-1]], dtype=int).tolist()
                yield Joined(name, number, epoch[0][0], np.concatenate(parts), breaks)
                del begun[name, number]

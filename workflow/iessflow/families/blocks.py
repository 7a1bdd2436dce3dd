"""Reading runs of short epochs as one record, so that filters see no seam between them."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.source import Floats
from iessflow.eeg.spans import Span
from iessflow.families.job import Share


class Reading(NamedTuple):
    sfreq: int
    block_seconds: int
    settling_seconds: int


class Block(NamedTuple):
    data: Floats  # channels by samples, margins included
    epochs: list[int]
    onsets: Floats
    samples: NDArray[np.intp]  # a row of indexes into `data` per epoch


def read_blocks(
    clip: Clip,
    montage: Montage,
    names: Sequence[str],
    epochs: list[Span],
    share: Share,
    reading: Reading,
) -> Iterator[Block]:
    """The blocks that hold a share's epochs. Their extent does not depend on the share."""
    mine = dict(share.of(epochs)) if names else {}
    starts = [start for start, _ in spans.blocks(clip.stretches, reading.block_seconds)]
    block_of = [bisect.bisect(starts, onset + spans.EPSILON) for onset, _ in epochs]
    for _, run in itertools.groupby(range(len(epochs)), block_of.__getitem__):
        numbers = list(run)
        if chosen := [number for number in numbers if number in mine]:
            span = (epochs[numbers[0]][0], epochs[numbers[-1]][1])
            data, inside = clip.read(montage, names, span, reading.sfreq, reading.settling_seconds)
            onsets = np.array([epochs[number][0] for number in chosen])
            firsts = inside.start + np.rint((onsets - span[0]) * reading.sfreq).astype(int)
            samples = firsts[:, None] + np.arange(round(spans.total(epochs[:1]) * reading.sfreq))
            yield Block(data, chosen, onsets, np.minimum(samples, data.shape[1] - 1))

"""An HFO epoch at its channel's own rate: the continuous signals, and the pieces that count."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip
from iessflow.eeg.montage import Montage
from iessflow.eeg.spans import Epoch, Span
from iessflow.kernels.hfo import RINGING_SECONDS
from iessflow.kernels.hfo_coupling import Part

_SAMPLES_AT_ONCE = 13_000_000  # 100 MB: ten channels of ten minutes at 2000 Hz


class Cut:
    """One channel's epoch. Filters run on `signals`, and only the `pieces` of them are measured."""

    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq
        self.signals: list[Floats] = []  # each is continuous, in µV
        self.pieces: list[Span] = []  # in seconds of the recording
        self._slices: list[list[slice]] = []  # for each signal, the samples of its pieces
        self._onsets: list[float] = []  # for each signal, the time of its first sample

    def add(self, x: Floats, inside: slice, span: Span, pieces: Epoch) -> None:
        """Keep a continuous signal, if any of the channel's pieces lie in it.

        Parameters
        ----------
        x
            The samples of `span`, with a margin in which the filters settle.
        inside
            Where `span` lies in `x`.
        span
            Its start and stop, in seconds.
        pieces
            The channel's usable time in the whole epoch, in seconds.
        """
        pieces_here = spans.intersect([span], pieces)
        if not pieces_here:
            return
        seconds_into_span = np.array(pieces_here) - span[0]
        edges = inside.start + np.rint(seconds_into_span * self.sfreq).astype(int)
        self.signals.append(x)
        self.pieces += pieces_here
        self._onsets.append(span[0] - inside.start / self.sfreq)
        self._slices.append([slice(first, last) for first, last in edges])

    def joined(self, signals: Sequence[Floats]) -> Floats:
        """The pieces of the signals, or of what a filter made of them, end to end."""
        pieces = []
        for x, slices in zip(signals, self._slices, strict=True):
            pieces += [x[samples] for samples in slices]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    @property
    def places(self) -> list[slice]:
        """Where each piece lies once they are joined."""
        sizes = [samples.stop - samples.start for samples in itertools.chain(*self._slices)]
        edges = [0, *itertools.accumulate(sizes)]
        return [slice(start, stop) for start, stop in itertools.pairwise(edges)]

    def split(self, joined: Floats) -> list[tuple[Span, Floats]]:
        """Undo `joined`: each piece's start and stop in seconds, with its samples."""
        return [(piece, joined[at]) for piece, at in zip(self.pieces, self.places, strict=True)]

    def excerpt(self, onset: float, seconds: float) -> Floats:
        """The samples from `onset` on, whether they count or not. Empty if no signal holds them."""
        for x, start in zip(self.signals, self._onsets, strict=True):
            first = round((onset - start) * self.sfreq)
            if 0 <= first < len(x):
                return x[first : first + round(seconds * self.sfreq)]
        return np.empty(0)

    def parts(self) -> list[Part]:
        """Each signal with the samples of its pieces, as the coupling takes them."""
        return list(map(Part, self.signals, self._slices))


def read_cuts(
    clip: Clip, montage: Montage, epoch: Epoch, pieces: Mapping[str, Epoch]
) -> Iterator[tuple[str, Cut]]:
    """Read an epoch, for as many channels at once as fit in memory.

    Parameters
    ----------
    clip
        The clip to read from.
    montage
        How its bipolar channels are derived.
    epoch
        The spans that all channels share, in seconds.
    pieces
        For each channel to read, its usable time within those spans.

    Yields
    ------
    The name and the cut of each channel that has any usable time.
    """
    to_read = epoch
    if len(epoch) > 1:  # spans whose margins would overlap are read, and filtered, as one
        to_read = spans.intersect(clip.stretches, spans.closed(epoch, 2 * RINGING_SECONDS))
    for sfreq in sorted({montage.sfreq(channel) for channel in pieces}):
        channels = [name for name in pieces if pieces[name] and montage.sfreq(name) == sfreq]
        at_once = max(1, int(_SAMPLES_AT_ONCE / (spans.total(to_read) * sfreq)))
        for first in range(0, len(channels), at_once):
            group = {channel: pieces[channel] for channel in channels[first : first + at_once]}
            yield from _read_group(clip, montage, to_read, group, sfreq).items()


def _read_group(
    clip: Clip, montage: Montage, to_read: Epoch, pieces: Mapping[str, Epoch], sfreq: float
) -> dict[str, Cut]:
    cuts = {channel: Cut(sfreq) for channel in pieces}
    for span in to_read:
        data, inside = clip.read(montage, list(cuts), span, sfreq, RINGING_SECONDS)
        for (channel, cut), x in zip(cuts.items(), data, strict=True):
            cut.add(x, inside, span, pieces[channel])
    return cuts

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

_SAMPLES_AT_ONCE = 30_000_000


class Cut:
    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq
        self.signals: list[Floats] = []
        self.pieces: list[Span] = []
        self._slices: list[list[slice]] = []  # per signal
        self._onsets: list[float] = []  # of each signal's first sample

    def add(self, x: Floats, inside: slice, span: Span, pieces: Epoch) -> None:
        """`inside` are the samples of `span`; the rest of `x` lets filters settle."""
        if own := spans.intersect([span], pieces):
            edges = inside.start + np.rint((np.array(own) - span[0]) * self.sfreq).astype(int)
            self.signals.append(x)
            self.pieces += own
            self._onsets.append(span[0] - inside.start / self.sfreq)
            self._slices.append([slice(first, last) for first, last in edges])

    def joined(self, signals: Sequence[Floats]) -> Floats:
        """The pieces of the signals, or of what a filter made of them, end to end."""
        found = [x[at] for x, own in zip(signals, self._slices, strict=True) for at in own]
        return found[0] if len(found) == 1 else np.concatenate(found)

    @property
    def places(self) -> list[slice]:
        """Where each piece lies once they are joined."""
        sizes = (at.stop - at.start for own in self._slices for at in own)
        return [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(sizes)])]

    def split(self, joined: Floats) -> list[tuple[Span, Floats]]:
        return [(piece, joined[at]) for piece, at in zip(self.pieces, self.places, strict=True)]

    def excerpt(self, onset: float, seconds: float) -> Floats:
        """Whether it counts or not; empty if no signal holds it."""
        for x, start in zip(self.signals, self._onsets, strict=True):
            if 0 <= (first := round((onset - start) * self.sfreq)) < len(x):
                return x[first : first + round(seconds * self.sfreq)]
        return np.empty(0)

    def parts(self) -> list[Part]:
        return list(map(Part, self.signals, self._slices))


def read_cuts(
    clip: Clip, montage: Montage, epoch: Epoch, pieces: Mapping[str, Epoch]
) -> Iterator[tuple[str, Cut]]:
    """Each channel's own pieces of an epoch, for as many channels at once as fit in memory."""
    near = spans.closed(epoch, 2 * RINGING_SECONDS)
    read = spans.intersect(clip.stretches, near) if len(epoch) > 1 else epoch
    for sfreq in sorted({montage.sfreq(name) for name in pieces}):
        alike = [name for name, own in pieces.items() if own and montage.sfreq(name) == sfreq]
        size = max(1, int(_SAMPLES_AT_ONCE / (spans.total(read) * sfreq)))
        for at in range(0, len(alike), size):
            cuts = {name: Cut(sfreq) for name in alike[at : at + size]}
            for span in read:
                data, inside = clip.read(montage, list(cuts), span, sfreq, RINGING_SECONDS)
                for (name, cut), x in zip(cuts.items(), data, strict=True):
                    cut.add(x, inside, span, pieces[name])
            yield from cuts.items()

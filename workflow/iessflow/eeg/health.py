"""What one raw lead shows over a clip: its amplitude, and where it stops or saturates."""

import functools
import hashlib
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.recording import Lead
from iessflow.eeg.spans import Span

BLOCK_SECONDS = 300
FLAT_MICROVOLTS = 0.5  # median SD of a second; below an amplifier's own noise
ABSURD_MICROVOLTS = 2000  # several times the largest hypsarrhythmia
CLIPPED_FRACTION = 0.01
DROPOUT_SECONDS = 0.5
FLAT = "flat"
_AT_A_LIMIT_SECONDS = 0.025  # in all; the top of a smooth wave rounds to one value for less


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Start and stop of each run of True."""
    padded = np.concatenate(([False], mask, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


class Health:
    """What one lead has shown so far."""

    def __init__(self, lead: Lead) -> None:
        self.lead = lead
        self.checksum = hashlib.sha256()
        self.amplitudes: list[Floats] = []
        self.constant: list[Span] = []
        self.undefined: list[Span] = []
        self.samples = 0
        self._at_extremes: dict[float, list[Span]] = defaultdict(list)

    def add(self, x: Floats, onset: float) -> NDArray[np.bool_]:
        """Returns the samples that hold signal."""
        sfreq = self.lead.sfreq
        self.checksum.update(np.ascontiguousarray(x).data)
        finite = np.isfinite(x)
        self.undefined += [
            (onset + a / sfreq, onset + b / sfreq) for a, b in runs(~finite).tolist()
        ]
        same = runs(x[1:] == x[:-1]) + np.array([0, 1])
        # A run at a block's end may go on in the next, so it is judged once all are merged.
        long = (np.diff(same)[:, 0] >= DROPOUT_SECONDS * sfreq) | (same[:, 0] == 0)
        kept = same[long | (same[:, 1] == len(x))]
        self.constant += [(onset + a / sfreq, onset + b / sfreq) for a, b in kept.tolist()]
        for extreme in {np.fmin.reduce(x), np.fmax.reduce(x)} if finite.any() else ():
            self._at_extremes[extreme] += map(tuple, (onset + runs(x == extreme) / sfreq).tolist())
        live = finite
        for start, stop in same[long]:
            live[start:stop] = False
        x = x if live.all() else x[live]
        if len(x) > 1:
            size = min(len(x), round(sfreq))
            self.amplitudes.append(x[: len(x) // size * size].reshape(-1, size).std(axis=1))
            self.samples += len(x)
        return live

    @property
    def amplitude(self) -> float:
        return float(np.median(np.concatenate(self.amplitudes))) if self.amplitudes else 0.0

    @functools.cached_property
    def dropouts(self) -> list[Span]:
        constant = spans.merge(self.constant)
        long = [span for span in constant if spans.total([span]) >= DROPOUT_SECONDS - spans.EPSILON]
        return spans.merge(long + self.undefined)

    @functools.cached_property
    def saturated(self) -> list[Span]:
        """Where it stays at its least or greatest value, which is then the amplifier's limit."""
        least = max(_AT_A_LIMIT_SECONDS, 5 / self.lead.sfreq) - spans.EPSILON
        limits = {min(self._at_extremes), max(self._at_extremes)} if self._at_extremes else ()
        found = (self._at_extremes[limit] for limit in limits)
        return spans.merge(span for at in found if spans.total(at) >= least for span in at)

    @property
    def is_clipped(self) -> bool:
        """Less saturation is an artifact like any other; this much would set the SD."""
        brief = spans.subtract(self.saturated, self.dropouts)
        return spans.total(brief) > CLIPPED_FRACTION * self.samples / self.lead.sfreq

    def fault(self) -> str | None:
        if self.undefined and not self.samples:
            return "holds NaN in place of numbers"
        if self.amplitude < FLAT_MICROVOLTS:
            return f"{FLAT} (amplitude {self.amplitude:.2g} µV); if it is not, its unit is wrong"
        return absurd(self.amplitude) if self.amplitude > ABSURD_MICROVOLTS else None


def absurd(amplitude: float) -> str:
    return f"an amplitude of {amplitude:.0f} µV, which no EEG has; check its unit and gain"

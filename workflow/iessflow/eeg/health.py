"""What one raw lead shows over a clip: its amplitude, and where it stops or saturates."""

import functools
import hashlib
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.leads import Lead
from iessflow.eeg.spans import Span

BLOCK_SECONDS = 300
FLAT_MICROVOLTS = 0.5  # median SD of a second; below an amplifier's own noise
ABSURD_MICROVOLTS = 2000  # several times the largest hypsarrhythmia
CLIPPED_FRACTION = 0.01
DROPOUT_SECONDS = 0.5
FLAT = "flat"
_AT_A_LIMIT_SECONDS = 0.025  # in all; the top of a smooth wave rounds to one value for less


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each run of True, a row for each.

    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    padded = np.concatenate(([False], mask, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


class Health:
    """What one lead has shown so far."""

    def __init__(self, lead: Lead) -> None:
        self.lead = lead
        self.checksum = hashlib.sha256()
        self.amplitudes: list[Floats] = []  # the SD of each second, in µV
        self.constant: list[Span] = []
        self.undefined: list[Span] = []  # NaN or infinite
        self.samples = 0  # that hold signal
        self._at_extremes: dict[float, list[Span]] = defaultdict(list)

    def add(self, x: Floats, onset: float) -> NDArray[np.bool_]:
        """Take in a block in µV, from `onset` seconds on. Returns which samples hold signal."""
        sfreq = self.lead.sfreq

        def as_spans(edges: NDArray[np.intp]) -> list[Span]:
            return [(onset + first / sfreq, onset + last / sfreq) for first, last in edges.tolist()]

        self.checksum.update(np.ascontiguousarray(x).data)
        finite = np.isfinite(x)
        self.undefined += as_spans(runs(~finite))

        # A run of n equal neighbours spans n + 1 samples.
        constant = runs(x[1:] == x[:-1]) + np.array([0, 1])
        is_long = np.diff(constant)[:, 0] >= DROPOUT_SECONDS * sfreq
        # A run at a block's edge may go on beyond it, so it is judged once all are merged.
        at_start = constant[:, 0] == 0
        at_end = constant[:, 1] == len(x)
        self.constant += as_spans(constant[is_long | at_start | at_end])

        if finite.any():
            for extreme in {np.fmin.reduce(x), np.fmax.reduce(x)}:
                self._at_extremes[extreme] += as_spans(runs(x == extreme))

        live = finite
        for start, stop in constant[is_long | at_start]:
            live[start:stop] = False
        signal = x if live.all() else x[live]
        if len(signal) > 1:
            size = min(len(signal), round(sfreq))
            seconds = signal[: len(signal) // size * size].reshape(-1, size)
            self.amplitudes.append(seconds.std(axis=1))
            self.samples += len(signal)
        return live

    @property
    def amplitude(self) -> float:
        """The median SD of a second, in µV; 0 if the lead never held signal."""
        return float(np.median(np.concatenate(self.amplitudes))) if self.amplitudes else 0.0

    @functools.cached_property
    def dropouts(self) -> list[Span]:
        """Where it is NaN, or constant for half a second. Ask only after the last block."""
        constant = spans.merge(self.constant)
        long = [span for span in constant if spans.total([span]) >= DROPOUT_SECONDS - spans.EPSILON]
        return spans.merge(long + self.undefined)

    @functools.cached_property
    def saturated(self) -> list[Span]:
        """Where it stays at its least or greatest value, which is then the amplifier's limit."""
        if not self._at_extremes:
            return []
        least_seconds = max(_AT_A_LIMIT_SECONDS, 5 / self.lead.sfreq) - spans.EPSILON
        saturated = []
        for limit in {min(self._at_extremes), max(self._at_extremes)}:
            at_limit = self._at_extremes[limit]
            if spans.total(at_limit) >= least_seconds:
                saturated += at_limit
        return spans.merge(saturated)

    @property
    def is_clipped(self) -> bool:
        """Whether it saturates so often that this would set the SD. Less is a mere artifact."""
        brief = spans.subtract(self.saturated, self.dropouts)
        return spans.total(brief) > CLIPPED_FRACTION * self.samples / self.lead.sfreq

    def fault(self) -> str | None:
        """Why the lead cannot be used at all, or None if it can."""
        if self.undefined and not self.samples:
            return "holds NaN in place of numbers"
        if self.amplitude < FLAT_MICROVOLTS:
            return f"{FLAT} (amplitude {self.amplitude:.2g} µV); if it is not, its unit is wrong"
        if self.amplitude > ABSURD_MICROVOLTS:
            return absurd(self.amplitude)
        return None


def absurd(amplitude: float) -> str:
    """The fault of a lead whose amplitude, in µV, is too large for EEG."""
    return f"an amplitude of {amplitude:.0f} µV, which no EEG has; check its unit and gain"

"""Time that is bad for all leads, or for single ones, and bridging a lead across its own."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.leads import Lead
from iessflow.eeg.spans import Span

MANY = 0.25  # of the leads: when more are bad at once, the time is bad for all


@dataclass(frozen=True)
class BadTime:
    """The bad time of a clip. `a | b` is the time that is bad in either."""

    shared: list[Span] = field(default_factory=list)  # bad for all leads
    own: dict[Lead, list[Span]] = field(default_factory=dict)  # bad for one lead alone

    def of(self, leads: Iterable[Lead]) -> list[Span]:
        """The bad time of a channel that is derived from these leads."""
        bad = list(self.shared)
        for lead in leads:
            bad += self.own.get(lead, [])
        return spans.merge(bad)

    def __or__(self, other: "BadTime") -> "BadTime":
        by_lead = {
            lead: spans.merge(self.own.get(lead, []) + other.own.get(lead, []))
            for lead in self.own | other.own
        }
        return BadTime(spans.merge(self.shared + other.shared), by_lead)

    def with_crowds_shared(self, leads: Collection[Lead]) -> "BadTime":
        """With the time in which many of these leads are bad made bad for all.

        An average of the few leads that are left would be another reference.
        """
        most_bad_at_once = max(1, int(MANY * len(leads)))
        crowded = spans.overlaps([self.own.get(lead, []) for lead in leads], most_bad_at_once + 1)
        return BadTime(spans.merge(self.shared + crowded), self.own)

    def plain(self) -> dict[str, Any]:
        """As a quality record stores it, with each lead under its label."""
        by_label = {lead.label: bad for lead, bad in self.own.items() if bad}
        return {"shared": self.shared, "own": by_label}

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any], leads: Mapping[str, Lead]) -> "BadTime":
        """The reverse of `plain`. `leads` holds the recording's leads by their labels."""
        by_lead = {leads[label]: spans.merge(bad) for label, bad in stored["own"].items()}
        return cls(spans.merge(stored["shared"]), by_lead)


def mask(bad: list[Span], onset: float, sfreq: float, samples: int) -> NDArray[np.bool_]:
    """Which of so many samples lie in the spans, if the first is at `onset` seconds.

    >>> mask([(11, 12)], onset=10, sfreq=2, samples=5).tolist()
    [False, False, True, True, False]
    """
    inside = np.zeros(samples, bool)
    for start, stop in spans.intersect([(onset, onset + samples / sfreq)], bad):
        inside[round((start - onset) * sfreq) : round((stop - onset) * sfreq)] = True
    return inside


def bridged(x: Floats, bad: NDArray[np.bool_]) -> Floats:
    """The signal with a straight line across the bad samples, on which no filter rings.

    >>> bridged(np.array([1.0, 900.0, 3.0]), np.array([False, True, False])).tolist()
    [1.0, 2.0, 3.0]
    """
    if bad.all():
        return np.zeros_like(x)
    if not bad.any():
        return x
    good = np.flatnonzero(~bad)
    mended = x.copy()
    mended[bad] = np.interp(np.flatnonzero(bad), good, x[good])
    return mended


def follow_the_rest(data: Floats, bad: NDArray[np.bool_]) -> None:
    """Let each bridged row follow the others' mean, which takes it out of their average.

    `data` and `bad` are channels by samples, and `data` is changed in place.
    """
    rest = np.where(bad, 0, data).sum(axis=0) / np.maximum((~bad).sum(axis=0), 1)
    for row, bad_in_row in zip(data, bad, strict=True):
        if bad_in_row.any():
            row += rest - bridged(rest, bad_in_row)

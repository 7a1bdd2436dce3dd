"""Time that is bad for all leads, or for single ones, and bridging a lead across its own."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg import spans
from iessflow.eeg.recording import Lead
from iessflow.eeg.spans import Span

MANY = 0.25  # of the leads: when more are bad at once, the time is bad for all


@dataclass(frozen=True)
class BadTime:
    shared: list[Span] = field(default_factory=list)
    own: dict[Lead, list[Span]] = field(default_factory=dict)

    def of(self, leads: Iterable[Lead]) -> list[Span]:
        """For a channel that is derived from these leads."""
        return spans.merge([*self.shared, *(s for lead in leads for s in self.own.get(lead, []))])

    def __or__(self, other: "BadTime") -> "BadTime":
        own = {
            lead: spans.merge(self.own.get(lead, []) + other.own.get(lead, []))
            for lead in self.own | other.own
        }
        return BadTime(spans.merge(self.shared + other.shared), own)

    def with_crowds_shared(self, leads: Collection[Lead]) -> "BadTime":
        """An average of the few leads that are left would be another reference."""
        own = [self.own.get(lead, []) for lead in leads]
        crowded = spans.overlaps(own, max(1, int(MANY * len(leads))) + 1)
        return BadTime(spans.merge(self.shared + crowded), self.own)

    def plain(self) -> dict[str, Any]:
        own = {lead.label: found for lead, found in self.own.items() if found}
        return {"shared": self.shared, "own": own}

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any], leads: Mapping[str, Lead]) -> "BadTime":
        own = {leads[label]: spans.merge(found) for label, found in stored["own"].items()}
        return cls(spans.merge(stored["shared"]), own)


def mask(bad: list[Span], onset: float, sfreq: float, samples: int) -> NDArray[np.bool_]:
    """The samples from `onset` on that lie in the spans."""
    found = np.zeros(samples, bool)
    for start, stop in spans.intersect([(onset, onset + samples / sfreq)], bad):
        found[round((start - onset) * sfreq) : round((stop - onset) * sfreq)] = True
    return found


def bridged(x: Floats, bad: NDArray[np.bool_]) -> Floats:
    """With a straight line across the bad samples, on which no filter rings."""
    if bad.all() or not bad.any():
        return np.zeros_like(x) if bad.all() else x
    good, mended = np.flatnonzero(~bad), x.copy()
    mended[bad] = np.interp(np.flatnonzero(bad), good, x[good])
    return mended


def follow_the_rest(data: Floats, bad: NDArray[np.bool_]) -> None:
    """Let each bridged row follow the others' mean, which takes it out of their average."""
    rest = np.where(bad, 0, data).sum(axis=0) / np.maximum((~bad).sum(axis=0), 1)
    for row, own in zip(data, bad, strict=True):
        if own.any():
            row += rest - bridged(rest, own)

"""The rules of the BASED score, on five minutes of events. The viewer's rules.js repeats them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from iessflow.eeg.channels import NEIGHBOURS, NINETEEN, side
from iessflow.eeg.spans import Span
from iessflow.measures.spikes import Spikes

FEWEST_SECONDS = 60
_STRAY = 0.15  # of a focus's spikes have their maximum at a neighbour, by the background's doing
_PAGE_SECONDS, _BUSY_SECONDS = 15, 8


class Score(NamedTuple):
    level: int | None  # None if there is too little EEG
    foci: dict[str, int]  # with their spikes, the most first
    burden: float  # percent of seconds
    high_channels: list[str]
    confirmed: list[str]  # kinds of candidate
    busy_pages: int  # ten of them are the paper's shortcut for a burden of 50%
    seconds: int

    @property
    def reason(self) -> str:
        count = len(self.foci)
        parts = [
            f"{count} {'focus' if count == 1 else 'foci'}{': ' * bool(count)}{', '.join(self.foci)}"
        ]
        parts += [f"spikes in {int(self.burden)}% of seconds"]
        parts += (
            [f"high amplitude in {', '.join(self.high_channels)}"] if self.high_channels else []
        )
        parts += [f"a confirmed {kind}" for kind in self.confirmed]
        verdict = {None: "too short for a score", 2: "2 or less"}.get(self.level, self.level)
        return f"{'; '.join(parts)}: {verdict}"


def foci(spikes: Iterable[Any], least: int) -> dict[str, int]:
    """A spike that is nearly as large at a busier focus, in its `near`, belongs to that focus."""
    spikes = list(spikes)
    found: dict[str, int] = {}
    counts = Counter(spike.channel for spike in spikes)
    for name in sorted(counts, key=lambda name: (-counts[name], NINETEEN.index(name))):
        own = sum(s.channel == name and not found.keys() & s.near.split(",") for s in spikes)
        busiest = max(found.get(other, 0) for other in NEIGHBOURS[name])
        if own >= max(least, _STRAY * busiest):
            found[name] = own
    return found


def score(events: Sequence[Any], seconds: Iterable[int], settings: Spikes) -> Score:
    """Of the events that lie in these usable seconds and were not rejected."""
    usable = set(seconds)
    events = [e for e in events if int(e.onset) in usable and e.verdict != "reject"]
    spikes = [e for e in events if e.kind == "spike"]
    busy, found = {int(e.onset) for e in spikes}, foci(spikes, settings.focus_spikes)
    waves = Counter(e.channel for e in events if e.kind == "high")
    high = sorted(name for name, count in waves.items() if count >= settings.high_waves)
    confirmed = sorted({e.kind for e in events if e.verdict == "accept"} & {"group", "attenuation"})
    burden, multifocal = 100 * len(busy) / max(len(usable), 1), len(found) >= 3
    level = 5 if multifocal and burden >= 50 else 4 if confirmed else 2 + multifocal + bool(high)
    first = min(usable, default=0)
    pages = Counter((second - first) // _PAGE_SECONDS for second in busy)
    busy_pages = sum(count >= _BUSY_SECONDS for count in pages.values())
    enough = len(usable) >= FEWEST_SECONDS
    return Score(level if enough else None, found, burden, high, confirmed, busy_pages, len(usable))


def groups(spikes: Sequence[Any]) -> Iterator[Span]:
    """Brief runs with a quiet second on each side, from two sites a hemisphere or three in one."""
    first = 0
    for last, spike in enumerate(spikes):
        if last + 1 == len(spikes) or spikes[last + 1].onset - spike.onset >= 1:
            sides = Counter(side(name) for name in {s.channel for s in spikes[first : last + 1]})
            fewer, more = sorted((sides["left"], sides["right"]))
            if (fewer >= 2 or more >= 3) and spike.onset - spikes[first].onset <= 2:
                yield spikes[first].onset, spike.onset
            first = last + 1

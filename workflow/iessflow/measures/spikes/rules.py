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
    """A BASED score, and the counts that it follows from."""

    level: int | None  # None if there is too little EEG
    foci: dict[str, int]  # with their spikes, the most first
    burden: float  # percent of seconds
    high_channels: list[str]
    confirmed: list[str]  # kinds of candidate
    busy_pages: int  # ten of them are the paper's shortcut for a burden of 50%
    seconds: int
    doubts: Sequence[str] = ()  # where another reading of the paper could give another score

    @property
    def reason(self) -> str:
        """The score in words, such as '1 focus: C3; spikes in 4% of seconds: 2 or less'."""
        count = len(self.foci)
        foci = "1 focus" if count == 1 else f"{count} foci"
        if self.foci:
            foci += f": {', '.join(self.foci)}"
        parts = [foci, f"spikes in {int(self.burden)}% of seconds"]
        if self.high_channels:
            parts.append(f"high amplitude in {', '.join(self.high_channels)}")
        parts += [f"a confirmed {kind}" for kind in self.confirmed]
        if self.level is None:
            conclusion = "too short for a score"
        elif self.level == 2:
            conclusion = "2 or less"
        else:
            conclusion = str(self.level)
        return f"{'; '.join(parts)}: {conclusion}"


def foci(spikes: Iterable[Any], least: int) -> dict[str, int]:
    """The electrodes that have at least so many spikes of their own, with their counts.

    A spike that is nearly as large at a busier focus, in its `near`, belongs to that focus.
    """
    spikes = list(spikes)
    counts = Counter(spike.channel for spike in spikes)
    busiest_first = sorted(counts, key=lambda name: (-counts[name], NINETEEN.index(name)))
    accepted: dict[str, int] = {}
    for name in busiest_first:
        independent = 0
        for spike in spikes:
            if spike.channel == name and accepted.keys().isdisjoint(spike.near.split(",")):
                independent += 1
        busiest_neighbour = max(accepted.get(other, 0) for other in NEIGHBOURS[name])
        if independent >= max(least, _STRAY * busiest_neighbour):
            accepted[name] = independent
    return accepted


def score(events: Sequence[Any], seconds: Iterable[int], settings: Spikes) -> Score:
    """The BASED score of five minutes.

    Parameters
    ----------
    events
        Rows of the table `spike_events`. Those that a reader rejected do not count.
    seconds
        The usable whole seconds of the five minutes. Events outside them do not count.
    settings
        How many spikes make a focus, and how many waves a channel of high amplitude.
    """
    usable = set(seconds)
    events = [event for event in events if int(event.onset) in usable and event.verdict != "reject"]
    spikes = [event for event in events if event.kind == "spike"]
    spike_foci = foci(spikes, settings.focus_spikes)
    spike_seconds = {int(spike.onset) for spike in spikes}
    burden = 100 * len(spike_seconds) / max(len(usable), 1)
    waves = Counter(event.channel for event in events if event.kind == "high")
    high_channels = sorted(name for name, count in waves.items() if count >= settings.high_waves)
    accepted = {event.kind for event in events if event.verdict == "accept"}
    confirmed = sorted(accepted & {"group", "attenuation"})

    is_multifocal = len(spike_foci) >= 3
    if len(usable) < FEWEST_SECONDS:
        level = None
    elif is_multifocal and burden >= 50:
        level = 5
    elif confirmed or (is_multifocal and high_channels):
        level = 4
    elif is_multifocal or high_channels:
        level = 3
    else:
        level = 2

    first = min(usable, default=0)
    pages = Counter((second - first) // _PAGE_SECONDS for second in spike_seconds)
    busy_pages = sum(count >= _BUSY_SECONDS for count in pages.values())
    found = Score(level, spike_foci, burden, high_channels, confirmed, busy_pages, len(usable))
    return found._replace(doubts=list(_doubts(found, events, settings)))


def _doubts(found: Score, events: Sequence[Any], settings: Spikes) -> Iterator[str]:
    if found.level in (None, 5):
        return
    if len(found.foci) >= 3 and found.busy_pages >= 10:
        yield (
            f"{found.busy_pages} pages have spikes in eight or more seconds, so the paper's"
            " shortcut would give 5."
        )
    if found.level == 4:
        return
    spikes = sorted((e for e in events if e.kind == "spike"), key=lambda spike: spike.onset)
    if more := len(list(groups(spikes, with_midline=True))) - len(list(groups(spikes))):
        yield f"If the midline counted, more runs would be offered as grouped spikes ({more})."
    waves = Counter(event.channel for event in events if event.kind in ("high", "rhythmic"))
    spared = sorted(
        name
        for name, count in waves.items()
        if count >= settings.high_waves and name not in found.high_channels
    )
    if spared:
        yield (
            f"Large rhythmic waves in {', '.join(spared)} are taken for those of falling asleep,"
            " and not for high amplitude."
        )


def groups(spikes: Sequence[Any], with_midline: bool = False) -> Iterator[Span]:
    """Brief runs with a quiet second on each side, from two sites a hemisphere or three in one.

    `spikes` must be in order of time. With `with_midline`, its sites count for the busier side.
    """
    runs: list[list[Any]] = []
    for spike in spikes:
        if not runs or spike.onset - runs[-1][-1].onset >= 1:
            runs.append([])
        runs[-1].append(spike)
    for run in runs:
        start, stop = run[0].onset, run[-1].onset
        sites = {spike.channel for spike in run}
        sides = Counter(side(site) for site in sites)
        fewer, more = sorted((sides["left"], sides["right"]))
        if with_midline:
            more = len(sites) - fewer
        if (fewer >= 2 or more >= 3) and stop - start <= 2:
            yield start, stop

"""Reviewers' verdicts on HFOs, which are matched to events by channel and time."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from iessflow.errors import InputError
from iessflow.readers import scores
from iessflow.readers.saves import SavedRow, iso_time
from iessflow.sheets import cells
from iessflow.sheets.rows import Row

_verdict = cells.choice(accept="accepted", reject="rejected", undecided="")
_LONGEST_SECONDS = 60  # of an event; a mistyped duration must not fill the memory


class HfoVerdict(NamedTuple):
    """A reviewer's verdict on one event. `onset` and `duration` are in seconds of the file."""

    decided_at: str  # ISO time; a reviewer's latest verdict on an event stands
    channel: str
    onset: float
    duration: float
    verdict: str  # `undecided` takes an earlier one back
    reader: str = ""  # the reviewer's code; all who gave none count as one reviewer

    def is_about(self, clip: Row) -> bool:
        """Whether the event begins within the clip."""
        start, stop = scores.extent(clip)
        return start <= self.onset < stop


def read_hfo_verdicts(rows: Iterable[SavedRow]) -> dict[str, list[HfoVerdict]]:
    """The verdicts on each EEG file, by its path: each once, in order of time.

    Raises InputError for rows that cannot be read, or that contradict each other.
    """
    verdicts: dict[str, dict[tuple[str, str, str, float], HfoVerdict]] = defaultdict(dict)
    problems = []
    for row in rows:
        if cells.is_missing(row.cells["verdict"]):
            continue
        try:
            verdict = _parsed(row)
        except ValueError:
            problems.append(
                f"{row.where}: needs an onset, a duration and a verdict of accept or reject."
            )
            continue
        moment = (verdict.decided_at, verdict.reader, verdict.channel, verdict.onset)
        first = verdicts[row.file.path].setdefault(moment, verdict)
        if first.verdict != verdict.verdict:
            problems.append(f"{row.where}: contradicts another verdict, and neither is the later.")
    if problems:
        raise InputError(*problems)
    return {path: sorted(of_file.values()) for path, of_file in verdicts.items()}


def _parsed(row: SavedRow) -> HfoVerdict:
    return HfoVerdict(
        decided_at=iso_time(row.cells.get("decided_at", "")),
        channel=row.cells["channel"],
        onset=cells.number(row.cells["onset"]),
        duration=cells.number(row.cells["duration"]),
        verdict=_verdict(row.cells["verdict"]),
        reader=row.reader,
    )


def verdicts_on(
    events: Iterable[tuple[str, float, float]], verdicts: Sequence[HfoVerdict]
) -> list[list[HfoVerdict]]:
    """For each event's channel, onset and duration, the verdicts on it, in order of time.

    A verdict is on an event if the two overlap for half of the shorter one.
    """
    by_second: dict[tuple[str, int], list[HfoVerdict]] = defaultdict(list)
    for verdict in verdicts:
        for second in _seconds(verdict.onset, verdict.duration):
            by_second[verdict.channel, second].append(verdict)
    matched = []
    for channel, onset, duration in events:
        near: set[HfoVerdict] = set()
        for second in _seconds(onset, duration):
            near.update(by_second.get((channel, second), []))
        matched.append(sorted(verdict for verdict in near if _is_on(verdict, onset, duration)))
    return matched


def as_reviews(verdicts: Sequence[HfoVerdict]) -> str:
    """An event's cell `reviews`: each reviewer's latest verdict and its time, as JSON, or ''."""
    latest = {given.reader: (given.verdict, given.decided_at) for given in verdicts}
    return json.dumps(latest, ensure_ascii=False, sort_keys=True) if latest else ""


def by_reviewer(reviews: str) -> dict[str, bool]:
    """Whether each reviewer who has decided on an event accepts it, from its cell `reviews`.

    >>> by_reviewer('{"a": ["reject", ""], "b": ["undecided", ""]}')
    {'a': False}
    """
    latest = json.loads(reviews or "{}").items()
    return {name: verdict == "accept" for name, (verdict, _) in latest if verdict != "undecided"}


def _seconds(onset: float, duration: float) -> range:
    return range(int(onset), int(onset + min(duration, _LONGEST_SECONDS)) + 1)


def _is_on(verdict: HfoVerdict, onset: float, duration: float) -> bool:
    overlap = min(onset + duration, verdict.onset + verdict.duration) - max(onset, verdict.onset)
    return overlap >= min(duration, verdict.duration) / 2

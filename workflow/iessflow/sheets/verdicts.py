"""Reviewers' verdicts on HFOs. They are matched to events by channel and time, and only read."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version
from iessflow.sheets import cells
from iessflow.sheets.table import read_table

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("recording", "channel", "onset", "duration", "verdict")
_verdict = cells.choice(accept="accepted", reject="rejected")


class Verdict(NamedTuple):
    decided_at: str  # ISO time; the latest verdict on an event stands
    channel: str
    onset: float
    duration: float
    verdict: str


def blind_code(recording: str) -> str:
    """What a reviewer sees in place of an id, which could give the outcome away."""
    return "r" + hashlib.sha256(recording.encode()).hexdigest()[:9]


def verdict_files(folder: Path | None) -> list[Path]:
    found = sorted(folder.rglob("*")) if folder else []
    return [f for f in found if f.suffix.lower() in (".tsv", ".csv") and not f.name.startswith(".")]


def read_verdicts(
    files: Iterable[Path], recordings: Iterable[str]
) -> tuple[dict[str, list[Verdict]], list[str]]:
    """Verdicts per recording, and warnings about those that belong to none."""
    named = {
        name: recording for recording in recordings for name in (recording, blind_code(recording))
    }
    found: dict[str, list[Verdict]] = defaultdict(list)
    seen: dict[tuple[str, str, str, float], str] = {}
    problems, warnings = [], set()
    for file in files:
        for where, row in read_table(file, COLUMNS).rows:
            check_format_version(row.get("format_version") or FORMAT_VERSION, file)
            if row["recording"] not in named:
                warnings.add(
                    f"{file.name}: its verdicts are for no recording of this study. Was an id"
                    " changed?"
                )
            elif not cells.is_missing(row["verdict"]):
                try:
                    verdict = _parsed(row)
                except ValueError:
                    problems.append(
                        f"{where}: needs an onset, a duration and a verdict of accept or reject."
                    )
                    continue
                recording = named[row["recording"]]
                if seen.setdefault((recording, *verdict[:3]), verdict.verdict) != verdict.verdict:
                    problems.append(
                        f"{where}: contradicts another verdict, and neither is the later."
                    )
                found[recording].append(verdict)
    if problems:
        raise InputError(*problems)
    return found, sorted(warnings)


def _parsed(row: Mapping[str, str]) -> Verdict:
    onset, duration = cells.number(row["onset"]), cells.number(row["duration"])
    return Verdict(
        row.get("decided_at", ""), row["channel"], onset, duration, _verdict(row["verdict"])
    )


def match(events: "pd.DataFrame", verdicts: Sequence[Verdict]) -> list[Verdict | None]:
    """Each event's verdict, if it has one. The two must overlap for half of the shorter one."""
    by_second: dict[tuple[str, int], list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        for second in range(int(verdict.onset), int(verdict.onset + min(verdict.duration, 60)) + 1):
            by_second[verdict.channel, second].append(verdict)
    matched = []
    for band, channel, onset, duration in events[
        ["band", "channel", "onset", "duration"]
    ].to_numpy():
        near = [
            v
            for s in range(int(onset), int(onset + duration) + 1)
            for v in by_second.get((channel, s), [])
        ]
        overlapping = [
            v
            for v in near
            if min(onset + duration, v.onset + v.duration) - max(onset, v.onset)
            >= min(duration, v.duration) / 2
        ]
        matched.append(max(overlapping) if overlapping and band == "hfo" else None)
    return matched

"""Readers' verdicts on spikes, and their own scores. They are only read."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from iessflow.catalog import SUMMARY
from iessflow.eeg.channels import NINETEEN, standard_name
from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version
from iessflow.sheets import cells
from iessflow.sheets.table import read_table
from iessflow.sheets.verdicts import blind_code, verdict_files

COLUMNS = ("recording", "kind", "channel", "onset", "verdict")
_kind = cells.choice(spike="", added="", focus="", group="", attenuation="", score="")
_verdict = cells.choice(accept="accepted", reject="rejected", undecided="")


class Verdict(NamedTuple):
    decided_at: str  # ISO time; the latest verdict on a thing stands
    kind: str
    channel: str
    onset: float  # of a focus or a score: that of the five minutes
    verdict: str


def read(
    folder: Path | None, recordings: Iterable[str]
) -> tuple[dict[str, list[Verdict]], list[str]]:
    """Per recording in order of time, and warnings about verdicts that belong to none."""
    named = {name: own for own in recordings for name in (own, blind_code(own))}
    found: dict[str, list[Verdict]] = defaultdict(list)
    problems, warnings = [], set()
    for file in verdict_files(folder):
        for where, row in read_table(file, COLUMNS).rows:
            check_format_version(row.get("format_version") or FORMAT_VERSION, file)
            if row["recording"] not in named:
                warnings.add(f"{file.name}: its verdicts are for no recording of this study.")
                continue
            try:
                found[named[row["recording"]]].append(_parsed(row))
            except ValueError as error:
                problems.append(f"{where}: {error}.")
    if problems:
        raise InputError(*problems)
    return {name: sorted(own) for name, own in found.items()}, sorted(warnings)


def _parsed(row: dict[str, str]) -> Verdict:
    kind, channel = cells.of_row(row, "kind", _kind), standard_name(row["channel"]) or SUMMARY
    if kind in ("spike", "added", "focus") and channel not in NINETEEN:
        raise ValueError(f"channel '{row['channel']}' is no 10-20 electrode")
    is_level = kind == "score" and cells.word(row["verdict"]) != "undecided"
    verdict = cells.of_row(row, "verdict", cells.based_score if is_level else _verdict)
    when = row.get("decided_at", "").replace(" ", "T")
    return Verdict(when, kind, channel, cells.of_row(row, "onset", cells.amount), str(verdict))


def own_score(verdicts: list[Verdict]) -> tuple[float, float] | None:
    """The reader's score, and the start of the five minutes that they read."""
    last = [verdict for verdict in verdicts if verdict.kind == "score"][-1:]
    return next(((float(v.verdict), v.onset) for v in last if v.verdict != "undecided"), None)

"""Readers' verdicts on spikes, and their own BASED scores."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from iessflow.catalog import SCORED_SECONDS, SUMMARY
from iessflow.eeg.channels import NINETEEN, standard_name
from iessflow.errors import InputError
from iessflow.readers import scores
from iessflow.readers.saves import SavedRow, iso_time
from iessflow.sheets import cells
from iessflow.sheets.rows import Row

_kind = cells.choice(spike="", added="", focus="", group="", attenuation="", score="")
_verdict = cells.choice(accept="accepted", reject="rejected", undecided="")


class SpikeVerdict(NamedTuple):
    """A reader's verdict on an event or a focus, or their BASED score. Times are in seconds."""

    decided_at: str  # ISO time; a reader's latest verdict on a thing stands
    kind: str
    channel: str
    onset: float  # of a focus or a score: that of the minutes that were read
    verdict: str  # of a score: its level
    duration: float = 0  # of those minutes; 0.2.0 did not record it
    undoes: str = ""  # the time of the verdict that this one takes back
    recording: str = ""  # on whose page it was given, if that is known
    reader: str = ""  # their code; all who gave none count as one reader
    blind: bool = False  # of a score: the reader had seen none of our marks on this file

    @property
    def stop(self) -> float:
        """The end of the minutes that were read."""
        return self.onset + (self.duration or SCORED_SECONDS)

    def is_about(self, clip: Row) -> bool:
        """Whether its seconds lie in the clip. Of a focus's, some are enough."""
        # Which seconds an annotation holds is not known before the file is read.
        if clip.annotation and self.recording != clip.recording:
            return False
        if self.kind == "focus":
            start, stop = scores.extent(clip)
            return self.onset < stop and start < self.stop
        return scores.holds(clip, self.onset, self.duration)


def read_spike_verdicts(rows: Iterable[SavedRow]) -> dict[str, list[SpikeVerdict]]:
    """The verdicts on each EEG file, by its path: each once, in order of time.

    Raises InputError for rows that cannot be read.
    """
    verdicts: dict[str, set[SpikeVerdict]] = {}
    problems = []
    for row in rows:
        try:
            verdicts.setdefault(row.file.path, set()).add(_parsed(row))
        except ValueError as error:
            problems.append(f"{row.where}: {error}.")
    if problems:
        raise InputError(*problems)
    return {path: sorted(of_file) for path, of_file in verdicts.items()}


def _parsed(row: SavedRow) -> SpikeVerdict:
    saved = row.cells
    kind = cells.of_row(saved, "kind", _kind)
    channel = standard_name(saved["channel"]) or SUMMARY
    if kind in ("spike", "added", "focus") and channel not in NINETEEN:
        raise ValueError(f"channel '{saved['channel']}' is no 10-20 electrode")
    onset = cells.of_row(saved, "onset", cells.amount)
    if kind == "score" and cells.word(saved["verdict"]) != "undecided":
        verdict = str(cells.of_row(saved, "verdict", cells.based_score))
    else:
        verdict = cells.of_row(saved, "verdict", _verdict)
    has_duration = not cells.is_missing(saved.get("duration", ""))
    is_an_undoing = not cells.is_missing(saved.get("undoes", ""))
    says_if_blind = kind == "score" and not cells.is_missing(saved.get("blind", ""))
    return SpikeVerdict(
        decided_at=iso_time(saved.get("decided_at", "")),
        kind=kind,
        channel=channel,
        onset=onset,
        verdict=verdict,
        duration=cells.of_row(saved, "duration", cells.amount) if has_duration else 0,
        undoes=iso_time(saved["undoes"]) if is_an_undoing else "",
        recording=row.clip.recording if row.clip else "",
        reader=row.reader,
        blind=says_if_blind and cells.of_row(saved, "blind", cells.yes_no),
    )


def standing(verdicts: Sequence[SpikeVerdict]) -> list[SpikeVerdict]:
    """Without those that were undone, so that whatever held before them holds again."""
    undone = {_name(verdict, verdict.undoes) for verdict in verdicts if verdict.undoes}
    return [
        verdict
        for verdict in verdicts
        if not verdict.undoes and _name(verdict, verdict.decided_at) not in undone
    ]


def _name(verdict: SpikeVerdict, time: str) -> tuple[str, str, str, str, float]:
    return time, verdict.reader, verdict.kind, verdict.channel, verdict.onset


def standing_scores(verdicts: Sequence[SpikeVerdict]) -> list[SpikeVerdict]:
    """The BASED scores that stand, among `standing` verdicts in order of time.

    A score replaces or withdraws the same reader's earlier ones whose minutes overlap its own. But
    a blind score stays beside a later one that was not blind. Otherwise the readers whom our
    suggestion swayed would drop out of the test of it.
    """
    kept: list[SpikeVerdict] = []
    for score in verdicts:
        if score.kind == "score":
            kept = [earlier for earlier in kept if not _replaces(score, earlier)]
            if score.verdict != "undecided":
                kept.append(score)
    return kept


def _replaces(later: SpikeVerdict, earlier: SpikeVerdict) -> bool:
    overlaps = later.onset < earlier.stop and earlier.onset < later.stop
    is_swayed = earlier.blind and not later.blind and later.verdict != "undecided"
    return later.reader == earlier.reader and overlaps and not is_swayed


def middle_score(verdicts: Sequence[SpikeVerdict]) -> SpikeVerdict | None:
    """The median of each reader's highest standing score; of two middle ones, the lower.

    If any score was blind, only the blind ones count.
    """
    given = [score for score in standing_scores(verdicts) if score.reader]
    # Those with no code may be anyone's, so the last of them stands, or withdraws the others.
    unsigned = [score for score in verdicts if score.kind == "score" and not score.reader]
    given += [score for score in unsigned[-1:] if score.verdict != "undecided"]
    counted = sorted([score for score in given if score.blind] or given, key=_level)
    highest = sorted({score.reader: score for score in counted}.values(), key=_level)
    return highest[(len(highest) - 1) // 2] if highest else None


def _level(score: SpikeVerdict) -> float:
    return float(score.verdict)

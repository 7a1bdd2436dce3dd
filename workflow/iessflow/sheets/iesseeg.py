"""The tables of a download of IESSEEG, as iessflow's sheets."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from iessflow.errors import InputError, suggestion
from iessflow.sheets import cells, iesseeg_ratings
from iessflow.sheets.ages import DAYS_IN_A_MONTH
from iessflow.sheets.table import read_table

Rows = list[dict[str, Any]]
_TELLING = (
    "source_recording_id",
    "sleep_awake_label",
    "patient_diagnosis_label",
    "subset",
    "visit",
)
_SELECTED = "clinician_selected"
_RESPONSE = "treatment_response_label"
_FOLDS = {"diagnosis": ["diagnosis"], "response": ["response", "response_post"]}


def _response(text: str) -> str:
    if (label := cells.number(text)) not in (0, 1):
        raise ValueError("is neither 0 nor 1")
    return "responder" if label else "nonresponder"


_PARSERS: dict[str, Callable[[str], Any]] = {
    "visit": cells.choice(pre="", post="", control=""),
    "sleep_awake_label": cells.choice(sleep="asleep", awake="wake"),
    "patient_id": lambda text: int(cells.amount(text)),
    "fold": lambda text: int(cells.amount(text)),
    "age_at_eeg_years": cells.amount,
    "lead_time_months": cells.amount,
    _RESPONSE: _response,
}


def is_download(folder: Path) -> bool:
    """Whether the folder's recordings.tsv is IESSEEG's, and not a sheet of iessflow's."""
    table = folder / "recordings.tsv"
    if not table.is_file():
        return False
    with table.open("rb") as file:
        header = file.readline(10_000).decode(errors="replace").casefold()
    return sum(name in header for name in _TELLING) > 1


@dataclass
class Download:
    """The clinician-selected clips in `folder`, and the BASED ratings, as iessflow's sheets.

    Paths in `recordings` are absolute. `remarks` say what was not as expected.
    """

    folder: Path
    recordings: Rows = field(default_factory=list)
    participants: Rows = field(default_factory=list)
    folds: Rows = field(default_factory=list)
    ratings: Rows = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        needed = ["subset", "participant_id", "visit", "sleep_awake_label", "path"]
        listed = self._read("recordings.tsv", needed, ["recording_id", "patient_id"], [_RESPONSE])
        clips = self._usable(listed)
        self.recordings = [
            {
                "subject": row["participant_id"],
                "recording": row["recording_id"],
                "path": self.folder / row["path"],
                "state": row["sleep_awake_label"],
                "session": "post" if row["visit"] == "post" else "pre",
            }
            for row in clips
        ]
        clip_of_subject = {row["participant_id"]: row for row in clips}
        self._add_participants(clip_of_subject)
        self._add_folds(clip_of_subject)
        self.ratings = iesseeg_ratings.read(self.folder, _is_downloaded, self.remarks)

    def _read(
        self, name: str, needed: Sequence[str], wanted: Sequence[str], spare: Sequence[str] = ()
    ) -> Rows:
        """A `wanted` column may be absent, with a remark; a `spare` one, without."""
        table = read_table(self.folder / name, needed)
        self.remarks += [
            f"{name}: has no column '{column}'.{suggestion(column, table.columns)}"
            for column in wanted
            if column not in table.columns
        ]
        rows: Rows = []
        faults: dict[str, str] = {}
        for where, row in table.rows:
            if cells.word(row.get("subset", _SELECTED)) != cells.word(_SELECTED):
                continue
            parsed = dict.fromkeys((*needed, *wanted, *spare))
            for column in parsed:
                text = row.get(column, "")
                if cells.is_missing(text):
                    continue
                try:
                    parsed[column] = _PARSERS.get(column, str)(text)
                except ValueError as error:
                    faults.setdefault(column, f"{where}: {column} '{text}' {error}.")
            rows.append(parsed)
        if faults:
            raise InputError(*faults.values())
        return rows

    def _usable(self, listed: Rows) -> Rows:
        if not listed:
            raise InputError(f"recordings.tsv: no row has the subset '{_SELECTED}'.")
        clips = listed
        for column in ("participant_id", "visit", "sleep_awake_label", "path"):
            if count := sum(row[column] is None for row in clips):
                self.remarks.append(f"{count} clips have no {column}, and are left out.")
            clips = [row for row in clips if row[column] is not None]
        present = [row for row in clips if _is_downloaded(self.folder / row["path"])]
        if not present:
            raise InputError(f"{self.folder}: holds none of the {len(listed)} selected clips.")
        if count := len(clips) - len(present):
            self.remarks.append(f"{count} clips are not downloaded, and are left out.")
        return present

    def _optional(self, name: str, needed: Sequence[str], wanted: Sequence[str] = ()) -> Rows:
        if (self.folder / name).is_file():
            return self._read(name, needed, wanted)
        self.remarks.append(f"{name} is not downloaded, and the study does without it.")
        return []

    def _add_participants(self, clip_of_subject: dict[str, dict[str, Any]]) -> None:
        wanted = ["age_at_eeg_years", "lead_time_months", _RESPONSE]
        listed = self._optional("participants.tsv", ["participant_id"], wanted)
        by_subject = {row["participant_id"]: row for row in listed}
        for subject, clip in sorted(clip_of_subject.items()):
            participant = by_subject.get(subject, {})
            row = {
                "subject": subject,
                "group": "control",
                "response": None,
                "age_years": participant.get("age_at_eeg_years"),
                "lead_time_days": None,
            }
            if clip["visit"] != "control":
                row["group"] = "case"
                row["response"] = participant.get(_RESPONSE) or clip[_RESPONSE]
                months = participant.get("lead_time_months")
                if months is not None:
                    row["lead_time_days"] = round(months * DAYS_IN_A_MONTH)
            self.participants.append(row)

    def _add_folds(self, clip_of_subject: dict[str, dict[str, Any]]) -> None:
        subject_of_id = {clip["patient_id"]: subject for subject, clip in clip_of_subject.items()}
        for split, tasks in _FOLDS.items():
            for row in self._optional(f"splits/{split}_folds.csv", ["patient_id", "fold"]):
                if row["patient_id"] not in subject_of_id or None in row.values():
                    continue
                subject = subject_of_id[row["patient_id"]]
                for task in tasks:
                    self.folds.append({"task": task, "subject": subject, "fold": row["fold"]})


def _is_downloaded(path: Path) -> bool:
    """Git LFS leaves a short text in place of a file that it has not fetched."""
    return path.is_file() and os.path.getsize(path) > 256

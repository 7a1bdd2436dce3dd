"""What `init` finds beside the EEG files: hypnograms, and a REDCap export."""

import contextlib
import os
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from iessflow.eeg.formats import edf_annotations
from iessflow.eeg.stage_names import stage_of
from iessflow.errors import InputError
from iessflow.notices import examples
from iessflow.sheets import events, hypnogram_files
from iessflow.sheets.rows import HYPNOGRAM_SUFFIXES
from iessflow.sheets.split_nights import stem_of_night
from iessflow.sheets.table import Table, read_table

_OF_A_HYPNOGRAM = re.compile(
    r"(?i)hypno\w*|(sleep[\W_]*)?(stag(es?|ing)|profile?)|scor(es?|ing)|epochs|spans|annot\w*|nsrr|psg"
)
_BEFORE = re.compile(r"(?i)baseline|(?<![a-z])pre|before|day\W?_?0(?!\d)")
_AFTER = re.compile(r"(?i)post|after|follow|(day|week|wk|month)\W?_?[1-9]")
_IDS = ("record_id", "study_id", "subject_id", "participant_id", "patient_id", "subject")


def holds_no_eeg(path: Path) -> bool:
    """Whether a file is EDF+ with annotations alone."""
    with contextlib.suppress(OSError):
        is_edf = path.suffix.lower() in (".edf", ".bdf")
        return is_edf and edf_annotations.of_file_without_signals(path) is not None
    return False


def hypnograms(folder: Path, nights: Sequence[Sequence[Path]]) -> dict[Path, Path]:
    """By EEG file, the hypnogram that is named like it or its night, or lies alone beside it."""
    eeg = {path for night in nights for path in night}
    by_name: dict[str, list[Path]] = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in HYPNOGRAM_SUFFIXES and path not in eeg and path.is_file():
            by_name.setdefault(_bare(path.stem), []).append(path)
    names = [_bare(stem_of_night(night[0])) for night in nights]
    found = {}
    for night, of_night in zip(nights, names, strict=True):
        is_alone = sum(other[0].parent == night[0].parent for other in nights) == 1
        for path in night:
            wanted = [_bare(path.stem), *[of_night] * (len(night) > 1), *[""] * is_alone]
            candidates = [
                file
                for name in wanted
                for file in by_name.get(name, [])
                if file.parent == path.parent or (name and names.count(of_night) == 1)
            ]
            if hypnogram := next(filter(_is_hypnogram, candidates), None):
                found[path] = hypnogram
    return found


def _bare(stem: str) -> str:
    return " ".join(
        re.findall(r"[^\W_]+", _OF_A_HYPNOGRAM.sub(" ", stem.replace("_", " ")))
    ).casefold()


def _is_hypnogram(path: Path) -> bool:
    try:
        marks, _, by_epoch = hypnogram_files.read(path, None, {})
    except InputError:
        return False
    staged = sum(bool(stage_of(mark.text, {})) for mark in marks)
    if by_epoch or _OF_A_HYPNOGRAM.search(path.stem):  # else any table with digits would do
        staged += sum(bool(re.fullmatch(r"-?\d", mark.text)) for mark in marks)
    return staged > len(marks) / 5


class Export:
    """A REDCap export, which serves as the participants sheet of the files that `init` lists."""

    def __init__(self, table: Table, id_column: str) -> None:
        self._table, self._id = table, id_column
        self._event = next((x for x in events.EVENT_COLUMNS if x in table.columns), "")
        self._rows = [row for _, row in table.rows]
        self._ids = {row[id_column] for row in self._rows}
        self._by_file = {
            PureWindowsPath(text).name.casefold(): row
            for row in self._rows
            for text in row.values()
            if re.search(r"\w\.[A-Za-z]{3,4}$", text)
        }
        self._sessions = self._guessed_sessions()

    @classmethod
    def under(cls, folder: Path) -> "Export | None":
        """The export in a folder. Of several, the last by name, since REDCap dates them."""
        sheets = [x for x in folder.rglob("[!.]*") if x.suffix.lower() in (".csv", ".xlsx")]
        for path in sorted(sheets, reverse=True):
            for id_column in _IDS:
                with contextlib.suppress(InputError):
                    if events.is_export(table := read_table(path, [id_column])):
                        return cls(table, id_column)
        return None

    def _guessed_sessions(self) -> dict[str, str]:
        """The first event that seems to be before treatment, and the first that seems after it."""
        rows = list(self._by_file.values()) or self._rows
        names = list(dict.fromkeys(row[self._event] for row in rows)) if self._event else []
        before = [name for name in names if _BEFORE.search(name)]
        after = [name for name in names if _AFTER.search(name) and name not in before]
        return dict.fromkeys(before[:1], "pre") | dict.fromkeys(after[:1], "post")

    def cells_of(self, night: Sequence[Path], guessed: dict[str, str]) -> dict[str, str]:
        """A night's subject and session, from the row that names a file of it, or by its number."""
        for path in night:
            if row := self._by_file.get(path.name.casefold()):
                return {
                    "subject": row[self._id],
                    "session": row.get(self._event, guessed["session"]),
                }
        cells = {}
        for word in [*re.findall(r"[^\W_]+", guessed["subject"])[:1], guessed["subject"]]:
            alike = [x for x in self._ids if _number(x) == _number(word)]
            if word in self._ids or len(alike) == 1:
                cells["subject"] = word if word in self._ids else alike[0]
        return cells

    def settings(self, into: Path) -> dict[str, Any]:
        """Those that make it the participants sheet of a study in the folder `into`."""
        settings: dict[str, Any] = {"participants": os.path.relpath(self._table.path, into)}
        settings["columns"] = {self._id: "subject"} | (
            {self._event: "session"} if self._event else {}
        )
        return settings | ({"values": {"session": self._sessions}} if self._sessions else {})

    def remarks(self, subjects: Sequence[str]) -> list[str]:
        """What the user has to check."""
        name = self._table.path.name
        lines = [f"{name} is a REDCap export, and serves as the participants sheet."]
        if self._event:
            guessed = ", ".join(
                f"{event} is {session}" for event, session in self._sessions.items()
            )
            lines.append(
                f"Check its events under 'values' in study.yaml: {guessed or 'none is mapped'}."
            )
        if "response" not in self._table.columns:
            lines.append(
                "To compare responders, name its outcome under 'columns', as 'outcome: response'."
            )
        if unknown := sorted(set(subjects) - self._ids):
            lines.append(
                f"In recordings.tsv, give these subjects their {self._id}: {examples(unknown)}."
            )
        return lines


def _number(code: str) -> str:
    """'P007' and '7' may be one patient."""
    return re.sub(r"^\D*0*(?=\d)", "", code)

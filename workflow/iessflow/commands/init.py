"""`iessflow init`: drafts of the sheets and settings, from the names of EEG files."""

import os
import re
from pathlib import Path

from iessflow.eeg.formats import EXPORT_ADVICE, find_recordings
from iessflow.errors import InputError
from iessflow.files import write_text, write_tsv

_RECORDINGS = [
    "subject",
    "path",
    "session",
    "state",
    "start",
    "duration",
    "bad_channels",
    "exclude",
    "hypsarrhythmia",
    "active_spasms",
    "based_score",
    "based_start",
    "date",
    "medications",
]
_PARTICIPANTS = [
    "subject",
    "group",
    "response",
    "lead_time_days",
    "age_months",
    "sex",
    "focal_lesion",
]
_WORDS = {"session": ("pre", "post"), "state": ("sleep", "awake")}
_NOT_A_SUBJECT = {"eeg", "ses", "task", "treatment", *_WORDS["session"], *_WORDS["state"]}
_OTHER_FORMATS = {".e", ".erd", ".cnt", ".mff", ".ezdata", ".gdf", ".mefd"}
SETTINGS = """\
# Every setting is described in docs/settings.md. Paths are relative to this file.
format_version: 1
recordings: recordings.tsv
participants: participants.tsv
results: results
# analyses: [mse, pac, hfo, bmse, based]   # by default, all that the data allow
# line_frequency: 50                       # by default, found in each recording
# mse: {epoch_seconds: 600}                # a shorter clip gives n/a
"""


def draft(folder: Path, into: Path) -> str:
    """Writes the three files, never over existing ones, and returns what to do next."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    targets = [into / name for name in ("recordings.tsv", "participants.tsv", "study.yaml")]
    if existing := [target for target in targets if target.exists()]:
        raise InputError(
            *(f"{t} exists. Move it, or choose another folder with --into." for t in existing)
        )
    others = sorted(
        path.name for path in folder.rglob("*") if path.suffix.lower() in _OTHER_FORMATS
    )
    advice = (
        f"\nNot readable, and not listed: {', '.join(others)}. {EXPORT_ADVICE}" if others else ""
    )
    if not (files := find_recordings(folder)):
        raise InputError(f"{folder}: holds no EEG file in a format that iessflow reads.{advice}")
    rows = [
        dict.fromkeys(_RECORDINGS, "")
        | guess(file.relative_to(folder))
        | {"path": os.path.relpath(file, into)}
        for file in files
    ]
    subjects = sorted({row["subject"] for row in rows})
    write_tsv(targets[0], _RECORDINGS, rows)
    write_tsv(
        targets[1],
        _PARTICIPANTS,
        [dict.fromkeys(_PARTICIPANTS, "") | {"subject": s} for s in subjects],
    )
    write_text(targets[2], SETTINGS)
    return (
        f"Drafted {len(rows)} recordings of {len(subjects)} subjects in {into}.{advice}\nSubject,"
        " session and state are guessed from the files' names: check them in recordings.tsv.\nAll"
        " files of one patient must have the same subject, and it should be a code, not a"
        f" name.\nFill in what you know in participants.tsv, then run: iessflow check {targets[2]}"
    )


def guess(path: Path) -> dict[str, str]:
    """The subject is the first part of the path that says more than 'pre', 'sleep' or 'eeg'."""
    parts = [re.split(r"[\W_]+", part) for part in (*path.parent.parts, path.stem)]
    words = {word.casefold() for part in parts for word in part}
    row = {
        column: next((c for c in choices if c in words), "") for column, choices in _WORDS.items()
    }
    if bids := re.search(r"sub-([A-Za-z0-9]+)", str(path)):
        return row | {"subject": bids[1]}
    # A folder is taken for a patient's only if its name has a digit: 'cases' is nobody.
    names = [
        "_".join(w for w in part if w and w.casefold() not in _NOT_A_SUBJECT) for part in parts
    ]
    numbered = [
        name
        for name in names[:-1]
        if re.search(r"\d", name) and not re.fullmatch(r"(19|20)\d\d", name)
    ]
    return row | {"subject": next(filter(None, [*numbered[-1:], *reversed(names)]), path.stem)}

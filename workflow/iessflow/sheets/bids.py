"""A BIDS dataset, read as the recordings sheet that it stands for."""

import re
from collections.abc import Mapping
from pathlib import Path

from iessflow.eeg.channels import channel_name, own_name
from iessflow.eeg.formats import find_recordings
from iessflow.errors import InputError
from iessflow.settings import Settings
from iessflow.sheets.table import Table, read_table

_STATES = {"sleep": "sleep", "awake": "awake", "wake": "awake"}


def participants(root: Path, renames: Mapping[str, str]) -> Table | None:
    path = root / "participants.tsv"
    if not path.is_file():
        return None
    table = read_table(path, ["subject"], {"participant_id": "subject", **renames})
    for _, row in table.rows:
        row["subject"] = row["subject"].removeprefix("sub-")
    return table


def recordings(root: Path, settings: Settings) -> Table:
    files = [
        path
        for folder in sorted([*root.glob("sub-*/eeg"), *root.glob("sub-*/ses-*/eeg")])
        for path in find_recordings(folder)
        if path.stem.endswith("_eeg")
    ]
    if not files:
        raise InputError(f"{root}: no EEG file like sub-*/[ses-*/]eeg/*_eeg.edf. Is it BIDS?")
    rows = [(str(path.relative_to(root)), _row(root, path, settings)) for path in files]
    columns = list(dict.fromkeys(name for _, row in rows for name in row))
    blank = dict.fromkeys(columns, "")
    return Table(root / "dataset", columns, [(where, blank | row) for where, row in rows])


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"([a-z]+)-([^_]+)", path.stem))


def _row(root: Path, path: Path, settings: Settings) -> dict[str, str]:
    entities, renames = _entities(path), settings.columns
    subject_folder = root / path.relative_to(root).parts[0]
    task = entities.get("task", "")
    if (task_column := renames.get("task", "task")) == "task":
        from_task = {"task": task, "state": _STATES.get(task.casefold(), "")}
    else:
        from_task = {task_column: task}
    row = {
        "recording": path.stem.removesuffix("_eeg"),
        "subject": subject_folder.name.removeprefix("sub-"),
        "session": entities.get("ses", ""),
        "path": str(path),
        "bad_channels": _bad_channels(root, path, settings.eeg.channel_names),
        **from_task,
    }
    visit = path.parent.parent
    for folder, pattern, key, value in (
        (subject_folder, "*_sessions.tsv", "session_id", visit.name),
        (visit, "*_scans.tsv", "filename", f"eeg/{path.name}"),
    ):
        for sheet in folder.glob(pattern):
            for _, cells in read_table(sheet, [key], {"acq_time": "date", **renames}).rows:
                if cells.pop(key) == value:
                    row |= cells
    return row


def _bad_channels(root: Path, path: Path, channel_names: Mapping[str, str]) -> str:
    """From the nearest channels.tsv that applies, by BIDS's rule of inheritance."""
    entities = _entities(path).items()
    for folder in path.parents[: len(path.relative_to(root).parts)]:
        sheets = [s for s in folder.glob("*channels.tsv") if _entities(s).items() <= entities]
        if sheets:
            rows = read_table(max(sheets, key=lambda s: len(s.name)), ["name"]).rows
            bad = [r["name"] for _, r in rows if r.get("status", "").casefold() == "bad"]
            renamed = (own_name(label, channel_names) or label for label in bad)
            return ",".join(filter(None, map(channel_name, renamed)))
    return ""

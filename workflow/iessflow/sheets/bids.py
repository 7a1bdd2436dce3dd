"""A BIDS dataset, read as the recordings sheet that it stands for."""

import functools
import re
from collections.abc import Callable
from pathlib import Path

from iessflow.eeg.channels import channel_name, own_name
from iessflow.eeg.formats import find_recordings, find_sidecar, forget_listings
from iessflow.errors import InputError
from iessflow.settings import Settings
from iessflow.sheets import bids_tables, cells
from iessflow.sheets.columns import PARSERS
from iessflow.sheets.table import Table, column_name, read_table

Cells = dict[str, str]


def participants(root: Path, settings: Settings) -> Table | None:
    path = root / "participants.tsv"
    if not path.is_file():
        return None
    table = bids_tables.read(path, root, "subject", {"participant_id": "subject"}, settings)
    for _, row in table.rows:
        row["subject"] = row["subject"].removeprefix("sub-")
    return table


def eeg_files(root: Path) -> list[Path]:
    return [
        path
        for folder in sorted([*root.glob("sub-*/eeg"), *root.glob("sub-*/ses-*/eeg")])
        for path in find_recordings(folder)
        if path.stem.endswith("_eeg")
    ]


def recordings(root: Path, settings: Settings) -> Table:
    forget_listings()
    if not (files := eeg_files(root)):
        raise InputError(f"{root}: no EEG file like sub-*/[ses-*/]eeg/*_eeg.edf. Is it BIDS?")
    warnings: list[str] = []

    @functools.cache
    def read(sheet: Path, key: str) -> Table:
        table = bids_tables.read(sheet, root, key, {"acq_time": "date"}, settings)
        warnings.extend(table.warnings)
        return table

    rows = [(str(path.relative_to(root)), _row(root, path, settings, read)) for path in files]
    stateless = [p for p, (_, row) in zip(files, rows, strict=True) if cells.is_blank(row["state"])]
    columns = list(dict.fromkeys(name for _, row in rows for name in row))
    blank = dict.fromkeys(columns, "")
    filled = [(where, blank | row) for where, row in rows]
    return Table(root / "dataset", columns, filled, warnings=warnings + _other_tasks(stateless))


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"([a-z]+)-([^_]+)", path.stem))


def _row(root: Path, path: Path, settings: Settings, read: Callable[[Path, str], Table]) -> Cells:
    entities = _entities(path)
    subject_folder = root / path.relative_to(root).parts[0]
    row = {
        "recording": path.stem.removesuffix("_eeg"),
        "subject": subject_folder.name.removeprefix("sub-"),
        "session": entities.get("ses", ""),
        "path": str(path),
        "bad_channels": _bad_channels(path, settings),
        **_from_task(entities.get("task", ""), settings),
    }
    visit = path.parent.parent
    for folder, pattern, key, value in (
        (subject_folder, "[!.]*_sessions.tsv", "session_id", visit.name),
        (visit, "[!.]*_scans.tsv", "filename", f"eeg/{path.name}"),
    ):
        for sheet in sorted(folder.glob(pattern)):
            for _, found in read(sheet, key).rows:
                if found[key].replace("\\", "/") in (value, value.removeprefix("ses-")):
                    _refine(row, {name: text for name, text in found.items() if name != key})
    return row


def _refine(row: Cells, nearer: Cells) -> None:
    """A scan's cells replace its session's, but an empty one hides nothing."""
    given = {name: text for name, text in nearer.items() if not cells.is_blank(text)}
    if given.keys() & {"age_months", "age_years"}:
        row |= dict.fromkeys(row.keys() & {"age_months", "age_years"}, "")
    row |= nearer | row | given


def _from_task(task: str, settings: Settings) -> Cells:
    """The task, under whatever name the settings give it, and the state if it tells one."""
    renames = {column_name(old): column_name(new) for old, new in settings.columns.items()}
    states = {column_name(name): old for name, old in settings.values.items()}.get("state", {})
    state = task if task.casefold() in map(str.casefold, states) or _is_state(task) else ""
    return {"state": state, renames.get("task", "task"): task}


def _is_state(text: str) -> bool:
    try:
        PARSERS["state"](text)
    except ValueError:
        return False
    return True


def _other_tasks(files: list[Path]) -> list[str]:
    if not (tasks := sorted({_entities(path).get("task", "") for path in files} - {""})):
        return []
    return [
        f"Recordings of the task {', '.join(map(repr, tasks))} count as sleep, since its name does"
        f" not give the state. Set 'values: {{state: {{{tasks[0]}: sleep}}}}', or awake."
    ]


def _bad_channels(path: Path, settings: Settings) -> str:
    if not (sheet := find_sidecar(path, "channels.tsv")):
        return ""
    rows = read_table(sheet, ["name"], encoding=settings.encoding).rows
    bad = [row["name"] for _, row in rows if row.get("status", "").casefold() == "bad"]
    renamed = (own_name(label, settings.eeg.channel_names) or label for label in bad)
    return ",".join(filter(None, map(channel_name, renamed)))

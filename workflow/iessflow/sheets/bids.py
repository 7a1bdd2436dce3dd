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
    """The dataset's participants.tsv, with subjects named without 'sub-'; None if it has none."""
    path = root / "participants.tsv"
    if not path.is_file():
        return None
    table = bids_tables.read(path, root, "subject", {"participant_id": "subject"}, settings)
    for _, row in table.rows:
        row["subject"] = row["subject"].removeprefix("sub-")
    return table


def eeg_files(root: Path) -> list[Path]:
    """The recordings that lie where BIDS puts them, and are named as it names them."""
    folders = sorted([*root.glob("sub-*/eeg"), *root.glob("sub-*/ses-*/eeg")])
    files = []
    for folder in folders:
        files += [path for path in find_recordings(folder) if path.stem.endswith("_eeg")]
    return files


def recordings(root: Path, settings: Settings) -> Table:
    """A row for each EEG file, from its name, its channels.tsv and the sessions and scans tables.

    Raises InputError if the dataset at `root` has no EEG file.
    """
    forget_listings()
    files = eeg_files(root)
    if not files:
        raise InputError(f"{root}: no EEG file like sub-*/[ses-*/]eeg/*_eeg.edf. Is it BIDS?")
    warnings: list[str] = []

    @functools.cache  # many files share a table, whose warnings are wanted once
    def read(sheet: Path, key: str) -> Table:
        table = bids_tables.read(sheet, root, key, {"acq_time": "date"}, settings)
        warnings.extend(table.warnings)
        return table

    rows = []
    without_state = []
    for path in files:
        row = _row(root, path, settings, read)
        rows.append((str(path.relative_to(root)), row))
        if cells.is_blank(row["state"]):
            without_state.append(path)
    warnings += _other_tasks(without_state)
    columns = list(dict.fromkeys(name for _, row in rows for name in row))
    blank = dict.fromkeys(columns, "")
    filled = [(where, blank | row) for where, row in rows]
    return Table(root / "dataset", columns, filled, warnings=warnings)


def _entities(path: Path) -> dict[str, str]:
    """The parts of a name: sub-01_task-sleep_eeg.edf has sub '01' and task 'sleep'."""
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
    for sheet in sorted(subject_folder.glob("[!.]*_sessions.tsv")):
        _take_cells(row, read(sheet, "session_id"), "session_id", visit.name)
    for sheet in sorted(visit.glob("[!.]*_scans.tsv")):
        _take_cells(row, read(sheet, "filename"), "filename", f"eeg/{path.name}")
    return row


def _take_cells(row: Cells, table: Table, key: str, wanted: str) -> None:
    """Add to `row` the cells of the table's rows whose column `key` names `wanted`."""
    for _, listed in table.rows:
        if listed[key].replace("\\", "/") in (wanted, wanted.removeprefix("ses-")):
            _refine(row, {name: text for name, text in listed.items() if name != key})


def _refine(row: Cells, nearer: Cells) -> None:
    """A scan's cells replace its session's, but an empty one hides nothing."""
    given = {name: text for name, text in nearer.items() if not cells.is_blank(text)}
    age_columns = {"age_months", "age_years"}
    if given.keys() & age_columns:  # a nearer age replaces one in either unit
        for name in row.keys() & age_columns:
            row[name] = ""
    for name, text in nearer.items():
        if name in given or name not in row:
            row[name] = text


def _from_task(task: str, settings: Settings) -> Cells:
    """The task, under whatever name the settings give it, and the state if it tells one."""
    renames = {column_name(old): column_name(new) for old, new in settings.columns.items()}
    mappings = {column_name(name): mapping for name, mapping in settings.values.items()}
    mapped_to_a_state = {typed.casefold() for typed in mappings.get("state", {})}
    state = task if task.casefold() in mapped_to_a_state or _is_state(task) else ""
    return {"state": state, renames.get("task", "task"): task}


def _is_state(text: str) -> bool:
    try:
        PARSERS["state"](text)
    except ValueError:
        return False
    return True


def _other_tasks(files: list[Path]) -> list[str]:
    """A warning about files whose task does not tell sleep from waking."""
    tasks = sorted({_entities(path).get("task", "") for path in files} - {""})
    if not tasks:
        return []
    return [
        f"Recordings of the task {', '.join(map(repr, tasks))} count as sleep, since its name does"
        f" not give the state. Set 'values: {{state: {{{tasks[0]}: sleep}}}}', or awake."
    ]


def _bad_channels(path: Path, settings: Settings) -> str:
    """The scalp channels that the file's channels.tsv calls bad, as a cell of the sheet."""
    sheet = find_sidecar(path, "channels.tsv")
    if not sheet:
        return ""
    names = []
    for _, row in read_table(sheet, ["name"], encoding=settings.encoding).rows:
        if row.get("status", "").casefold() != "bad":
            continue
        label = own_name(row["name"], settings.eeg.channel_names) or row["name"]
        if name := channel_name(label):
            names.append(name)
    return ",".join(names)

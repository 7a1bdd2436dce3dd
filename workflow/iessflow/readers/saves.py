"""Reading the folders of saved files. A file is known by its columns, in whichever one it lies."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version
from iessflow.readers.identity import EegFile, StudyFiles
from iessflow.settings import Settings
from iessflow.sheets.rows import Row
from iessflow.sheets.table import Table, read_table

Kind = Literal["clips", "spikes", "hfos"]
# In this order: verdicts on spikes may have all the columns of those on HFOs too.
_COLUMNS: dict[Kind, tuple[str, ...]] = {
    "clips": ("file", "clip", "status", "state", "start", "duration", "bad_channels", "bad_spans"),
    "spikes": ("recording", "kind", "channel", "onset", "verdict"),
    "hfos": ("recording", "channel", "onset", "duration", "verdict"),
}
_SUFFIXES = (".tsv", ".csv", ".xlsx")


class SavedRow(NamedTuple):
    """A row of a save, still as text, with the EEG file that it is about."""

    file: EegFile
    clip: Row | None  # on whose page it was saved, if that is known
    cells: dict[str, str]
    where: str  # the saved file and row, for messages
    reader: str = ""  # the code of whoever decided it, if they gave one


def folders(settings: Settings) -> dict[Kind, Path]:
    """The folders of saves that the settings name, by the kind that each is meant for."""
    named: dict[Kind, Path | None] = {
        "clips": settings.viewer.edits,
        "spikes": settings.spikes.verdicts,
        "hfos": settings.hfo.verdicts,
    }
    return {kind: folder for kind, folder in named.items() if folder}


def files_in(folder: Path) -> list[Path]:
    """The sheets in and below a folder, without hidden files and Excel's lock files."""
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in _SUFFIXES and not file.name.startswith((".", "~$"))
    ]


def is_a_save(file: Path) -> bool:
    """Whether a file's first line is one that a page wrote."""
    with contextlib.suppress(OSError), file.open("rb") as opened:
        heading = opened.readline(1000)
        return b"format_version" in heading and (b"saved_at" in heading or b"decided_at" in heading)
    return False


def read_saves(settings: Settings) -> dict[Kind, list[Table]]:
    """Every saved file as a table, by the kind that its columns show it to be."""
    expected_kinds: dict[Path, Kind] = {}
    for kind, folder in folders(settings).items():
        for file in files_in(folder):
            expected_kinds[file] = kind
    tables: dict[Kind, list[Table]] = {kind: [] for kind in _COLUMNS}
    for file, expected in expected_kinds.items():
        kind, table = _read(file, expected)
        for version in {cells.get("format_version") for _, cells in table.rows}:
            check_format_version(version or FORMAT_VERSION, file)
        tables[kind].append(table)
    return tables


def _read(file: Path, expected: Kind) -> tuple[Kind, Table]:
    errors = {}
    for kind, columns in _COLUMNS.items():
        try:
            return kind, read_table(file, columns)
        except InputError as error:
            errors[kind] = error
    # One problem for each missing column, so the kind with the fewest is the likeliest.
    likeliest = min(errors, key=lambda kind: (len(errors[kind].problems), kind != expected))
    raise errors[likeliest]


def placed(tables: list[Table], files: StudyFiles, warnings: list[str]) -> Iterator[SavedRow]:
    """Each saved row with the EEG file that it is about. The rest are listed in `warnings`."""
    spellings: dict[str, str] = {}  # 'AB' and 'ab' are one reader
    for table in tables:
        column = "file" if "clip" in table.columns else "recording"
        grouped = defaultdict(list)
        for where, cells in table.rows:
            grouped[cells[column], cells.get("identity", "")].append((where, cells))
        for (code, identity), rows in grouped.items():
            clip_codes = [cells["clip"] for _, cells in rows if "clip" in cells]
            remedy = f"put the right recording's id in its column '{column}'"
            match = files.find(code, identity, clip_codes)
            if match is None:
                warnings.append(
                    f"{table.path.name}: what was saved for {code} fits no recording of this"
                    " study, or several, and is not used. Was its row excluded, or its EEG file"
                    f" replaced? To use it, {remedy}."
                )
                continue
            if match.is_guess:
                warnings.append(
                    f"{table.path.name}: {code} fits several files of one name. It is used for"
                    f" {match.file.rows[0].recording}, from before treatment. If that is wrong,"
                    f" {remedy}."
                )
            for where, cells in rows:
                typed = cells.get("reader", "").strip()  # initials such as NA are a code too
                reader = spellings.setdefault(typed.casefold(), typed)
                yield SavedRow(match.file, match.row, cells, where, reader)


def iso_time(text: str) -> str:
    """A time as the pages write it, since times are compared as text. Excel may rewrite them.

    >>> iso_time("2024-03-31 12:00:00+02:00")
    '2024-03-31T10:00:00.000Z'
    """
    with contextlib.suppress(ValueError):
        time = datetime.fromisoformat(text)
        if time.tzinfo:
            return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return text.replace(" ", "T")

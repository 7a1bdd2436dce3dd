"""Finding each row's EEG file, and checking that its clip is possible."""

import math
import re
from pathlib import Path

from iessflow.eeg import formats
from iessflow.errors import InputError
from iessflow.settings_file import absolute
from iessflow.sheets import cells, times
from iessflow.sheets.rows import PlacedRows, Row
from iessflow.sheets.table import Table

_STOPS = ("stop", "end")


def locate(rows: PlacedRows, table: Table, problems: list[str]) -> None:
    """Make the paths absolute, and turn each `stop` into a `duration`, in place."""
    formats.forget_listings()
    included = [(where, row) for where, row in rows if not row.is_excluded]
    for where, row in included:
        try:
            if row["path"] is None:
                raise InputError("path is empty.")
            row["path"] = str(formats.recording_files(absolute(row.path, table.path.parent))[0])
            if row.hypnogram:
                row["hypnogram"] = str(absolute(row.hypnogram, table.path.parent))
        except InputError as error:
            problems.append(f"{where}: {error}")
        if braces := re.search(r"\{\s*\w+\s*(,.*)?\}", row.path):
            problems.append(f"{where}: Snakemake cannot take {braces[0]} in a path. Rename it.")
    for name in _STOPS:
        if _holds_stops(name, included, table):
            _take_stops(name, rows, problems)
            table.columns[table.columns.index(name)] = "duration"
    _check_clocks(included, table.warnings, problems)
    for where, row in included:
        _check_seconds(where, row, problems)


def _holds_stops(name: str, rows: PlacedRows, table: Table) -> bool:
    """A column of that name may be the user's own, such as the day on which a treatment ends."""
    given = [(row, row[name]) for _, row in rows if row.get(name) is not None]
    stops = [(row, value) for row, value in given if isinstance(value, float)]
    is_numbers = len(stops) == len(given)
    has_times = any(re.match(r"\d+:\d\d|\d+$", str(value)) for _, value in given)
    if max((value for _, value in stops), default=0) <= 1 and (is_numbers or not has_times):
        return False  # it holds flags, dates or words
    fitting = [
        isinstance(stop, times.Clock) or (stop > row.start and _agrees(row, stop))
        for row, stop in stops
    ]
    is_paired = name == "stop" or "start" in table.columns
    if is_paired and is_numbers and sum(fitting) >= len(fitting) / 2:
        return True
    if not all(row.duration for row, _ in given):
        table.warnings.append(
            f"{table.path.name}: the column '{name}' is taken for your own, and does not end the"
            " clips. To end them, it must hold seconds or h:mm:ss, later than 'start'."
        )
    return False


def _agrees(row: Row, stop: float) -> bool:
    return row.duration is None or math.isclose(row.start + row.duration, stop, abs_tol=1)


def _take_stops(name: str, rows: PlacedRows, problems: list[str]) -> None:
    for where, row in rows:
        stop = row.pop(name, None)
        row.setdefault("duration", None)
        if not isinstance(stop, float) or row.is_excluded:
            continue
        if stop <= row.start:
            problems.append(
                f"{where}: {name} is not after start. Give both from the start of the file, and not"
                " as times of day."
            )
        elif row.annotation:
            problems.append(f"{where}: with an annotation, give a duration in place of {name}.")
        elif not _agrees(row, stop):
            problems.append(f"{where}: {name} and duration disagree. Give only one.")
        elif row.duration is None:
            row["duration"] = round(stop - row.start, 9)


def _check_clocks(rows: PlacedRows, warnings: list[str], problems: list[str]) -> None:
    doubts, fractions = [], []
    for where, row in rows:
        for name in ("start", "based_start"):
            time = row.get(name)
            try:
                if isinstance(time, times.Clock) and (doubt := times.doubt(time, Path(row.path))):
                    doubts.append((where, f"{name} {doubt}"))
            except ValueError as error:
                problems.append(f"{where}: {name} {error}.")
        if row.duration and row.duration < 1 and row.start < 1:
            fractions.append(where)
    if doubts:
        warnings.append(f"{cells.places([where for where, _ in doubts])}: {doubts[0][1]}.")
    if fractions:
        warnings.append(
            f"{cells.places(fractions)}: the clip is under a second long. If these are Excel's"
            " fractions of a day, give the cells the format [h]:mm:ss."
        )


def _check_seconds(where: str, row: Row, problems: list[str]) -> None:
    stop = math.inf
    if row.duration and not row.annotation:
        stop = row.start + row.duration
    if row.based_start is not None and not row.start <= row.based_start < stop:
        problems.append(
            f"{where}: based_start is outside the clip. Give it in seconds from the start of"
            " the file."
        )
    if row.duration == 0:
        problems.append(f"{where}: duration is 0. Leave it empty to read to the file's end.")

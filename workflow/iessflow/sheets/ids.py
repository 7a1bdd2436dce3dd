"""The recordings' ids, which are derived where the sheet gives none."""

from collections import Counter
from pathlib import PureWindowsPath

from iessflow.sheets.columns import as_text
from iessflow.sheets.rows import PlacedRows, Row


def name_recordings(rows: PlacedRows, problems: list[str]) -> None:
    """Fill each empty `recording` in place, and add a problem for each id that is used twice."""
    unnamed = [row for _, row in rows if row.get("recording") is None]
    for row in unnamed:
        row["recording"] = derived_id(row)
    for distinction in ("session", "state", "subject"):  # pre/eeg.edf and post/eeg.edf, say
        uses = Counter(row.recording for row in unnamed)
        for row in unnamed:
            if uses[row.recording] > 1:
                row["recording"] = f"{row.recording}_{row[distinction]}"
    first_place: dict[str, str] = {}
    for where, row in rows:
        earlier = first_place.setdefault(row.recording.casefold(), where)
        if earlier != where:
            problems.append(
                f"{where}: duplicate recording '{row.recording}' (see {earlier}). Remove one "
                "row, or give each its own id in a 'recording' column."
            )


def derived_id(row: Row) -> str:
    """From the subject and the clip alone, so that other rows and corrections leave it as it is.

    >>> derived_id(Row(subject="s1", path="eeg/night.edf", start=60.0))
    's1_night_60s'
    """
    name = PureWindowsPath(row.path).stem  # which takes either kind of slash
    if row.subject.casefold() not in name.casefold():
        name = f"{row.subject}_{name}"
    if row.annotation:
        name += f"_{row.annotation}"
    if row.start:
        name += f"_{as_text(row.start)}s"
    return name

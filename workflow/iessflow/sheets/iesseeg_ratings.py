"""The BASED ratings in a download of IESSEEG, as the rows of a ratings sheet."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from iessflow.errors import InputError
from iessflow.sheets import cells
from iessflow.sheets.table import Table, read_table

_NAMES = {
    "long_recording_id": "recording",
    "recording_id": "recording",
    "source_recording_id": "recording",
    "rater_id": "rater",
    "rater_role": "role",
    "window_offset_sec": "based_start",
    "treatment_condition": "session",
}


def read(
    folder: Path, is_downloaded: Callable[[Path], bool], remarks: list[str]
) -> list[dict[str, Any]]:
    """The ratings, each with the subject and the absolute path of its night where those are known.

    What is not as expected is added to `remarks`.
    """
    table = _find(folder / "annotations")
    if table is None:
        remarks.append(
            "No table in annotations/ has BASED ratings, and the study does without them."
        )
        return []
    nights: dict[str, dict[str, str]] = {}
    for _, row in read_table(folder / "recordings.tsv", ["subset", "path"]).rows:
        if cells.word(row["subset"]) == "originallong":
            names = [Path(row["path"]).stem, *(row.get(x) for x in ("source_id", "recording_id"))]
            nights |= dict.fromkeys(filter(None, names), row)
    ratings = []
    for _, row in table.rows:
        night = nights.get(row["recording"], {})
        path = folder / night.get("path", "")
        ratings.append(
            {
                **{name: row.get(name) for name in ("recording", "rater", "role")},
                **{name: row.get(name) for name in ("based_score", "based_start")},
                "subject": night.get("participant_id") or row.get("participant_id"),
                "session": "post"
                if cells.word(night.get("visit") or row.get("session", "")) == "post"
                else "pre",
                "path": path if is_downloaded(path) else None,
            }
        )
    if absent := {rating["recording"] for rating in ratings if not rating["path"]}:
        remarks.append(
            f"{len(absent)} rated nights are not downloaded. Their ratings count for the raters'"
            " agreement, and cannot be set against the rules."
        )
    return ratings


def _find(annotations: Path) -> Table | None:
    """By its columns, since its name has changed between releases."""
    for path in sorted(annotations.rglob("[!.]*")):
        if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
            continue
        with contextlib.suppress(InputError):
            columns = read_table(path, ["based_score"]).columns
            renames: dict[str, str] = {}
            for theirs, ours in _NAMES.items():  # it may have several names for the night
                if theirs in columns and ours not in (*columns, *renames.values()):
                    renames[theirs] = ours
            return read_table(path, ["recording", "rater", "based_score"], renames)
    return None

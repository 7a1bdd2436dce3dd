"""A BASED score belongs to the minutes that were read, and goes with the clips that hold them."""

import math
from collections.abc import Collection, Sequence

from iessflow.eeg.spans import Span
from iessflow.sheets.columns import Row

READER = "a reader, with the suggestion in view"
NO_SCORE: Row = {"based_score": None, "based_start": None, "based_score_by": None}


def extent(row: Row) -> Span:
    """The seconds of its file within which a clip lies, as far as its row tells."""
    start = float(row.get("start") or 0)
    if row.get("annotation") or not row.get("duration"):
        return start, math.inf
    return start, start + float(row["duration"] or 0)


def is_whole_file(row: Row) -> bool:
    return not any(row.get(name) for name in ("start", "duration", "annotation"))


def holds(clip: Row, onset: float, seconds: float = 0) -> bool:
    """Pages count whole seconds, so each end has one to spare."""
    start, stop = extent(clip)
    return start - 1 < onset < stop and onset + seconds <= stop + 1


def inherited_score(clip: Row, rows: Sequence[Row], patient_columns: Collection[str]) -> Row:
    """The cells of the first score among a file's rows that counts for a new or moved clip.

    A score that names no minutes, and is that of a whole file or of a patient, stays as it is.
    """
    start, stop = extent(clip)
    for row in rows:
        if row.get("based_score") is None:
            continue
        score = {name: row.get(name) for name in NO_SCORE}
        if row.get("based_start") is None:
            of_the_file = is_whole_file(row) and row["state"] == clip["state"]
            if of_the_file or "based_score" in patient_columns:
                return score
            score["based_start"] = extent(row)[0]
        if start <= float(score["based_start"] or 0) < stop:
            return score
    return dict(NO_SCORE)


def lost_scores(rows: Sequence[Row], clips: Sequence[Row], columns: Collection[str]) -> list[Row]:
    """The rows whose score counts for none of these clips."""
    return [
        row
        for row in rows
        if row.get("based_score") is not None
        and all(inherited_score(clip, [row], columns)["based_score"] is None for clip in clips)
    ]

"""A BASED score belongs to the minutes that were read, and goes with the clips that hold them."""

import math
from collections.abc import Collection, Sequence

from iessflow.eeg.spans import Span
from iessflow.sheets.rows import Row

READER = "a reader, with the suggestion in view"
NO_SCORE = Row(based_score=None, based_start=None, based_score_by=None)


def extent(row: Row) -> Span:
    """The seconds of its file within which a clip lies, as far as its row tells.

    >>> extent(Row(start=60.0, duration=300.0)), extent(Row(start=60.0))
    ((60.0, 360.0), (60.0, inf))
    """
    if row.annotation or not row.duration:
        return row.start, math.inf
    return row.start, row.start + row.duration


def is_whole_file(row: Row) -> bool:
    """Whether a row chooses no part of its file."""
    return not (row.start or row.duration or row.annotation)


def holds(clip: Row, onset: float, seconds: float = 0) -> bool:
    """Whether a clip holds the `seconds` from `onset`, which counts from the file's start.

    Pages count whole seconds, so each end has one to spare.
    """
    start, stop = extent(clip)
    return start - 1 < onset < stop and onset + seconds <= stop + 1


def inherited_score(clip: Row, rows: Sequence[Row], patient_columns: Collection[str]) -> Row:
    """The cells of the first score among a file's `rows` that counts for a new or moved clip.

    A score that names no minutes, and is that of a whole file or of a patient, stays as it is. If
    no score counts, the cells are those of `NO_SCORE`.
    """
    start, stop = extent(clip)
    for row in rows:
        if row.based_score is None:
            continue
        score = Row({name: row.get(name) for name in NO_SCORE})
        scored_from = row.based_start
        if scored_from is None:
            of_the_file = is_whole_file(row) and row.state == clip.state
            if of_the_file or "based_score" in patient_columns:
                return score
            scored_from = row.start
            score["based_start"] = scored_from
        if start <= scored_from < stop:
            return score
    return Row(NO_SCORE)


def lost_scores(
    rows: Sequence[Row], clips: Sequence[Row], patient_columns: Collection[str]
) -> list[Row]:
    """The rows whose score counts for none of these clips."""
    lost = []
    for row in rows:
        if row.based_score is None:
            continue
        inherited = (inherited_score(clip, [row], patient_columns) for clip in clips)
        if all(score.based_score is None for score in inherited):
            lost.append(row)
    return lost

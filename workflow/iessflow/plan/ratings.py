"""All of a study's ratings, from the sheet and from the viewer, and the score that they give."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median_low

from iessflow.catalog import SCORED_SECONDS
from iessflow.readers.identity import rows_by_path
from iessflow.readers.scores import extent, holds
from iessflow.readers.work import ReadersWork
from iessflow.settings import Settings
from iessflow.sheets.rated_files import name_of_file
from iessflow.sheets.ratings import Rating, in_order, read_ratings
from iessflow.sheets.rows import Row
from iessflow.sheets.study import Study

MEDIAN = "the raters' median"
_UNNAMED = "unnamed reader"


def with_ratings(
    study: Study, as_typed: Study, settings: Settings, readers: ReadersWork
) -> tuple[Study, list[Rating]]:
    """The study with the raters' median wherever the sheet has no score, and every rating.

    `study` has the readers' work in it, and `as_typed` does not.
    """
    of_sheet = read_ratings(settings, study)
    ratings = in_order([*of_sheet, *_from_viewer(study, readers, of_sheet)])
    if not ratings:
        return study, []
    by_recording = defaultdict(list)
    for rating in ratings:
        if rating.independent:
            by_recording[rating.recording].append(rating)
    of_file = {
        path: name_of_file(clips, study.recordings)
        for path, clips in rows_by_path([row for row in study.recordings if row.path]).items()
    }
    in_sheet = set(of_sheet)
    typed = {row.recording: row.based_score is not None for row in as_typed.recordings}
    scored_files = {row.path for row in as_typed.recordings if typed[row.recording]}
    rows = []
    for row in study.recordings:
        own = by_recording[row.recording]
        is_scored = row.based_score is not None and not row.get("based_score_by")
        if not own and not is_scored and row.path and row.state == "sleep":
            own = by_recording[of_file[row.path]]  # a night's score is read in sleep
        # A lone reader's score from the viewer is in its clip's row already.
        is_panel = len({rating.rater for rating in own}) > 1 or not in_sheet.isdisjoint(own)
        # A clip that a reader added may have inherited the sheet's score.
        is_typed = is_scored and typed.get(row.recording, row.path in scored_files)
        rows.append(_with_median(row, own) if is_panel and not is_typed else row)
    return replace(study, recordings=rows), ratings


def _holds(clip: Row, second: float | None) -> bool:
    start, stop = extent(clip)
    return second is not None and start <= second < stop


def _from_viewer(study: Study, readers: ReadersWork, of_sheet: Sequence[Rating]) -> list[Rating]:
    """A score is of its whole file, unless the sheet's raters scored the clip that holds it."""
    rated = {rating.recording for rating in of_sheet}
    raters = {rating.rater.casefold(): (rating.rater, rating.role) for rating in of_sheet}
    files = rows_by_path([row for row in study.recordings if row.path])
    ratings = []
    for score in readers.scores():
        if not (clips := files.get(score.path)):
            continue
        holding = [clip for clip in clips if _holds(clip, score.onset)]
        has_visits = len({(clip.subject, clip.session) for clip in clips}) > 1
        apart = [clip for clip in holding if clip.recording in rated or has_visits]
        row = (apart or clips)[0]
        name = row.recording if apart else name_of_file(clips, study.recordings)
        reader = score.reader or _UNNAMED
        rater, role = raters.setdefault(reader.casefold(), (reader, ""))
        of = (name, row.subject, row.session, score.path)
        ratings.append(Rating(*of, rater, role, score.level, score.onset, score.blind))
    return ratings


def median_score(ratings: Iterable[Rating]) -> float:
    """Over the raters, of each one's highest. Of two middle scores the lower, so that it is one."""
    highest: dict[str, float] = defaultdict(float)
    for rating in ratings:
        highest[rating.rater] = max(highest[rating.rater], rating.based_score)
    return median_low(highest.values())


def _with_median(row: Row, ratings: Sequence[Rating]) -> Row:
    """The scored minutes are those of a rater who gave that score, if the clip holds any."""
    score = median_score(ratings)
    # A start beside no score is the sheet's, and stands.
    start = row.based_start if row.based_score is None else None
    if start is None and row.path and not row.annotation:
        alike = (r.based_start for r in ratings if max(r.based_score, 2) == max(score, 2))
        held = (
            s for s in alike if s is not None and _holds(row, s) and holds(row, s, SCORED_SECONDS)
        )
        start = min(map(float, held), default=None)
    return row | {"based_score": score, "based_start": start, "based_score_by": MEDIAN}

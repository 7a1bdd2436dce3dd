"""The EEG behind the ratings: whole nights for the rules, and five minutes for the network."""

from collections import defaultdict
from typing import NamedTuple

from iessflow.catalog import SCORED_SECONDS
from iessflow.plan.cohort import Plain, Plan
from iessflow.plan.nights import NightPlan
from iessflow.plan.ratings import median_score
from iessflow.plan.recordings import RecordingPlan
from iessflow.readers.identity import rows_by_path
from iessflow.readers.scores import extent
from iessflow.sheets.rated_files import name_of_file
from iessflow.sheets.ratings import Rating
from iessflow.sheets.rows import Row


class RatedWindow(NamedTuple):
    """Five minutes that raters read."""

    clip: RecordingPlan  # with their median as its score
    stands_for: list[str]  # the recordings whose own score came from these raters


def window_name(rating: Rating) -> str:
    """Of a rating's minutes, or '' if the network does not learn from it."""
    if not rating.path or rating.based_start is None or not rating.independent:
        return ""
    return f"{rating.recording} rated from {rating.based_start:.10g} s"


def rated_windows(plan: Plan) -> list[RatedWindow]:
    """Each once, however many raters read it."""
    by_name = defaultdict(list)
    for rating in plan.inputs.ratings:
        if name := window_name(rating):
            by_name[name].append(rating)
    files = rows_by_path([recording.row for recording in plan.recordings.values()])
    windows = []
    for name, ratings in by_name.items():
        first = ratings[0]
        clips = files.get(first.path, [])
        named = [clip for clip in clips if clip.recording == first.recording]
        if clips and not named and first.recording == name_of_file(clips, plan.study.recordings):
            named = [clip for clip in clips if clip.state == "sleep"]
        like = (named or clips or [Row()])[0]
        row = Row(
            {column: like.get(column) for column in ("bad_channels", "bad_spans", "polarity")}
        )
        start = float(first.based_start or 0)
        seconds = plan.sources.seconds(first.path) or 0
        row |= {
            "recording": name,
            "subject": first.subject,
            "path": first.path,
            "start": start,
            "duration": None if start < seconds < start + SCORED_SECONDS else SCORED_SECONDS,
            "based_score": median_score(ratings),
        }
        stands_for = [
            clip.recording
            for clip in named
            if clip.get("based_score_by")
            or (clip.based_start, clip.based_score) == (start, row.based_score)
        ]
        windows.append(RatedWindow(RecordingPlan(row, plan.inputs, plan.sources), stands_for))
    return windows


def for_the_rules(plan: Plan, nights: NightPlan) -> list[Plain]:
    """Each rating, with the folder of its `night` and the name of its `window`, or ''.

    `within` confines the search for the worst minutes, in a file that holds several visits.
    """
    if not plan.inputs.ratings:
        return []
    files = {file.path: file for file in (nights.files | nights.only_rated).values()}
    folders: dict[str, str] = {}
    listed = []
    for rating in plan.inputs.ratings:
        within = None
        if file := files.get(rating.path):
            if rating.path not in folders:
                folders[rating.path] = nights.windows(file)
            visit = [
                r for r in file.rows if (r.subject, r.session) == (rating.subject, rating.session)
            ]
            if 0 < len(visit) < len(file.rows):
                within = [[start, min(stop, 1e9)] for start, stop in map(extent, visit)]
        cells = rating._asdict()
        del cells["path"]
        if rating.based_start is not None:
            cells["based_start"] = float(rating.based_start)
        night = folders.get(rating.path, "")
        listed.append(cells | {"night": night, "within": within, "window": window_name(rating)})
    return listed

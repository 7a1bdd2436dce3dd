"""Laying readers' edits over the rows of one file.

Each save records what the sheet said when the reader saw it. So a cell that the reader left alone
follows the sheet, and where both have changed one, the sheet's correction is the later and stands.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from iessflow.eeg import spans
from iessflow.readers import scores
from iessflow.readers.edits import Edit, cells_of
from iessflow.readers.identity import EegFile, unsalted_codes
from iessflow.sheets.columns import as_text
from iessflow.sheets.rows import Row, Value

_LONGEST_FILE = 1e9  # seconds; stands for the end of a clip that has no duration


@dataclass
class EditedClip:
    """A clip as the sheet has it, and as it is after the readers' edits."""

    sheet: Row  # its row, or for an added clip the file's first
    added_as: str = ""  # the name of an added clip
    latest: dict[str, Edit] = field(default_factory=dict)  # per aspect
    row: Row = field(default_factory=Row)  # the result
    status: str = "kept"

    @property
    def edited_at(self) -> str:
        """The ISO time of the latest edit, or ''."""
        return max((edit.edited_at for edit in self.latest.values()), default="")


def edited_clips(
    file: EegFile, edits: Sequence[Edit], patient_columns: Collection[str], warnings: list[str]
) -> list[EditedClip]:
    """A file's clips after its `edits`, which are in order of time.

    The sheet's rows come first, and then the added clips. A removed clip is among them, with
    `exclude` set. Each edit that is not used is added to `warnings`.
    """
    clips = {file.clip_code(row): EditedClip(row) for row in file.rows}
    for edit in edits:
        if edit.is_of_added_clip:
            clip = clips.setdefault(edit.clip, EditedClip(file.rows[0], added_as=edit.clip))
        else:
            row = _row_of(edit, file)
            if row is None:
                if edit.aspects:
                    warnings.append(
                        f"{edit.where}: its clip is no longer in the sheet, and is not used."
                    )
                continue
            clip = clips[file.clip_code(row)]
        for aspect in edit.aspects:
            clip.latest[aspect] = edit
    for clip in clips.values():
        _merge(clip, warnings)
    present = [clip for clip in clips.values() if clip.status != "dropped"]
    _hand_on_scores(file, present, patient_columns, warnings)
    return present


def _row_of(edit: Edit, file: EegFile) -> Row | None:
    """By its code; or, since a corrected start or subject changes the id, by its seconds."""
    for row in file.rows:
        if edit.clip in (file.clip_code(row), row.recording, *unsalted_codes(row)):
            return row
    if edit.sheet is None and edit.status != "kept":
        return None  # the saved seconds are not those of the sheet
    seen = edit.sheet or edit.cells
    nearest = max(file.rows, key=lambda row: _likeness(seen, row))
    share_of_shorter, _ = _likeness(seen, nearest)
    return nearest if share_of_shorter > 0.5 else None


def _likeness(first: Row, second: Row) -> tuple[float, float]:
    """How much two clips overlap: as a share of the shorter one, and of the longer one."""
    one, other = _finite_extent(first), _finite_extent(second)
    shared = spans.total(spans.intersect([one], [other]))
    shorter, longer = sorted(stop - start for start, stop in (one, other))
    return shared / shorter, shared / longer


def _finite_extent(row: Row) -> spans.Span:
    start, stop = scores.extent(row)
    return start, min(stop, _LONGEST_FILE)


def _have_same_seconds(first: Row, second: Row) -> bool:
    return first.start == second.start and first.duration == second.duration


def _merge(clip: EditedClip, warnings: list[str]) -> None:
    """Set the clip's `row` and `status` from its latest edit of each aspect."""
    clip.row = Row(clip.sheet)
    if clip.added_as:
        clip.status = "added"
        clip.row["recording"] = f"{clip.sheet.recording}_{clip.added_as}"
        clip.row["added_clip"] = clip.added_as
    for aspect, edit in sorted(clip.latest.items()):
        changes = _changes(aspect, edit, clip)
        if all(clip.row.get(name) == value for name, value in changes.items()):
            continue
        reason = "" if clip.added_as else _overruled(aspect, edit, clip)
        if reason:
            warnings.append(
                f"{edit.where}: the reader's change to the {aspect.replace('_', ' ')} of"
                f" {clip.row.recording} is not used: {reason}, and the sheet stands."
            )
            continue
        if edit.sheet is None and not clip.added_as and aspect not in ("span", "presence"):
            warnings.append(
                f"{edit.where}: {aspect} of {clip.row.recording} differs from the sheet's. The"
                " save stands, since 0.2.0 did not record which of the two was changed. If it was"
                " the sheet, correct this cell in the save too."
            )
        clip.row.update(changes)
        if aspect == "span" and clip.status == "kept":
            clip.status = "moved"
        elif aspect == "presence":
            clip.status = edit.status


def _changes(aspect: str, edit: Edit, clip: EditedClip) -> dict[str, Value]:
    """The cells that an edit asks for; none if the reader took the change back."""
    if aspect == "presence":
        return {"exclude": True} if edit.status in ("removed", "dropped") else {}
    if aspect == "span":
        if edit.status not in ("moved", "added"):
            return {}
        return {"start": edit.cells.start, "duration": edit.cells.duration, "annotation": None}
    if edit.sheet is None or (aspect == "state" and clip.added_as):
        return {aspect: edit.cells[aspect]}
    if aspect == "state":
        return {"state": edit.cells["state"]} if edit.cells["state"] != edit.sheet["state"] else {}
    # Marks are sets, so the reader's and the sheet's changes can both hold.
    seen_by_reader = _marks(aspect, edit.sheet)
    left_by_reader = _marks(aspect, edit.cells)
    in_sheet_now = _marks(aspect, clip.sheet)
    removed = seen_by_reader - left_by_reader
    added = left_by_reader - seen_by_reader
    merged = (in_sheet_now - removed) | added
    if merged == in_sheet_now:
        return {}
    return {aspect: ",".join(sorted(merged)) or None}


def _marks(aspect: str, row: Row) -> set[str]:
    if aspect == "bad_spans":
        return {f"{start:.12g}-{stop:.12g}" for start, stop in spans.parsed(row.get(aspect))}
    channels = str(row.get(aspect) or "").split(",")
    return {channel for channel in channels if channel}


def _overruled(aspect: str, edit: Edit, clip: EditedClip) -> str:
    """Why a later correction of the sheet stands in place of this edit, if one does."""
    if edit.sheet is None or _have_same_seconds(edit.sheet, clip.sheet) or aspect == "bad_spans":
        return ""
    if aspect in ("span", "presence"):
        return "its start or duration was corrected in the sheet since"
    overlap, _ = _likeness(edit.cells, clip.sheet)
    if overlap == 0:
        return "the sheet has moved it since, to seconds that the reader did not judge"
    return ""


def _hand_on_scores(
    file: EegFile, clips: list[EditedClip], patient_columns: Collection[str], warnings: list[str]
) -> None:
    """Give moved and added clips the BASED scores of their minutes, and warn of scores lost."""
    for clip in clips:
        if clip.status in ("moved", "added"):
            sources = [clip.sheet, *file.rows]
            score = scores.inherited_score(clip.row, sources, patient_columns)
            for name, value in score.items():
                if value is not None or name in clip.row:  # adds no empty column
                    clip.row[name] = value
    in_study = [clip.row for clip in clips if not clip.row.is_excluded]
    if not in_study:
        return
    changed = [clip.sheet for clip in clips if clip.status in ("moved", "removed")]
    for row in scores.lost_scores(changed, in_study, patient_columns):
        warnings.append(
            f"{row.recording} was moved off its scored minutes, or replaced by clips without"
            f" them, so its BASED score of {as_text(row.based_score)} counts for no clip."
        )


def for_the_page(clip: EditedClip) -> dict[str, object]:
    """What the viewer needs in order to record further edits against the sheet."""
    return {
        "status": clip.status,
        "sheet": cells_of(clip.sheet),
        "edited": sorted(clip.latest),
        "edited_at": clip.edited_at,
    }

"""What a saved row of clips says that the reader changed."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from iessflow.eeg import spans
from iessflow.errors import InputError
from iessflow.readers.saves import SavedRow, iso_time
from iessflow.sheets import cells, columns
from iessflow.sheets.rows import Row

# What a reader can change, each by itself. `presence` is whether the clip is in the study.
ASPECTS = ("state", "span", "bad_channels", "bad_spans", "presence")
_CELLS: Mapping[str, columns.Parser] = {
    "state": columns.PARSERS["state"],
    "start": cells.amount,
    "duration": cells.amount,
    "bad_channels": columns.PARSERS["bad_channels"],
    "bad_spans": cells.spans,
}
# `dropped` is an added clip that was taken back.
_status = cells.choice(kept="", moved="", added="", removed="", dropped="")


class Edit(NamedTuple):
    """One row of a save: a clip as a reader left it. Times are ISO text."""

    edited_at: str
    saved_at: str
    clip: str  # its code
    status: str
    aspects: frozenset[str]  # those that the reader touched
    cells: Row  # as the reader left them
    sheet: Row | None  # as the sheet had them then; 0.2.0 did not record it
    where: str

    @property
    def is_of_added_clip(self) -> bool:
        """Whether the clip was made in the viewer, and so is in no sheet."""
        return self.status in ("added", "dropped")


def cells_of(row: Row) -> Row:
    """The cells of a row that a reader can change."""
    return Row({name: row.get(name) for name in _CELLS})


def read_edits(rows: Iterable[SavedRow]) -> dict[str, list[Edit]]:
    """The edits of each EEG file, by its path, in order of time. Raises InputError for bad rows."""
    edits: dict[str, list[Edit]] = {}
    problems = []
    for row in rows:
        try:
            edits.setdefault(row.file.path, []).append(_parsed(row))
        except ValueError as error:
            problems.append(f"{row.where}: {error}.")
    if problems:
        raise InputError(*problems)
    return {path: _standing(of_file) for path, of_file in edits.items()}


def _standing(edits: list[Edit]) -> list[Edit]:
    """A save of 0.2.0 shows an undone edit only by lacking it, so its latest stands alone."""
    latest = max((edit.saved_at for edit in edits if edit.sheet is None), default="")
    kept = [edit for edit in edits if edit.sheet is not None or edit.saved_at == latest]
    return sorted(kept, key=lambda edit: (edit.edited_at, edit.saved_at))


def _parsed(row: SavedRow) -> Edit:
    status = cells.of_row(row.cells, "status", _status)
    saved = _values(row.cells, prefix="")
    if not row.cells["clip"] or (status in ("moved", "added") and not saved.duration):
        raise ValueError("clip is empty, or duration is 0")
    if status != "removed" and saved["state"] is None:
        raise ValueError("state is empty")
    saved_at = iso_time(row.cells.get("saved_at", ""))
    if "edited" not in row.cells:  # a save of 0.2.0, which does not say what was touched
        aspects = {"presence"} if status == "removed" else set(ASPECTS)
        edited_at, sheet = saved_at, None
    else:
        aspects = set(row.cells["edited"].replace(",", " ").split())
        edited_at = iso_time(row.cells.get("edited_at", ""))
        sheet = _values(row.cells, prefix="sheet_")
        aspects |= _changed_by_hand(status, saved, sheet)
        if unknown := aspects - set(ASPECTS):
            raise ValueError(
                f"edited names '{min(unknown)}', which is none of {', '.join(ASPECTS)}"
            )
    clip = row.cells["clip"]
    return Edit(edited_at, saved_at, clip, status, frozenset(aspects), saved, sheet, row.where)


def _changed_by_hand(status: str, saved: Row, sheet: Row) -> set[str]:
    """A cell that differs from the sheet's was changed, if not on the page then in the save."""
    aspects = {name for name in ("state", "bad_channels") if saved[name] != sheet[name]}
    if set(spans.parsed(saved["bad_spans"])) != set(spans.parsed(sheet["bad_spans"])):
        aspects.add("bad_spans")
    if status in ("moved", "added"):
        aspects.add("span")
    if status in ("added", "removed", "dropped"):
        aspects.add("presence")
    return aspects


def _values(saved: Mapping[str, str], prefix: str) -> Row:
    values = Row()
    for name, parser in _CELLS.items():
        is_empty = cells.is_missing(saved.get(prefix + name, ""))
        values[name] = None if is_empty else cells.of_row(saved, prefix + name, parser)
    return values

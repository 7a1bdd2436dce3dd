"""What is valid in the sheets, yet may not be meant. Each caution is printed and reported."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator

from iessflow.settings import Settings
from iessflow.sheets import ages, cells
from iessflow.sheets.rows import PlacedRows
from iessflow.sheets.table import Table, column_name

_DAYS_IN_A_VISIT = 3


def about(rows: PlacedRows) -> list[str]:
    """The cautions on a study's recordings: one of each kind, which names the first row."""
    cautions = []

    def caution(places: Iterable[str], text: str) -> None:
        if listed := list(places):
            cautions.append(f"{cells.places(listed)}: {text}.")

    caution(_repeated_clips(rows), "the same EEG as an earlier row")
    caution(
        _other_sessions(rows),
        "a patient with a response has a session that is neither pre nor post, so analyses of"
        " treatment leave it out",
    )
    caution(
        _ungrouped(rows),
        "no group, in a study with controls: the papers' analyses count the subject as a patient",
    )
    caution(
        _distant_dates(rows),
        "its date is far from that of another clip of this session, and the two are averaged; give"
        " each visit its own session",
    )
    caution(
        _unknown_polarities(rows),
        "polarity is neither normal nor reversed, so the setting eeg.polarity holds",
    )
    for name, ours in ages.unclaimed([row for _, row in rows]):
        cautions.append(
            f"The column '{name}' is not used as age, since its unit is unknown. If it is the age"
            f" in {ours.removeprefix('age_')}, set 'columns: {{{name}: {ours}}}'."
        )
    return cautions


def _other_sessions(rows: PlacedRows) -> Iterator[str]:
    for where, row in rows:
        if row.get("response") and row.session not in ("pre", "post"):
            yield where


def _ungrouped(rows: PlacedRows) -> Iterator[str]:
    if any(row.get("group") == "control" for _, row in rows):
        yield from (where for where, row in rows if not row.get("group"))


def _unknown_polarities(rows: PlacedRows) -> Iterator[str]:
    if any(row.polarity == "reversed" for _, row in rows):  # else the column is the user's own
        yield from (where for where, row in rows if row.get("polarity") and not row.polarity)


def _repeated_clips(rows: PlacedRows) -> Iterator[str]:
    first: dict[tuple[object, ...], str] = {}
    for where, row in rows:
        clip = tuple(row.get(name) for name in ("path", "start", "annotation"))
        if row.path and first.setdefault(clip, where) != where:
            yield where


def _distant_dates(rows: PlacedRows) -> Iterator[str]:
    visits: dict[tuple[str, str], list[datetime.date]] = defaultdict(list)
    for where, row in rows:
        if row.get("date"):
            days = visits[row.subject, row.session]
            # A date may be a year, or a year and a month, which count from their first day.
            days.append(datetime.date.fromisoformat(f"{row['date']}-01-01"[:10]))
            if abs((days[-1] - days[0]).days) > _DAYS_IN_A_VISIT:
                yield where


def unused_renames(settings: Settings, tables: Iterable[Table]) -> Iterator[str]:
    """A caution for each column that the settings `columns` or `values` name, and no table has."""
    known = {name for table in tables for name in (*table.typed, *table.columns)}
    for setting in ("columns", "values"):
        for name in getattr(settings, setting):
            if column_name(name) not in known:
                yield f"The setting '{setting}' names '{name}', which no sheet has."

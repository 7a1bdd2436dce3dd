"""What is valid in the sheets, yet may not be meant. Each caution is printed and reported."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator

from iessflow.settings import Settings
from iessflow.sheets import ages, cells
from iessflow.sheets.columns import Placed
from iessflow.sheets.table import Table, column_name

_DAYS_IN_A_VISIT = 3


def about(rows: Placed) -> list[str]:
    cautions = []
    for find, text in (
        (_repeated_clips, "the same EEG as an earlier row"),
        (
            _other_sessions,
            (
                "a patient with a response has a session that is neither pre nor post, so analyses"
                " of treatment leave it out"
            ),
        ),
        (
            _ungrouped,
            (
                "no group, in a study with controls: the papers' analyses count the subject as a"
                " patient"
            ),
        ),
        (
            _distant_dates,
            (
                "its date is far from that of another clip of this session, and the two are"
                " averaged; give each visit its own session"
            ),
        ),
    ):
        if places := list(find(rows)):
            cautions.append(f"{cells.places(places)}: {text}.")
    cautions += [
        f"The column '{name}' is not used as age, since its unit is unknown. If it is the age in"
        f" {ours.removeprefix('age_')}, set 'columns: {{{name}: {ours}}}'."
        for name, ours in ages.unclaimed([row for _, row in rows])
    ]
    return cautions


def _other_sessions(rows: Placed) -> Iterator[str]:
    return (at for at, row in rows if row.get("response") and row["session"] not in ("pre", "post"))


def _ungrouped(rows: Placed) -> Iterator[str]:
    if any(row.get("group") == "control" for _, row in rows):
        yield from (where for where, row in rows if not row.get("group"))


def _repeated_clips(rows: Placed) -> Iterator[str]:
    first: dict[tuple[object, ...], str] = {}
    for where, row in rows:
        clip = tuple(row.get(name) for name in ("path", "start", "annotation"))
        if row.get("path") and first.setdefault(clip, where) != where:
            yield where


def _distant_dates(rows: Placed) -> Iterator[str]:
    visits: dict[tuple[object, object], list[datetime.date]] = defaultdict(list)
    for where, row in rows:
        if row.get("date"):
            days = visits[row["subject"], row["session"]]
            days.append(datetime.date.fromisoformat(f"{row['date']}-01-01"[:10]))
            if abs((days[-1] - days[0]).days) > _DAYS_IN_A_VISIT:
                yield where


def unused_renames(settings: Settings, tables: Iterable[Table]) -> Iterator[str]:
    known = {name for table in tables for name in (*table.typed, *table.columns)}
    for setting in ("columns", "values"):
        for name in getattr(settings, setting):
            if column_name(name) not in known:
                yield f"The setting '{setting}' names '{name}', which no sheet has."

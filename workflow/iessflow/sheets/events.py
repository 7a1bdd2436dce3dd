"""Sheets with a row for each event of a patient, as REDCap exports them.

Only some events have an EEG. The other rows tell of the patient, or of a visit.
"""

import re
from collections import defaultdict

from iessflow.sheets import ages
from iessflow.sheets.columns import PER_CLIP, PER_PATIENT, PER_VISIT, as_text
from iessflow.sheets.rows import PlacedRows, Row, Value
from iessflow.sheets.table import Table

EVENT_COLUMNS = ("redcap_event_name", "event_name")  # in an export of raw data, and of labels
_SIGNS = {*EVENT_COLUMNS, "record_id", "redcap_repeat_instrument", "repeat_instrument"}
_BOOKKEEPING = re.compile(r"redcap_(?!data_access).*|event_name|repeat_\w+|(\w+_)?complete")
_ENROLMENT = re.compile(r"(?i)^pre$|enrol|screen|baseline|regist|demogra|intake|consent|inclu")
_OF_AN_EVENT = {*PER_VISIT, *ages.COLUMNS, "date"}


def is_export(table: Table) -> bool:
    """Whether a sheet comes from REDCap, by the names of its columns as they were typed."""
    return bool(_SIGNS & set(table.typed))


def unmapped(table: Table) -> list[str]:
    """A warning if the events are not the sessions, so that every visit would count as `pre`."""
    names = [name for name in EVENT_COLUMNS if name in table.columns]
    if not names or "session" in table.columns:
        return []
    return [
        f"{table.path.name}: its events are not used as sessions, so every row counts as before"
        f" treatment. Set 'columns: {{{names[0]}: session}}', and 'values: {{session: {{EVENT:"
        " pre, OTHER_EVENT: post}}'."
    ]


def as_participants(events: PlacedRows, rows: PlacedRows, problems: list[str]) -> PlacedRows:
    """A row for each patient from their `events`, which also fill the `rows` of the same visit."""
    by_subject: dict[str, PlacedRows] = defaultdict(list)
    for where, event in events:
        if event["subject"] is None:
            problems.append(f"{where}: subject is empty.")
        else:
            by_subject[event.subject].append((where, event))
    for _, row in rows:
        session = row.get("session") or "pre"
        of_visit = [e for _, e in by_subject.get(row.subject, []) if e.get("session") == session]
        for name, value in _agreed(of_visit).items():
            if row.get(name) is None:
                row[name] = value
    columns = [name for name in (events[0][1] if events else ()) if _is_carried(name)]
    blank = Row.fromkeys(name for name in columns if name != "date")
    return [
        (of_patient[0][0], Row(blank) | _patient(of_patient, problems))
        for of_patient in by_subject.values()
    ]


def _is_carried(name: str) -> bool:
    return name == "date" or (name not in PER_CLIP and not _BOOKKEEPING.fullmatch(name))


def _values(events: list[Row]) -> dict[str, set[Value]]:
    values: dict[str, set[Value]] = defaultdict(set)
    for event in events:
        for name, value in event.items():
            if value is not None and _is_carried(name):
                values[name].add(value)
    return values


def _agreed(events: list[Row]) -> Row:
    """The cells that have one value among these events."""
    return Row({name: v.pop() for name, v in _values(events).items() if len(v) == 1})


def _patient(events: PlacedRows, problems: list[str]) -> Row:
    """What holds for the patient. As in a participants sheet, findings are those at enrolment."""
    rows = [event for _, event in events]
    for name, values in _values(rows).items():
        if name in PER_PATIENT and len(values) > 1:
            texts = " and ".join(sorted(f"'{as_text(value)}'" for value in values))
            problems.append(f"{events[0][0]}: this patient's rows give {name} as {texts}.")
    at_enrolment = [row for row in rows if _ENROLMENT.search(str(row.get("session") or "pre"))]
    always = {name: value for name, value in _agreed(rows).items() if name not in _OF_AN_EVENT}
    patient = _agreed(at_enrolment) | always
    patient.pop("date", None)
    patient.pop("exclude", None)  # it may be meant for one event
    return patient

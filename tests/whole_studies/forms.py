"""The forms in which hospitals keep a sheet. Each gives the same study as the plain one."""

import csv
import datetime
import io
import itertools

import openpyxl

VISIT = datetime.date(2021, 3, 4)


def stops(rows, settings):
    for row in rows:
        if duration := row.pop("duration", ""):
            row["stop"] = f"{float(row['start']) + float(duration):g}"


def clocks(rows, settings):
    for row, name in itertools.product(rows, ("start", "duration", "stop")):
        if row.get(name):
            minutes, seconds = divmod(float(row[name]), 60)
            row[name] = f"0:{minutes:02.0f}:{seconds:04.1f}"


def codes_for_unknown(rows, settings):
    settings["missing_values"] = [999, -99]
    for row, name in itertools.product(rows, ("age_months", "based_score", "hypsarrhythmia")):
        if row.get(name) == "":
            row[name] = "999" if name == "age_months" else "-99"


def birth_dates(rows, settings):
    for row in rows:
        row["dob"] = "2020-09-13"
        row.setdefault("date", str(VISIT))


def redcap(rows, settings):
    """Each patient gets an event without EEG."""
    events = {"pre": "baseline_arm_1", "post": "day_14_arm_1"}
    settings["columns"] = {"record_id": "subject", "redcap_event_name": "session"}
    settings["values"] = {"session": {event: session for session, event in events.items()}}
    for row in rows:
        session = row.pop("session") or "pre"
        row |= {"record_id": row.pop("subject"), "redcap_event_name": events.get(session, session)}
    subjects = dict.fromkeys(row["record_id"] for row in rows)
    rows += [{"record_id": name, "redcap_event_name": "enrolment_arm_1"} for name in subjects]


FORMS = {stops: 0.25, clocks: 0.2, codes_for_unknown: 0.2, birth_dates: 0.2, redcap: 0.2}


def grid(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return [columns, *([row.get(name, "") for name in columns] for row in rows)]


def as_text(rows):
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(grid(rows))
    return text.getvalue()


def write_merged_workbook(path, rows):
    """Like cells of the first four columns that stand above each other are merged."""
    book = openpyxl.Workbook()
    cells = grid(rows)
    for row in cells:
        book.active.append(row)
    for column in range(4):
        first = 2
        for text, run in itertools.groupby(row[column] for row in cells[1:]):
            count = len(list(run))
            if text and count > 1:
                book.active.merge_cells(None, first, column + 1, first + count - 1, column + 1)
            first += count
    book.save(path)


def hypnogram(random, seconds):
    """The text of one, as labels or as a table."""
    labels = [random.choice(["QS", "QS", "N2", "W", "AS"]) for _ in range(max(seconds // 30, 1))]
    if random.random() < 0.5:
        return "\n".join(labels)
    return "onset,stage\n" + "\n".join(f"{30 * n},{label}" for n, label in enumerate(labels))

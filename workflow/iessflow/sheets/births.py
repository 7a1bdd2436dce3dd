"""Age from a birth date. The date then leaves the rows, so that no result can show it."""

import datetime
import re
from collections.abc import Sequence

from iessflow.sheets import cells
from iessflow.sheets.rows import PlacedRows

COLUMNS = ("birth_date", "dob", "date_of_birth", "birthdate")
UNREADABLE = "?"
_EXCELS_DAY_0 = datetime.date(1899, 12, 30)
_DAYS_IN_A_MONTH = 365.25 / 12


class BirthDate(str):
    """A birth date in ISO form, or `UNREADABLE`, from a column that holds such dates."""


def are_dates(texts: Sequence[str]) -> bool:
    """Whether a column holds dates, even if some are mistyped or ambiguous."""
    like_a_date = (
        r"\d+\D{1,12}\d+\D{1,12}\d+.*|\d+\W?[^\W\d]{3,}\W+\d+|\w{3,} \d+, \d+|[34]\d{4}|\d{8}"
    )
    return 2 * sum(bool(re.fullmatch(like_a_date, text)) for text in texts) >= max(len(texts), 1)


def parse(text: str, order: str) -> BirthDate:
    """No fault is raised, since its message would quote the date. `order` is as in `cells.date`."""
    if re.fullmatch(r"[34]\d{4}", text):
        return BirthDate(_EXCELS_DAY_0 + datetime.timedelta(int(text)))
    try:
        return BirthDate(cells.date(text, order))
    except ValueError:
        return BirthDate(UNREADABLE)


def take_ages(rows: PlacedRows, warnings: list[str]) -> None:
    """Fill each empty `age_months` from the patient's birth date and the row's `date`, in place.

    The birth date may be in any row of the patient.
    """
    births: dict[str, set[str]] = {}
    for _, row in rows:
        for name in COLUMNS:
            if isinstance(row.get(name), BirthDate):
                births.setdefault(row.subject, set()).add(str(row[name]))
    faults: dict[str, list[str]] = {}
    for where, row in rows:
        if births:
            for name in COLUMNS:
                if isinstance(row.get(name), BirthDate | None):
                    row.pop(name, None)
        if (
            row.subject in births
            and row.get("age_months") is None
            and (row.path or row.get("date"))
        ):
            try:
                row["age_months"] = _months(births[row.subject], str(row.get("date") or ""))
            except ValueError as error:
                faults.setdefault(str(error), []).append(where)
    warnings += [
        f"{cells.places(places)}: {fault}, so the birth date gives no age."
        for fault, places in faults.items()
    ]


def _months(births: set[str], date: str) -> float:
    birth = min(births)
    if len(births) > 1:
        raise ValueError("the patient's rows have different birth dates")
    if len(birth) < len("YYYY-MM-DD"):
        raise ValueError("the birth date is unreadable or ambiguous (write it as YYYY-MM-DD)")
    if len(date) < len("YYYY-MM-DD"):
        raise ValueError("the column date does not give the day of the EEG")
    days = (datetime.date.fromisoformat(date) - datetime.date.fromisoformat(birth)).days
    if days < 0:
        raise ValueError("the EEG's date is before the birth")
    return round(days / _DAYS_IN_A_MONTH, 2)

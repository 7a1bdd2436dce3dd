"""Age, which sheets give in several units and analyses take from `age_months` alone."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from iessflow.sheets import cells
from iessflow.sheets.columns import as_text
from iessflow.sheets.rows import PlacedRows, Row

DAYS_IN_A_MONTH = 365.25 / 12
_MONTHS_IN = {"years": 12, "months": 1, "weeks": 7 / DAYS_IN_A_MONTH, "days": 1 / DAYS_IN_A_MONTH}
_unit = cells.choice(
    years="year y yr yrs a", months="month mo mos", weeks="week w wk wks", days="day d"
)
_AT_ANOTHER_TIME = re.compile("onset|birth|diagnos|gestation|menstrual|concept|mother|group")
OLDEST_INFANT_YEARS = 3
COLUMNS = ("age_months", "age_years", "age_weeks", "age_days")


def parse(text: str) -> float:
    """An age as it was typed, in whatever unit. Raises ValueError if it is no such number."""
    if text == "89+":  # how BIDS hides greater ages
        return 89.0
    return cells.amount(text)


def months_in(unit: str) -> float:
    """The months in one unit of age. Raises ValueError for a unit that is not one of age.

    >>> months_in("(years old)")
    12
    """
    bare_unit = re.sub(r"(?i)^\s*in\s|\bold\b|[()\[\]]", "", unit)
    return _MONTHS_IN[_unit(bare_unit)]


def in_months(age: float, unit: str) -> float:
    """An age in years, months, weeks or days, as months."""
    return round(age * months_in(unit), 9)  # 0.1 years is 1.2 months, not 1.2000000000000002


def from_other_units(rows: PlacedRows, warnings: list[str]) -> None:
    """Fill `age_months` from the age in years, weeks or days, in place. The months stand.

    An age that cannot be read, or that disagrees with the months, is added to `warnings`.
    """
    for unit in ("days", "weeks", "years"):
        column = f"age_{unit}"
        typed = [(where, row, row[column]) for where, row in rows if row.get(column) is not None]
        conflicts, unreadable, ages = [], [], []
        for where, row, value in typed:
            try:
                ages.append((where, row, parse(str(value))))
            except ValueError as error:
                unreadable.append((where, f"'{as_text(value)}' {error}"))
        if unit != "years" and not any(re.search(r"\d|#", str(value)) for *_, value in typed):
            continue  # the column is the user's own
        for where, row, age in ages:
            months = row.get("age_months")
            if not isinstance(months, float):
                row["age_months"] = in_months(age, unit)
            elif _differ(age, unit, months):
                conflicts.append(where)
        warnings += cells.left_empty(column, unreadable)
        if conflicts:
            warnings.append(
                f"{cells.places(conflicts)}: {column} and age_months disagree; age_months is used."
                " Each is the whole age, so give only one."
            )


def _differ(age: float, unit: str, months: float) -> bool:
    """By more than rounding. Whole years may be completed ones."""
    slack = 12 if unit == "years" and age.is_integer() else 1
    return abs(months - in_months(age, unit)) >= slack


def share_within_visits(rows: PlacedRows) -> None:
    """Give a clip with no age the mean age of the other clips of its visit, in place."""
    ages_at_visit: dict[tuple[str, str], list[float]] = defaultdict(list)
    for _, row in rows:
        age = row.get("age_months")
        if isinstance(age, float):
            ages_at_visit[row.subject, row.session].append(age)
    for _, row in rows:
        ages = ages_at_visit[row.subject, row.session]
        if ages and row.get("age_months") is None:
            row["age_months"] = statistics.fmean(ages)


def _has_ages(rows: Sequence[Row]) -> bool:
    return any(row.get("age_months") is not None for row in rows)


def sources(rows: Sequence[Row]) -> set[str]:
    """The columns that only repeat `age_months`, and are no variable of their own."""
    in_words = {name for row in rows for name in COLUMNS[2:] if isinstance(row.get(name), str)}
    return {*COLUMNS[1:], "age"} - in_words if _has_ages(rows) else set()


def unclaimed(rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """In a study with no age: columns that seem to hold it, each with the likelier of our names.

    >>> list(unclaimed([Row(age_at_eeg=7.0, age_at_onset=5.0)]))
    [('age_at_eeg', 'age_months')]
    """
    if _has_ages(rows):
        return
    for column in sorted({column for row in rows for column in row}):
        if "age" not in column.split("_") or _AT_ANOTHER_TIME.search(column):
            continue
        values = [row.get(column) for row in rows]
        ages = [value for value in values if isinstance(value, float)]
        if not ages:
            continue
        if unit := re.search("day|week|month", column):
            yield column, f"age_{unit[0]}s"
        elif "year" in column or statistics.median(ages) < OLDEST_INFANT_YEARS:
            yield column, "age_years"
        else:
            yield column, "age_months"

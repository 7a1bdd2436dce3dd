"""Age, which sheets give in several units and analyses take from `age_months` alone."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from iessflow.sheets import cells
from iessflow.sheets.columns import Placed, Row, as_text

DAYS_IN_A_MONTH = 365.25 / 12
_MONTHS_IN = {"years": 12, "months": 1, "weeks": 7 / DAYS_IN_A_MONTH, "days": 1 / DAYS_IN_A_MONTH}
_unit = cells.choice(
    years="year y yr yrs a", months="month mo mos", weeks="week w wk wks", days="day d"
)
_AT_ANOTHER_TIME = re.compile("onset|birth|diagnos|gestation|menstrual|concept|mother|group")
OLDEST_INFANT_YEARS = 3


def parse(text: str) -> float:
    return 89.0 if text == "89+" else cells.amount(text)  # BIDS hides greater ages so


def months_in(unit: str) -> float:
    """Raises ValueError for a unit that is not one of age."""
    return _MONTHS_IN[_unit(re.sub(r"(?i)^\s*in\s|\bold\b|[()\[\]]", "", unit))]


def in_months(age: float, unit: str) -> float:
    return round(age * months_in(unit), 9)  # 0.1 years is 1.2 months, not 1.2000000000000002


def from_years(rows: Placed, warnings: list[str]) -> None:
    """Fill `age_months` from `age_years`. Where a row has both, the months stand."""
    conflicts, unreadable = [], []
    for where, row in rows:
        if (typed := row.get("age_years")) is None:
            continue
        try:
            years = parse(str(typed))
        except ValueError as error:
            unreadable.append((where, f"'{as_text(typed)}' {error}"))
            continue
        if not isinstance(months := row.get("age_months"), float):
            row["age_months"] = in_months(years, "years")
        elif _differ(years, months):
            conflicts.append(where)
    warnings += cells.left_empty("age_years", unreadable)
    if conflicts:
        warnings.append(
            f"{cells.places(conflicts)}: age_years and age_months disagree; age_months is used."
            " Each is the whole age, so give only one."
        )


def _differ(years: float, months: float) -> bool:
    """By more than rounding. Whole years may be completed ones."""
    return abs(months - 12 * years) >= (12 if years.is_integer() else 1)


def share_within_visits(rows: Placed) -> None:
    """A clip with no age takes that of another clip of its visit."""
    known: dict[tuple[object, object], list[float]] = defaultdict(list)
    for _, row in rows:
        if isinstance(age := row.get("age_months"), float):
            known[row["subject"], row["session"]].append(age)
    for _, row in rows:
        if row.get("age_months") is None and (ages := known[row["subject"], row["session"]]):
            row["age_months"] = statistics.fmean(ages)


def sources(rows: Sequence[Row]) -> set[str]:
    """The columns that only repeat `age_months`, and are no variable of their own."""
    return {"age_years", "age"} if any(row.get("age_months") is not None for row in rows) else set()


def unclaimed(rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """In a study with no age: columns that seem to hold it, each with the likelier of our names."""
    if any(row.get("age_months") is not None for row in rows):
        return
    for name in sorted({name for row in rows for name in row}):
        if "age" in name.split("_") and not _AT_ANOTHER_TIME.search(name):
            ages = [age for row in rows if isinstance(age := row.get(name), float)]
            if ages and not re.search("day|week", name):
                in_years = statistics.median(ages) < OLDEST_INFANT_YEARS or "year" in name
                yield name, "age_years" if in_years and "month" not in name else "age_months"

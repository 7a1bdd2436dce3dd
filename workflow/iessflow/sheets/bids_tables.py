"""The participants, sessions and scans tables of a BIDS dataset, with `age` in its stated unit."""

import json
import statistics
from collections.abc import Mapping
from pathlib import Path

from iessflow.files import read_text
from iessflow.settings import Settings
from iessflow.sheets import ages, cells
from iessflow.sheets.table import Table, column_name, read_table


def read(sheet: Path, root: Path, key: str, names: Mapping[str, str], settings: Settings) -> Table:
    """`names` are BIDS's columns that have another name here. The user's own renaming wins."""
    table = read_table(sheet, [key], {**names, **settings.columns}, encoding=settings.encoding)
    claimed = {"age_months", "age_years"} & set(table.columns)
    if "age" in table.columns and not claimed and "age" not in map(column_name, settings.columns):
        _add_months(table, root, settings.encoding)
    return table


def _add_months(table: Table, root: Path, encoding: str | None) -> None:
    name = table.path.name.rpartition("_")[2]  # so that all sessions.tsv share a warning
    try:
        unit = _stated_unit(table.path, root, encoding)
        ages.months_in(unit or "years")
    except ValueError:  # also JSON or text that cannot be read
        table.warnings.append(
            f"{name}: its .json file gives no readable Units for age (years, months, weeks or"
            " days), so age is n/a. Correct it, or set 'columns: {age: age_months}' or age_years."
        )
        return
    found = _ages(table)
    table.columns.append("age_months")
    for (_, row), age in zip(table.rows, found, strict=True):
        row["age_months"] = "" if age is None else f"{ages.in_months(age, unit or 'years'):.9f}"
    known = [age for age in found if age is not None]
    if not unit and known and statistics.median(known) >= ages.OLDEST_INFANT_YEARS:
        table.warnings.append(
            f"{name}: age has no Units, and is read in years, as BIDS prescribes. If it is in"
            " months, set 'columns: {age: age_months}'."
        )


def _ages(table: Table) -> list[float | None]:
    found: list[float | None] = []
    unreadable = []
    for where, row in table.rows:
        text = row["age"]
        try:
            found.append(None if cells.is_missing(text) else ages.parse(text))
        except ValueError as error:
            found.append(None)
            unreadable.append((where, f"'{text}' {error}"))
    table.warnings.extend(cells.left_empty("age", unreadable))
    return found


def _stated_unit(sheet: Path, root: Path, encoding: str | None) -> str:
    """From the nearest sidecar that describes `age`, by BIDS's rule of inheritance."""
    parts = set(sheet.stem.split("_"))
    suffix = sheet.stem.rpartition("_")[2]
    for folder in sheet.parents[: len(sheet.relative_to(root).parts)]:
        found = [f for f in folder.glob(f"*{suffix}.json") if set(f.stem.split("_")) <= parts]
        for sidecar in sorted(found, key=lambda f: -len(f.name)):
            described = _field(json.loads(read_text(sidecar, encoding)), "age")
            unit = _field(described, "units") or _field(described, "unit")
            if unit and not cells.is_missing(str(unit)):
                return str(unit)
    return ""


def _field(content: object, name: str) -> object:
    fields = content.items() if isinstance(content, dict) else ()
    return next((value for key, value in fields if column_name(key) == name), None)

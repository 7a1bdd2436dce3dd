"""The participants, sessions and scans tables of a BIDS dataset, with `age` in its stated unit."""

import contextlib
import json
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

from iessflow.files import read_text
from iessflow.settings import Settings
from iessflow.sheets import ages, cells
from iessflow.sheets.table import Table, column_name, read_table


def read(sheet: Path, root: Path, key: str, names: Mapping[str, str], settings: Settings) -> Table:
    """One table of the dataset at `root`, with `age_months` worked out from `age`.

    `key` is the column that the table must have. `names` maps BIDS's columns to iessflow's where
    the two differ; the setting `columns` overrules it.
    """
    table = read_table(sheet, [key], {**names, **settings.columns}, encoding=settings.encoding)
    has_age_with_unit = "age_months" in table.columns or "age_years" in table.columns
    user_named_age = "age" in map(column_name, settings.columns)
    if "age" in table.columns and not has_age_with_unit and not user_named_age:
        _add_months(table, root, settings)
    with contextlib.suppress(ValueError):  # JSON that cannot be read; only age depends on it
        _respell_lists(table, root, settings.encoding)
    return table


def _respell_lists(table: Table, root: Path, encoding: str | None) -> None:
    """A column with a `Delimiter` holds lists, which the sheets write with commas."""
    typed_names = [name for name in table.typed if name]
    for typed, name in zip(typed_names, table.columns, strict=False):
        if delimiter := _stated(table.path, root, encoding, typed, "delimiter"):
            for _, row in table.rows:
                if not cells.is_blank(row[name]):
                    row[name] = ", ".join(part.strip() for part in row[name].split(delimiter))


def _add_months(table: Table, root: Path, settings: Settings) -> None:
    name = table.path.name.rpartition("_")[2]  # so that all sessions.tsv share a warning
    try:
        unit = _stated(table.path, root, settings.encoding, "age", "units", "unit")
        ages.months_in(unit or "years")
    except ValueError:  # also JSON or text that cannot be read
        table.warnings.append(
            f"{name}: its .json file gives no readable Units for age (years, months, weeks or"
            " days), so age is n/a. Correct it, or set 'columns: {age: age_months}' or age_years."
        )
        return
    stated_ages = _ages(table, settings.missing_values)
    table.columns.append("age_months")
    for (_, row), age in zip(table.rows, stated_ages, strict=True):
        row["age_months"] = "" if age is None else f"{ages.in_months(age, unit or 'years'):.9f}"
    known = [age for age in stated_ages if age is not None]
    if not unit and known and statistics.median(known) >= ages.OLDEST_INFANT_YEARS:
        table.warnings.append(
            f"{name}: age has no Units, and is read in years, as BIDS prescribes. If it is in"
            " months, set 'columns: {age: age_months}'."
        )


def _ages(table: Table, missing_values: Sequence[str]) -> list[float | None]:
    stated_ages: list[float | None] = []
    unreadable = []
    for where, row in table.rows:
        text = row["age"]
        try:
            is_missing = cells.is_missing(text) or cells.is_among(text, missing_values)
            stated_ages.append(None if is_missing else ages.parse(text))
        except ValueError as error:
            stated_ages.append(None)
            unreadable.append((where, f"'{text}' {error}"))
    table.warnings.extend(cells.left_empty("age", unreadable))
    return stated_ages


def _stated(sheet: Path, root: Path, encoding: str | None, column: str, *keys: str) -> str:
    """One of `keys` in the nearest sidecar that describes a column, by BIDS's inheritance."""
    parts = set(sheet.stem.split("_"))
    suffix = sheet.stem.rpartition("_")[2]
    for folder in sheet.parents[: len(sheet.relative_to(root).parts)]:
        sidecars = folder.glob(f"*{suffix}.json")
        applicable = [file for file in sidecars if set(file.stem.split("_")) <= parts]
        for sidecar in sorted(applicable, key=lambda file: -len(file.name)):
            described = _field(json.loads(read_text(sidecar, encoding)), column)
            for key in keys:
                value = _field(described, key)
                if value and str(value).casefold() not in ("n/a", "na", "unknown"):
                    return str(value)
    return ""


def _field(content: object, name: str) -> object:
    """A field of a JSON object, whatever the case of its key; None if there is none."""
    if isinstance(content, dict):
        for key, value in content.items():
            if column_name(key) == name:
                return value
    return None

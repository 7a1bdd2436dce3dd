"""Reading a TSV, CSV or xlsx file as people save it."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from iessflow.errors import InputError, suggestion
from iessflow.files import plain_spaces, read_text, unescape

MAX_BYTES = 500_000_000
MAX_ROWS = 2_000_000
_HEADER_WITHIN = 50  # rows; a title and notes may stand above the header

Grid = list[tuple[int, list[str]]]  # each row's number as its author sees it, and its cells


@dataclass(frozen=True)
class Table:
    path: Path
    columns: list[str]
    rows: list[tuple[str, dict[str, str]]]  # where the row is, for messages, and its cells
    typed: tuple[str, ...] = ()  # the columns before renaming
    warnings: list[str] = field(default_factory=list)  # added to as its cells are parsed


def column_name(text: str) -> str:
    """'Lead time (days)' and 'lead_time_days' are one column."""
    return re.sub(r"[\W_]+", "_", text.casefold()).strip("_")


def read_table(
    path: Path,
    required: Sequence[str],
    renames: Mapping[str, str] = {},
    rather_without: str = "",
    encoding: str | None = None,
) -> Table:
    """The rows under the first line that holds the `required` columns.

    Of a workbook's tabs exactly one must fit; one with the column `rather_without` comes last.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: a sheet may have at most {MAX_BYTES // 10**6} MB.")
    renamed = {column_name(old): column_name(new) for old, new in renames.items()}
    nearest: list[str] = []
    fitting = []
    is_workbook = _is_workbook(path)
    for grid in _worksheets(path) if is_workbook else _delimited(path, encoding):
        for index, (_, cells) in enumerate(grid[:_HEADER_WITHIN]):
            names = [renamed.get(name, name) for name in map(column_name, cells)]
            if set(required) <= set(names):
                typed = list(map(column_name, cells))
                fitting.append(_tabulate(path, names, typed, grid[index + 1 :]))
                break
            nearest = max(nearest, names, key=lambda n: (len(set(required) & set(n)), len(n)))
        if fitting and not is_workbook:
            break
    fitting = [table for table in fitting if rather_without not in table.columns] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{path.name}: {len(fitting)} tabs have the columns {', '.join(required)}. Keep one."
        )
    if fitting:
        return fitting[0]
    raise InputError(*_lacking(path, required, [name for name in nearest if name]))


def _lacking(path: Path, required: Sequence[str], found: list[str]) -> list[str]:
    return [
        f"{path.name}: no column '{name}'. Found: {', '.join(found) or 'none'}. Rename one, "
        f"in the sheet or with the setting 'columns'.{suggestion(name, found)}"
        for name in required
        if name not in found
    ]


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path.name}: an old or protected Excel file. Save it as plain .xlsx.")
    return signature == b"PK\x03\x04"


def _delimited(path: Path, encoding: str | None) -> Iterator[Grid]:
    """A text file as a grid, for each delimiter that it may have."""
    text = read_text(path, encoding)
    for delimiter in "\t;,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, [_tidy(cell) for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num}: {error}.") from None


def _worksheets(path: Path) -> list[Grid]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return [
                [(n, [_cell_text(cell) for cell in row]) for n, row in enumerate(sheet.rows, 1)]
                for sheet in openpyxl.load_workbook(file, data_only=True).worksheets
            ]
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path.name}: not a readable .xlsx workbook. Save it again.") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = re.fullmatch("0+", cell.number_format)  # 7 shown as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else _tidy(plain_spaces(str(value)))


def _tidy(cell: str) -> str:
    visible = re.sub("[\0\u200b\u200e\u200f\u2060]", "", cell).strip()
    as_text = re.fullmatch(r'="(.*)"', visible)  # how exports stop Excel from dropping zeros
    return unescape(unicodedata.normalize("NFC", as_text[1] if as_text else visible))


def _tabulate(path: Path, names: list[str], typed: list[str], grid: Grid) -> Table:
    if len(grid) > MAX_ROWS:
        raise InputError(f"{path.name}: a sheet may have at most {MAX_ROWS:,} rows.")
    columns = [name for name in names if name]
    problems = [
        f"{path.name}: the column '{name}' appears twice."
        for name in sorted(set(columns))
        if columns.count(name) > 1
    ]
    width = max(index for index, name in enumerate(names) if name) + 1
    rows = []
    for number, cells in grid:
        where = f"{path.name}, row {number}"
        if any(cells[width:]):
            problems.append(
                f"{where}: has more cells than the header has names. Name every column, and put "
                "quotes around a value that contains the separator."
            )
        elif any("\n" in cell and cell.count("\t") >= width - 1 > 0 for cell in cells):
            problems.append(f"{where}: a quotation mark that is not closed joins several rows.")
        elif any(cells):
            padded = zip(names, cells + [""] * len(names), strict=False)
            rows.append((where, {name: cell for name, cell in padded if name}))
    if problems:
        raise InputError(*problems)
    return Table(path, columns, rows, tuple(typed))

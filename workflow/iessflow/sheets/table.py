"""Finding the table in a sheet as people save it: under a title, or on one of several tabs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from iessflow.errors import InputError, suggestion
from iessflow.sheets import grids

MAX_BYTES = 500_000_000
MAX_ROWS = 2_000_000
_HEADER_WITHIN = 50  # rows; a title and notes may stand above the header


@dataclass(frozen=True)
class Table:
    """A sheet's rows as text, by the columns' names as `column_name` spells them."""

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
    """The rows of a TSV, CSV or xlsx file, under the first line that has the `required` columns.

    `renames` maps the sheet's names of columns to ours. Of a workbook's tabs exactly one must fit;
    a tab with the column `rather_without` counts only if no other fits. `encoding` is for a text
    file that is neither UTF-8 nor UTF-16.

    Raises InputError if there is no such table, or its rows do not fit its header.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: a sheet may have at most {MAX_BYTES // 10**6} MB.")
    new_names = {column_name(old): column_name(new) for old, new in renames.items()}

    def likeness_to_header(names: list[str]) -> tuple[int, int]:
        return len(set(required) & set(names)), len(names)

    likeliest_header: list[str] = []
    fitting = []
    is_workbook = grids.is_workbook(path)
    for grid in grids.worksheets(path) if is_workbook else grids.delimited(path, encoding):
        for index, (_, cells) in enumerate(grid[:_HEADER_WITHIN]):
            typed = [column_name(cell) for cell in cells]
            names = [new_names.get(name, name) for name in typed]
            if set(required) <= set(names):
                fitting.append(_tabulate(path, names, typed, grid[index + 1 :]))
                break
            likeliest_header = max(likeliest_header, names, key=likeness_to_header)
        if fitting and not is_workbook:  # the first delimiter that fits is the file's
            break
    if not fitting:
        raise InputError(*_lacking(path, required, [name for name in likeliest_header if name]))
    preferred = [table for table in fitting if rather_without not in table.columns] or fitting
    if len(preferred) > 1:
        raise InputError(
            f"{path.name}: {len(preferred)} tabs have the columns {', '.join(required)}. Keep one."
        )
    return preferred[0]


def _lacking(path: Path, required: Sequence[str], header: list[str]) -> list[str]:
    return [
        f"{path.name}: no column '{name}'. Found: {', '.join(header) or 'none'}. Rename one, "
        f"in the sheet or with the setting 'columns'.{suggestion(name, header)}"
        for name in required
        if name not in header
    ]


def _holds_whole_rows(cell: str, width: int) -> bool:
    return width > 1 and "\n" in cell and cell.count("\t") >= width - 1


def _tabulate(path: Path, names: list[str], typed: list[str], grid: grids.Grid) -> Table:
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
        elif any(_holds_whole_rows(cell, width) for cell in cells):
            problems.append(f"{where}: a quotation mark that is not closed joins several rows.")
        elif any(cells) and [column_name(cell) for cell in cells] != typed:  # not the header again
            padded = zip(names, cells + [""] * len(names), strict=False)
            rows.append((where, {name: cell for name, cell in padded if name}))
    if problems:
        raise InputError(*problems)
    return Table(path, columns, rows, tuple(typed))

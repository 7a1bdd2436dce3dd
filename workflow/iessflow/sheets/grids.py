"""The cells of a TSV, CSV or xlsx file as text, before any row is taken for the header."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from iessflow.errors import InputError
from iessflow.files import plain_spaces, read_text, unescape

Grid = list[tuple[int, list[str]]]  # each row's number as its author sees it, and its cells


class Uncomputed(str):
    """The empty text of a cell whose formula was saved without its result."""

    cell: str  # such as 'C2'


def is_workbook(path: Path) -> bool:
    """Whether a file is xlsx, whatever its name. Raises InputError for an old Excel file."""
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path.name}: an old or protected Excel file. Save it as plain .xlsx.")
    return signature == b"PK\x03\x04"


def delimited(path: Path, encoding: str | None) -> Iterator[Grid]:
    """A text file as a grid, for each delimiter that it may have."""
    text = read_text(path, encoding)
    for delimiter in "\t;,|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, [_tidy(cell) for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path.name}, row {reader.line_num}: {error}.") from None


def worksheets(path: Path) -> list[Grid]:
    """A grid for each tab of a workbook, with the values that its formulas last had."""
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(file, data_only=True)
            formulas = openpyxl.load_workbook(file)
            return [_grid_of_tab(tab, formulas[tab.title]) for tab in workbook.worksheets]
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{path.name}: not a readable .xlsx workbook. Save it again.") from None


def _grid_of_tab(tab: Any, formulas: Any) -> Grid:
    texts = [[_cell_text(cell) for cell in row] for row in tab.rows]
    for row in formulas.rows:
        for cell in row:
            result = tab[cell.coordinate] if cell.data_type == "f" else None
            if result and result.value is None and result.data_type == "n":  # '' has the type str
                texts[cell.row - 1][cell.column - 1] = empty = Uncomputed()
                empty.cell = cell.coordinate
    for merged in tab.merged_cells.ranges:  # the value is stored in the first cell alone
        for row in texts[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = texts[merged.min_row - 1][merged.min_col - 1]
    return list(enumerate(texts, 1))


def _clock_text(value: datetime.time | datetime.timedelta, number_format: str) -> str:
    """As the cell shows it, since only that tells 1:30 from 1:30:00 and from half past one."""
    if isinstance(value, datetime.time):
        if "AM/PM" in number_format.upper():
            return value.strftime("%I:%M:%S %p")
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
    text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    if seconds or "s" in number_format.lower():
        text += f":{seconds:06.3f}".rstrip("0").rstrip(".")
    return text


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 1, 15):
        value -= datetime.datetime(1899, 12, 31)  # over 24 hours, shown as h:mm:ss
    if isinstance(value, datetime.time | datetime.timedelta):
        return _clock_text(value, cell.number_format)
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number and value == int(value):
        digits = str(int(value))
        if re.fullmatch("0+", cell.number_format):  # 7 shown as 007
            return digits.zfill(len(cell.number_format))
        return digits
    return _tidy(plain_spaces(str(value)))


def _tidy(cell: str) -> str:
    visible = re.sub("[\0\u200b\u200e\u200f\u2060]", "", cell).strip()
    as_text = re.fullmatch(r'="(.*)"', visible)  # how exports stop Excel from dropping zeros
    return unescape(unicodedata.normalize("NFC", as_text[1] if as_text else visible))

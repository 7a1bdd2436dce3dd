"""The sheet of several raters' BASED scores."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from iessflow.errors import InputError, suggestion
from iessflow.settings import Settings
from iessflow.sheets import cautions, cells, times
from iessflow.sheets.grids import Uncomputed
from iessflow.sheets.rated_files import Finder
from iessflow.sheets.rows import PlacedRows, Row, Value
from iessflow.sheets.study import Study
from iessflow.sheets.table import Table, column_name, read_table

EVERYONE = "all"  # in the results, beside the roles
_REQUIRED = ("recording", "rater", "based_score")
_OPTIONAL = ("based_start", "role", "subject", "session", "path")


class Rating(NamedTuple):
    """One rater's score. Ratings with the same `recording` are compared with each other."""

    recording: str
    subject: str
    session: str  # '' if it is not known
    path: str  # '' if there is no EEG
    rater: str
    role: str
    based_score: float
    based_start: float | None
    independent: bool = True  # given without our suggestion in view


def read_ratings(settings: Settings, study: Study) -> list[Rating]:
    """The sheet's ratings, sorted. Warnings are added to the study's.

    Raises InputError with every problem found.
    """
    if settings.ratings is None:
        return []
    table = read_table(settings.ratings, _REQUIRED, settings.columns, encoding=settings.encoding)
    problems: list[str] = []
    rows = _parse(table, settings, problems)
    for name in ("recording", "rater", "role", "session"):
        _spell_alike(rows, name)
    _share(rows, "rater", ["role"], problems)
    _share(rows, "recording", ["subject", "session", "path"], problems)
    if problems:
        raise InputError(*problems)

    finder = Finder(study, settings, table.path.parent)
    placed = [(where, _rating(where, row, finder, problems)) for where, row in rows]
    _check(placed, problems, study.warnings)
    if problems:
        raise InputError(*problems)

    renamed_here = set(cautions.unused_renames(settings, []))
    renamed_here -= set(cautions.unused_renames(settings, [table]))
    study.warnings[:] = [text for text in study.warnings if text not in renamed_here]
    study.warnings.extend([*_about_columns(table), *finder.warnings(table.path.name)])
    if not rows:
        study.warnings.append(f"{table.path.name}: has no scores.")
    return in_order(rating for _, rating in placed)


def in_order(ratings: Iterable[Rating]) -> list[Rating]:
    """Each once, and sorted, so that rearranging the sheet reruns nothing."""

    def key(rating: Rating) -> Rating:
        return rating._replace(based_start=-1 if rating.based_start is None else rating.based_start)

    return sorted(set(ratings), key=key)


def _parse(table: Table, settings: Settings, problems: list[str]) -> PlacedRows:
    """The rows that have a score. A rater may have left some recordings out."""
    mappings = {
        column_name(name): {old.strip().casefold(): new for old, new in mapping.items()}
        for name, mapping in settings.values.items()
    }
    comma = any(cells.has_decimal_comma(row.get("based_start", "")) for _, row in table.rows)
    parsers: dict[str, Callable[[str], Value]] = {
        "based_score": cells.based_score,
        "based_start": partial(times.elapsed, decimal_comma=comma),
        "session": cells.session,
    }
    rows = []
    for where, typed in table.rows:
        row = Row(dict.fromkeys((*_REQUIRED, *_OPTIONAL)))
        for name in row:
            text = typed.get(name, "")
            if isinstance(text, Uncomputed):
                problems.append(
                    f"{where}: {name} is a formula that was saved without its result. Open the"
                    " workbook in Excel or LibreOffice, and save it again."
                )
            text = mappings.get(name, {}).get(text.casefold(), text)
            try:
                if not _is_empty(name, text, settings.missing_values):
                    row[name] = parsers.get(name, str)(text)
            except ValueError as error:
                problems.append(f"{where}: {name} '{text}' {error}.")
        if row.based_score is None:
            continue
        problems += [f"{where}: {name} is empty." for name in _REQUIRED if row[name] is None]
        if str(row["role"]).casefold() == EVERYONE:
            problems.append(f"{where}: the role '{EVERYONE}' stands for all raters. Rename it.")
        rows.append((where, row))
    return rows


def _is_empty(column: str, text: str, codes: Sequence[str]) -> bool:
    if column == "based_start":  # 999 is a real time
        codes = [code for code in codes if not code[:1].isdigit()]
    elif column not in ("based_score", "role"):  # NA may be a rater's initials
        return cells.is_blank(text)
    return cells.is_missing(text) or cells.is_among(text, codes)


def _spell_alike(rows: PlacedRows, column: str) -> None:
    """'Expert' and 'expert' are one, whatever the order of the rows."""
    texts = sorted((str(row[column]) for _, row in rows if row[column]), reverse=True)
    spelling = {text.casefold(): text for text in texts}
    for _, row in rows:
        if row[column]:
            row[column] = spelling[str(row[column]).casefold()]


def _share(rows: PlacedRows, owner: str, columns: Sequence[str], problems: list[str]) -> None:
    """What describes a rater or a recording need be given in only one of its rows."""
    for column in columns:
        known: dict[Value, Value] = {}
        for where, row in rows:
            if row[column] and (first := known.setdefault(row[owner], row[column])) != row[column]:
                problems.append(
                    f"{where}: the {column} of {owner} '{row[owner]}' is '{row[column]}' here, and"
                    f" '{first}' in an earlier row."
                )
        for _, row in rows:
            row[column] = known.get(row[owner])


def _about_columns(table: Table) -> list[str]:
    """A misspelt optional column would otherwise be ignored in silence."""
    absent = [name for name in _OPTIONAL if name not in table.columns]
    warnings = []
    for name in table.columns:
        if name in _REQUIRED + _OPTIONAL:
            continue
        meant = "based_start" if {"start", "onset", "offset"} & set(name.split("_")) else name
        if hint := suggestion("role" if "role" in name else meant, absent, cutoff=0.8):
            warnings.append(
                f"{table.path.name}: the column '{name}' is not used.{hint} Then rename it, in the"
                " sheet or with the setting 'columns'."
            )
    return warnings


def _check(placed: Sequence[tuple[str, Rating]], problems: list[str], warnings: list[str]) -> None:
    first: dict[object, tuple[str, Rating]] = {}
    doubts = []
    for where, rating in placed:
        start = rating.based_start
        earlier, other = first.setdefault((rating.recording, rating.rater, start), (where, rating))
        if other.based_score != rating.based_score:
            problems.append(
                f"{where}: '{rating.rater}' gave the same minutes of '{rating.recording}' another"
                f" score in {earlier}. Keep one, or give the second reading a rater's code of its"
                " own."
            )
        if rating.path and isinstance(start, times.Clock):
            try:
                if doubt := times.doubt(start, Path(rating.path)):
                    doubts.append((where, doubt))
            except ValueError as error:
                problems.append(f"{where}: based_start {error}.")
    if doubts:
        places = cells.places([where for where, _ in doubts])
        warnings.append(f"{places}: based_start {doubts[0][1]}.")


def _rating(where: str, row: Row, finder: Finder, problems: list[str]) -> Rating:
    """A parsed row as a rating, with the study's own names."""
    found = finder.find(where, row, problems)
    if row["subject"] and row["subject"] != found.subject:
        problems.append(
            f"{where}: subject is '{row.subject}', but '{row.recording}' is of"
            f" '{found.subject}' in the study."
        )
    assert row.based_score is not None
    return Rating(
        found.recording,
        found.subject,
        str(found["session"] or row["session"] or ""),
        found.path,
        str(row["rater"]),
        str(row["role"] or ""),
        row.based_score,
        row.based_start,
    )

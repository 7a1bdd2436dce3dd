"""What each column holds, and turning a table's text into values."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from iessflow.eeg.channels import channel_name
from iessflow.errors import suggestion
from iessflow.settings import Settings
from iessflow.sheets import births, cells, times
from iessflow.sheets.grids import Uncomputed
from iessflow.sheets.rows import PlacedRows, Row, Value
from iessflow.sheets.table import Table, column_name

Parser = Callable[[str], Value]
_IF_A_CODE = ". If it means 'unknown', list it in the setting missing_values"


def _channel_list(text: str) -> str | None:
    """Channels by their standard names, sorted and joined by commas."""
    if text.casefold() == "none":
        return None
    without_prefixes = re.sub(r"(?i)\bEEG\s+", "", text)
    names = set()
    for label in re.findall(r"[^,;\s]+", without_prefixes):
        name = channel_name(label)
        if name is None:
            raise ValueError(f"names '{label}', which is no 10-20 electrode or pair")
        names.add(name)
    return ",".join(sorted(names)) or None


TEXT = ("subject", "recording", "path", "annotation", "medications", "biomarker", "unit", "note")
TIMES = ("start", "duration", "based_start")
AMOUNTS = (*TIMES, "lead_time_days", "age_months")
PARSERS: dict[str, Parser] = {
    "session": cells.session,
    "state": cells.choice(sleep="asleep sleeping nrem", awake="wake wakefulness"),
    "group": cells.choice(case="cases patient", control="controls healthy"),
    "response": cells.choice(
        responder="responders r yes y 1", nonresponder="nonresponders nr no n 0"
    ),
    "sex": cells.choice(female="f girl", male="m boy", other="o"),
    "bad_channels": _channel_list,
    "bad_spans": cells.spans,
    "based_score": cells.based_score,
    "date": cells.date,
    "channel": str,
    **dict.fromkeys(
        ("exclude", "hypsarrhythmia", "active_spasms", "focal_lesion", "simulated"), cells.yes_no
    ),
}
# Studies may have own columns of these names. Such a column is ours only if all of it parses.
IF_THEY_FIT: dict[str, Parser] = {
    "polarity": cells.choice(normal="upright", reversed="inverted negated upsidedown"),
}
LATER = (*IF_THEY_FIT, "hypnogram", "stop", "end", *births.COLUMNS, "age_days", "age_weeks")
_NEVER_CODED = ("subject", "recording", "path", "session", *TIMES, "stop", "end")  # 999 is real
KNOWN = (*TEXT, *AMOUNTS, *PARSERS, "value")
PER_VISIT = ("hypsarrhythmia", "active_spasms", "based_score", "medications")
PER_CLIP = (
    "recording",
    "path",
    "session",
    "state",
    "start",
    "duration",
    "annotation",
    "bad_channels",
    "bad_spans",
    "based_start",
    "date",
)
_FILLERS = {"s", "sec", "secs", "seconds", "min", "minutes", "h", "hours", "time", "clip", "sleep"}
PER_PATIENT = ("group", "response", "lead_time_days", "sex", "focal_lesion")


def parse(table: Table, settings: Settings, problems: list[str]) -> PlacedRows:
    """Each row's place and values. A cell that cannot be parsed is None, and added to `problems`.

    Dates only order a patient's visits, so one that cannot be read is a warning of the table's.
    """
    problems += _misspelt_columns(table, settings)
    mappings = {column_name(name): mapping for name, mapping in settings.values.items()}
    comma_columns = _columns_with_decimal_commas(table)
    rows = [(where, Row()) for where, _ in table.rows]
    order = _order_of_dates(table)
    for name in table.columns:
        _report_uncomputed(table, name, problems)
        texts = _renamed([row[name] for _, row in table.rows], mappings.get(name, {}))
        codes = [code for code in settings.missing_values if _may_be_coded(name, code)]
        texts = ["" if cells.is_among(text, codes) else text for text in texts]
        # A comma in another column of the user's may be a list, and says nothing of this one.
        decimal_comma = bool(comma_columns & {*AMOUNTS, "value", name})
        parser, is_empty = _parser(name, texts, decimal_comma, order)
        faults = []
        for (where, row), text in zip(rows, texts, strict=True):
            try:
                row[name] = None if is_empty(text) else parser(text)
            except ValueError as error:
                row[name] = None
                hint = _IF_A_CODE if cells.is_like_a_code(text) else ""
                faults.append((where, f"'{text}' {error}{hint}"))
        if name == "date":
            table.warnings.extend(cells.left_empty(name, faults))
        else:
            problems += [f"{where}: {name} {fault}." for where, fault in faults]
    return rows


def _may_be_coded(column: str, code: str) -> bool:
    return column not in _NEVER_CODED or (column in TIMES and not code[:1].isdigit())


def _order_of_dates(table: Table) -> str:
    """Ages need many exact dates, so beside birth dates the sure ones settle those in doubt."""
    names = [name for name in births.COLUMNS if name in table.columns]
    dates = (row.get(name, "") for _, row in table.rows for name in (*names, "date"))
    return cells.order_of_dates(dates) if names else ""


def _report_uncomputed(table: Table, name: str, problems: list[str]) -> None:
    """A problem in one of our columns, and a warning in one of the user's."""
    texts = (row[name] for _, row in table.rows)
    if places := [f"cell {text.cell}" for text in texts if isinstance(text, Uncomputed)]:
        (problems if name in (*KNOWN, *LATER) else table.warnings).append(
            f"{table.path.name}, {cells.places(places)}: {name} is a formula that was saved without"
            " its result. Open the workbook in Excel or LibreOffice, and save it again."
        )


def _misspelt_columns(table: Table, settings: Settings) -> list[str]:
    """A problem for each column that is nearly one of ours, and would be silently ignored."""
    vouched_for = {column_name(name) for name in settings.columns.values()}
    absent = [name for name in KNOWN if name not in table.columns]
    problems = []
    for name in table.columns:
        if name in KNOWN or name in vouched_for:
            continue
        bare = "_".join(word for word in name.split("_") if word not in _FILLERS)  # 'Start (s)'
        hint = suggestion(bare if bare in PER_CLIP else name, absent, cutoff=0.88)
        if hint:
            problems.append(
                f"{table.path.name}: the column '{name}' is almost one of iessflow's.{hint} "
                f"If it is your own, set 'columns: {{{name}: {name}}}'."
            )
        elif name not in LATER:  # such a column was the user's own before, so it cannot be refused
            unused = [later for later in LATER if later not in table.columns]
            if hint := suggestion(bare if bare in LATER else name, unused, cutoff=0.88):
                table.warnings.append(
                    f"{table.path.name}: the column '{name}' is taken for your own.{hint} Then"
                    " rename it, in the sheet or with the setting 'columns'."
                )
    return problems


def _columns_with_decimal_commas(table: Table) -> set[str]:
    names: set[str] = set()
    for _, row in table.rows:
        names.update(name for name, text in row.items() if cells.has_decimal_comma(text))
    return names


def _renamed(texts: list[str], mapping: Mapping[str, str]) -> list[str]:
    folded = {old.strip().casefold(): new for old, new in mapping.items()}
    return [folded.get(text.casefold(), text) for text in texts]


def _parser(
    name: str, texts: list[str], comma: bool, order: str
) -> tuple[Parser, Callable[[str], bool]]:
    """How to parse a column's cells, and how to tell that one is empty."""
    elapsed = partial(times.elapsed, decimal_comma=comma)
    number = partial(cells.number, decimal_comma=comma)
    if name in TEXT:
        return str, cells.is_blank
    if name in TIMES:
        return elapsed, cells.is_missing
    if name == "date":
        return partial(cells.date, order=order), cells.is_missing
    if name in AMOUNTS:
        return partial(cells.amount, decimal_comma=comma), cells.is_missing
    if name == "value":
        return number, cells.is_missing
    if name == "session":
        return _one_spelling([cells.session(t) for t in texts], cells.session), cells.is_blank
    if name in PARSERS:
        return PARSERS[name], cells.is_missing
    filled = {text for text in texts if not cells.is_missing(text)}
    if name in IF_THEY_FIT and _parses_all(IF_THEY_FIT[name], filled):
        return IF_THEY_FIT[name], cells.is_missing
    if name in ("stop", "end") and ":" in "".join(filled) and _parses_all(elapsed, filled):
        return elapsed, cells.is_missing
    if name in births.COLUMNS and births.are_dates(list(filled)):
        return partial(births.parse, order=order), cells.is_missing
    if name == "hypnogram" and any(Row(hypnogram=text).hypnogram for text in filled):
        return str, cells.is_missing
    # A user's own column holds numbers or yes and no only if every cell does.
    has_codes = any(re.match(r"0\d", text) for text in filled)  # 007 is no number
    if filled and not has_codes and _parses_all(number, filled):
        return number, cells.is_missing
    if filled and {cells.word(t) for t in filled} <= {"y", "n", "yes", "no", "true", "false"}:
        return cells.yes_no, cells.is_missing
    return _one_spelling(texts, str), cells.is_missing


def _parses_all(parser: Parser, texts: set[str]) -> bool:
    try:
        for text in texts:
            parser(text)
    except ValueError:
        return False
    return True


def _one_spelling(texts: list[str], parser: Callable[[str], str]) -> Parser:
    """'ACTH' and 'acth' are one level, whatever the order of the rows."""
    spelling = {text.casefold(): text for text in sorted(texts, reverse=True)}
    return lambda text: spelling[parser(text).casefold()]


def as_text(value: object) -> str:
    """A value as it is printed, and as the settings name it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def find_level(column: str, typed: str, levels: list[str]) -> str | None:
    """Which of a column's `levels` a setting means, in any spelling that the sheets allow.

    >>> find_level("response", "NR", ["nonresponder", "responder"])
    'nonresponder'
    """
    meanings = [typed]
    for parser in (PARSERS.get(column, str), cells.number, cells.yes_no):
        if _parses_all(parser, {typed}):
            meanings.append(as_text(parser(typed)))
    for meaning in meanings:
        for level in levels:
            if level.casefold() == meaning.casefold():
                return level
    return None

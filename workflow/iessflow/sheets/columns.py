"""What each column holds, and turning a table's text into values."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from iessflow.eeg.channels import channel_name
from iessflow.errors import suggestion
from iessflow.settings import Settings
from iessflow.sheets import cells
from iessflow.sheets.cells import Value
from iessflow.sheets.table import Table, column_name

Row = dict[str, Value]
Placed = list[tuple[str, Row]]  # each row with its place, for messages
Parser = Callable[[str], Value]


def _channel_list(text: str) -> str | None:
    if text.casefold() == "none":
        return None
    names = []
    for label in filter(None, re.split(r"[,;\s]+", re.sub(r"(?i)\bEEG\s+", "", text))):
        if (name := channel_name(label)) is None:
            raise ValueError(f"names '{label}', which is no 10-20 electrode or pair")
        names.append(name)
    return ",".join(sorted(set(names))) or None


TEXT = ("subject", "recording", "path", "annotation", "medications", "biomarker", "unit", "note")
AMOUNTS = ("start", "duration", "based_start", "lead_time_days", "age_months")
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


def parse(table: Table, settings: Settings, problems: list[str]) -> Placed:
    """Each row's place and values. What cannot be parsed is added to `problems`.

    Dates only order a patient's visits, so one that cannot be read is a warning of the table's.
    """
    kept = {column_name(name) for name in settings.columns.values()}
    absent = [name for name in KNOWN if name not in table.columns]
    for name in table.columns:
        bare = "_".join(word for word in name.split("_") if word not in _FILLERS)  # 'Start (s)'
        hint = suggestion(bare if bare in PER_CLIP else name, absent, cutoff=0.88)
        if hint and name not in (*KNOWN, *kept):
            problems.append(
                f"{table.path.name}: the column '{name}' is almost one of iessflow's.{hint} "
                f"If it is your own, set 'columns: {{{name}: {name}}}'."
            )
    renames = {column_name(name): mapping for name, mapping in settings.values.items()}
    commas = {
        n for _, row in table.rows for n, text in row.items() if cells.has_decimal_comma(text)
    }
    rows: Placed = [(where, {}) for where, _ in table.rows]
    for name in table.columns:
        texts = _renamed([row[name] for _, row in table.rows], renames.get(name, {}))
        parser, is_empty = _parser(name, texts, bool(commas & {*AMOUNTS, "value", name}))
        faults = []
        for (where, row), text in zip(rows, texts, strict=True):
            try:
                row[name] = None if is_empty(text) else parser(text)
            except ValueError as error:
                row[name] = None
                faults.append((where, f"'{text}' {error}"))
        if name == "date":
            table.warnings.extend(cells.left_empty(name, faults))
        else:
            problems += [f"{where}: {name} {fault}." for where, fault in faults]
    return rows


def _renamed(texts: list[str], mapping: Mapping[str, str]) -> list[str]:
    folded = {old.strip().casefold(): new for old, new in mapping.items()}
    return [folded.get(text.casefold(), text) for text in texts]


def _parser(name: str, texts: list[str], comma: bool) -> tuple[Parser, Callable[[str], bool]]:
    """How to parse a column's cells, and how to tell that one is empty."""
    number = partial(cells.number, decimal_comma=comma)
    if name in TEXT:
        return str, cells.is_blank
    if name in AMOUNTS:
        return partial(cells.amount, decimal_comma=comma), cells.is_missing
    if name == "value":
        return number, cells.is_missing
    if name == "session":
        return _one_spelling([cells.session(t) for t in texts], cells.session), cells.is_blank
    if name in PARSERS:
        return PARSERS[name], cells.is_missing
    # A user's own column holds numbers or yes and no only if every cell does.
    filled = {text for text in texts if not cells.is_missing(text)}
    if filled and not any(re.match(r"0\d", text) for text in filled) and _all(number, filled):
        return number, cells.is_missing
    if filled and {cells.word(t) for t in filled} <= {"y", "n", "yes", "no", "true", "false"}:
        return cells.yes_no, cells.is_missing
    return _one_spelling(texts, str), cells.is_missing


def _all(parser: Parser, texts: set[str]) -> bool:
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
    """The level that a setting means, allowing the spellings that the sheets allow."""
    meanings = [typed]
    for parser in (PARSERS.get(column, str), cells.number, cells.yes_no):
        if _all(parser, {typed}):
            meanings.append(as_text(parser(typed)))
    matches = (lv for text in meanings for lv in levels if lv.casefold() == text.casefold())
    return next(matches, None)

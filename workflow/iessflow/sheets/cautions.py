"""What is valid in the sheets, yet may not be meant. Each caution is printed and reported."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from iessflow.notices import examples
from iessflow.settings import Settings
from iessflow.sheets import ages, cells
from iessflow.sheets.columns import TIMES, as_text
from iessflow.sheets.rows import HYPNOGRAM_SUFFIXES, PlacedRows
from iessflow.sheets.table import Table, column_name

_DAYS_IN_A_VISIT = 3
# From these values on, even a column with nothing else in it cannot be meant.
_IMPOSSIBLE_CODES = {"age_months": 777, "age_weeks": 7777, "age_days": 9997, "lead_time_days": 777}
_IMPOSSIBLE = {"age_months": 1100, "lead_time_days": 1500}


def about(rows: PlacedRows) -> list[str]:
    """The cautions on a study's recordings: one of each kind, which names the first row."""
    cautions = []

    def caution(places: Iterable[str], text: str) -> None:
        if listed := list(places):
            cautions.append(f"{cells.places(listed)}: {text}.")

    caution(_repeated_clips(rows), "the same EEG as an earlier row")
    caution(
        _other_sessions(rows),
        "a patient with a response has a session that is neither pre nor post, so analyses of"
        " treatment leave it out",
    )
    caution(
        _ungrouped(rows),
        "no group, in a study with controls: the papers' analyses count the subject as a patient",
    )
    caution(
        _distant_dates(rows),
        "its date is far from that of another clip of this session, and the two are averaged; give"
        " each visit its own session",
    )
    caution(
        _unknown_polarities(rows),
        "polarity is neither normal nor reversed, so the setting eeg.polarity holds",
    )
    caution(
        _unread_hypnograms(rows),
        f"hypnogram names no file that ends in {', '.join(HYPNOGRAM_SUFFIXES)}, and is not read",
    )
    caution(
        _without_a_site(rows),
        "site is empty or differs within the patient, so no analysis allows for the site",
    )
    cautions += _codes_for_unknown(rows)
    for name, ours in ages.unclaimed([row for _, row in rows]):
        cautions.append(
            f"The column '{name}' is not used as age, since its unit is unknown. If it is the age"
            f" in {ours.removeprefix('age_')}, set 'columns: {{{name}: {ours}}}'."
        )
    return cautions


def _codes_for_unknown(rows: PlacedRows) -> Iterator[str]:
    """A caution for each column with values that no infant has, or a code far from the rest."""
    by_column: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for where, row in rows:
        for name, value in row.items():
            if isinstance(value, float) and name not in TIMES:
                by_column[name].append((where, value))
    for name, placed in by_column.items():
        values = {value for _, value in placed}
        codes = {value for value in values if cells.is_like_a_code(as_text(value))}
        rest = values - codes
        low, high = min(rest, default=0), max(rest, default=0)
        odd = {code for code in codes if rest and (code > 3 * high or code < min(-8, 3 * low))}
        odd |= {code for code in codes if code >= _IMPOSSIBLE_CODES.get(name, math.inf)}
        odd |= {value for value in values if value >= _IMPOSSIBLE.get(name, math.inf)}
        if places := [where for where, value in placed if value in odd]:
            listed = ", ".join(as_text(value) for value in sorted(odd)[:3])
            yield (
                f"{cells.places(places)}: {name} is {listed}, which is unlikely for an infant, and"
                f" is used as it stands. If it means 'unknown', set 'missing_values: [{listed}]'."
            )


def is_a_night(seconds: float, clip_seconds: float) -> bool:
    """Whether a file is too long to be one clip in one state."""
    return seconds > 2 * clip_seconds


def unstated_nights(names: Sequence[str]) -> list[str]:
    """A caution on the long files that are listed whole, and with no state."""
    if not names:
        return []
    return [
        f"{len(names)} long recording{'s' * (len(names) > 1)} with no state ({examples(names)})"
        " would be measured whole as sleep, with any waking in it. To have clips of sleep and"
        " waking chosen, run 'iessflow run SETTINGS clips', and then set 'recordings:"
        " results/clips/proposed.tsv'. If a file is all sleep, write that as its state."
    ]


def _other_sessions(rows: PlacedRows) -> Iterator[str]:
    for where, row in rows:
        if row.get("response") and row.session not in ("pre", "post"):
            yield where


def _ungrouped(rows: PlacedRows) -> Iterator[str]:
    if any(row.get("group") == "control" for _, row in rows):
        yield from (where for where, row in rows if not row.get("group"))


def _unknown_polarities(rows: PlacedRows) -> Iterator[str]:
    if any(row.polarity == "reversed" for _, row in rows):  # else the column is the user's own
        yield from (where for where, row in rows if row.get("polarity") and not row.polarity)


def _unread_hypnograms(rows: PlacedRows) -> Iterator[str]:
    for where, row in rows:
        if re.search(r"\w\.[A-Za-z]{2,6}$", str(row.get("hypnogram"))) and not row.hypnogram:
            yield where


def _without_a_site(rows: PlacedRows) -> Iterator[str]:
    first: dict[str, object] = {}
    if len({row.get("site") for _, row in rows} - {None}) > 1:
        for where, row in rows:
            if row.get("site") is None or first.setdefault(row.subject, row["site"]) != row["site"]:
                yield where


def _repeated_clips(rows: PlacedRows) -> Iterator[str]:
    first: dict[tuple[object, ...], str] = {}
    for where, row in rows:
        clip = tuple(row.get(name) for name in ("path", "start", "annotation"))
        if row.path and first.setdefault(clip, where) != where:
            yield where


def _distant_dates(rows: PlacedRows) -> Iterator[str]:
    visits: dict[tuple[str, str], list[datetime.date]] = defaultdict(list)
    for where, row in rows:
        if row.get("date"):
            days = visits[row.subject, row.session]
            # A date may be a year, or a year and a month, which count from their first day.
            days.append(datetime.date.fromisoformat(f"{row['date']}-01-01"[:10]))
            if abs((days[-1] - days[0]).days) > _DAYS_IN_A_VISIT:
                yield where


def unused_renames(settings: Settings, tables: Iterable[Table]) -> Iterator[str]:
    """A caution for each column that the settings `columns` or `values` name, and no table has."""
    known = {name for table in tables for name in (*table.typed, *table.columns)}
    for setting in ("columns", "values"):
        for name in getattr(settings, setting):
            if column_name(name) not in known:
                yield f"The setting '{setting}' names '{name}', which no sheet has."

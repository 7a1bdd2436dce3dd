"""What can make groups differ, or hide that they do, and is not the brain's doing."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from iessflow.settings import Settings
from iessflow.sheets.columns import as_text
from iessflow.sheets.table import column_name

Record = Mapping[str, Any]
SETUP = {"highpass": "high-pass", "lowpass": "low-pass", "reference": "reference"}
_MOST_LEVELS = 4  # of a column whose levels count as groups
_UNEVEN = 0.25  # by how much two groups' shares of one setup may differ


def uneven_setups(recordings: Iterable[Record], settings: Settings) -> Iterator[str]:
    """A warning for each filter, reference or fault that differs between compared groups.

    Args:
        recordings: Each is its row of the sheets, with its `setup`: a value for each of `SETUP`.
            If that is a quality record, its bridges and heartbeat count too.
        settings: Their comparisons and prediction tasks name more columns to check.
    """
    rows = list(recordings)
    columns = ["group", "response", "session"]
    columns += [column_name(comparison.column) for comparison in settings.comparisons]
    columns += [column_name(task.column) for task in settings.prediction.tasks]
    for column in dict.fromkeys(columns):
        for name in _traits(rows[0]["setup"]) if rows else ():
            setups_by_level: dict[str, Counter[str]] = defaultdict(Counter)
            for row in rows:
                if _is_compared(column, row.get(column)):
                    level = as_text(row[column])
                    setups_by_level[level][_traits(row["setup"])[name]] += 1
            if len(setups_by_level) > _MOST_LEVELS:
                continue
            pairs = itertools.combinations(setups_by_level.values(), 2)
            if any(_differ(first, second) for first, second in pairs):
                yield (
                    f"The levels of '{column}' differ in their recordings' {name}"
                    f" ({_listing(setups_by_level)}). That alone can make their biomarkers differ."
                )


def _traits(setup: Record) -> dict[str, str]:
    traits = {name: _shown(setup[key]) for key, name in SETUP.items()}
    if "bridges" in setup:
        traits["bridges"] = "bridged electrodes" if setup["bridges"] else "none"
        distorts = (setup["heartbeat"] or {}).get("distorts") and not setup["heartbeat_removed"]
        traits["heartbeat"] = "large" if distorts else "small or none"
    return traits


def _listing(setups_by_level: Mapping[str, Counter[str]]) -> str:
    parts = []
    for level, counts in sorted(setups_by_level.items()):
        setups = ", ".join(f"{setup} in {n}" for setup, n in counts.most_common())
        parts.append(f"{level}: {setups}")
    return "; ".join(parts)


def _is_compared(column: str, level: object) -> bool:
    return level in ("pre", "post") if column == "session" else level is not None


def _shown(value: float | str | None) -> str:
    if value is None:
        return "none stated"
    return value.casefold() if isinstance(value, str) else f"{value:.3g} Hz"


def _differ(first: Counter[str], second: Counter[str]) -> bool:
    return any(
        abs(first[value] / first.total() - second[value] / second.total()) >= _UNEVEN
        for value in first | second
    )

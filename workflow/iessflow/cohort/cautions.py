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
_UNEVEN = 0.25  # by how much two groups' shares of one setup may differ


def uneven_setups(recordings: Iterable[Record], settings: Settings) -> Iterator[str]:
    """Each recording is its row of the sheets, with its `setup`: a value for each of `SETUP`."""
    rows = list(recordings)
    own = (column_name(c.column) for c in (*settings.comparisons, *settings.prediction.tasks))
    for column in dict.fromkeys(("group", "response", "session", *own)):
        for key, name in SETUP.items():
            found: dict[str, Counter[str]] = defaultdict(Counter)
            for row in rows:
                if _is_compared(column, row.get(column)):
                    found[as_text(row[column])][_shown(row["setup"][key])] += 1
            if 1 < len(found) <= 4 and any(
                _differ(*p) for p in itertools.combinations(found.values(), 2)
            ):
                listing = "; ".join(
                    f"{level}: {', '.join(f'{text} in {n}' for text, n in counts.most_common())}"
                    for level, counts in sorted(found.items())
                )
                yield (
                    f"The levels of '{column}' differ in their recordings' {name} ({listing})."
                    " That alone can make their biomarkers differ."
                )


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

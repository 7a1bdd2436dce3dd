"""Which recordings a comparison sets against which."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from iessflow.cohort.tables import Cohort, levels, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.settings import Comparison
from iessflow.sheets.columns import find_level
from iessflow.sheets.table import column_name
from iessflow.studies.groups import on_shared_channels

STANDARD = (
    Comparison(column="group", levels=["control", "case"]),
    Comparison(column="response", levels=["responder", "nonresponder"]),
    Comparison(column="session", levels=["pre", "post"], paired=True),
)
_MOST_NUMERIC_LEVELS, _MOST_LEVELS = 4, 8


@dataclass(frozen=True)
class Contrast:
    """Two groups of recordings, or one group and a number to correlate with."""

    column: str
    context: list[str]  # the session and state that it is limited to
    groups: dict[str, pd.DataFrame]
    paired: bool = False

    @property
    def title(self) -> str:
        pair = f": {' vs '.join(reversed(self.groups))}" if len(self.groups) == 2 else ""
        return self.column + pair + (f" ({', '.join(self.context)})" if self.context else "")

    @property
    def numbers(self) -> "pd.Series[float]":
        """Each patient's, where there is one group."""
        return per_patient(self.groups[self.column], self.column).astype(float)

    def values(self, cohort: Cohort, biomarker: str) -> list[pd.DataFrame]:
        """Per group, patients by channels."""
        found = [cohort.values(biomarker, rows) for rows in self.groups.values()]
        return on_shared_channels(biomarker, *found) if self.paired else found


def _recordings(
    cohort: Cohort, comparison: Comparison, column: str
) -> tuple[pd.DataFrame, list[str]]:
    """The recordings to compare, and the session and state that they are limited to."""
    rows, context = cohort.recordings, []
    if column == "session":
        rows = cohort.cases() if len(cohort.cases()) else rows  # controls have no treatment
    elif comparison.session != "any":
        rows, context = cohort.at_session(comparison.session), [comparison.session]
    if column != "state" and comparison.state != "any":
        rows, context = rows[rows["state"] == comparison.state], [*context, comparison.state]
    return rows.dropna(subset=column), context


def contrasts(cohort: Cohort, comparison: Comparison, out: Output) -> Iterator[Contrast]:
    column = column_name(comparison.column)
    cohort.require(column)
    if not cohort.measured:
        raise UnsupportedError("no biomarker has a value")
    rows, context = _recordings(cohort, comparison, column)
    numeric = all(isinstance(value, float) for value in rows[column])
    text = levels(rows, column)
    found = sorted(text.unique(), key=float if numeric else lambda level: (level != "pre", level))
    if comparison.levels is None and numeric and len(found) > _MOST_NUMERIC_LEVELS:
        yield Contrast(column, context, {column: cohort.with_values(rows)})
        return
    wanted = [find_level(column, level, found) or level for level in comparison.levels or found]
    among = f"among {' '.join(context)} recordings"
    if absent := [level for level in wanted if level not in found]:
        raise UnsupportedError(f"the column '{column}' has no '{absent[0]}' {among}")
    if not 2 <= len(wanted) <= _MOST_LEVELS:
        raise UnsupportedError(
            f"the column '{column}' has {len(wanted)} levels {among}, and needs 2 to {_MOST_LEVELS}"
        )
    for pair in itertools.combinations(wanted, 2):
        groups = {level: rows.loc[text.index[text == level]] for level in pair}
        first, second = (set(group["subject"]) for group in groups.values())
        paired = (
            len(first & second) > len(first | second) / 2
            if comparison.paired is None
            else comparison.paired
        )
        if not paired and first & second:
            out.warn(
                f"{column}: {len(first & second)} patients are in both of {' and '.join(pair)}, and"
                " were left out of that unpaired comparison."
            )
            groups = {level: g[~g["subject"].isin(first & second)] for level, g in groups.items()}
        yield Contrast(column, context, groups, paired)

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
from iessflow.studies.channel_tests import on_shared_channels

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
        """Such as 'group: case vs control (pre, sleep)'. The second group is named first."""
        title = self.column
        if len(self.groups) == 2:
            first, second = self.groups
            title += f": {second} vs {first}"
        if self.context:
            title += f" ({', '.join(self.context)})"
        return title

    @property
    def numbers(self) -> "pd.Series[float]":
        """Each patient's, where there is one group."""
        return per_patient(self.groups[self.column], self.column).astype(float)

    def values(self, cohort: Cohort, biomarker: str) -> list[pd.DataFrame]:
        """Per group, patients by channels."""
        tables = [cohort.values(biomarker, rows) for rows in self.groups.values()]
        return on_shared_channels(biomarker, *tables) if self.paired else tables


def _recordings(
    cohort: Cohort, comparison: Comparison, column: str
) -> tuple[pd.DataFrame, list[str]]:
    """The recordings to compare, and the session and state that they are limited to."""
    rows = cohort.recordings
    context = []
    if column == "session":
        if len(cohort.cases()):
            rows = cohort.cases()  # controls have no treatment
    elif comparison.session != "any":
        rows = cohort.at_session(comparison.session)
        context.append(comparison.session)
    if column != "state" and comparison.state != "any":
        rows = rows[rows["state"] == comparison.state]
        context.append(comparison.state)
    return rows.dropna(subset=column), context


def contrasts(cohort: Cohort, comparison: Comparison, out: Output) -> Iterator[Contrast]:
    """A contrast for each pair of a column's levels, or one correlation if it holds many numbers.

    Unless the comparison says so itself, a pair is paired if most of its patients are in both
    groups. An unpaired one leaves those patients out, with a warning to `out`.
    """
    column = column_name(comparison.column)
    cohort.require(column)
    if not cohort.measured:
        raise UnsupportedError("no biomarker has a value")
    rows, context = _recordings(cohort, comparison, column)
    numeric = all(isinstance(value, float) for value in rows[column])
    text = levels(rows, column)
    if numeric:
        present = sorted(text.unique(), key=float)
    else:
        present = sorted(text.unique(), key=lambda level: (level != "pre", level))
    if comparison.levels is None and numeric and len(present) > _MOST_NUMERIC_LEVELS:
        yield Contrast(column, context, {column: cohort.with_values(rows)})
        return
    wanted = [find_level(column, level, present) or level for level in comparison.levels or present]
    among = f"among {' '.join(context)} recordings"
    if absent := [level for level in wanted if level not in present]:
        raise UnsupportedError(f"the column '{column}' has no '{absent[0]}' {among}")
    if not 2 <= len(wanted) <= _MOST_LEVELS:
        raise UnsupportedError(
            f"the column '{column}' has {len(wanted)} levels {among}, and needs 2 to {_MOST_LEVELS}"
        )
    for pair in itertools.combinations(wanted, 2):
        groups = {level: rows.loc[text.index[text == level]] for level in pair}
        first, second = (set(group["subject"]) for group in groups.values())
        in_both = first & second
        paired = comparison.paired
        if paired is None:
            paired = len(in_both) > len(first | second) / 2
        if in_both and not paired:
            out.warn(
                f"{column}: {len(in_both)} patients are in both of {' and '.join(pair)}, and"
                " were left out of that unpaired comparison."
            )
            groups = {
                level: group[~group["subject"].isin(in_both)] for level, group in groups.items()
            }
        yield Contrast(column, context, groups, paired)

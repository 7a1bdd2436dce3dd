"""What is predicted, for whom, and from which values."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.catalog import describe
from iessflow.cohort.tables import Cohort, levels, ordinal_lead_time, per_patient
from iessflow.errors import UnsupportedError
from iessflow.settings import State, Task
from iessflow.sheets.columns import as_text, find_level
from iessflow.sheets.table import column_name

CLINICAL = ("age_months", "lead_time")


@dataclass(frozen=True)
class Question:
    task: str
    column: str
    negative: str
    positive: str
    session: str
    state: State
    cases_only: bool = False


@dataclass(frozen=True)
class Patients:
    recordings: pd.DataFrame
    values: pd.DataFrame  # a row per patient: biomarkers, then clinical variables
    outcome: "pd.Series[float]"  # 1, 0, or NaN while it is blank
    as_measured: pd.DataFrame  # `values`, without what the cohort adds for missing channels

    @property
    def biomarkers(self) -> list[str]:
        return [name for name in self.values if name not in CLINICAL]

    def digests(self, features: Sequence[str]) -> "pd.Series[str]":
        """Recognises a patient in another study by id and values: ids repeat between sites."""
        rows = zip(
            self.values.index, self.as_measured.reindex(columns=features).to_numpy(), strict=True
        )
        texts = (f"{subject}:{[f'{value:.9g}' for value in row]}" for subject, row in rows)
        return pd.Series(
            [hashlib.sha256(t.encode()).hexdigest()[:16] for t in texts], self.values.index
        )


def standard_questions(state: State) -> list[Question]:
    return [
        Question("diagnosis", "group", "control", "case", "pre", state),
        Question("response", "response", "nonresponder", "responder", "pre", state, True),
        Question("response_post", "response", "nonresponder", "responder", "post", state, True),
        Question("active_spasms", "active_spasms", "no", "yes", "pre", state),
    ]


def own_question(cohort: Cohort, task: Task, state: State) -> Question:
    column = column_name(task.column)
    found = sorted(levels(cohort.recordings, column).unique())
    if len(found) != 2:
        raise UnsupportedError(f"the column '{column}' has {len(found)} levels, not two")
    positive = find_level(column, task.positive or found[-1], found) or found[-1]
    name = column if task.session == "pre" else f"{column}_{column_name(task.session)}"
    return Question(
        name, column, next(x for x in found if x != positive), positive, task.session, state
    )


def patients_of(cohort: Cohort, question: Question) -> Patients:
    """Everyone with a biomarker from the question's session, with an outcome or without."""
    rows = cohort.at_session(question.session)
    rows = rows[rows["state"] == question.state]
    labels = per_patient(rows, question.column).map(as_text)
    controls_asked = per_patient(rows, "group").reindex(labels.index).eq("control").any()
    if question.cases_only or (len(labels) and not controls_asked):
        rows = rows[rows.index.isin(cohort.cases().index)]
    values = pd.DataFrame(
        {name: cohort.summaries(name, rows) for name in cohort.measured}
    ).sort_index()
    if values.empty:
        raise UnsupportedError(
            f"no '{question.session}' {question.state} recording has a biomarker"
        )
    values["age_months"] = per_patient(cohort.with_values(rows), "age_months").astype(float)
    # Controls have no lead time, so having one would give the answer away.
    values["lead_time"] = np.nan if controls_asked else ordinal_lead_time(rows)
    outcome = (
        labels.reindex(values.index)
        .map({question.negative: 0.0, question.positive: 1.0})
        .astype(float)
    )
    as_measured = {name: cohort.summaries(name, rows, True) for name in cohort.measured}
    return Patients(rows, values, outcome, values.assign(**as_measured))


def transforms(names: Sequence[str]) -> dict[str, str]:
    return {name: describe(name).scale for name in names}


def matrix(values: pd.DataFrame, transform: Mapping[str, str]) -> Floats:
    """Each transform is fixed in advance, so it needs no place inside the folds."""
    functions: dict[str, Any] = {"linear": np.asarray, "log": np.log, "log1p": np.log1p}
    known = values.reindex(columns=list(transform))
    with np.errstate(divide="ignore", invalid="ignore"):
        x = np.column_stack(
            [functions[how](known[name].to_numpy(float)) for name, how in transform.items()]
        )
    return np.where(np.isfinite(x), x, np.nan)

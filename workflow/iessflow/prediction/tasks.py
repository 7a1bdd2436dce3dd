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
    """Which of two levels of a `column` a patient has, from EEG of one session and state."""

    task: str
    column: str
    negative: str
    positive: str
    session: str
    state: State
    cases_only: bool = False


@dataclass(frozen=True)
class Patients:
    """The data for one question."""

    recordings: pd.DataFrame
    values: pd.DataFrame  # a row per patient: biomarkers, then clinical variables
    outcome: "pd.Series[float]"  # 1, 0, or NaN while it is blank
    as_measured: pd.DataFrame  # `values`, without what the cohort adds for missing channels

    @property
    def biomarkers(self) -> list[str]:
        """The columns of `values` that come from the EEG."""
        return [name for name in self.values if name not in CLINICAL]

    def digests(self, features: Sequence[str]) -> "pd.Series[str]":
        """Recognises a patient in another study by id and values: ids repeat between sites."""
        rows = self.as_measured.reindex(columns=features).to_numpy()
        digests = []
        for subject, row in zip(self.values.index, rows, strict=True):
            numbers = [f"{value:.9g}" for value in row]
            digests.append(hashlib.sha256(f"{subject}:{numbers}".encode()).hexdigest()[:16])
        return pd.Series(digests, self.values.index)


def standard_questions(state: State) -> list[Question]:
    """The tasks that are tried on every study, from recordings in this state."""
    return [
        Question("diagnosis", "group", "control", "case", "pre", state),
        Question(
            "response", "response", "nonresponder", "responder", "pre", state, cases_only=True
        ),
        Question(
            "response_post", "response", "nonresponder", "responder", "post", state, cases_only=True
        ),
        Question("active_spasms", "active_spasms", "no", "yes", "pre", state),
    ]


def own_question(cohort: Cohort, task: Task, state: State) -> Question:
    """A task of the user's own. Unless it names the positive level, that is the one sorted last."""
    column = column_name(task.column)
    present = sorted(levels(cohort.recordings, column).unique())
    if len(present) != 2:
        raise UnsupportedError(f"the column '{column}' has {len(present)} levels, not two")
    positive = find_level(column, task.positive or present[-1], present) or present[-1]
    negative = next(level for level in present if level != positive)
    name = column if task.session == "pre" else f"{column}_{column_name(task.session)}"
    return Question(name, column, negative, positive, task.session, state)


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
    as_measured = {name: cohort.summaries(name, rows, as_measured=True) for name in cohort.measured}
    return Patients(rows, values, outcome, values.assign(**as_measured))


def transforms(names: Sequence[str]) -> dict[str, str]:
    """Each feature's transform, from the catalogue: 'linear', 'log' or 'log1p'."""
    return {name: describe(name).scale for name in names}


def matrix(values: pd.DataFrame, transform: Mapping[str, str]) -> Floats:
    """Patients by the features in `transform`, transformed; NaN where that gives no number.

    Each transform is fixed in advance, so it needs no place inside the folds.
    """
    functions: dict[str, Any] = {"linear": np.asarray, "log": np.log, "log1p": np.log1p}
    known = values.reindex(columns=list(transform))
    with np.errstate(divide="ignore", invalid="ignore"):
        x = np.column_stack(
            [functions[how](known[name].to_numpy(float)) for name, how in transform.items()]
        )
    return np.where(np.isfinite(x), x, np.nan)

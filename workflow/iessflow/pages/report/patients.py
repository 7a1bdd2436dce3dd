"""Each patient's biomarkers against the range of the controls of their age."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.catalog import axis_label, describe
from iessflow.cohort.tables import AGE, Cohort, per_patient
from iessflow.stats.adjusted import log_age

_AGE_RATIO = 1.5  # a control is at most so many times older or younger


def patient_cards(cohort: Cohort) -> list[dict[str, Any]]:
    """A card for each patient and state, for the report's template.

    A card has the patient's `visits`, and in `rows` a row per biomarker, with places from 0 to 100
    on an axis that all cards of that state share.
    """
    response = per_patient(cohort.recordings, "response")
    cases = cohort.cases()
    if not cohort.measured:
        return []
    cards = []
    for state in cases["state"].unique():
        visits = _visits(cohort, cohort.recordings[cohort.recordings["state"] == state])
        is_case = visits.index.get_level_values("subject").isin(cases["subject"])
        controls = visits[~is_case]
        axes = {name: _Axis(name, visits[name].to_numpy()) for name in cohort.measured}
        for subject, patient_visits in visits[is_case].groupby("subject"):
            headings, rows = _against_controls(patient_visits, controls, axes)
            if rows:
                card = {"subject": subject, "state": state, "response": response.get(subject)}
                cards.append(card | {"visits": headings, "rows": rows})
    return sorted(cards, key=lambda card: (card["subject"], card["state"]))


def _against_controls(
    visits: pd.DataFrame, controls: pd.DataFrame, axes: Mapping[str, "_Axis"]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """One patient's heading for each visit, and row for each biomarker that they have."""
    names = list(axes)
    headings = []
    peers_by_visit = []  # each is controls by biomarkers
    for (_, session), months in visits[AGE].items():
        peers, ages = _of_age(controls, months)
        headings.append({"session": session, "months": months, "controls": ages})
        peers_by_visit.append(peers[names].to_numpy())

    values = visits[names].to_numpy()
    rows = []
    for column, axis in enumerate(axes.values()):
        row = axis.row(values[:, column], [peers[:, column] for peers in peers_by_visit])
        if row is not None:
            rows.append(row)
    return headings, rows


def _visits(cohort: Cohort, rows: pd.DataFrame) -> pd.DataFrame:
    """Age and biomarkers by subject and session, in order of time."""
    sessions = {}
    for session, clips in rows.groupby("session"):
        values = {name: cohort.summaries(name, clips, as_measured=True) for name in cohort.measured}
        visit = pd.DataFrame(values)
        for column in (AGE, "date"):
            visit[column] = per_patient(clips, column)
        visit["later"] = session != "pre"
        sessions[session] = visit
    table = pd.concat(sessions, names=["session", "subject"]).swaplevel().astype({AGE: float})
    return table.dropna(how="all", subset=cohort.measured).sort_values(
        ["date", AGE, "later", "session"]
    )


def _of_age(controls: pd.DataFrame, months: float) -> tuple[pd.DataFrame, str]:
    """Each control's nearest visit, if it is near enough; and their description."""
    distance = np.abs(log_age(controls[AGE]) - log_age(months))
    ages = "any age"
    if distance.count():
        ages = f"{months / _AGE_RATIO:.2g} to {months * _AGE_RATIO:.3g} months"
        near = distance[distance <= np.log(_AGE_RATIO)]
        controls = controls.loc[near.sort_values().index]
    first = ~controls.index.get_level_values("subject").duplicated()
    return controls[first], ages


class _Axis:
    """One biomarker in one state, over the patients' visits and the controls."""

    def __init__(self, name: str, values: Floats) -> None:
        self._label = axis_label(name)
        values = values[~np.isnan(values)]
        logarithmic = describe(name).scale == "log" and values.min(initial=1) > 0
        self._scale: Any = np.log if logarithmic else np.asarray
        self._limits = self._scale([values.min(), values.max()]) if len(values) else [0, 1]

    def _place(self, value: float) -> float:
        return round(float(np.interp(self._scale(value), self._limits, [0, 100])), 1)

    def row(self, visits: Floats, controls: list[Floats]) -> dict[str, Any] | None:
        """A patient's value at each visit, beside that visit's controls; None if they have none.

        The range that is drawn is that of the first visit.
        """
        if np.isnan(visits).all():
            return None
        cells = []
        for value, peers in zip(visits, controls, strict=True):
            known = sorted(peers[~np.isnan(peers)])
            limits = {"low": known[0], "high": known[-1]} if known else {}
            cells.append({"value": value, "n": len(known), **limits})
        first = cells[0]
        drawn = [self._place(first["low"]), self._place(first["high"])] if first["n"] > 1 else []
        places = [None if np.isnan(value) else self._place(value) for value in visits]
        return {"label": self._label, "cells": cells, "places": places, "range": drawn}

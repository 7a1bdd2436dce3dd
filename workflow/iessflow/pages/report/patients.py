"""Each patient's biomarkers against the range of the controls of their age."""

from typing import Any

import numpy as np
import pandas as pd

from iessflow.arrays import Floats
from iessflow.catalog import axis_label, describe
from iessflow.cohort.tables import AGE, Cohort, per_patient
from iessflow.stats.adjusted import log_age

_AGE_RATIO = 1.5  # a control is at most so many times older or younger


def patient_cards(cohort: Cohort) -> list[dict[str, Any]]:
    """Per patient and state, a row per biomarker, with places from 0 to 100 on its common axis."""
    cards = []
    response, cases = per_patient(cohort.recordings, "response"), cohort.cases()
    for state in cases["state"].unique() if cohort.measured else ():
        visits = _visits(cohort, cohort.recordings[cohort.recordings["state"] == state])
        is_case = visits.index.get_level_values("subject").isin(cases["subject"])
        values, controls = visits[cohort.measured], visits[~is_case]
        axes = [_Axis(name, values[name].to_numpy()) for name in cohort.measured]
        for subject, own in visits[is_case].groupby("subject"):
            matched = [_of_age(controls, months) for months in own[AGE]]
            tables = [own[cohort.measured], *(peers[cohort.measured] for peers, _ in matched)]
            mine, *theirs = (table.to_numpy().T for table in tables)
            rows = [axis.row(x, peers) for axis, x, *peers in zip(axes, mine, *theirs, strict=True)]
            heads = [
                {"session": session, "months": months, "controls": text}
                for ((_, session), months), (_, text) in zip(own[AGE].items(), matched, strict=True)
            ]
            if any(rows):
                card = {"subject": subject, "state": state, "response": response.get(subject)}
                cards.append(card | {"visits": heads, "rows": list(filter(None, rows))})
    return sorted(cards, key=lambda card: (card["subject"], card["state"]))


def _visits(cohort: Cohort, rows: pd.DataFrame) -> pd.DataFrame:
    """Age and biomarkers by subject and session, in order of time."""
    sessions = {
        session: pd.DataFrame(
            {name: cohort.summaries(name, own, as_measured=True) for name in cohort.measured}
        ).assign(**{name: per_patient(own, name) for name in (AGE, "date")}, later=session != "pre")
        for session, own in rows.groupby("session")
    }
    table = pd.concat(sessions, names=["session", "subject"]).swaplevel().astype({AGE: float})
    return table.dropna(how="all", subset=cohort.measured).sort_values(
        ["date", AGE, "later", "session"]
    )


def _of_age(controls: pd.DataFrame, months: float) -> tuple[pd.DataFrame, str]:
    """Each control's nearest visit, if it is near enough; and their description."""
    distance = np.abs(log_age(controls[AGE]) - log_age(months))
    text = f"{months / _AGE_RATIO:.2g} to {months * _AGE_RATIO:.3g} months"
    if distance.count():
        controls = controls.loc[distance[distance <= np.log(_AGE_RATIO)].sort_values().index]
    first = ~controls.index.get_level_values("subject").duplicated()
    return controls[first], text if distance.count() else "any age"


class _Axis:
    """One biomarker in one state, over the patients' visits and the controls."""

    def __init__(self, name: str, values: Floats) -> None:
        values, self._label = values[~np.isnan(values)], axis_label(name)
        logarithmic = describe(name).scale == "log" and values.min(initial=1) > 0
        self._scale: Any = np.log if logarithmic else np.asarray
        self._limits = self._scale([values.min(), values.max()]) if len(values) else [0, 1]

    def _place(self, value: float) -> float:
        return round(float(np.interp(self._scale(value), self._limits, [0, 100])), 1)

    def row(self, visits: Floats, controls: list[Floats]) -> dict[str, Any] | None:
        """The range that is drawn is that of the first visit."""
        if np.isnan(visits).all():
            return None
        cells = []
        for value, peers in zip(visits, controls, strict=True):
            known = sorted(peers[~np.isnan(peers)])
            limits = {"low": known[0], "high": known[-1]} if known else {}
            cells.append({"value": value, "n": len(known), **limits})
        drawn = [self._place(cells[0][end]) for end in ("low", "high") if cells[0]["n"] > 1]
        places = [None if np.isnan(value) else self._place(value) for value in visits]
        return {"label": self._label, "cells": cells, "places": places, "range": drawn}

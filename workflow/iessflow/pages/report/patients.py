"""Each patient's biomarkers against the controls' range."""

from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import axis_label, describe
from iessflow.cohort.tables import Cohort, per_patient


def patient_cards(cohort: Cohort) -> list[dict[str, Any]]:
    """Per patient and state, a row per biomarker, with places from 0 to 100 on its common axis."""
    cards = []
    response, cases = per_patient(cohort.recordings, "response"), cohort.cases()
    controls = cohort.recordings.drop(cases.index)
    for state, rows in cases.groupby("state"):
        visits, healthy = dict(iter(rows.groupby("session"))), controls[controls["state"] == state]
        axes = [_Axis(cohort, name, visits, healthy) for name in cohort.measured]
        dated = rows.reindex(columns=["subject", "session", "date"])
        dated = dated.assign(later=rows["session"].ne("pre")).sort_values(
            ["date", "later", "session"]
        )
        for subject, own in dated.groupby("subject")["session"].unique().items():
            if found := [row for axis in axes if (row := axis.row(subject, own))]:
                card = {"subject": subject, "state": state, "response": response.get(subject)}
                cards.append(card | {"sessions": list(own), "rows": found})
    return sorted(cards, key=lambda card: (card["subject"], card["state"]))


class _Axis:
    """One biomarker in one state, over the patients' visits and the controls."""

    def __init__(
        self, cohort: Cohort, name: str, visits: dict[str, pd.DataFrame], controls: pd.DataFrame
    ) -> None:
        healthy = cohort.summaries(name, controls)
        self._known = {s: cohort.summaries(name, own).to_dict() for s, own in visits.items()}
        values = np.array([*healthy, *(v for own in self._known.values() for v in own.values())])
        logarithmic = describe(name).scale == "log" and values.min(initial=1) > 0
        self._scale: Any = np.log if logarithmic else np.asarray
        self._limits = self._scale([values.min(), values.max()]) if len(values) else [0, 1]
        self._shared: dict[str, Any] = {"label": axis_label(name), "range": None}
        if len(healthy) > 1:
            low, high = healthy.min(), healthy.max()
            places = {"from": self._place(low), "to": self._place(high)}
            self._shared["range"] = {"low": low, "high": high, "n": len(healthy), **places}

    def _place(self, value: float) -> float:
        return round(float(np.interp(self._scale(value), self._limits, [0, 100])), 1)

    def row(self, subject: str, sessions: list[str]) -> dict[str, Any] | None:
        found = [self._known[session].get(subject) for session in sessions]
        places = [None if value is None else self._place(value) for value in found]
        if all(value is None for value in found):
            return None
        return self._shared | {"measured": found, "places": places}

"""Each patient's biomarkers against the controls' range."""

from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import axis_label, describe
from iessflow.cohort.tables import Cohort, per_patient


def patient_cards(cohort: Cohort) -> list[dict[str, Any]]:
    """Per patient and state, a row per biomarker, with places from 0 to 100 on its common axis."""
    cards: dict[tuple[str, str], dict[str, Any]] = {}
    response = per_patient(cohort.recordings, "response")
    cases = cohort.cases()
    for state, rows in cases.groupby("state"):
        controls = cohort.recordings[
            ~cohort.recordings.index.isin(cases.index) & cohort.recordings["state"].eq(state)
        ]
        dated = rows.reindex(columns=["subject", "session", "date"]).assign(
            later=rows["session"].ne("pre")
        )
        sessions = (
            dated.sort_values(["date", "later", "session"]).groupby("subject")["session"].unique()
        )
        for name in cohort.measured:
            healthy = cohort.summaries(name, controls)
            values = pd.concat(
                {s: cohort.summaries(name, own) for s, own in rows.groupby("session")}
            )
            axis = _Axis(name, np.r_[healthy, values])
            known = values.to_dict()
            for subject, own in sessions.items():
                blank = {
                    "subject": subject,
                    "state": state,
                    "response": response.get(subject),
                    "sessions": list(own),
                    "rows": [],
                }
                found = [known.get((session, subject)) for session in own]
                row: dict[str, Any] = {
                    "label": axis_label(name),
                    "measured": found,
                    "places": [None if v is None else axis(v) for v in found],
                    "range": None,
                }
                if len(healthy) > 1:
                    row["range"] = {
                        "low": healthy.min(),
                        "high": healthy.max(),
                        "n": len(healthy),
                        "from": axis(healthy.min()),
                        "to": axis(healthy.max()),
                    }
                if any(value is not None for value in found):
                    cards.setdefault((str(subject), str(state)), blank)["rows"].append(row)
    return [cards[key] for key in sorted(cards)]


class _Axis:
    def __init__(self, biomarker: str, values: Any) -> None:
        logarithmic = describe(biomarker).scale == "log" and values.min(initial=1) > 0
        self._scale: Any = np.log if logarithmic else np.asarray
        self._limits = self._scale([values.min(), values.max()]) if len(values) else [0, 1]

    def __call__(self, value: float) -> float:
        return round(float(np.interp(self._scale(value), self._limits, [0, 100])), 1)

"""Simulated tables of biomarkers."""

import numpy as np
import pandas as pd

from iessflow import catalog
from iessflow.catalog import describe
from iessflow.cohort.tables import Cohort
from iessflow.prediction import leaderboard, tasks
from iessflow.settings import Prediction

BIOMARKERS = [name for name in catalog.BIOMARKERS if catalog.role(name) == "combined"]


def table_cohort(seed: int, planted: dict[str, float] | None = None, patients: int = 40) -> Cohort:
    """Three recordings a patient, which share a strong offset; outcomes are drawn at random."""
    rng = np.random.default_rng(seed)
    recordings, values = [], []
    for number, responder in enumerate(rng.permutation(patients) < 0.45 * patients):
        offsets = 3 * (0.6 * rng.normal() + 0.8 * rng.normal(size=len(BIOMARKERS)))
        clinical = {"age_months": rng.uniform(3, 14), "lead_time_days": float(rng.integers(1, 90))}
        for clip in range(3):
            identity = {
                "recording": f"s{seed}p{number}c{clip}",
                "subject": f"s{seed}p{number}",
                "session": "pre",
                "state": "sleep",
            }
            recordings.append(
                identity
                | clinical
                | {"response": "responder" if responder else "nonresponder", "simulated": True}
            )
            for name, offset in zip(BIOMARKERS, offsets, strict=True):
                value = offset + rng.normal() + 3 * (planted or {}).get(name, 0) * responder
                value = value if describe(name).scale == "linear" else np.exp(value / 4)
                values.append(
                    identity | {"biomarker": name, "channel": "all", "value": value, "note": ""}
                )
    return Cohort(pd.DataFrame(recordings, dtype=object), pd.DataFrame(values))


def response_board(cohort: Cohort, settings: Prediction, seed: int) -> pd.DataFrame:
    patients = tasks.patients_of(cohort, tasks.standard_questions("sleep")[1])
    return leaderboard.compete(patients, settings, seed).board.set_index("model")

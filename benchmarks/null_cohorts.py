"""Whole leaderboards on simulated cohorts, and the HFO screening. See also calibration.py."""

from measuring import machine, report

# isort: split
from collections import Counter

import numpy as np
import pandas as pd

from iessflow.catalog import BIOMARKERS, describe
from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import BIPOLAR, NINETEEN, POSITIONS, SIXTEEN
from iessflow.eeg.filters import Spectrum
from iessflow.kernels import hfo, screening
from iessflow.measures.hfo import Screening
from iessflow.prediction import leaderboard, tasks
from iessflow.settings import Prediction
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits
from iessflow.stats import mixed

_XY = np.array([POSITIONS[name] for name in SIXTEEN])
_NEIGHBOURLY = np.exp(-np.sum((_XY[:, None] - _XY) ** 2, axis=-1) / 0.3)


def zhang_cohort(
    seed: int, effect: float = 0, sizes: tuple[int, int, int] = (15, 15, 25)
) -> pd.DataFrame:
    """Controls, responders and non-responders, with patient, recording and channel variation."""
    rng, rows = np.random.default_rng(seed), {}
    for kind, size in zip(("control", "responder", "nonresponder"), sizes, strict=True):
        for number in range(size):
            patient = rng.normal()
            for group in ["control"] if kind == "control" else ["pre", f"{kind}, post"]:
                channels = 0.4 * _NEIGHBOURLY @ rng.normal(size=16)
                channels[rng.random(16) < 0.02] = np.nan
                rows[group, f"{kind}{number}"] = (
                    patient + 0.7 * rng.normal() + channels + effect * (kind == "control")
                )
    return pd.DataFrame(rows, SIXTEEN).T


def published_rejections(cohorts: int, sizes: tuple[int, int, int]) -> float:
    tables = (zhang_cohort(seed, 0, sizes) for seed in range(cohorts))
    return float(np.mean([mixed.as_published(table)[0].p < 0.05 for table in tables]))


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


def screening_outcomes(seeds: range) -> pd.DataFrame:
    """Per kind of planted event, how many of its detections are kept and rejected."""
    counts: Counter[tuple[str, bool]] = Counter()
    for seed in seeds:
        traits = Traits(
            seed, 2000, severity=(0.5, 0.9, 0.2)[seed % 3], coupling=0.5, ripples=40, artifacts=8
        )
        data, planted = simulate(traits)
        for pair in BIPOLAR:
            first, second = (data[NINETEEN.index(name)] for name in pair.split("-"))
            raw = first - second
            filtered = hfo.band_pass(Spectrum(raw, 20_000), 2000, (80, 500))
            own = [p for p in planted if p.electrode in pair.split("-") and p.kind != "movement"]
            for start, stop in hfo.find_events(filtered, 2000, 3, 3, 6):
                kinds = {
                    p.kind
                    for p in own
                    if p.onset < stop / 2000 and start / 2000 < p.onset + p.duration
                }
                if len(kinds) == 1:
                    reason = screening.rejection(
                        raw, filtered, slice(start, stop), 2000, (80, 500), Screening()
                    )
                    counts[kinds.pop(), not reason] += 1
    table = (
        pd.Series(counts).unstack(fill_value=0).rename(columns={True: "kept", False: "rejected"})
    )
    return table.assign(share_kept=table["kept"] / table.sum(axis=1))


if __name__ == "__main__":
    print(machine())
    print("Zhang's mixed model as published: 200 null cohorts of 15, 15 and 25 patients")
    report("a group effect at p < 0.05", f"{published_rejections(200, (15, 15, 25)):.1%}")

    print("Prediction: 400 null cohorts of 40 patients, 199 permutations each")
    quick = Prediction(permutations=199)
    boards = [response_board(table_cohort(seed), quick, seed) for seed in range(400)]
    area = np.mean([board.loc["combined", "auc"] for board in boards])
    false = np.mean([board["p"].min() < 0.05 for board in boards])
    covered = np.mean(
        [
            board.loc["combined", "ci_low"] <= 0.5 <= board.loc["combined", "ci_high"]
            for board in boards
        ]
    )
    report("mean AUC of combined; target 0.45 to 0.55", f"{area:.3f}", abs(area - 0.5) <= 0.05)
    report("any model at corrected p < 0.05; target at most 7%", f"{false:.1%}", false <= 0.07)
    report("intervals of combined that hold 0.5", f"{covered:.1%}")
    boards = [
        response_board(table_cohort(seed, {"pac_mi": 1.5}), quick, seed) for seed in range(50)
    ]
    leads = np.mean([board.index[board.index.isin(BIOMARKERS)][0] == "pac_mi" for board in boards])
    report("of 50 with 1.5 SD planted in pac_mi, it leads the biomarkers in", f"{leads:.0%}")

    print(
        "HFO screening: 30 recordings; targets: at least 90% of ripples kept, of the rest removed"
    )
    for kind, row in screening_outcomes(range(100, 130)).iterrows():
        met = row["share_kept"] >= 0.9 if "ripple" in str(kind) else row["share_kept"] <= 0.1
        report(
            f"{kind}: kept", f"{row['share_kept']:.1%} of {row['kept'] + row['rejected']:.0f}", met
        )

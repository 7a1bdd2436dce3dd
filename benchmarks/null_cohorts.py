"""Zhang's model as published on null cohorts, and the HFO screening. All is SIMULATED."""

from measuring import machine, report

# isort: split
from collections import Counter

import numpy as np
import pandas as pd

from iessflow.eeg.channels import BIPOLAR, NINETEEN, POSITIONS, SIXTEEN
from iessflow.eeg.filters import Spectrum
from iessflow.kernels import hfo, screening
from iessflow.measures.hfo import Screening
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

    print(
        "HFO screening: 30 recordings; targets: at least 90% of ripples kept, of the rest removed"
    )
    for kind, row in screening_outcomes(range(100, 130)).iterrows():
        met = row["share_kept"] >= 0.9 if "ripple" in str(kind) else row["share_kept"] <= 0.1
        report(
            f"{kind}: kept", f"{row['share_kept']:.1%} of {row['kept'] + row['rejected']:.0f}", met
        )

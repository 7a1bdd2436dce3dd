"""Tables of biomarkers from hospitals that differ in recorder and in response rate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY, describe


def hospital(
    rng: np.random.Generator,
    patients: int,
    biomarkers: Sequence[str],
    *,
    recorder: float = 0,
    effects: Mapping[str, Mapping[str, float]] = {},
    channels: Sequence[str] = (),
) -> pd.DataFrame:
    """One hospital's table, as the setting `biomarker_table` takes it. A quarter are controls.

    Args:
        rng: Draws the patients.
        patients: How many. Each case has a visit before treatment and one after it.
        biomarkers: Their names.
        recorder: The shift of every biomarker here, in SD. The response rate rises with it.
        effects: By biomarker, its shift in SD in a 'case', in a 'responder', and when 'treated'.
        channels: Those beside the whole head.
    """
    is_case = np.arange(patients) % 4 > 0
    responds = is_case & (rng.random(patients) < 1 / (1 + np.exp(-recorder)))
    people = pd.DataFrame(
        {
            "subject": [
                f"MRN{number}" for number in 7_000_000 + rng.choice(10**6, patients, False)
            ],
            "group": np.where(is_case, "case", "control"),
            "response": pd.Series(np.where(responds, "responder", "nonresponder")).where(is_case),
            "age_months": rng.uniform(3, 14, patients).round(1),
            "simulated": True,
        }
    )
    treated = people[is_case].assign(session="post", age_months=people["age_months"] + 0.5)
    visits = pd.concat([people.assign(session="pre"), treated])
    after = visits["session"].eq("post").to_numpy()
    traits = {"case": is_case[visits.index], "responder": responds[visits.index], "treated": after}
    visits = visits.assign(
        state="sleep", active_spasms=traits["case"] & ~(after & traits["responder"])
    )
    visits["date"] = np.where(after, "2021-03-19", "2021-03-04")
    visits["recording"] = visits["subject"] + "_" + visits["session"]
    tables = []
    for name in biomarkers:
        z = (
            recorder
            + 0.8 * rng.normal(size=patients)[visits.index]
            + 0.6 * rng.normal(size=len(visits))
        )
        z += sum(shift * traits[trait] for trait, shift in effects.get(name, {}).items())
        for channel in (SUMMARY, *channels):
            own = z if channel == SUMMARY else z + 0.3 * rng.normal(size=len(z))
            value = 20 + own if describe(name).scale == "linear" else np.exp(own / 4)
            tables.append(visits.assign(biomarker=name, channel=channel, value=value))
    return pd.concat(tables, ignore_index=True)


def pooled(
    rng: np.random.Generator,
    sizes: Sequence[int],
    biomarkers: Sequence[str],
    effects: Mapping[str, Mapping[str, float]] = {},
) -> pd.DataFrame:
    """Hospitals of these sizes in one table with the column `site`, and the channels O1 and O2."""
    recorders = np.linspace(-1.5, 1.5, len(sizes)) if len(sizes) > 1 else [0]
    tables = [
        hospital(
            rng, size, biomarkers, recorder=recorder, effects=effects, channels=("O1", "O2")
        ).assign(site=f"H{number}")
        for number, (size, recorder) in enumerate(zip(sizes, recorders, strict=True))
    ]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(**{name: table["site"] + table[name] for name in ("subject", "recording")})

"""Warnings that something other than the brain tells the groups apart."""

from collections.abc import Iterator

import pandas as pd
import scipy

from iessflow.cohort.tables import Cohort
from iessflow.prediction.tasks import Patients
from iessflow.stats import ranks

_TELLING_EFFECT = 0.6  # an AUC of 0.8, which a small cohort cannot show to be significant


def warnings(cohort: Cohort, patients: Patients) -> Iterator[str]:
    """A warning if age, sampling rate, artifacts or missing values follow the outcome."""
    outcome = patients.outcome.dropna().astype(bool)
    quality = cohort.quality.reindex(
        index=patients.recordings["recording"], columns=["sfreq", "clean_fraction"]
    )
    per_patient = quality.groupby(patients.recordings["subject"].to_numpy()).mean()
    suspects = {
        "age": patients.values["age_months"],
        "sampling rate": per_patient["sfreq"],
        "artifact fraction": 1 - per_patient["clean_fraction"],
    }
    for name, series in suspects.items():
        values = series.reindex(outcome.index)
        difference = ranks.unpaired(values[~outcome], values[outcome])
        if difference.p < 0.05 or abs(difference.effect) >= _TELLING_EFFECT:
            area = ranks.as_auc(abs(difference.effect))
            yield (
                f"{name} alone separates the groups (AUC {area:.2f}, p = {difference.p:.2g}); a"
                " biomarker may only reflect that."
            )
    for name in patients.biomarkers:
        missing = patients.values.loc[outcome.index, name].isna()
        if missing.nunique() == outcome.nunique() == 2:
            counts = pd.crosstab(outcome, missing)
            shares = missing.groupby(outcome).mean()
            if (
                abs(shares[True] - shares[False]) >= 0.5
                or scipy.stats.fisher_exact(counts).pvalue < 0.05
            ):
                yield (
                    f"{name} is missing mostly in one group ({shares[True]:.0%} of positive and"
                    f" {shares[False]:.0%} of negative patients)."
                )

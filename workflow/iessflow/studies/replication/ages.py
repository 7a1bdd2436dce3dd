"""A claim's effect once age is allowed for, on the same scale from -1 to 1."""

import numpy as np
import pandas as pd

from iessflow.cohort.tables import AGE, Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.stats import adjusted, ranks
from iessflow.stats.adjusted import Estimate
from iessflow.studies.comparisons.contrasts import Contrast
from iessflow.studies.comparisons.covariates import AGEING, Ageing
from iessflow.studies.replication.claims import Changes, Sample


def allowed_for(cohort: Cohort, sample: Sample) -> Estimate:
    """Raises UnsupportedError, with the reason, if the ages do not allow it."""
    if sample.changes:
        return _beyond_ageing(cohort, sample.changes)
    values = pd.concat([sample.lower, sample.higher])
    patients = pd.DataFrame(
        {
            "value": values,
            "higher": np.repeat([0.0, 1.0], sample.sizes),
            "age": per_patient(cohort.with_values(sample.recordings), AGE)
            .astype(float)
            .reindex(values.index),
            "site": cohort.sites.reindex(values.index).fillna(""),
        }
    ).dropna()
    if min(patients["higher"].sum(), (1 - patients["higher"]).sum()) < adjusted.FEWEST:
        raise UnsupportedError("it needs three patients with an age in each group")
    # The groups' mean ranks, as shares of the patients, differ by half of Cliff's delta.
    by_site = patients.groupby("site")["value"]
    shares = (by_site.rank() - 0.5) / by_site.transform("size")
    others = np.column_stack(
        [adjusted.log_age(patients["age"]), pd.get_dummies(patients["site"], dtype=float)]
    )
    estimate = adjusted.coefficient(2 * shares.to_numpy(), patients["higher"].to_numpy(), others)
    if np.isnan(estimate.p):
        raise UnsupportedError("age or site leaves nothing to compare")
    effect, low, high = np.clip(estimate[:3], -1, 1).tolist()
    return Estimate(effect, low, high, estimate.p)


def _beyond_ageing(cohort: Cohort, changes: Changes) -> Estimate:
    """The change less what the controls' trend gives. The interval spans that trend's too."""
    ageing = Ageing(cohort, Contrast("session", [], changes.visits, paired=True))
    left: dict[str, list[pd.Series[float]]] = {column: [] for column in AGEING}
    for name, (before, after) in changes.values.items():
        expected = ageing.of(name, [before, after])
        if expected.empty or expected.isna().any(axis=None):
            raise UnsupportedError(
                "it needs five controls with an age, and each visit's age or date"
            )
        for column in AGEING:
            change = (after - before).iloc[:, 0] - expected[column].iloc[0]
            left[column].append(change * changes.weights[name])
    means = [pd.concat(parts, axis=1).mean(axis=1) for parts in left.values()]
    best, *bounds = (ranks.paired(0 * mean, mean) for mean in means)
    low, high = min(x.ci_low for x in (best, *bounds)), max(x.ci_high for x in (best, *bounds))
    is_one_sided = bounds[0].effect * bounds[1].effect > 0
    return Estimate(
        best.effect, low, high, max(x.p for x in (best, *bounds)) if is_one_sided else 1.0
    )

"""What else could explain a difference: the covariates, and ageing between two visits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from iessflow.catalog import describe
from iessflow.cohort.tables import AGE, Cohort, per_patient
from iessflow.sheets.ages import DAYS_IN_A_MONTH
from iessflow.sheets.columns import as_text
from iessflow.sheets.table import column_name
from iessflow.stats import adjusted
from iessflow.studies.comparisons.contrasts import Contrast

ADJUSTED = ["adjusted_shift", "adjusted_low", "adjusted_high", "adjusted_p"]
AGEING = ["ageing_shift", "ageing_low", "ageing_high"]
_LEAST_OVERLAP = 0.5


def chosen(cohort: Cohort, setting: Sequence[str] | None) -> list[str]:
    """The columns to adjust for: those of the setting `covariates`, or age, that have values.

    The site is among them wherever there are several.
    """
    names = [AGE] if setting is None else [column_name(name) for name in setting]
    names = [AGE if name == "age_years" else name for name in names]
    names += ["site"] * (not cohort.sites.empty)
    return [name for name in dict.fromkeys(names) if len(per_patient(cohort.recordings, name))]


class Adjustment:
    """An unpaired contrast at equal covariates `names`. Patients who lack one are left out."""

    def __init__(self, cohort: Cohort, contrast: Contrast, names: Sequence[str]) -> None:
        self.names = [name for name in names if name != contrast.column]
        self._contrast = contrast
        self._rows = cohort.with_values(pd.concat(contrast.groups.values()))
        columns = [_as_numbers(name, per_patient(self._rows, name)) for name in self.names]
        self._table = pd.concat(columns, axis=1) if columns else pd.DataFrame()

    def of(self, biomarker: str, groups: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """The adjusted effect in each channel, from the tables of `Contrast.values`."""
        if not self.names:
            return pd.DataFrame()
        values, scale = pd.concat(groups), describe(biomarker).scale
        others = self._table.reindex(values.index).to_numpy(float)
        if len(groups) == 2:
            model = adjusted.difference
            x = np.repeat([0.0, 1.0], [len(group) for group in groups])
        else:
            model = adjusted.trend
            x = self._contrast.numbers.reindex(values.index).to_numpy()
        estimates = [model(y, x, others, scale) for y in values.to_numpy().T]
        counts = values[np.isfinite(others).all(axis=1) & np.isfinite(x)].count().to_numpy()
        return pd.DataFrame(estimates, columns=ADJUSTED).assign(
            adjusted_n=counts, adjusted_for=", ".join(self.names)
        )

    def warnings(self) -> Iterator[str]:
        """A warning if the two groups' ages hardly overlap."""
        months = per_patient(self._rows, AGE).astype(float)
        groups = self._contrast.groups
        ages = {name: months[months.index.isin(rows["subject"])] for name, rows in groups.items()}
        if len(ages) != 2 or self._contrast.column == AGE or min(map(len, ages.values())) < 3:
            return
        first, second = ages.values()
        if adjusted.overlap(first.to_numpy(), second.to_numpy()) < _LEAST_OVERLAP:
            ranges = "; ".join(f"{n}: {x.min():.3g} to {x.max():.3g}" for n, x in ages.items())
            yield (
                f"{self._contrast.title}: the groups' ages hardly overlap ({ranges} months), so no"
                " adjustment can tell age and group apart reliably."
            )


def _as_numbers(name: str, values: "pd.Series[object]") -> pd.DataFrame:
    """A covariate's columns in the model: log age, a number as it is, or 0 or 1 per level."""
    if name == AGE:
        return pd.DataFrame(adjusted.log_age(values.astype(float)))
    if name != "site" and all(isinstance(value, float) for value in values):
        return values.astype(float).to_frame()
    return pd.get_dummies(values.map(as_text), dtype=float)


class Ageing:
    """The change between a patient's two visits that the controls' trend with age would give."""

    def __init__(self, cohort: Cohort, contrast: Contrast) -> None:
        first, second = (cohort.with_values(rows) for rows in contrast.groups.values())
        before, after = (per_patient(rows, AGE).astype(float) for rows in (first, second))
        dates = [pd.to_datetime(per_patient(rows, "date")) for rows in (first, second)]
        by_date = before + (dates[1] - dates[0]).dt.days / DAYS_IN_A_MONTH
        before, after = before.align(after)
        after = after.where(after.ne(before) & after.notna(), by_date)  # one age for all visits
        self._growth = (adjusted.log_age(after) - adjusted.log_age(before)).dropna()
        visits = cohort.first_visits(spread=True)
        alike = visits["group"].eq("control") & visits["state"].isin(first["state"])
        self._cohort = cohort
        self._controls = visits[alike]
        self._months = per_patient(self._controls, AGE).astype(float)

    def of(self, biomarker: str, visits: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """That change in each channel, from the tables of `Contrast.values`."""
        growth = self._growth.reindex(visits[0].index).mean()
        if np.isnan(growth):
            return pd.DataFrame()
        controls, scale = self._cohort.values(biomarker, self._controls), describe(biomarker).scale
        months = self._months.reindex(controls.index).to_numpy()
        changes = [
            adjusted.ageing(controls[channel].to_numpy(), months, growth, start, scale)[:3]
            for channel, start in visits[0].median().items()
        ]
        return pd.DataFrame(changes, columns=AGEING)

"""The entropy curves, each biomarker over the head, and each against age."""

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import AGE, Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.stats import ranks
from iessflow.studies.overview import figures

_CURVES = {"mse": "Multiscale sample entropy", "bmse_curves": "Approximate entropy (BMSE)"}


def run(cohort: Cohort, out: Output) -> None:
    """Write the figures of the whole cohort, in which each patient counts once."""
    visits = cohort.first_visits()
    with out.attempt("entropy curves"):
        figures.curves(out, entropy_curves(cohort, visits))
    trends = []
    for number, (state, rows) in enumerate(visits.groupby("state", sort=False)):
        with out.folded(f"The same, {state}" if number else ""):
            with out.attempt(f"head maps ({state})"):
                figures.head_maps(out, str(state), over_the_head(cohort, rows))
            with out.attempt(f"age ({state})"):
                cohort.require(AGE)
                spread = cohort.first_visits(spread=True)
                points = against_age(cohort, spread[spread["state"] == state])
                trends.append(age_trends(points).assign(state=state))
                figures.against_age(out, str(state), points, trends[-1])
    with out.attempt("correlations"):
        figures.correlations(out, correlations(cohort, visits))
    if trends:
        table = pd.concat(trends)
        out.table("age_trends", table)
        figures.age_effects(out, table.dropna(subset="rho"))


def entropy_curves(cohort: Cohort, visits: pd.DataFrame) -> pd.DataFrame:
    """Each patient's, as the mean of their channels, epochs and clips."""
    curves = []
    for name, title in _CURVES.items():
        if cohort.has_features(name):
            table = cohort.features(
                name, list(visits["recording"]), ["recording", "scale", "entropy"]
            )
            clips = table.groupby(["recording", "scale"])["entropy"].mean().reset_index()
            clips = clips.merge(visits[["recording", "subject", "state", "group"]].astype(str))
            means = clips.groupby(["state", "group", "subject", "scale"])["entropy"].mean()
            if means.count():
                curves.append(means.reset_index().assign(curve=title))
    if not curves:
        raise UnsupportedError("no patient's first visit gave an entropy curve")
    return pd.concat(curves)


def over_the_head(cohort: Cohort, rows: pd.DataFrame) -> pd.DataFrame:
    """Per biomarker and channel, the `median` over the patients of these recordings, and `n`."""
    maps = []
    for name in cohort.measured:
        values = cohort.values(name, rows).drop(columns=SUMMARY)
        if values.count().sum():
            medians = pd.DataFrame({"median": values.median(), "n": values.count()})
            maps.append(medians.rename_axis("channel").reset_index().assign(biomarker=name))
    if not maps:
        raise UnsupportedError("no biomarker has values per channel")
    return pd.concat(maps)


def correlations(cohort: Cohort, visits: pd.DataFrame) -> pd.DataFrame:
    """Spearman's rho over the patients, in the state that most are in."""
    rows = visits[visits["state"].isin(visits["state"].mode()[-1:])]
    values = pd.DataFrame({name: cohort.summaries(name, rows) for name in cohort.measured})
    rho = values.corr("spearman", min_periods=6).dropna(how="all").dropna(axis=1, how="all")
    if len(rho) < 2:
        raise UnsupportedError("no two biomarkers have values in the same six patients")
    return rho.rename_axis("biomarker")


def against_age(cohort: Cohort, rows: pd.DataFrame) -> pd.DataFrame:
    """A row per patient and biomarker, with their group, age in months and whole-head `value`."""
    patients = pd.DataFrame({name: per_patient(rows, name) for name in ("group", AGE)})
    points = pd.concat(
        patients.assign(biomarker=name, value=cohort.summaries(name, rows))
        for name in cohort.measured
    )
    points = points.dropna()
    if points.index.nunique() < 2:
        raise UnsupportedError("fewer than two patients have both an age and a value")
    return points.astype({AGE: float}).rename_axis("subject").reset_index()


def age_trends(points: pd.DataFrame) -> pd.DataFrame:
    """Spearman's rho with age in each group: a difference of groups would pass for a trend."""
    rows = []
    for (name, group), patients in points.groupby(["biomarker", "group"], sort=False):
        trend = ranks.correlation(patients[AGE], patients["value"])
        labels = {"biomarker": name, "group": group, "n": len(patients), "rho": trend.effect}
        rows.append(labels | {"ci_low": trend.ci_low, "ci_high": trend.ci_high, "p": trend.p})
    table = pd.DataFrame(rows)
    return table.assign(q=table.groupby("group")["p"].transform(ranks.fdr))

"""Two groups or two visits, compared within each site and then combined."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import scipy

from iessflow.arrays import Floats
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.stats import ranks, strata

ALL_SITES = "all sites"
Groups = dict[str, tuple[Floats, Floats]]  # by site


def split(
    first: "pd.Series[float]", second: "pd.Series[float]", sites: "pd.Series[str]", paired: bool
) -> Groups:
    """Each site's two groups. With no `sites`, all patients are of one."""
    first, second = first.dropna(), second.dropna()
    if paired:
        first, second = first.align(second, join="inner")
    a, b = first.to_numpy(float), second.to_numpy(float)
    if sites.empty:
        return {ALL_SITES: (a, b)}
    of_first, of_second = (sites.reindex(x.index).to_numpy(object) for x in (first, second))
    return {site: (a[of_first == site], b[of_second == site]) for site in sorted(sites.unique())}


def combined(groups: Groups, paired: bool) -> strata.Combined:
    """The second group against the first, over the sites of `split`."""
    return (strata.paired if paired else strata.unpaired)(list(groups.values()))


def each_and_all(groups: Groups, paired: bool) -> pd.DataFrame:
    """A row for each `site` with its effect and interval, and a last one for all of them."""
    rows: list[dict[str, Any]] = []
    for site, (a, b) in groups.items():
        test = (ranks.paired if paired else ranks.unpaired)(a, b)
        row = {"site": site, "n_first": len(a), "n_second": len(b)}
        rows.append(
            row | {name: getattr(test, name) for name in ("effect", "ci_low", "ci_high", "p")}
        )
    counts = {name: sum(row[name] for row in rows) for name in ("n_first", "n_second")}
    return pd.DataFrame([*rows, {"site": ALL_SITES} | counts | combined(groups, paired)._asdict()])


def predicts(sites: "pd.Series[str]", outcome: "pd.Series[object]") -> str:
    """A clause that says so, if the site alone tells of an outcome with two values; else ''."""
    outcome = outcome.dropna()
    counts = pd.crosstab(sites.reindex(outcome.index), outcome)
    if len(counts) < 2 or counts.shape[1] != 2:
        return ""
    shares = counts.iloc[:, 1] / counts.sum(axis=1)
    p = scipy.stats.chi2_contingency(counts).pvalue
    if p >= 0.05:
        return ""
    return (
        f"the site alone predicts the outcome (its share runs from {shares.min():.0%} to"
        f" {shares.max():.0%} between sites), so whatever marks a site seems to predict it too"
    )


def warnings(cohort: Cohort) -> Iterator[str]:
    """One for each standard outcome that the site alone predicts."""
    if cohort.sites.empty:
        return
    for column in ("response", "group", "active_spasms"):
        if clause := predicts(cohort.sites, per_patient(cohort.at_session("pre"), column)):
            yield f"For the column {column}, {clause}. Trust only comparisons within sites."

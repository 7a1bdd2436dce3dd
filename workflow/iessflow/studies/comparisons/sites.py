"""A contrast within sites: its columns of comparisons.tsv, and its forest plot."""

from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import SUMMARY, describe
from iessflow.cohort.tables import Cohort
from iessflow.figures import forests
from iessflow.figures.output import Output
from iessflow.stats import ranks
from iessflow.studies import by_site
from iessflow.studies.comparisons.contrasts import Contrast

_WITHIN = {name: f"within_site_{name}" for name in ("effect", "ci_low", "ci_high", "p", "q")}
_MOST_PANELS = 8


def _applies(cohort: Cohort, contrast: Contrast) -> bool:
    return not cohort.sites.empty and len(contrast.groups) == 2 and contrast.column != "site"


def _groups(cohort: Cohort, contrast: Contrast, biomarker: str) -> by_site.Groups:
    first, second = (table[SUMMARY] for table in contrast.values(cohort, biomarker))
    return by_site.split(first, second, cohort.sites, contrast.paired)


def with_tests(cohort: Cohort, contrast: Contrast, tests: pd.DataFrame) -> pd.DataFrame:
    """Add the whole head's test within sites, and the heterogeneity, if there are sites."""
    if not _applies(cohort, contrast):
        return tests
    names = tests.loc[tests["channel"] == SUMMARY, "biomarker"]
    rows = [by_site.combined(_groups(cohort, contrast, name), contrast.paired) for name in names]
    within = pd.DataFrame(rows, names.index)
    within.insert(4, "q", ranks.fdr(within["p"]))
    return tests.join(within.rename(columns=_WITHIN))


def as_within(tests: pd.DataFrame) -> pd.DataFrame:
    """Rows of comparisons.tsv, with the figures within sites in place of the pooled ones.

    A correlation has none, and is given the adjusted q, which allows for the site.
    """
    if "within_site_p" not in tests:
        return tests
    is_correlation = tests["test"].eq("Spearman")
    stays = is_correlation | tests["column"].eq("site")
    within = {name: tests[name].where(stays, tests[own]) for name, own in _WITHIN.items()}
    within["q"] = within["q"].mask(is_correlation, tests["adjusted_q"])
    if "primary_q" in tests:
        within["primary_q"] = tests["primary_q"].where(stays, tests["within_site_primary_q"])
    return tests.assign(**within)


def forest(
    cohort: Cohort,
    contrast: Contrast,
    tests: pd.DataFrame,
    primary: Sequence[str],
    stem: str,
    out: Output,
) -> None:
    """Save each site's effect on every biomarker, and draw the primary and the strongest."""
    if not _applies(cohort, contrast):
        return
    whole = tests.dropna(subset="within_site_p").sort_values("within_site_p", kind="stable")
    names = sorted(whole["biomarker"], key=lambda name: name not in primary)
    if not names:
        out.warn(f"{contrast.title}: no site has both groups, so any difference may be the sites'.")
        return
    table = pd.concat(
        by_site.each_and_all(_groups(cohort, contrast, name), contrast.paired).assign(
            biomarker=name
        )
        for name in names
    )
    shown = table[table["biomarker"].isin(names[:_MOST_PANELS])]
    panels = shown.assign(panel=[describe(name).label for name in shown["biomarker"]])
    caption = (
        f"This shows {contrast.title} in each site and in all of them, with 95% intervals. The"
        " biomarkers are any primary ones, and then the strongest."
    )
    out.figure(f"{stem}_sites", forests.by_site(panels, "Effect"), table, caption)

"""Every biomarker across a column of the sheets, with one value per patient."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import forests, sheets
from iessflow.figures.output import Output
from iessflow.settings import Comparison
from iessflow.stats import ranks
from iessflow.studies import by_site
from iessflow.studies.channel_tests import by_channel, with_channel_fdr
from iessflow.studies.comparisons import covariates, figures, sites
from iessflow.studies.comparisons.contrasts import STANDARD, Contrast, contrasts
from iessflow.studies.comparisons.covariates import ADJUSTED, AGEING, Adjustment, Ageing
from iessflow.studies.presentation import as_rows, labelled, swarm

_COLUMNS = ["comparison", "biomarker", "channel", "effect", "ci_low", "ci_high", "p", "q"]
_ADDED = [*ADJUSTED, "adjusted_q", "adjusted_n", "adjusted_for", *AGEING]
_MOST_MAIN_EFFECTS = 4


def run(
    cohort: Cohort,
    out: Output,
    requested: Sequence[Comparison],
    adjust_for: Sequence[str] | None = None,
    primary: Sequence[str] = (),
) -> None:
    """Write the standard comparisons in each state, and those that the settings ask for.

    Args:
        cohort: The study.
        out: The folder `comparisons`.
        requested: The setting `comparisons`.
        adjust_for: The setting `covariates`; by default, age.
        primary: The setting `primary`: the biomarkers that were named in advance.
    """
    standard = [c.model_copy(update={"state": state}) for state in cohort.states for c in STANDARD]
    tables: dict[str, pd.DataFrame] = {}
    names = covariates.chosen(cohort, adjust_for)
    for comparison in (*standard, *requested):
        with out.attempt(f"{comparison.column} ({comparison.state})"):
            for contrast in contrasts(cohort, comparison, out):
                tests = with_roles(compare(cohort, contrast, names), primary)
                repeated = any(tests.equals(earlier) for earlier in tables.values())
                if not repeated:
                    stem = _file_stem(contrast.title, taken=tables)
                    tables[stem] = tests
                    with out.folded(contrast.title):
                        whole_head(cohort, contrast, tests, stem, out)
                        per_channel(contrast, tests, stem, out)
                        sites.forest(cohort, contrast, tests, primary, stem, out)
                if not contrast.paired:
                    for text in Adjustment(cohort, contrast, []).warnings():
                        out.warn(text)
    for text in by_site.warnings(cohort):
        out.warn(text)
    table = pd.concat(tables.values() or [pd.DataFrame(columns=_COLUMNS + _ADDED)])
    out.table("comparisons", table)
    main_effects(table[table["channel"] == SUMMARY].dropna(subset="p"), out)


def _file_stem(title: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[^a-z0-9]+", "_", title.casefold()).strip("_")[:80]
    if stem in taken:
        return f"{stem}_{len(taken)}"
    return stem


def compare(cohort: Cohort, contrast: Contrast, adjust_for: Sequence[str] = ()) -> pd.DataFrame:
    """One contrast's rows of comparisons.tsv: a test for each biomarker and channel.

    `q` is corrected over biomarkers for `all`, and over channels within a biomarker. An unpaired
    contrast is also adjusted for the columns `adjust_for`; a paired one is set beside ageing.
    """
    two_groups = len(contrast.groups) == 2
    explanation: Ageing | Adjustment
    if contrast.paired:
        explanation = Ageing(cohort, contrast)
    else:
        explanation = Adjustment(cohort, contrast, adjust_for)
    tables = {}
    for name in cohort.measured:
        values = contrast.values(cohort, name)
        if two_groups:
            tests = by_channel(values[0], values[1], contrast.paired)
        else:
            tests = _correlate(values[0], contrast.numbers)
        tables[name] = tests.join(explanation.of(name, values).reindex(columns=_ADDED))
    table = pd.concat(tables, names=["biomarker"]).reset_index(0).reset_index(drop=True)
    if table["p"].isna().all():
        raise UnsupportedError(f"{contrast.title} has too few patients with a value")
    family = table["biomarker"].mask(table["channel"] == SUMMARY, "")
    for prefix in ("", "adjusted_"):
        table[f"{prefix}q"] = table[f"{prefix}p"].astype(float).groupby(family).transform(ranks.fdr)
    unadjusted = table["adjusted_for"].notna() & table["adjusted_p"].isna() & table["p"].notna()
    table.loc[unadjusted, "note"] = "not adjusted: too few patients have the covariates, or vary"
    table = sites.with_tests(cohort, contrast, table)
    labels = {"comparison": contrast.title, "column": contrast.column}
    if two_groups:
        labels["first"], labels["second"] = contrast.groups
    return labelled(table, **labels)


def with_roles(tests: pd.DataFrame, primary: Sequence[str]) -> pd.DataFrame:
    """Add each row's `role`, and the whole head's p corrected among the `primary` biomarkers."""
    if not primary:
        return tests
    is_primary = tests["biomarker"].isin(primary) & tests["channel"].eq(SUMMARY)
    added = {"role": is_primary.map({True: "primary", False: "exploratory"})}
    for prefix in ("", "adjusted_", "within_site_"):
        if f"{prefix}p" in tests:
            added[f"{prefix}primary_q"] = ranks.fdr(
                tests[f"{prefix}p"].astype(float).where(is_primary)
            )
    return tests.assign(**added)


def main_effects(whole: pd.DataFrame, out: Output) -> None:
    """The comparisons with the most patients."""
    if len(whole):
        counts = whole.reindex(columns=["n_first", "n_second"]).min(axis=1)
        largest = counts.groupby(whole["comparison"], sort=False).max().nlargest(_MOST_MAIN_EFFECTS)
        shown = whole[whole["comparison"].isin(largest.index)]
        caption = (
            "The main effects on the whole head are shown with 95% intervals. An effect runs from"
            " −1 (always lower in the first-named group) to +1 (always higher). Filled marks have"
            " q < 0.05, and orange ones lose that once adjusted for the covariates."
        )
        drawn = sites.as_within(shown).rename(columns={"comparison": "panel"})
        caption += " The effects are taken within sites." * ("within_site_p" in shown)
        figure = forests.effects(drawn, "Effect")
        out.figure("main_effects", figure, shown, caption)


def _correlate(values: pd.DataFrame, x: "pd.Series[float]") -> pd.DataFrame:
    x = x.reindex(values.index)
    rows = []
    for channel, y in values.items():
        result = ranks.correlation(x, y)
        note = "too few patients, or no variation" if pd.isna(result.p) else ""
        labels = {"channel": channel, "test": "Spearman", "n_first": int((x + y).count())}
        rows.append(labels | result._asdict() | {"note": note})
    return with_channel_fdr(pd.DataFrame(rows))


def whole_head(
    cohort: Cohort, contrast: Contrast, tests: pd.DataFrame, stem: str, out: Output
) -> None:
    """Save a panel of patients for each biomarker, in files whose names begin with `stem`."""
    whole = tests[tests["channel"] == SUMMARY].set_index("biomarker")
    if whole["p"].count():  # if nothing could be tested, the patients are shown all the same
        whole = whole.dropna(subset="p")
    values = {}
    for name in whole.index:
        summaries = [table[SUMMARY] for table in contrast.values(cohort, name)]
        values[name] = dict(zip(contrast.groups, summaries, strict=True))
    caption = (
        f"This shows {contrast.title} for the whole head. Each point is a patient, and each line is"
        " a group's median. The q values are corrected over the biomarkers."
    )
    for sheet in sheets.by_measure(whole.index, 1.9):
        points = pd.concat(as_rows(values[b], biomarker=b) for b in sheet.axes)
        figures.label(sheet, whole, contrast.title)
        if len(contrast.groups) == 1:
            points["x"] = points["subject"].map(contrast.numbers)
            figures.scatters(sheet, points, contrast.column)
        else:
            figures.beeswarms(sheet, [swarm(values[b], paired=contrast.paired) for b in sheet.axes])
        out.figure(f"{stem}_beeswarm{sheet.suffix}", sheet.figure, points, caption)


def per_channel(contrast: Contrast, tests: pd.DataFrame, stem: str, out: Output) -> None:
    """Save a map of each biomarker's effect, in files whose names begin with `stem`."""
    channels = tests[tests["channel"] != SUMMARY]
    caption = (
        f"This shows {contrast.title} in each channel. A star marks q < 0.05, corrected over the"
        " channels. A cross marks a channel with no value."
    )
    mapped = channels.dropna(subset="effect")["biomarker"].unique()
    for sheet in sheets.by_measure(mapped, 1.45, columns=5):
        shown = channels[channels["biomarker"].isin(sheet.axes)]
        figures.head_maps(sheet, shown, list(contrast.groups), contrast.title)
        out.figure(f"{stem}_topoplot{sheet.suffix}", sheet.figure, shown, caption)

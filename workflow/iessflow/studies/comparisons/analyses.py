"""Every biomarker across a column of the sheets, with one value per patient."""

import re
from collections.abc import Sequence

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.settings import Comparison
from iessflow.stats import ranks
from iessflow.studies.comparisons import figures
from iessflow.studies.comparisons.contrasts import STANDARD, Contrast, contrasts
from iessflow.studies.groups import as_rows, by_channel, labelled, swarm, with_channel_fdr

_COLUMNS = ["comparison", "biomarker", "channel", "effect", "ci_low", "ci_high", "p", "q"]


def run(cohort: Cohort, out: Output, own: Sequence[Comparison]) -> None:
    standard = [c.model_copy(update={"state": state}) for state in cohort.states for c in STANDARD]
    tables: dict[str, pd.DataFrame] = {}
    for comparison in (*standard, *own):
        with out.attempt(f"{comparison.column} ({comparison.state})"):
            for contrast in contrasts(cohort, comparison, out):
                name = re.sub(r"[^a-z0-9]+", "_", contrast.title.casefold()).strip("_")[:80]
                tests = compare(cohort, contrast)
                if not any(tests.equals(earlier) for earlier in tables.values()):
                    name += f"_{len(tables)}" * (name in tables)
                    tables[name] = tests
                    whole_head(cohort, contrast, tests, name, out)
                    per_channel(contrast, tests, name, out)
    out.table("comparisons", pd.concat(tables.values() or [pd.DataFrame(columns=_COLUMNS)]))


def compare(cohort: Cohort, contrast: Contrast) -> pd.DataFrame:
    """`q` is corrected over biomarkers for `all`, and over channels within a biomarker."""
    tables, two = {}, len(contrast.groups) == 2
    for name in cohort.measured:
        values = [cohort.values(name, rows) for rows in contrast.groups.values()]
        tables[name] = (
            by_channel(values[0], values[1], contrast.paired)
            if two
            else _correlate(values[0], _number(contrast))
        )
    table = pd.concat(tables, names=["biomarker"]).reset_index(0).reset_index(drop=True)
    if table["p"].isna().all():
        raise UnsupportedError(f"{contrast.title} has too few patients with a value")
    whole = table["channel"] == SUMMARY
    table.loc[whole, "q"] = ranks.fdr(table.loc[whole, "p"])
    names = dict(zip(("first", "second"), contrast.groups, strict=True)) if two else {}
    return labelled(table, comparison=contrast.title, column=contrast.column, **names)


def _number(contrast: Contrast) -> "pd.Series[float]":
    return per_patient(contrast.groups[contrast.column], contrast.column).astype(float)


def _correlate(values: pd.DataFrame, x: "pd.Series[float]") -> pd.DataFrame:
    rows, x = [], x.reindex(values.index)
    for channel, y in values.items():
        result = ranks.correlation(x, y)
        note = "too few patients, or no variation" if pd.isna(result.p) else ""
        labels = {"channel": channel, "test": "Spearman", "n_first": int((x + y).count())}
        rows.append(labels | result._asdict() | {"note": note})
    return with_channel_fdr(pd.DataFrame(rows))


def whole_head(
    cohort: Cohort, contrast: Contrast, tests: pd.DataFrame, name: str, out: Output
) -> None:
    whole = tests[tests["channel"] == SUMMARY].set_index("biomarker")
    whole = whole.dropna(subset="p") if whole["p"].count() else whole
    values = {
        b: {level: cohort.summaries(b, rows) for level, rows in contrast.groups.items()}
        for b in whole.index
    }
    points = pd.concat(as_rows(groups, biomarker=b) for b, groups in values.items())
    if len(contrast.groups) == 1:
        points["x"] = points["subject"].map(_number(contrast))
        figure = figures.scatters(points, whole, contrast.column, contrast.title)
    else:
        panels = [swarm(groups, paired=contrast.paired) for groups in values.values()]
        figure = figures.beeswarms(panels, whole, contrast.title)
    caption = (
        f"{contrast.title}. Each point is a patient, and each line a group's median; q is corrected"
        " over the biomarkers."
    )
    out.figure(f"{name}_beeswarm", figure, points, caption)


def per_channel(contrast: Contrast, tests: pd.DataFrame, name: str, out: Output) -> None:
    channels = tests[tests["channel"] != SUMMARY]
    if channels["effect"].count():
        caption = (
            f"{contrast.title}, per channel. Stars mark q < 0.05, corrected over the channels;"
            " crosses, no value."
        )
        figure = figures.head_maps(channels, list(contrast.groups), contrast.title)
        out.figure(f"{name}_topoplot", figure, channels, caption)

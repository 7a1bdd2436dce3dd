"""Every biomarker across a column of the sheets, with one value per patient."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from iessflow.catalog import SUMMARY, axis_label, describe, printed_unit
from iessflow.cohort.tables import Cohort, levels, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures import heads, style, swarms
from iessflow.figures.output import Output
from iessflow.settings import Comparison
from iessflow.sheets.columns import find_level
from iessflow.sheets.table import column_name
from iessflow.stats import ranks
from iessflow.studies.groups import by_channel, with_channel_fdr

STANDARD = (
    Comparison(column="group", levels=["control", "case"]),
    Comparison(column="response", levels=["responder", "nonresponder"]),
    Comparison(column="session", levels=["pre", "post"], paired=True),
)
_MOST_NUMERIC_LEVELS, _MOST_LEVELS = 4, 8


@dataclass(frozen=True)
class Contrast:
    """Two groups of recordings, or one group and a number to correlate with."""

    column: str
    context: list[str]  # the session and state that it is limited to
    groups: dict[str, pd.DataFrame]
    paired: bool = False

    @property
    def title(self) -> str:
        what = (
            f"{self.column}: {' vs '.join(reversed(self.groups))}"
            if len(self.groups) == 2
            else self.column
        )
        return what + (f" ({', '.join(self.context)})" if self.context else "")


def run(cohort: Cohort, out: Output, own: Sequence[Comparison]) -> None:
    states = [s for s in ("sleep", "awake") if cohort.recordings["state"].eq(s).any()]
    asked = [c.model_copy(update={"state": state}) for state in states for c in STANDARD] + list(
        own
    )
    tables: dict[str, pd.DataFrame] = {}
    for comparison in asked:
        with out.attempt(f"{comparison.column} ({comparison.state})"):
            for contrast in contrasts(cohort, comparison, out):
                name = re.sub(r"[^a-z0-9]+", "_", contrast.title.casefold()).strip("_")[:80]
                tests = compare(cohort, contrast)
                if not any(tests.equals(earlier) for earlier in tables.values()):
                    name += f"_{len(tables)}" * (name in tables)
                    tables[name] = tests
                    _draw(cohort, contrast, tests, name, out)
    empty = pd.DataFrame(
        columns=["comparison", "biomarker", "channel", "effect", "ci_low", "ci_high", "p", "q"]
    )
    out.table("comparisons", pd.concat(tables.values()) if tables else empty)


def _recordings(
    cohort: Cohort, comparison: Comparison, column: str
) -> tuple[pd.DataFrame, list[str]]:
    """The recordings to compare, and the session and state that they are limited to."""
    rows, context = cohort.recordings, []
    if column == "session":
        rows = cohort.cases() if len(cohort.cases()) else rows  # controls have no treatment
    elif comparison.session != "any":
        rows, context = cohort.at_session(comparison.session), [comparison.session]
    if column != "state" and comparison.state != "any":
        rows, context = rows[rows["state"] == comparison.state], [*context, comparison.state]
    return rows.dropna(subset=column), context


def contrasts(cohort: Cohort, comparison: Comparison, out: Output) -> Iterator[Contrast]:
    column = column_name(comparison.column)
    cohort.require(column)
    if not cohort.measured:
        raise UnsupportedError("no biomarker has a value")
    rows, context = _recordings(cohort, comparison, column)
    numeric = all(isinstance(value, float) for value in rows[column])
    text = levels(rows, column)
    found = sorted(text.unique(), key=float if numeric else lambda level: (level != "pre", level))
    if comparison.levels is None and numeric and len(found) > _MOST_NUMERIC_LEVELS:
        yield Contrast(column, context, {column: cohort.with_values(rows)})
        return
    wanted = [find_level(column, level, found) or level for level in comparison.levels or found]
    among = f"among {' '.join(context)} recordings"
    if absent := [level for level in wanted if level not in found]:
        raise UnsupportedError(f"the column '{column}' has no '{absent[0]}' {among}")
    if not 2 <= len(wanted) <= _MOST_LEVELS:
        raise UnsupportedError(
            f"the column '{column}' has {len(wanted)} levels {among}, and needs 2 to {_MOST_LEVELS}"
        )
    for pair in itertools.combinations(wanted, 2):
        groups = {level: rows.loc[text.index[text == level]] for level in pair}
        first, second = (set(group["subject"]) for group in groups.values())
        paired = (
            len(first & second) > len(first | second) / 2
            if comparison.paired is None
            else comparison.paired
        )
        if not paired and first & second:
            out.warn(
                f"{column}: {len(first & second)} patients are in both of {' and '.join(pair)}, and"
                " were left out of that unpaired comparison."
            )
            groups = {level: g[~g["subject"].isin(first & second)] for level, g in groups.items()}
        yield Contrast(column, context, groups, paired)


def compare(cohort: Cohort, contrast: Contrast) -> pd.DataFrame:
    """`q` is corrected over biomarkers for `all`, and over channels within a biomarker."""
    tables = []
    for biomarker in cohort.measured:
        values = [cohort.values(biomarker, rows) for rows in contrast.groups.values()]
        tests = (
            by_channel(values[0], values[1], contrast.paired)
            if len(values) == 2
            else _correlate(values[0], contrast)
        )
        names = (
            dict(zip(("first", "second"), contrast.groups, strict=True)) if len(values) == 2 else {}
        )
        labels = pd.DataFrame(
            {
                "comparison": contrast.title,
                "column": contrast.column,
                **names,
                "biomarker": biomarker,
            },
            tests.index,
        )
        tables.append(labels.join(tests))
    table = pd.concat(tables, ignore_index=True)
    if table["p"].isna().all():
        raise UnsupportedError(f"{contrast.title} has too few patients with a value")
    whole = table["channel"] == SUMMARY
    table.loc[whole, "q"] = ranks.fdr(table.loc[whole, "p"])
    return table


def _correlate(values: pd.DataFrame, contrast: Contrast) -> pd.DataFrame:
    x = (
        per_patient(contrast.groups[contrast.column], contrast.column)
        .reindex(values.index)
        .astype(float)
    )
    rows = []
    for channel in values:
        result = ranks.correlation(x, values[channel])
        note = "too few patients, or no variation" if pd.isna(result.p) else ""
        rows.append(
            {
                "channel": channel,
                "test": "Spearman",
                "n_first": int((x + values[channel]).count()),
                **result._asdict(),
                "note": note,
            }
        )
    return with_channel_fdr(pd.DataFrame(rows))


def _draw(cohort: Cohort, contrast: Contrast, tests: pd.DataFrame, name: str, out: Output) -> None:
    whole = tests[tests["channel"] == SUMMARY].set_index("biomarker")
    shown = list(whole.index[whole["p"].notna()]) or list(whole.index)
    figure, axes = style.grid(len(shown), 4, 1.9)
    points = []
    for ax, biomarker in zip(axes, shown, strict=True):
        groups = {
            level: cohort.summaries(biomarker, rows) for level, rows in contrast.groups.items()
        }
        rows = swarms.as_rows(groups, biomarker=biomarker)
        log = describe(biomarker).scale == "log"
        if len(groups) == 1:
            rows["x"] = rows["subject"].map(
                per_patient(contrast.groups[contrast.column], contrast.column)
            )
            ax.scatter(rows["x"].astype(float), rows["value"], 13, style.BLUE)
            ax.set_xlabel(f"{contrast.column} (n = {rows['x'].count()})")
        else:
            (swarms.paired_lines if contrast.paired else swarms.swarm)(ax, groups, log=log)
        effect, q = whole.loc[biomarker, ["effect", "q"]]
        ax.set_title(
            f"{style.wrap(describe(biomarker).label, 24)}\neffect {effect:+.2f},"
            f" {style.p_text(q, 'q')}",
            size=7,
        )
        ax.set_ylabel(printed_unit(biomarker) or axis_label(biomarker))
        points.append(rows)
    figure.suptitle(contrast.title)
    caption = (
        f"{contrast.title}. Each point is a patient, and each line a group's median; q is corrected"
        " over the biomarkers."
    )
    out.figure(f"{name}_beeswarm", figure, pd.concat(points), caption)

    channels = tests[tests["channel"] != SUMMARY]
    if mapped := list(channels.dropna(subset="effect")["biomarker"].unique()):
        figure, axes = style.grid(len(mapped), 5, 1.45)
        colours = heads.scale((-1, 1))
        for ax, biomarker in zip(axes, mapped, strict=True):
            own = channels[channels["biomarker"] == biomarker].set_index("channel")
            heads.topoplot(ax, own["effect"], colours, own.index[own["q"] < 0.05])
            ax.set_title(style.wrap(describe(biomarker).label, 22), size=7)
        higher = (
            f"higher in {list(contrast.groups)[-1]}"
            if len(contrast.groups) == 2
            else "Spearman's rho"
        )
        figure.colorbar(
            colours, ax=axes, label=style.wrap(f"Effect (+: {higher})", 32), shrink=0.7, aspect=30
        )
        figure.suptitle(contrast.title)
        caption = (
            f"{contrast.title}, per channel. Stars mark q < 0.05, corrected over the channels;"
            " crosses, no value."
        )
        out.figure(f"{name}_topoplot", figure, channels, caption)

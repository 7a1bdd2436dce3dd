"""Mostaghimi et al. 2025, doi:10.1101/2025.09.19.677383: delta-gamma coupling and the response."""

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY, axis_label
from iessflow.cohort.tables import Cohort, ordinal_lead_time, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures import heads, style, swarms
from iessflow.figures.output import Output
from iessflow.stats.logistic import regress
from iessflow.studies.groups import RESPONSES, by_channel, demographics, group, need, values_of

MEASURES = {"pac_mi": "MI", "pac_mvl": "MVL"}
# The first group, the second, and whether they are the same patients.
CONTRASTS = (
    ("control", "pre", False),
    ("control", "post", False),
    ("pre", "post", True),
    ("responder, pre", "responder, post", True),
    ("nonresponder, pre", "nonresponder, post", True),
    ("responder, post", "nonresponder, post", False),
    ("responder, pre", "nonresponder, pre", False),
)
_SWARMS = (
    ("control", "pre", "post"),
    tuple(f"{r}, {s}" for r in RESPONSES for s in ("pre", "post")),
)
_MODELS = (
    ["log_mi"],
    ["log_mvl"],
    ["lead_time"],
    ["log_mi", "lead_time"],
    ["log_mvl", "lead_time"],
    ["log_mi", "log_mvl", "lead_time"],
)


def run(cohort: Cohort, out: Output) -> None:
    with out.attempt("table1"):
        out.table(
            "table1",
            demographics(cohort, with_controls=False),
            "Table 1. Demographics and interventions of the patients.",
        )
    with out.attempt("figure1, figure2, figure3"):
        tests = rank_tests(cohort, out)
        head_maps(tests, out)
        beeswarms(cohort, tests, out)
        with out.attempt("figure3"):
            paired_changes(cohort, tests, out)
    with out.attempt("table2"):
        logistic_regression(cohort, out)


def _measured(cohort: Cohort) -> list[str]:
    return [name for name in MEASURES if name in cohort.measured] or ["pac_mi"]


def rank_tests(cohort: Cohort, out: Output) -> pd.DataFrame:
    """Wilcoxon for paired and Mann-Whitney for unpaired groups, per channel, with FDR."""
    tables = []
    cohort.per_recording(_measured(cohort)[0])
    for first, second, paired in CONTRASTS:
        with out.attempt(f"{second} vs {first}"):
            for biomarker in _measured(cohort):
                values = values_of(cohort, biomarker, (first, second))
                need(cohort, values, (first, second))
                labels = {"biomarker": biomarker, "first": first, "second": second}
                tests = by_channel(values[first], values[second], paired)
                tables.append(pd.DataFrame(labels, tests.index).join(tests))
    if not tables:
        raise UnsupportedError("the sheets support none of the paper's contrasts")
    table = pd.concat(tables, ignore_index=True)
    out.table("tests", table)
    for first, second, paper in (
        ("control", "pre", "19 of 19"),
        ("responder, pre", "nonresponder, pre", "11 of 19"),
    ):
        own = table[
            (table["biomarker"] == "pac_mi")
            & (table["first"] == first)
            & (table["second"] == second)
            & (table["channel"] != SUMMARY)
        ]
        if own["p"].count():
            ours = f"{((own['p'] < 0.05) & (own['effect'] > 0)).sum()} of {own['p'].count()}"
            out.headline(
                f"Channels with higher MI (p < 0.05) in '{second}' than in '{first}'", paper, ours
            )
    return table


def head_maps(tests: pd.DataFrame, out: Output) -> None:
    channels = tests[tests["channel"] != SUMMARY]
    if channels["p"].isna().all():
        return out.skip("figure1", "no channel has values for two patients in each group")
    panels = channels.groupby(["first", "second", "biomarker"], sort=False)
    figure, axes = style.grid(panels.ngroups, 4, 2.0)
    colours = heads.scale((-1, 1))
    for ax, ((first, second, biomarker), own) in zip(axes, panels, strict=True):
        heads.ring_map(ax, own.set_index("channel"), colours)
        ax.set_title(
            f"{MEASURES[biomarker]}: {second} ({own['n_second'].max()})\nvs {first}"
            f" ({own['n_first'].max()})",
            size=6.5,
        )
    figure.colorbar(
        colours,
        ax=axes,
        location="bottom",
        label="Effect (+: higher in the first-named group)",
        shrink=0.4,
        aspect=30,
    )
    caption = (
        "Figure 1. Channels that differ, with n in brackets. A solid ring marks p < 0.05, and a"
        " dashed ring that it survives FDR correction."
    )
    out.figure("figure1", figure, channels, caption)


def _whole_head(
    cohort: Cohort, biomarker: str, names: tuple[str, ...]
) -> dict[str, "pd.Series[float]"]:
    return {name: table[SUMMARY] for name, table in values_of(cohort, biomarker, names).items()}


def _p_values(
    tests: pd.DataFrame, biomarker: str, names: list[str]
) -> list[tuple[str, str, float]]:
    own = tests[(tests["biomarker"] == biomarker) & (tests["channel"] == SUMMARY)]
    return [
        (a, b, p) for a, b, p in own[["first", "second", "p"]].to_numpy() if {a, b} <= set(names)
    ]


def beeswarms(cohort: Cohort, tests: pd.DataFrame, out: Output) -> None:
    panels = [
        (b, groups)
        for names in _SWARMS
        for b in _measured(cohort)
        if (groups := _whole_head(cohort, b, names))
    ]
    figure, axes = style.grid(len(panels), 2, 2.6)
    figure.set_figwidth(style.WIDTH)
    for ax, (biomarker, groups) in zip(axes, panels, strict=True):
        swarms.swarm(ax, groups, "mean_sd")
        swarms.brackets(ax, list(groups), _p_values(tests, biomarker, list(groups)))
        ax.set_ylabel(axis_label(biomarker))
    style.letter(axes)
    caption = (
        "Figure 2. Each patient's median over epochs and channels, with mean ± SD. * p < 0.05, ** <"
        " 0.01, *** < 0.001."
    )
    out.figure(
        "figure2", figure, pd.concat(swarms.as_rows(g, biomarker=b) for b, g in panels), caption
    )


def paired_changes(cohort: Cohort, tests: pd.DataFrame, out: Output) -> None:
    cohort.require("response")
    found = [
        (b, _whole_head(cohort, b, (f"{r}, pre", f"{r}, post")))
        for b in _measured(cohort)
        for r in RESPONSES
    ]
    panels = [
        (b, pairs)
        for b, groups in found
        if len(groups) == 2 and len(pairs := pd.DataFrame(groups).dropna())
    ]
    if not panels:
        raise UnsupportedError(
            "no responder or non-responder has both a 'pre' and a 'post' sleep recording"
        )
    figure, axes = style.grid(len(panels), 4, 2.6)
    for ax, (biomarker, pairs) in zip(axes, panels, strict=True):
        logs = np.log(pairs.clip(lower=1e-300))
        low, high = logs.quantile(0.25), logs.quantile(0.75)
        outliers = pairs.index[
            ((logs < low - 1.5 * (high - low)) | (logs > high + 1.5 * (high - low))).any(axis=1)
        ]
        swarms.paired_lines(ax, dict(pairs.items()), log=True, ringed=list(outliers))
        swarms.brackets(ax, list(pairs), _p_values(tests, biomarker, list(pairs)))
        ax.set_ylabel(axis_label(biomarker))
    style.letter(axes)
    caption = (
        "Figure 3. Each patient before and after treatment, on a log scale. Green rings mark"
        " patients with a value over 1.5 IQR outside the quartiles."
    )
    out.figure(
        "figure3",
        figure,
        pd.concat(swarms.as_rows(dict(p.items()), biomarker=b) for b, p in panels),
        caption,
    )


def logistic_regression(cohort: Cohort, out: Output) -> None:
    """Table 2: the response from log MI, log MVL and lead time, alone and combined."""
    cohort.require("response")
    before = group(cohort, "pre")
    responder = per_patient(before, "response").eq("responder")
    tables = []
    for terms in _MODELS:
        model = " + ".join(terms)
        with out.attempt(f"table2 ({model})"):
            predictors = pd.DataFrame({term: _predictor(cohort, before, term) for term in terms})
            table = regress(predictors, responder)
            tables.append(pd.DataFrame({"model": model}, table.index).join(table))
    if tables:
        caption = (
            "Table 2. Logistic regression of the response. Logarithms are natural; lead time is"
            " ordinal (0: up to 7 days, to 4: over 60); intervals are 95%."
        )
        out.table("table2", table := pd.concat(tables), caption)
        for row in table[table["model"] == "log_mi"].itertuples():
            ours = (
                row.note
                if pd.isna(row.odds_ratio)
                else f"{row.odds_ratio:.2g}, {style.p_text(row.p)}"
            )
            out.headline("Odds ratio of responding, per unit of log MI", "0.08", ours)


def _predictor(cohort: Cohort, before: pd.DataFrame, term: str) -> "pd.Series[float]":
    if term == "lead_time":
        cohort.require("lead_time_days")
        return ordinal_lead_time(before)
    values = cohort.summaries(term.replace("log", "pac"), before)
    return np.log(values.where(values > 0))

"""Mostaghimi et al. 2025, doi:10.1101/2025.09.19.677383: delta-gamma coupling and the response."""

import itertools

import numpy as np
import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort, ordinal_lead_time, per_patient
from iessflow.errors import UnsupportedError
from iessflow.figures import style
from iessflow.figures.output import Output
from iessflow.figures.swarms import Groups
from iessflow.stats.logistic import regress
from iessflow.studies import groups
from iessflow.studies.channel_tests import by_channel, on_shared_channels
from iessflow.studies.groups import RESPONSES
from iessflow.studies.mostaghimi2025 import figures
from iessflow.studies.presentation import as_rows, labelled, swarm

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
    ("responder, pre", "responder, post", "nonresponder, pre", "nonresponder, post"),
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
    """Write the paper's tables and figures, and list those that the study cannot support."""
    with out.attempt("table1"):
        caption = "Table 1 gives the patients' demographics and interventions."
        out.table("table1", groups.demographics(cohort, with_controls=False), caption)
    with out.attempt("figure1, figure2, figure3"):
        tests = rank_tests(cohort, out)
        head_maps(tests, out)
        beeswarms(cohort, tests, out)
        with out.attempt("figure3"):
            paired_changes(cohort, tests, out)
    with out.attempt("table2"):
        logistic_regression(cohort, out)


def _measured(cohort: Cohort) -> list[str]:
    """Those of MI and MVL that have values; or else MI, so that asking for it gives the reason."""
    return [name for name in figures.MEASURES if name in cohort.measured] or ["pac_mi"]


def rank_tests(cohort: Cohort, out: Output) -> pd.DataFrame:
    """Wilcoxon for paired and Mann-Whitney for unpaired groups, per channel, with FDR."""
    tables = []
    cohort.per_recording(_measured(cohort)[0])  # says why, if there is no value
    for first, second, paired in CONTRASTS:
        with out.attempt(f"{second} vs {first}"):
            for biomarker in _measured(cohort):
                values = groups.values_of(cohort, biomarker, (first, second))
                groups.need(cohort, values, (first, second))
                pair = [values[first], values[second]]
                if paired:
                    pair = on_shared_channels(biomarker, pair[0], pair[1])
                tests = by_channel(pair[0], pair[1], paired)
                tables.append(labelled(tests, biomarker=biomarker, first=first, second=second))
    if not tables:
        raise UnsupportedError("the sheets support none of the paper's contrasts")
    table = pd.concat(tables, ignore_index=True)
    out.table("tests", table)
    mi = table[(table["biomarker"] == "pac_mi") & (table["channel"] != SUMMARY)]
    for first, second, paper in (
        ("control", "pre", "19 of 19"),
        ("responder, pre", "nonresponder, pre", "11 of 19"),
    ):
        channels = mi[(mi["first"] == first) & (mi["second"] == second)]
        if channels["p"].count():
            higher = (channels["p"] < 0.05) & (channels["effect"] > 0)
            ours = f"{higher.sum()} of {channels['p'].count()}"
            out.headline(
                f"Channels with higher MI (p < 0.05) in '{second}' than in '{first}'", paper, ours
            )
    return table


def head_maps(tests: pd.DataFrame, out: Output) -> None:
    """Figure 1: each contrast of `rank_tests` over the head."""
    channels = tests[tests["channel"] != SUMMARY]
    if channels["p"].isna().all():
        out.skip("figure1", "no channel has values for two patients in each group")
        return
    caption = (
        "Figure 1 shows which channels differ between the groups, whose sizes are in brackets. A"
        " solid ring marks p < 0.05, and a dashed ring marks a difference that survives FDR"
        " correction."
    )
    out.figure("figure1", figures.head_maps(channels), channels, caption)


def _whole_head(cohort: Cohort, biomarker: str, names: tuple[str, ...]) -> Groups:
    return {name: t[SUMMARY] for name, t in groups.values_of(cohort, biomarker, names).items()}


def _p_values(tests: pd.DataFrame, biomarker: str, shown: Groups) -> list[tuple[str, str, float]]:
    """The whole head's p for each contrast whose two groups are both shown."""
    whole = tests[(tests["biomarker"] == biomarker) & (tests["channel"] == SUMMARY)]
    contrasts = whole[["first", "second", "p"]].to_numpy()
    return [
        (first, second, p) for first, second, p in contrasts if first in shown and second in shown
    ]


def beeswarms(cohort: Cohort, tests: pd.DataFrame, out: Output) -> None:
    """Figure 2: the whole head's MI and MVL, by treatment and then by response."""
    panels = []
    for names, biomarker in itertools.product(_SWARMS, _measured(cohort)):
        values = _whole_head(cohort, biomarker, names)
        if values:
            p = _p_values(tests, biomarker, values)
            panels.append((biomarker, swarm(values, "mean_sd", tests=p)))
    caption = (
        "Figure 2 shows each patient's median over epochs and channels, with the group's mean ±"
        " SD. One star marks p < 0.05, two p < 0.01, and three p < 0.001."
    )
    points = pd.concat(as_rows(panel.groups, biomarker=b) for b, panel in panels)
    out.figure("figure2", figures.beeswarms(panels), points, caption)


def _outliers(pairs: pd.DataFrame) -> list[str]:
    """The patients whose logarithm lies over 1.5 IQR outside the quartiles, at either visit."""
    logs = np.log(pairs.clip(lower=1e-300))
    low, high = logs.quantile(0.25), logs.quantile(0.75)
    outside = (logs < low - 1.5 * (high - low)) | (logs > high + 1.5 * (high - low))
    return list(pairs.index[outside.any(axis=1)])


def paired_changes(cohort: Cohort, tests: pd.DataFrame, out: Output) -> None:
    """Figure 3: each patient before and after treatment, by response."""
    cohort.require("response")
    panels = []
    for biomarker, response in itertools.product(_measured(cohort), RESPONSES):
        pre, post = f"{response}, pre", f"{response}, post"
        before = cohort.values(biomarker, groups.group(cohort, pre))
        after = cohort.values(biomarker, groups.group(cohort, post))
        before, after = on_shared_channels(biomarker, before, after)
        values = {pre: before[SUMMARY], post: after[SUMMARY]}
        pairs = pd.DataFrame(values).dropna()
        if len(pairs):
            p = _p_values(tests, biomarker, values)
            panel = swarm(values, tests=p, paired=True, ringed=_outliers(pairs))
            panels.append((biomarker, panel))
    if not panels:
        raise UnsupportedError(
            "no responder or non-responder has both a 'pre' and a 'post' sleep recording"
        )
    caption = (
        "Figure 3 shows each patient before and after treatment, on a log scale. Green rings mark"
        " patients with a value more than 1.5 interquartile ranges outside the quartiles."
    )
    points = pd.concat(as_rows(panel.groups, biomarker=b) for b, panel in panels)
    out.figure("figure3", figures.beeswarms(panels, paired=True), points, caption)


def logistic_regression(cohort: Cohort, out: Output) -> None:
    """Table 2: the response from log MI, log MVL and lead time, alone and combined."""
    cohort.require("response")
    before = groups.group(cohort, "pre")
    responder = per_patient(before, "response").eq("responder")
    tables, published = [], []
    for terms in _MODELS:
        model = " + ".join(terms)
        with out.attempt(f"table2 ({model})"):
            predictors = pd.DataFrame({term: _predictor(cohort, before, term) for term in terms})
            tables.append(labelled(regress(predictors, responder), model=model))
            by_wald = regress(predictors, responder, as_published=True)
            published.append(labelled(by_wald, model=model))
    if tables:
        caption = (
            "Table 2 is a logistic regression of the response. Logarithms are natural. Lead time"
            " counts in steps, from 0 (up to 7 days) to 4 (over 60 days). The 95% intervals and"
            " the p values come from the profile likelihood."
        )
        table = pd.concat(tables)
        out.table("table2", table, caption)
        out.table("table2_as_published", pd.concat(published))
        for row in table[table["model"] == "log_mi"].itertuples():
            if pd.isna(row.odds_ratio):
                ours = row.note
            else:
                ours = f"{row.odds_ratio:.2g}, {style.p_text(row.p)}"
            out.headline("Odds ratio of responding, per unit of log MI", "0.08", ours)


def _predictor(cohort: Cohort, before: pd.DataFrame, term: str) -> "pd.Series[float]":
    if term == "lead_time":
        cohort.require("lead_time_days")
        return ordinal_lead_time(before)
    values = cohort.summaries(term.replace("log", "pac"), before)
    return np.log(values.where(values > 0))

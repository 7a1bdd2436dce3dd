"""What others found on IESSEEG: Rajaraman's fixed scores, and the benchmark's AUCs."""

from typing import Any

import pandas as pd

from iessflow.cohort.tables import Cohort, per_patient
from iessflow.figures.output import Output
from iessflow.stats import ranks
from iessflow.studies import by_site

# Per task: the model, its session, and the weight of each biomarker in a state.
_SCORES = {
    "response": (
        "rajaraman_r0",
        "pre",
        {("dfa_intercept", "awake"): -2.361, ("connectivity", "awake"): -0.051},
    ),
    "response_post": (
        "rajaraman_r1",
        "post",
        {("shannon_entropy", "sleep"): 4.765, ("dfa_intercept", "awake"): -7.786},
    ),
}
_NOTE = (
    "a fixed score, known second-hand and fitted on IESSEEG's own cases; its p is not corrected for"
    " the other models"
)
# Each figure names what differs from ours, so that no row reads as like for like unless it is.
_BENCHMARK = {
    ("diagnosis", "established"): (
        "0.93 from established measures. Not like for like: it is tested on routine segments, with"
        " other entropy bins, a phase lag index cleaned by surrogates, and no age"
    ),
    ("response", "established"): "0.70 with lead time. It is from whole nights, and has no age",
    ("response", "baseline"): "0.67 from lead time. It has no age",
    ("response", "rajaraman_r0"): "0.72 on these clips, like for like",
    (
        "response_post",
        "established",
    ): "0.79 with lead time. It is from whole nights, and has no age",
    ("response_post", "rajaraman_r1"): "0.92 on these clips, like for like",
}
_DIFFERENCES = (
    "These AUCs are comparable with the IESSEEG benchmark's, not equal. Both hold patients out in"
    " the published folds. The benchmark trains on three folds and tunes on a fourth. iessflow"
    " trains a ridge discriminant on four folds, on whole-head means of the selected clips in one"
    " state, with its own artifact detector. Most of the controls are older than two years, so age"
    " helps with the diagnosis. Rajaraman's scores were fitted on these very cases."
)
# By biomarker, state and session: the benchmark's medians of responders and of non-responders.
_POSITIVE_CONTROL = {
    ("dfa_intercept", "awake", "pre"): (-0.21, -0.05),
    ("dfa_intercept", "awake", "post"): (-0.44, -0.09),
    ("shannon_entropy", "sleep", "post"): (5.97, 5.37),
}
_FAR_OFF = {"dfa_intercept": 0.16, "shannon_entropy": 0.6}  # as much as the two groups differ


def score_of(cohort: Cohort, task: str) -> "pd.Series[float]":
    """Each patient's R0 for the task `response`, or R1 for `response_post`."""
    _, session, weights = _SCORES[task]
    rows = cohort.cases(session=session)
    terms = []
    for (biomarker, state), weight in weights.items():
        terms.append(weight * cohort.summaries(biomarker, rows[rows["state"] == state]))
    return pd.concat(terms, axis=1).dropna().sum(axis=1)


def fixed_score(cohort: Cohort, task: str) -> list[dict[str, Any]]:
    """Rajaraman's score for a task, as a list of one row of the leaderboard.

    The list is empty if the task has no such score, or the study lacks its session or states.
    """
    if task not in _SCORES:
        return []
    model, session, weights = _SCORES[task]
    if not {name for name, _ in weights} <= set(cohort.measured):
        return []
    score = score_of(cohort, task)
    response = per_patient(cohort.cases(session=session), "response").reindex(score.index)
    responders = score[response == "responder"]
    nonresponders = score[response == "nonresponder"]
    if min(len(nonresponders), len(responders)) < 2:
        return []

    groups = by_site.split(nonresponders, responders, cohort.sites, paired=False)
    difference = by_site.combined(groups, paired=False)
    n = len(nonresponders) + len(responders)
    row = {
        "model": model,
        "p": difference.p,
        "n": n,
        "n_positive": len(responders),
        "n_measured": n,
        "auc": ranks.as_auc(difference.effect),
        "ci_low": ranks.as_auc(difference.ci_low),
        "ci_high": ranks.as_auc(difference.ci_high),
        "note": _NOTE,
    }
    return [row]


def beside_the_benchmark(cohort: Cohort, board: pd.DataFrame, out: Output) -> None:
    """Put the AUCs of all tasks' leaderboard beside the published ones, as headlines."""
    ours = board.dropna(subset="auc").set_index(["task", "model"])
    for (task, model), theirs in _BENCHMARK.items():
        text = "n/a"
        if (task, model) in ours.index:
            row = ours.loc[task, model]
            text = f"{row['auc']:.2f} ({row['ci_low']:.2f} to {row['ci_high']:.2f}), n = {row['n']}"
        out.headline(f"IESSEEG, {task}: AUC of {model}", theirs, text)
    out.warn(_DIFFERENCES)
    _positive_control(cohort, out)


def _positive_control(cohort: Cohort, out: Output) -> None:
    """The same measures on the same clips must give about the same medians."""
    rows = []
    for (biomarker, state, session), published in _POSITIVE_CONTROL.items():
        clips = cohort.cases(session=session, state=state)
        is_measured = biomarker in cohort.measured
        values = cohort.summaries(biomarker, clips) if is_measured else pd.Series(dtype=float)
        response = per_patient(clips, "response").reindex(values.index)
        for group, theirs in zip(("responder", "nonresponder"), published, strict=True):
            ours = values[response == group]
            median = ours.median() if len(ours) else None
            row = {"biomarker": biomarker, "state": state, "session": session, "response": group}
            is_off = median is not None and abs(median - theirs) > _FAR_OFF[biomarker]
            rows.append(
                row | {"published": theirs, "ours": median, "n": len(ours), "far_off": is_off}
            )
    table = pd.DataFrame(rows)
    caption = (
        "The benchmark's medians on the selected clips stand beside ours, as a positive control."
    )
    out.table("positive_control", table, caption)
    if names := list(table.loc[table["far_off"], "biomarker"].unique()):
        out.warn(
            f"The medians of {' and '.join(names)} are far from the IESSEEG benchmark's on the same"
            " clips. Check that the download is whole, and that qeeg.reference is 'ears', before"
            " you trust the other results."
        )

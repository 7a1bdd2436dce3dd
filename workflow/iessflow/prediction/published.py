"""What others found on IESSEEG: Rajaraman's fixed scores, and the benchmark's AUCs."""

from typing import Any

import pandas as pd

from iessflow.cohort.tables import Cohort, per_patient
from iessflow.figures.output import Output
from iessflow.stats import ranks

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
_BENCHMARK = {
    ("diagnosis", "established"): "0.93 from established measures; its best network, 0.98",
    ("response", "established"): "0.70 with lead time, and 0.62 without; its best network, 0.73",
    ("response", "baseline"): "0.67 from lead time",
    ("response", "rajaraman_r0"): "0.75 in the paper, on the cases that it was fitted on",
    ("response_post", "established"): "0.77; its best network, 0.79",
    ("response_post", "rajaraman_r1"): "0.93 in the paper, on the cases that it was fitted on",
}
_DIFFERENCES = (
    "These AUCs are comparable with the IESSEEG benchmark's, not equal. Both hold patients out in"
    " the published folds. The benchmark trains on three folds and tunes on a fourth, and takes the"
    " features for the response from whole nights. iessflow trains a ridge discriminant on four"
    " folds, on whole-head means of the selected clips in one state, with its own artifact"
    " detector, and its model 'established' includes age and lead time. Most of the controls are"
    " older than two years, so age helps with the diagnosis."
)


def fixed_score(cohort: Cohort, task: str) -> list[dict[str, Any]]:
    """Rajaraman's score for a task, as a list of one row of the leaderboard.

    The list is empty if the task has no such score, or the study lacks its session or states.
    """
    if task not in _SCORES:
        return []
    model, session, weights = _SCORES[task]
    if not {name for name, _ in weights} <= set(cohort.measured):
        return []
    rows = cohort.cases(session=session)
    terms = []
    for (biomarker, state), weight in weights.items():
        terms.append(weight * cohort.summaries(biomarker, rows[rows["state"] == state]))
    score = pd.concat(terms, axis=1).dropna().sum(axis=1)
    response = per_patient(rows, "response").reindex(score.index)
    responders = score[response == "responder"]
    nonresponders = score[response == "nonresponder"]
    if min(len(nonresponders), len(responders)) < 2:
        return []

    difference = ranks.unpaired(nonresponders, responders)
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


def beside_the_benchmark(board: pd.DataFrame, out: Output) -> None:
    """Put the AUCs of all tasks' leaderboard beside the published ones, as headlines."""
    ours = board.dropna(subset="auc").set_index(["task", "model"])
    for (task, model), theirs in _BENCHMARK.items():
        text = "n/a"
        if (task, model) in ours.index:
            row = ours.loc[task, model]
            text = f"{row['auc']:.2f} ({row['ci_low']:.2f} to {row['ci_high']:.2f}), n = {row['n']}"
        out.headline(f"IESSEEG, {task}: AUC of {model}", theirs, text)
    out.warn(_DIFFERENCES)

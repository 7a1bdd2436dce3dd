"""The target `based_rules`: each recording's suggested score and its reasons, and agreement."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import BASED_LEVELS
from iessflow.cohort.tables import Cohort, read_tsv
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.measures.spikes import SUGGESTION
from iessflow.readers.scores import READER
from iessflow.stats import agreement
from iessflow.studies.based_rules import figures
from iessflow.studies.based_rules.ratings import analyse_ratings
from iessflow.studies.based_rules.reasons import suggested_scores
from iessflow.studies.groups import remission

_SHEET = ["recording", "subject", "session", "state", "based_score", "based_score_by"]
_SHOWN = [
    "recording",
    "based_by_rules",
    "reason",
    "doubts",
    "window_start",
    "seconds",
    "busy_pages",
    "reviewed",
]


def run(
    cohort: Cohort,
    out: Output,
    network: str = "",
    reasons: str = "",
    ratings: Sequence[Mapping[str, Any]] = (),
) -> None:
    """`network` is the folder of `fan2022`, and `reasons` one that `draw_reasons` has filled."""
    if ratings:
        analyse_ratings(ratings, network, out)
    with out.attempt("the recordings' scores" if ratings else "all tables and figures"):
        suggested = suggested_scores(cohort)
        scores = (
            cohort.recordings.reindex(columns=_SHEET).astype({"recording": str}).merge(suggested)
        )
        if scores.empty:
            raise UnsupportedError("no recording has minutes to score")
        out.warn(f"This score is {SUGGESTION}. Its rules are known second-hand.")
        caption = (
            "Each recording has a suggested score, in which 2 stands for 2 or less. A busy page"
            " lasts 15 s and has spikes in eight of its seconds. The paper takes ten busy pages as"
            " a shortcut for half the seconds, but the score does not use that. The doubts say"
            " where another reading of the paper could give another score."
        )
        table = scores[_SHOWN].astype({"based_by_rules": "Int64"}).assign(note=SUGGESTION)
        out.table("scores", table, caption)
        if reasons:
            out.include(Path(reasons))
        with out.attempt("remission"):
            remission(scores, {"remission_by_rules": "based_by_rules"}, out)
        with out.attempt("agreement"):
            agree(_with_network(scores, Path(network, "scores.tsv")), out)


def _with_network(scores: pd.DataFrame, file: Path) -> pd.DataFrame:
    given = (
        read_tsv(file, ["model_score"])
        if file.is_file()
        else pd.DataFrame(columns=["recording", "model_score"])
    )
    return scores.merge(given[["recording", "model_score"]], how="left")


def _pairs(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A score that was given with our suggestion in view says nothing of its worth."""
    independent = scores[scores["based_score_by"].ne(READER)]
    for name, column in (("the sheet", "based_score"), ("the network", "model_score")):
        rows = independent.dropna(subset=[column, "before_review"])
        if len(rows):
            levels = rows[[column, "before_review"]].astype(float).clip(2).astype(int)
            yield name, levels.set_axis(["theirs", "ours"], axis=1).assign(subject=rows["subject"])


def agree(scores: pd.DataFrame, out: Output) -> None:
    """The suggestion's agreement with the sheet's scores, and with the network's."""
    rows, counts = [], {}
    swayed = int(scores["based_score_by"].eq(READER).sum())
    for name, pairs in _pairs(scores):
        theirs, ours, patients = pairs["theirs"], pairs["ours"], pairs["subject"]
        counts[name] = agreement.confusion(theirs, ours, BASED_LEVELS)
        low, high = agreement.kappa_interval(theirs, ours, patients)
        notes = []
        if pd.isna(low):
            notes.append(f"an interval needs {agreement.FEWEST} patients, and levels that vary")
        if swayed and name == "the network":
            notes.append(
                "not independent: it learned from scores given with our suggestion in view"
            )
        rows.append(
            {
                "with": name,
                "weighted_kappa": agreement.weighted_kappa(counts[name]),
                "ci_low": low,
                "ci_high": high,
                "same": theirs.eq(ours).mean(),
                "recordings": len(pairs),
                "patients": patients.nunique(),
                "note": "; ".join(notes),
            }
        )
    if swayed:
        out.warn(
            f"{swayed} scores were given with our suggestion in view, and are in no agreement."
        )
    if not rows:
        raise UnsupportedError("no recording has both a suggestion and an independent score")
    caption = (
        "The suggestion, before any verdicts, is compared with the other scores. Agreement is the"
        " quadratically weighted kappa, with a 95% interval over patients."
    )
    out.table("agreement", pd.DataFrame(rows), caption)
    cells = pd.concat({name: c.stack().rename("count") for name, c in counts.items()}).rename_axis(
        ["with", "theirs", "ours"]
    )
    caption = (
        "These confusion matrices set one score against another. The score by rules is"
        f" {SUGGESTION}."
    )
    out.figure("confusion", figures.confusion_matrices(counts), cells.reset_index(), caption)

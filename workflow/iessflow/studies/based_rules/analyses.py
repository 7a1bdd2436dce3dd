"""The target `based_rules`: each recording's suggested score and its reasons, and agreement."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from iessflow.catalog import BASED_LEVELS
from iessflow.cohort.tables import Cohort, read_tsv
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.measures.spikes import SUGGESTION
from iessflow.stats import agreement
from iessflow.studies.based_rules import figures
from iessflow.studies.groups import remission

_SHEET = ["recording", "subject", "session", "state", "based_score", "based_score_by"]
_SHOWN = [
    "recording",
    "based_by_rules",
    "reason",
    "window_start",
    "seconds",
    "busy_pages",
    "reviewed",
]
_IN_REPORT, _PER_PAGE = 1, 6


def run(cohort: Cohort, out: Output, network: str = "") -> None:
    """`network` is the folder of `fan2022`."""
    with out.attempt("all tables and figures"):
        found = cohort.features("spike_scores").rename(
            columns={"score": "based_by_rules", "onset": "window_start"}
        )
        scores = cohort.recordings.reindex(columns=_SHEET).astype({"recording": str}).merge(found)
        if scores.empty:
            raise UnsupportedError("no recording has minutes to score")
        out.warn(f"This score is {SUGGESTION}. Its rules are known second-hand.")
        caption = (
            "Each recording's suggested score; 2 stands for 2 or less. Ten busy pages, of 15 s with"
            " spikes in eight, are the paper's shortcut for half the seconds; it is not used."
        )
        table = scores[_SHOWN].astype({"based_by_rules": "Int64"}).assign(note=SUGGESTION)
        out.table("scores", table, caption)
        reasons(cohort, scores, out)
        with out.attempt("remission"):
            remission(scores, {"remission_by_rules": "based_by_rules"}, out)
        with out.attempt("agreement"):
            agree(_with_network(scores, Path(network, "scores.tsv")), out)


def reasons(cohort: Cohort, scores: pd.DataFrame, out: Output) -> None:
    """A row of panels for each recording, the highest score first."""
    ranked = scores.dropna(subset="spike_burden")
    ranked = ranked.sort_values(["based_by_rules", "spike_burden"], ascending=False)
    for number, first in enumerate(range(0, len(ranked), _PER_PAGE)):
        page = ranked.iloc[first : first + _PER_PAGE]
        events, seconds, channels = (
            cohort.features(f"spike_{name}", list(page["recording"]))
            for name in ("events", "seconds", "channels")
        )
        burden = _burden(events.query("kind == 'spike' and verdict != 'reject'"), seconds)
        caption = (
            "The reasons for the highest scores: the foci on the head, each one's mean waveform"
            " (negative up, 0.6 s), and the burden per 15 s, with the scored minutes shaded. The"
            f" other recordings are in the files beside it. The score is {SUGGESTION}."
        )
        figure = figures.reasons(page, channels, burden)
        out.figure(f"reasons_{number + 1:03}", figure, burden, caption * (number < _IN_REPORT))


def _burden(spikes: pd.DataFrame, seconds: pd.DataFrame) -> pd.DataFrame:
    busy = pd.MultiIndex.from_arrays([spikes["recording"], spikes["onset"].astype(int)])
    seconds = seconds.assign(
        burden=100 * seconds.set_index(["recording", "onset"]).index.isin(busy)
    )
    return (
        seconds.groupby(["recording", seconds["onset"] // 15 * 15])["burden"].mean().reset_index()
    )


def _with_network(scores: pd.DataFrame, file: Path) -> pd.DataFrame:
    given = (
        read_tsv(file, ["model_score"])
        if file.is_file()
        else pd.DataFrame(columns=["recording", "model_score"])
    )
    return scores.merge(given[["recording", "model_score"]], how="left")


def _pairs(scores: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A score that was given with our suggestion in view says nothing of its worth."""
    own = scores[scores["based_score_by"].isna()]
    for name, column in (("the sheet", "based_score"), ("the network", "model_score")):
        rows = own.dropna(subset=[column, "before_review"])
        if len(rows):
            levels = rows[[column, "before_review"]].astype(float).clip(2).astype(int)
            yield name, levels.set_axis(["theirs", "ours"], axis=1).assign(subject=rows["subject"])


def agree(scores: pd.DataFrame, out: Output) -> None:
    rows, counts = [], {}
    swayed = int(scores["based_score_by"].count())
    for name, own in _pairs(scores):
        counts[name] = agreement.confusion(own["theirs"], own["ours"], BASED_LEVELS)
        low, high = agreement.kappa_interval(own["theirs"], own["ours"], own["subject"])
        notes = [f"an interval needs {agreement.FEWEST} patients, and levels that vary"] * pd.isna(
            low
        )
        if swayed and name == "the network":
            notes.append(
                "not independent: it learned from scores given with our suggestion in view"
            )
        rows.append(
            {"with": name, "weighted_kappa": agreement.weighted_kappa(counts[name])}
            | {"ci_low": low, "ci_high": high, "same": own["theirs"].eq(own["ours"]).mean()}
            | {
                "recordings": len(own),
                "patients": own["subject"].nunique(),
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
        "Agreement of the suggestion, before any verdicts: quadratically weighted kappa, with a 95%"
        " interval over patients."
    )
    out.table("agreement", pd.DataFrame(rows), caption)
    cells = pd.concat({name: c.stack().rename("count") for name, c in counts.items()}).rename_axis(
        ["with", "theirs", "ours"]
    )
    caption = f"Confusion matrices. The score by rules is {SUGGESTION}."
    out.figure("confusion", figures.confusion_matrices(counts), cells.reset_index(), caption)

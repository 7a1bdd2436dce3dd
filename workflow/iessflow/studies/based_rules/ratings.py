"""Each rating beside the software's score of the same minutes."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.cohort.tables import read_tsv
from iessflow.figures.output import Output
from iessflow.nights.scores import NightScores
from iessflow.studies.based_rules.raters import among_raters, counted
from iessflow.studies.based_rules.versus import versus_raters

Planned = Mapping[str, Any]  # a rating, as plan/rated.py describes it
_COLUMNS = [
    *("recording", "subject", "session", "rater", "role", "based_score", "based_start"),
    *("independent", "based_by_rules", "minutes", "window_start", "reason", "model_score", "note"),
]


def analyse_ratings(planned: Sequence[Planned], network: str, out: Output) -> None:
    """Write all that follows from the ratings. `network` is the folder of `fan2022`, or ''."""
    rows = []
    for folder, of_night in groupby(sorted(planned, key=_night), key=_night):
        night = NightScores(folder) if folder else None
        rows += [{**rating, **_by_rules(rating, night)} for rating in of_night]
    table = pd.DataFrame(rows).sort_values(["recording", "rater"], kind="stable", ignore_index=True)
    table = table.reindex(columns=[*_COLUMNS, "window"])
    table = table.astype(dict.fromkeys(["based_start", "based_by_rules", "window_start"], float))
    table["model_score"] = _by_network(table, network)
    kept = counted(table)
    table["note"] = ""
    table.loc[~table.index.isin(kept.index), "note"] = "another score of this rater's counts"
    table.loc[~table["independent"], "note"] = "given with our suggestion in view"

    with out.attempt("the software against the raters"):
        versus_raters(kept[kept["independent"]], out)
    with out.attempt("rater_pairs"):
        among_raters(kept, out)
    caption = (
        "Each rating stands beside the score by rules of the minutes that the rater chose, before"
        " any verdicts. A rating with no start is set against the night's worst five minutes."
    )
    whole = dict.fromkeys(["based_score", "based_by_rules", "model_score"], "Int64")
    with out.folded("Each rating"):
        out.table("ratings", table[_COLUMNS].astype(whole), caption)
    unscored = table[table["minutes"].notna() & table["based_by_rules"].isna()]
    if len(unscored):
        out.warn(
            f"The rules have no score for {len(unscored)} of the {len(table)} ratings, such as one"
            f" of {unscored['recording'].iloc[0]}: {unscored['reason'].iloc[0].rstrip('.')}."
        )


def _night(rating: Planned) -> str:
    return str(rating["night"])


def _by_rules(rating: Planned, night: NightScores | None) -> dict[str, Any]:
    if night is None:
        return {"reason": "there is no EEG"}
    start = rating["based_start"]
    minutes = {"minutes": "the night's worst" if start is None else "the rater's"}
    if night.problem:
        return minutes | {"reason": night.problem}
    if start is not None:
        score = night.at(start)
    elif worst := night.worst(within=rating["within"] and list(map(tuple, rating["within"]))):
        start, score = worst[0]
    else:
        return minutes | {"reason": "no five minutes have enough usable EEG"}
    reason = score.reason if score.seconds else "the file has no usable EEG in these minutes"
    reason += f" ({night.note})" if night.note else ""
    return minutes | {"based_by_rules": score.level, "window_start": start, "reason": reason}


def _by_network(ratings: pd.DataFrame, network: str) -> "pd.Series[float]":
    """Of a rating's minutes, or with no start of its recording. Never from a net that saw them."""
    windows = _scores(network, "rated_windows.tsv")
    recordings = _scores(network, "scores.tsv")
    has_start = ratings["based_start"].notna()
    scores = ratings["window"].map(windows).where(has_start, ratings["recording"].map(recordings))
    return scores.astype(float)


def _scores(network: str, name: str) -> dict[str, float]:
    file = Path(network, name)
    if not network or not file.is_file():
        return {}
    table = read_tsv(file, ["model_score"])
    unseen = table[~table["note"].str.contains("trained on this patient")]
    return dict(zip(unseen["recording"], unseen["model_score"], strict=True))

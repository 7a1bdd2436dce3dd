"""Does the software agree with each rater as well as the raters do with each other?"""

from collections.abc import Iterator

import pandas as pd

from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.stats.agreement import FEWEST
from iessflow.studies.based_rules import figures
from iessflow.studies.based_rules.raters import of_two, pairs_of

_SOFTWARE = {"the rules": "based_by_rules", "the network": "model_score"}
_POOLED = "all sessions"
_CAPTION = (
    "Each dot is the software's weighted kappa with one rater, with a 95% interval over patients."
    " The band is the range among pairs of raters on the same recordings, and the ticks are that"
    " rater's own pairs. Scores fall with treatment, which raises the pooled figures, so read the"
    " sessions too. The software is given each rater's minutes, whereas two raters may have read"
    " different ones; this favours the software."
)


def versus_raters(ratings: pd.DataFrame, out: Output) -> None:
    """Write the figure `software_and_raters`, from independent `counted` ratings."""
    rows, ticks = [], {}
    for software, column in _SOFTWARE.items():
        scored = ratings.dropna(subset=column)
        for session, part in _sessions(scored):
            pairs = ticks[software, session] = pairs_of(part).dropna(subset="weighted_kappa")
            low, high = pairs["weighted_kappa"].min(), pairs["weighted_kappa"].max()
            for (rater, role), own in part.groupby(["rater", "role"]):
                found = of_two(own["level"], own[column], own["subject"])
                peers = part.loc[part["role"] == role, "rater"] if role else []
                among = (
                    pairs.reindex(columns=["rater", "other_rater"]).isin(list(peers)).all(axis=1)
                )
                of_role = pairs.loc[among, "weighted_kappa"]
                rows.append(
                    {"software": software, "session": session, "rater": rater, "role": role}
                    | {"raters_lowest": low, "raters_highest": high}
                    | {"place": _place(found["weighted_kappa"], low, high)}
                    | {"role_lowest": of_role.min(), "role_highest": of_role.max()}
                    | {
                        "place_in_role": _place(
                            found["weighted_kappa"], of_role.min(), of_role.max()
                        )
                    }
                    | found
                )
    if not rows:
        raise UnsupportedError("no independent rating has a score by the software")
    table = pd.DataFrame(rows)
    sentence = answer(table)
    figure = figures.software_and_raters(table, ticks, sentence)
    out.figure("software_and_raters", figure, table, f"{sentence} {_CAPTION}")


def _sessions(ratings: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    if len(ratings):
        yield _POOLED, ratings
    if ratings["session"].nunique() > 1:
        for name in sorted(set(ratings["session"]) - {""}, key=lambda name: (name != "pre", name)):
            yield name, ratings[ratings["session"] == name]


def _place(kappa: float, low: float, high: float) -> str | None:
    if pd.isna(kappa) or pd.isna(low):
        return None
    return "below" if kappa < low - 1e-9 else "above" if kappa > high + 1e-9 else "within"


def answer(table: pd.DataFrame) -> str:
    """The figure in one sentence. A rater with too few patients for an interval is not counted."""
    judged = table[table["place"].notna() & table["patients"].ge(FEWEST)]
    if judged.empty:
        return (
            "It cannot be told whether the software agrees as well as the raters do: that needs"
            f" two raters on {FEWEST} patients, and scores that vary."
        )
    parts = []
    for software, rows in judged.groupby("software", sort=False):
        counts = []
        for session, of_session in rows.groupby("session", sort=False):
            count = f"{of_session['place'].ne('below').sum()} of {len(of_session)} raters"
            where = "overall" if session == _POOLED else f"in '{session}'"
            # Software that guesses often lies within such a range: this is its kappa's SD.
            is_lax = of_session["raters_lowest"].iloc[0] < of_session["recordings"].max() ** -0.5
            counts.append(f"{count} {where}{' (a range that reaches chance)' * bool(is_lax)}")
        parts.append(f"for {software} with {', '.join(counts)}")
    return f"Agreement is within or above the raters' own range {'; and '.join(parts)}."

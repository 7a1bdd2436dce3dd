"""How well the raters agree with each other. It needs no EEG."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import BASED_LEVELS
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.sheets.ratings import EVERYONE
from iessflow.stats import agreement, raters


def counted(ratings: pd.DataFrame) -> pd.DataFrame:
    """One rating per rater and recording, with its `level`, in which 0, 1 and 2 are one.

    An independent one goes first, and then the highest, as BASED is read from the worst minutes.
    """
    ranked = ratings.sort_values(["independent", "based_score"], ascending=False, kind="stable")
    kept = ranked.drop_duplicates(["recording", "rater"]).sort_index()
    return kept.assign(level=kept["based_score"].clip(BASED_LEVELS[0]))


def _by_rater(ratings: pd.DataFrame) -> pd.DataFrame:
    return ratings.pivot(index=["subject", "recording"], columns="rater", values="level")


def of_two(first: "pd.Series[float]", second: "pd.Series[float]", patients: Any) -> dict[str, Any]:
    """The agreement of two sets of levels, on the recordings that both have."""
    both = (first.notna() & second.notna()).to_numpy()
    x, y = first.to_numpy(float)[both], second.to_numpy(float)[both]
    whose = np.asarray(patients)[both]
    kappa = raters.quadratic_kappas(x, y, whose)[0]
    low, high = agreement.kappa_interval(x, y, whose)
    return {
        "recordings": len(x),
        "patients": len(set(whose)),
        "exact_agreement": np.mean(x == y) if len(x) else np.nan,
        "weighted_kappa": kappa,
        "ci_low": low,
        "ci_high": high,
        "note": _why_missing(kappa, low),
    }


def _why_missing(kappa: float, limit: float) -> str:
    if np.isnan(kappa):
        return "a kappa needs two recordings, and levels that vary"
    if np.isnan(limit):
        return f"an interval needs {agreement.FEWEST} patients, and levels that vary"
    return ""


def pairs_of(ratings: pd.DataFrame) -> pd.DataFrame:
    """A row for each two raters who share a recording, from `counted` ratings."""
    levels = _by_rater(ratings)
    patients = levels.index.get_level_values("subject")
    rows = [
        {"rater": first, "other_rater": second} | of_two(levels[first], levels[second], patients)
        for first, second in itertools.combinations(levels.columns, 2)
        if (levels[first] + levels[second]).notna().any()
    ]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["weighted_kappa"], dtype=float)


def _row(name: str, ratings: pd.DataFrame) -> dict[str, Any]:
    levels = _by_rater(ratings)
    found = raters.panel(levels, levels.index.get_level_values("subject"))
    row = {
        "raters": name,
        "rater_count": levels.shape[1],
        "recordings": found.items,
        "patients": found.patients,
        "pairs": found.pairs,
        "agreeing_pairs": found.agreeing,
    }
    for column, short, estimate in (
        ("exact_agreement", "exact", found.exact),
        ("fleiss_kappa", "fleiss", found.fleiss),
        ("weighted_kappa", "weighted", found.weighted),
    ):
        row |= {
            column: estimate.value,
            f"{short}_low": estimate.low,
            f"{short}_high": estimate.high,
        }
    if not found.pairs:
        return row | {"note": "no recording has two of these raters"}
    notes = [_why_missing(found.weighted.value, found.weighted.low)]
    if swayed := int((~ratings["independent"]).sum()):
        notes.append(f"{swayed} of these scores were given with our suggestion in view")
    return row | {"note": "; ".join(filter(None, notes))}


def among_raters(ratings: pd.DataFrame, out: Output) -> None:
    """Write the tables `raters` and `rater_pairs`, from `counted` ratings."""
    with_role = ratings[ratings["role"] != ""]
    rows = [_row(EVERYONE, ratings)]
    rows += [_row(str(role), of_role) for role, of_role in with_role.groupby("role")]
    caption = (
        "The raters' agreement with each other is given overall and by role, with 95% intervals"
        " over patients. Scores of 0, 1 and 2 count as one. The weighted kappa is the mean, over"
        " pairs of raters, of Cohen's kappa with quadratic weights."
    )
    out.table("raters", pd.DataFrame(rows), caption)
    pairs = pairs_of(ratings)
    if pairs.empty:
        raise UnsupportedError("no recording has two raters")
    with out.folded("Each pair of raters"):
        out.table(
            "rater_pairs",
            pairs,
            "Each row gives the agreement of two raters on the recordings that both scored.",
        )

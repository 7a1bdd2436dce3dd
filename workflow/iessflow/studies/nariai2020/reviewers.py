"""How well the reviewers of HFOs agree with each other."""

from itertools import combinations
from typing import Any

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures.output import Output
from iessflow.readers.hfos import by_reviewer
from iessflow.stats import agreement

_NO_CODE = "(no code)"


def run(cohort: Cohort, out: Output) -> None:
    """Write a row for each pair of reviewers. A study with fewer than two has no such table."""
    events = cohort.features("hfo_events", columns=["recording", "reviews"])
    events = events[events["reviews"] != ""]
    accepted = pd.DataFrame(map(by_reviewer, events["reviews"]), dtype=float)
    if len(accepted.columns) < 2:
        return
    owners = cohort.recordings.set_index("recording")["subject"]
    table = pairs(accepted, pd.Series(events["recording"].map(owners).to_numpy()))
    if table.empty:
        raise UnsupportedError("no two reviewers have judged the same event")
    caption = (
        "Each pair of reviewers is compared on the events that both judged. The table gives the"
        " share that each accepted, the share with the same verdict, and Cohen's kappa with its"
        " 95% interval over patients."
    )
    out.table("reviewer_agreement", table, caption)


def pairs(accepted: pd.DataFrame, patients: "pd.Series[str]") -> pd.DataFrame:
    """The agreement of each pair. `accepted` has events by reviewers, and holds 1, 0 or NaN."""
    rows = []
    for names in combinations(sorted(accepted.columns), 2):
        both = accepted[list(names)].dropna().astype(int)
        if len(both):
            row = _agreement(both[names[0]], both[names[1]], patients[both.index])
            rows.append({"first": names[0] or _NO_CODE, "second": names[1], **row})
    return pd.DataFrame(rows)


def _agreement(
    first: "pd.Series[int]", second: "pd.Series[int]", patients: "pd.Series[str]"
) -> dict[str, Any]:
    low, high = agreement.kappa_interval(first, second, patients)
    needs = f"an interval needs {agreement.FEWEST} patients, and verdicts that vary"
    return {
        "events": len(first),
        "patients": patients.nunique(),
        "first_accepted": first.mean(),
        "second_accepted": second.mean(),
        "exact_agreement": first.eq(second).mean(),
        # With two levels, weights make no difference.
        "kappa": agreement.weighted_kappa(agreement.confusion(first, second, [0, 1])),
        "ci_low": low,
        "ci_high": high,
        "note": needs if pd.isna(low) else "",
    }

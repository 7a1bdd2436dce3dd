"""How many detections are rejected, and whether more of them near the temporal muscles."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import style
from iessflow.figures.output import Output
from iessflow.stats import ranks

_REGIONS = {
    "temporal": "Fp2-F8 F8-T4 T4-T6 Fp1-F7 F7-T3 T3-T5".split(),
    "parasagittal": "T6-O2 T5-O1 C4-Cz Cz-C3 F4-C4 C4-P4 P4-O2 F3-C3 C3-P3 P3-O1".split(),
}


def run(cohort: Cohort, out: Output) -> None:
    """Write a row for the automatic screening, and one for the reviewer if there are verdicts."""
    visits = cohort.first_visits().query("state == 'sleep'")
    owners = visits.set_index("recording")["subject"]
    names = list(visits["recording"])
    events = cohort.features("hfo_events", names)
    epochs = cohort.features("hfo_epochs", names)
    events = events[events["band"] == "hfo"]
    if events.empty:
        raise UnsupportedError("no first sleep recording has an event at 80-500 Hz")
    epochs = epochs.dropna(subset="hfo_coupling_delta")  # those fast enough for the band
    rows = [_summary("screening", events["rejection"].ne(""), events, epochs, owners)]
    judged = events[events["verdict"].isin(["accept", "reject"])]
    if len(judged):
        reviewed = epochs[epochs["for_review"] & epochs["recording"].isin(judged["recording"])]
        rows.append(_summary("reviewer", judged["verdict"].eq("reject"), judged, reviewed, owners))
    caption = (
        "This table counts the rejected events in each patient's first sleep EEG. Rates are per"
        " channel and minute, as the median of the patients. The signed-rank test sets their"
        " temporal channels against their parasagittal ones."
    )
    out.table("rejected_events", pd.DataFrame(rows), caption)
    for row in rows:
        ours = "{share_rejected:.0%}; {temporal_rate:.2f} and {parasagittal_rate:.2f}".format(**row)
        out.headline(
            f"Events rejected by the {row['by']}; temporal and parasagittal, per minute",
            "13% by eye; 0.27 and 0.10, p < 0.001",
            f"{ours}, {style.p_text(row['p'])}".replace("nan", "n/a"),
        )


def _summary(
    by: str,
    rejected: "pd.Series[bool]",
    events: pd.DataFrame,
    epochs: pd.DataFrame,
    owners: "pd.Series[str]",
) -> dict[str, Any]:
    row: dict[str, Any] = {"by": by, "events": len(events), "share_rejected": rejected.mean()}
    rates = pd.DataFrame(dict(_rates(events[rejected], epochs, owners))).dropna()
    for region, channels in _REGIONS.items():
        row[f"{region}_share"] = rejected[events["channel"].isin(channels)].mean()
        row[f"{region}_rate"] = rates[region].median()
    difference = ranks.paired(rates["parasagittal"], rates["temporal"])
    effect = {
        "effect": difference.effect,
        "ci_low": difference.ci_low,
        "ci_high": difference.ci_high,
    }
    return row | effect | {"p": difference.p, "patients": len(rates)}


def _rates(
    events: pd.DataFrame, epochs: pd.DataFrame, owners: "pd.Series[str]"
) -> Iterator[tuple[str, "pd.Series[float]"]]:
    """Per region, each patient's events per channel and minute. `owners` are by recording."""
    for region, channels in _REGIONS.items():
        regional_events = events[events["channel"].isin(channels)]
        regional_epochs = epochs[epochs["channel"].isin(channels)]
        patients = regional_epochs["recording"].map(owners)
        minutes = regional_epochs["seconds"].groupby(patients).sum() / 60
        counts = regional_events["recording"].map(owners).value_counts()
        yield region, counts.reindex(minutes.index, fill_value=0) / minutes

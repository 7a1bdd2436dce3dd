"""Rates over the clip, and the score of its five minutes, after the readers' verdicts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from iessflow.catalog import SCORED_SECONDS, SUMMARY
from iessflow.eeg.channels import NINETEEN
from iessflow.measures.spikes import MEASURE, Spikes, rules
from iessflow.measures.summaries import Amend, Measured, Readers
from iessflow.measures.tables import Tables
from iessflow.sheets import spike_verdicts

_SAME_EVENT_SECONDS = 0.05
_TYPES = MEASURE.features["spike_events"].columns


def amender(settings: Spikes, cohort: Readers) -> Amend:
    decided, _ = spike_verdicts.read(settings.verdicts, cohort)

    def amend(recording: str, tables: Tables) -> None:
        if tables["spike_channels"].empty:
            return
        found = tables["spike_events"].assign(verdict="", added=False)[list(_TYPES)].astype(_TYPES)
        tables["spike_events"] = events = judged(found, decided.get(recording, []))
        seconds = tables["spike_seconds"].query("scored")["onset"]
        start = float(seconds.min())
        before, after = (
            rules.score(
                list(t[t["onset"].between(start, start + SCORED_SECONDS)].itertuples()),
                seconds,
                settings,
            )
            for t in (found, events)
        )
        row = {"channel": SUMMARY, "onset": start, "seconds": after.seconds}
        row |= {"score": after.level or np.nan, "before_review": before.level or np.nan}
        row |= {"foci": ",".join(after.foci), "spike_foci": len(after.foci)}
        row |= {
            "spike_burden": after.burden if after.seconds else np.nan,
            "busy_pages": after.busy_pages,
        }
        row |= {"high_amplitude_channels": len(after.high_channels), "reason": after.reason}
        table = pd.DataFrame([row | {"reviewed": recording in decided}])
        tables["spike_scores"] = table.astype({"score": float, "before_review": float})

    return amend


def judged(events: pd.DataFrame, decided: list[spike_verdicts.Verdict]) -> pd.DataFrame:
    """A verdict on a focus holds for its spikes in the five minutes; a later one overrules it."""
    events = events.copy()
    for _, kind, channel, onset, verdict in decided:
        own = events["channel"].eq(channel) & events["added"].eq(kind == "added")
        own &= events["kind"].eq("spike" if kind in ("focus", "added") else kind)
        if kind == "focus":
            own &= events["onset"].between(onset, onset + SCORED_SECONDS)
        else:
            own &= (events["onset"] - onset).abs() <= _SAME_EVENT_SECONDS
        if kind == "added" and not own.any():
            events.loc[len(events)] = [channel, onset, "spike", 0.0, np.nan, "", verdict, True]
        else:
            events.loc[own, "verdict"] = verdict
    events = events[~events["added"] | events["verdict"].eq("accept")]
    return events.replace({"verdict": {"undecided": ""}}).astype(_TYPES)


def _spikes(tables: Tables) -> pd.DataFrame:
    return tables["spike_events"].query("kind == 'spike' and verdict != 'reject'")


def values(tables: Tables, names: Sequence[str]) -> Measured:
    minutes = tables["spike_channels"].set_index("channel")["seconds"] / 60
    counts = _spikes(tables)["channel"].value_counts().reindex(minutes.index, fill_value=0)
    yield "spike_rate", counts / minutes, {}
    row = tables["spike_scores"].iloc[0]
    notes = ["after a reader's verdicts"] if row["reviewed"] else []
    if row["seconds"] < 0.8 * SCORED_SECONDS:
        notes.append(f"from {row['seconds']} usable s, not five minutes")
    for name in names[1:]:
        value = row["score" if name == "based_by_rules" else name] if row["seconds"] else np.nan
        yield name, pd.Series(float(value), NINETEEN), dict.fromkeys(NINETEEN, "; ".join(notes))


def epochs(tables: Tables, names: Sequence[str], settings: Spikes) -> Iterator[pd.DataFrame]:
    """By the usable minute. Foci and the score need all five."""
    seconds = tables["spike_seconds"]["onset"].to_numpy()
    minutes = seconds[: len(seconds) // 60 * 60].reshape(-1, 60)
    counts = np.bincount(_spikes(tables)["onset"].astype(int), minlength=seconds[-1] + 1)[minutes]
    columns = {"channel": SUMMARY, "epoch": range(len(minutes)), "onset": 1.0 * minutes[:, 0]}
    if len(minutes):
        yield pd.DataFrame(columns).assign(
            seconds=60,
            spike_rate=counts.sum(axis=1) / len(tables["spike_channels"]),
            spike_burden=100 * (counts > 0).mean(axis=1),
        )

"""Rates over the clip, and the score of its five minutes, after the readers' verdicts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from iessflow.catalog import SCORED_SECONDS, SUMMARY
from iessflow.eeg.channels import NINETEEN
from iessflow.measures.spikes import MEASURE, Spikes, rules
from iessflow.measures.summaries import UNMATCHED_NOTE, Measured, add_note, sharing
from iessflow.measures.tables import Tables
from iessflow.measures.tasks import Outside
from iessflow.readers.spikes import SpikeVerdict

_SAME_EVENT_SECONDS = 0.05
_VOTES = {"accept": 1, "reject": -1, "undecided": 0}
_TYPES = MEASURE.features["spike_events"].columns


def amend(tables: Tables, settings: Spikes, outside: Outside) -> None:
    """Applies the readers' verdicts to the events, and scores the five minutes."""
    if tables["spike_channels"].empty:
        return
    usable = tables["spike_seconds"]
    verdicts = outside.spike_verdicts
    detected = tables["spike_events"].assign(verdict="", added=False)[list(_TYPES)].astype(_TYPES)
    tables["spike_events"], unmatched = judged(detected, verdicts)
    if unmatched:
        add_note(tables, ["spike_rate"], f"{UNMATCHED_NOTE} ({unmatched})")
    scored = usable.loc[usable["scored"], "onset"]
    before = _score(detected, scored, settings)
    after = _score(tables["spike_events"], scored, settings)
    row = {
        "channel": SUMMARY,
        "onset": float(scored.min()),
        "seconds": after.seconds,
        "score": float(after.level or np.nan),
        "before_review": float(before.level or np.nan),
        "foci": ",".join(after.foci),
        "spike_foci": len(after.foci),
        "spike_burden": after.burden if after.seconds else np.nan,
        "busy_pages": after.busy_pages,
        "high_amplitude_channels": len(after.high_channels),
        "reason": after.reason,
        "reviewed": bool(verdicts),
        "doubts": " ".join(after.doubts),
    }
    tables["spike_scores"] = pd.DataFrame([row])


def _score(events: pd.DataFrame, scored: "pd.Series[int]", settings: Spikes) -> rules.Score:
    within = events["onset"].between(scored.min(), scored.min() + SCORED_SECONDS)
    return rules.score(list(events[within].itertuples()), scored, settings)


def judged(events: pd.DataFrame, verdicts: Sequence[SpikeVerdict]) -> tuple[pd.DataFrame, int]:
    """The events with their verdicts, and the number of verdicts that fit none.

    A verdict on a focus holds for its spikes in the minutes read; the same reader's later one
    overrules it. Of several readers, the majority of those who judged an event decides, and a tie
    leaves it as the detector did.
    """
    events = events.copy()
    unmatched = 0
    votes: dict[int, dict[str, int]] = {}  # by event and reader
    for given in verdicts:
        if given.kind == "score":
            continue
        concerned = events["channel"].eq(given.channel) & events["added"].eq(given.kind == "added")
        concerned &= events["kind"].eq("spike" if given.kind in ("focus", "added") else given.kind)
        if given.kind == "focus":
            concerned &= events["onset"].between(given.onset, given.stop)
        else:
            concerned &= (events["onset"] - given.onset).abs() <= _SAME_EVENT_SECONDS
        rows = list(events.index[concerned])
        if not rows and given.kind == "added":
            rows = [len(events)]
            events.loc[rows[0]] = [given.channel, given.onset, "spike", 0.0, np.nan, "", "", True]
        unmatched += not rows
        for row in rows:
            votes.setdefault(row, {})[given.reader] = _VOTES[given.verdict]
    balance = pd.Series({row: sum(cast.values()) for row, cast in votes.items()}, dtype=int)
    events.loc[balance.index[balance > 0], "verdict"] = "accept"
    events.loc[balance.index[balance < 0], "verdict"] = "reject"
    events = events[~events["added"] | events["verdict"].eq("accept")]
    return events.astype(_TYPES), unmatched


def _spikes(tables: Tables) -> pd.DataFrame:
    return tables["spike_events"].query("kind == 'spike' and verdict != 'reject'")


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """The spike rate per channel, and the head's values repeated for every channel."""
    minutes = tables["spike_channels"].set_index("channel")["seconds"] / 60
    counts = _spikes(tables)["channel"].value_counts().reindex(minutes.index, fill_value=0)
    yield "spike_rate", counts / minutes, {}
    row = tables["spike_scores"].iloc[0]
    notes = ["after a reader's verdicts"] if row["reviewed"] else []
    if row["seconds"] < 0.8 * SCORED_SECONDS:
        notes.append(f"from {row['seconds']} usable s, not five minutes")
    for name in names[1:]:  # all but the rate
        column = "score" if name == "based_by_rules" else name
        value = row[column] if row["seconds"] else np.nan
        yield name, pd.Series(float(value), NINETEEN), dict.fromkeys(NINETEEN, "; ".join(notes))


def epochs(tables: Tables, names: Sequence[str], settings: Spikes) -> Iterator[pd.DataFrame]:
    """The head's rate and burden by the usable minute. Foci and the score need all five."""
    seconds = tables["spike_seconds"]["onset"].to_numpy()
    minutes = seconds[: len(seconds) // 60 * 60].reshape(-1, 60)  # the seconds of each
    per_second = np.bincount(_spikes(tables)["onset"].astype(int), minlength=seconds[-1] + 1)
    counts = per_second[minutes]
    if len(minutes):
        yield pd.DataFrame(
            {
                "channel": SUMMARY,
                "epoch": range(len(minutes)),
                "onset": minutes[:, 0].astype(float),
                "seconds": 60,
                "spike_rate": counts.sum(axis=1)
                / sharing(len(tables["spike_channels"]), len(NINETEEN)),
                "spike_burden": 100 * (counts > 0).mean(axis=1),
            }
        )

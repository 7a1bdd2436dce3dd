"""What a page shows of the BASED score through its whole file."""

import json

import numpy as np

from iessflow.eeg.spans import Span
from iessflow.nights import through_the_night
from iessflow.nights.night import Night
from iessflow.pages.viewer.contents import Plain, is_within

WORST_COUNT = 5
_SPREAD_COUNT = 8


def spread_over_sleep(night: Night) -> list[float]:
    """The starts of five minutes at even steps through sleep, or through a file that has none.

    On a blind page, they keep the minutes that it holds in full from giving the worst away.
    """
    table = through_the_night.five_minutes(night)
    asleep = table[table["asleep"] > 0.5]
    onsets = (asleep if len(asleep) else table)["onset"].to_numpy()
    parts = np.array_split(onsets, _SPREAD_COUNT)
    return [float(part[len(part) // 2]) for part in parts if len(part)]


def through_the_file(night: Night, worst: list[float], shown: list[Span]) -> Plain:
    """The strip, and the events from which the page scores any five minutes that it holds."""
    if night.scores.problem:
        # The problem's own words may name the file or its channels.
        return {"strip": [], "shares": {}, "worst": [], "seconds": [], "events": [], "note": ""}
    table = through_the_night.five_minutes(night)
    events, seconds = night.scores.events, night.scores.seconds
    events = events.loc[
        is_within(shown, events["onset"]), ["kind", "channel", "onset", "duration", "near"]
    ]
    return {
        "strip": json.loads(table.to_json(orient="records")),  # with null for NaN
        "shares": through_the_night.sleep_at_each_score(table),
        "worst": worst,
        "worstLevel": night.scores.at(worst[0]).level if worst else None,
        "seconds": seconds[is_within(shown, seconds)].tolist(),
        "events": events.round(3).to_numpy().tolist(),
        "note": night.scores.note,
    }

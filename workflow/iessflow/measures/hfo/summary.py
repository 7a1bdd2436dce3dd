"""Rates and couplings over a channel's epochs, with the reviewers' verdicts."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iessflow.eeg import spans
from iessflow.measures.hfo import Hfo
from iessflow.measures.summaries import UNMATCHED_NOTE, Measured, add_note
from iessflow.measures.tables import Tables
from iessflow.measures.tasks import Outside
from iessflow.readers.hfos import as_reviews, by_reviewer, verdicts_on

_BANDS = ("hfo", "ripple", "fast_ripple")


def values(tables: Tables, names: Sequence[str]) -> Measured:
    """Each biomarker's name, its value per channel, and any notes per channel.

    Rates are per minute measured. A coupling is the mean over epochs, weighted by their length, in
    µV. All of them are given, whatever `names` asks for.
    """
    epochs = tables["hfo_epochs"]
    events = tables["hfo_events"]
    minutes = _minutes(epochs)
    for band in _BANDS:
        yield f"{band}_rate", _rate(events[events["band"] == band], minutes), {}
    events = events[events["band"] == "hfo"]
    yield "hfo_rate_screened", _rate(events[events["rejection"] == ""], minutes), {}
    for name in ("hfo_coupling_delta", "hfo_coupling_slow"):
        weighted = (epochs[name] * epochs["seconds"] / 60).groupby(epochs["channel"])
        yield name, weighted.sum(min_count=1) / minutes, {}
    verified, note = _verified(events, epochs)
    yield "hfo_rate_verified", verified, dict.fromkeys(minutes.index, note)


def _minutes(epochs: pd.DataFrame) -> "pd.Series[float]":
    return epochs.groupby("channel")["seconds"].sum() / 60


def _rate(events: pd.DataFrame, minutes: "pd.Series[float]") -> "pd.Series[float]":
    return events["channel"].value_counts().reindex(minutes.index, fill_value=0) / minutes


def _verified(events: pd.DataFrame, epochs: pd.DataFrame) -> tuple["pd.Series[float]", str]:
    """The rate of accepted events, with a note. It is empty until all on offer are reviewed."""
    offered = epochs[epochs["for_review"]]
    events = events[events["epoch"].isin(offered["epoch"])]
    reviewed = int((events["verdict"] != "").sum())
    if reviewed < len(events) or not offered["review_begun"].any():
        # Reviewers go in order of time, so the part that they have seen is no fair sample.
        partly = f"partly reviewed: {reviewed} of {len(events)} events"
        return pd.Series(dtype=float), partly if reviewed else "not reviewed"
    notes = []
    if len(finished := _finished(events)) > 1:
        notes.append(f"accepted by more than half of {len(finished)} reviewers")
    if len(offered) < len(epochs):
        notes.append("from the minutes offered for review (hfo.review_minutes)")
    return _rate(events[events["verdict"] == "accept"], _minutes(offered)), "; ".join(notes)


def _finished(offered: pd.DataFrame) -> set[str]:
    """The reviewers who have decided on every one of these events."""
    decided = [set(by_reviewer(reviews)) for reviews in offered["reviews"]]
    return set.intersection(*decided) if decided else set()


def _joint_verdict(reviews: str, finished: set[str]) -> str:
    """Accepted if more than half of the reviewers accept it.

    One who is halfway would make the first minutes stricter than the rest, so once any have
    finished, only they count.
    """
    decided = by_reviewer(reviews)
    counted = [decided[name] for name in finished & set(decided)] or list(decided.values())
    if not counted:
        return ""
    return "accept" if 2 * sum(counted) > len(counted) else "reject"


def amend(tables: Tables, settings: Hfo, outside: Outside) -> None:
    """Gives each 80-500 Hz event its reviewers' verdict, and notes verdicts that fit no event."""
    events = tables["hfo_events"].assign(decided_at="", reviews="")
    reviewable = events.loc[events["band"] == "hfo", ["channel", "onset", "duration"]]
    matched = verdicts_on(reviewable.itertuples(index=False), outside.hfo_verdicts)
    judged = {row: given for row, given in zip(reviewable.index, matched, strict=True) if given}
    events.loc[list(judged), "reviews"] = [as_reviews(given) for given in judged.values()]
    events.loc[list(judged), "decided_at"] = [given[-1].decided_at for given in judged.values()]
    offered = tables["hfo_epochs"].query("for_review")["epoch"]
    finished = _finished(events[events["band"].eq("hfo") & events["epoch"].isin(offered)])
    joint = [_joint_verdict(reviews, finished) for reviews in events["reviews"]]
    tables["hfo_events"] = events.assign(verdict=pd.Series(joint, events.index, dtype=str))
    tables["hfo_epochs"]["review_begun"] = outside.review_begun
    measured = spans.merge(tables["hfo_epochs"][["onset", "stop"]].itertuples(index=False))
    unused = set(outside.hfo_verdicts).difference(*matched)
    if unmatched := [v for v in unused if spans.holding(measured, (v.onset, v.onset))]:
        add_note(tables, ["hfo_rate_verified"], f"{UNMATCHED_NOTE} ({len(unmatched)})")


def epochs(tables: Tables, names: Sequence[str], settings: Hfo) -> Iterator[pd.DataFrame]:
    """The couplings per epoch, and then the rates per minute.

    An epoch of ten minutes says little of time, so it is divided into parts of about a minute.
    """
    whole = tables["hfo_epochs"]
    yield whole
    minutes = _by_minute(whole)
    yield minutes.assign(**_rates_within(minutes, tables["hfo_events"]))


def _by_minute(epochs: pd.DataFrame) -> pd.DataFrame:
    """Each epoch in equal parts, one for each whole minute that was measured in it."""
    parts = np.maximum(epochs["seconds"] // 60, 1).astype(int)
    step = (epochs["stop"] - epochs["onset"]) / parts
    minutes = epochs.loc[epochs.index.repeat(parts), ["channel", "onset", "stop", "seconds"]]
    place_in_epoch = minutes.groupby(level=0).cumcount()
    minutes["onset"] += place_in_epoch * step[minutes.index]
    minutes["seconds"] /= parts[minutes.index]
    minutes["epoch"] = minutes.groupby("channel").cumcount()
    return minutes.reset_index(drop=True)


def _rates_within(minutes: pd.DataFrame, events: pd.DataFrame) -> dict[str, Any]:
    """For each rate, its value in each row of `minutes`."""
    minute_onsets, event_onsets = minutes["onset"].to_numpy(), events["onset"].to_numpy()
    events_of_channel = events.groupby("channel").indices
    row_of_event = np.zeros(len(events), int)
    for channel, rows in minutes.groupby("channel").indices.items():
        if channel in events_of_channel:
            on_channel = events_of_channel[channel]
            places = np.searchsorted(minute_onsets[rows][1:], event_onsets[on_channel], "right")
            row_of_event[on_channel] = rows[places]

    counted = {f"{band}_rate": events["band"].eq(band) for band in _BANDS}
    counted["hfo_rate_screened"] = counted["hfo_rate"] & events["rejection"].eq("")
    rates = {}
    for name, is_counted in counted.items():
        counts = np.bincount(row_of_event[is_counted.to_numpy(bool)], minlength=len(minutes))
        rates[name] = 60 * counts / minutes["seconds"]
    return rates

"""From one recording's values per epoch and event to its rows of `biomarkers.tsv`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iessflow.catalog import EXCLUDED, KEPT, SUMMARY, describe, of_family

Tables = Mapping[str, pd.DataFrame]
# A biomarker's name, its value per channel, and a note per channel.
Measured = Iterator[tuple[str, "pd.Series[float]", Mapping[Any, str]]]
_MAINS_RATIO = 2
MAINS_NOTE = "mains power remains in the gamma band; set line_frequency or raise pac.notch_width"
ARTIFACTS_NOTE = "artifacts can bias this: see the setting artifacts.exclude"
_ARTIFACTS_ADVICE = (
    "over 1% of the time is artifact, and was measured with the rest, as published. Movement lowers"
    " entropy, as the disease does. To leave it out, set 'artifacts: {exclude: true}'"
)
# A second of movement in a minute already lowers complexity by about the cohort's SD.
_HARMLESS_SHARE = 0.01


def over_channels(biomarker: str) -> str:
    """How the channel `all` is taken from the others."""
    return "median" if describe(biomarker).family == "pac" else "mean"


def _epoch_means(table: pd.DataFrame, column: str, name: str, why: str) -> Measured:
    grouped = table.groupby("channel")[column]
    lost, count = grouped.size() - grouped.count(), grouped.size()
    notes = {c: f"{why} in {n} of {count[c]} epochs" for c, n in lost.items() if n}
    yield name, grouped.mean(), notes


def _mse(tables: Tables) -> Measured:
    for name in of_family("mse") if "complexity" in tables else []:
        yield from _epoch_means(
            tables["complexity"], name, name, "no matching templates at a scale"
        )


def _pac(tables: Tables) -> Measured:
    if "pac" in tables:
        medians = tables["pac"].groupby("channel")[["mi", "mvl", "mains_ratio"]].median()
        mains = medians.index[medians["mains_ratio"] > _MAINS_RATIO]
        notes = dict.fromkeys(mains, MAINS_NOTE)
        yield "pac_mi", medians["mi"], notes
        yield "pac_mvl", medians["mvl"], notes


def _hfo(tables: Tables) -> Measured:
    if "hfo_epochs" not in tables:
        return
    epochs = tables["hfo_epochs"]
    events = tables.get(
        "hfo_events", pd.DataFrame(columns=["channel", "band", "rejection", "verdict", "epoch"])
    )
    minutes = epochs.groupby("channel")["seconds"].sum() / 60

    def rate(counted: pd.DataFrame, per: "pd.Series[float]" = minutes) -> "pd.Series[float]":
        return counted.groupby("channel").size().reindex(per.index, fill_value=0) / per

    for band in ("hfo", "ripple", "fast_ripple"):
        yield f"{band}_rate", rate(events[events["band"] == band]), {}
    events = events[events["band"] == "hfo"]
    yield "hfo_rate_screened", rate(events[events["rejection"] == ""]), {}
    for name in ("hfo_coupling_delta", "hfo_coupling_slow"):
        weighted = (epochs[name] * epochs["seconds"] / 60).groupby(epochs["channel"])
        yield name, weighted.sum(min_count=1) / minutes, {}

    offered = epochs[epochs["for_review"]]
    events = events[events["epoch"].isin(offered["epoch"])]
    reviewed = int((events["verdict"] != "").sum())
    verified = rate(
        events[events["verdict"] == "accept"], offered.groupby("channel")["seconds"].sum() / 60
    )
    note = ""
    if reviewed < len(events) or not offered["review_begun"].any():
        # Reviewers go in order of time, so the part that they have seen is no fair sample.
        note = (
            f"partly reviewed: {reviewed} of {len(events)} events" if reviewed else "not reviewed"
        )
        verified = minutes * np.nan
    elif len(offered) < len(epochs):
        note = "from the minutes offered for review (hfo.review_minutes)"
    yield "hfo_rate_verified", verified, dict.fromkeys(minutes.index, note)


def _bmse(tables: Tables) -> Measured:
    for name, table in (("mse_index", "bmse_curves"), ("bmse_index", "bmse_surfaces")):
        if table in tables:
            curves = tables[table].groupby(["channel", "epoch"])["entropy"].mean(skipna=False)
            yield from _epoch_means(curves.reset_index(), "entropy", name, "no entropy at a scale")


_FAMILIES = {"mse": _mse, "pac": _pac, "hfo": _hfo, "bmse": _bmse}


def summarise(family: str, tables: Tables, channels: Sequence[str]) -> list[dict[str, Any]]:
    """A row per biomarker and channel, `all` first. A row without a value has a reason."""
    reasons: dict[tuple[str, str], str] = {}
    remarks: dict[tuple[str, str], list[str]] = defaultdict(list)
    if "notes" in tables:
        for biomarker, channel, note, missing in tables["notes"].drop_duplicates().to_numpy():
            if missing:
                reasons[biomarker, channel] = note
            else:
                remarks[biomarker, channel].append(note)
    measured = {name: (values, notes) for name, values, notes in _FAMILIES[family](tables)}
    rows = []
    for name in of_family(family):
        values, notes = measured.get(name, (pd.Series(dtype=float), {}))
        cells = {}
        for channel in channels:
            value, own = float(values.get(channel, np.nan)), notes.get(channel, "")
            if (name, channel) in reasons or np.isnan(value):
                cells[channel] = (
                    np.nan,
                    [reasons.get((name, channel)) or own or "no epoch gave a value"],
                )
            else:
                cells[channel] = (value, [note for note in (*remarks[name, channel], own) if note])
        whole = {SUMMARY: _whole(name, cells)}
        for channel, (value, texts) in (whole | cells).items():
            if "usable" in tables and not np.isnan(value):
                behind = [
                    c for c in channels if channel in (c, SUMMARY) and not np.isnan(cells[c][0])
                ]
                texts = texts + _usable(tables["usable"], behind)
            rows.append(
                {"biomarker": name, "channel": channel, "value": value, "note": "; ".join(texts)}
            )
    return rows


def _usable(table: pd.DataFrame, channels: Sequence[str]) -> list[str]:
    """How much of these channels was usable, and what was done about the rest."""
    shares = dict(zip(table["channel"], table["share"], strict=True))
    share, artifacts = np.mean([shares[c] for c in channels]), table["artifacts"].iloc[0]
    if share > 1 - 1e-9 and artifacts != EXCLUDED:
        return []
    usable = f"{math.floor(100 * share + 1e-6)}% usable" + (
        f", artifacts {artifacts}" if artifacts else ""
    )
    return (
        [usable, ARTIFACTS_NOTE] if artifacts == KEPT and share < 1 - _HARMLESS_SHARE else [usable]
    )


def _whole(name: str, cells: Mapping[str, tuple[float, list[str]]]) -> tuple[float, list[str]]:
    known = [cell for cell in cells.values() if not np.isnan(cell[0])]
    if not known:
        return np.nan, [Counter(notes[0] for _, notes in cells.values()).most_common(1)[0][0]]
    notes = list(dict.fromkeys(note for _, texts in known for note in texts))
    if len(known) < len(cells):
        notes.insert(0, f"from {len(known)} of {len(cells)} channels")
    return float(getattr(np, over_channels(name))([value for value, _ in known])), notes


def biased_values(biomarkers: pd.DataFrame) -> list[str]:
    """A line for each note on values that were measured, but may be biased."""
    rows = biomarkers[biomarkers["channel"] == SUMMARY].dropna(subset="value")
    found = rows["note"].str.findall(f"{MAINS_NOTE}|{ARTIFACTS_NOTE}|[^; ][^;]*low-pass[^;]*")
    lines = []
    for note, own in rows.assign(note=found).explode("note").groupby("note"):
        count, names = own["recording"].nunique(), ", ".join(own["biomarker"].unique())
        what = _ARTIFACTS_ADVICE if note == ARTIFACTS_NOTE else f"{note} ({names})"
        lines.append(f"In {count} recording{'s' * (count > 1)}, {what}.")
    return lines

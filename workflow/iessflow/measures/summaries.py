"""From one recording's values per epoch and event to its rows of `biomarkers.tsv`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from iessflow.catalog import EXCLUDED, KEPT, SUMMARY
from iessflow.measures.declaration import PER_EPOCH, Columns, Measure
from iessflow.measures.tables import Tables, has_measurements, typed
from iessflow.readers.hfos import HfoVerdict
from iessflow.readers.spikes import SpikeVerdict

Values = tuple[str, "pd.Series[float]", Mapping[Any, str]]  # a biomarker, and per channel its note
Measured = Iterator[Values]
Cell = tuple[float, list[str]]  # a value, and its notes or the reason why there is none
COLUMNS = ["biomarker", "channel", "value", "unit", "note"]
EPOCHS: Columns = {**PER_EPOCH, "seconds": float, "biomarker": str, "value": float}
MAINS_NOTE = "mains power remains in the gamma band; set line_frequency or raise pac.notch_width"
ARTIFACTS_NOTE = "artifacts can bias this: see the setting artifacts.exclude"
UNMATCHED_NOTE = "some saved verdicts fit no event that is detected now, and do not count"
_ARTIFACTS_ADVICE = (
    "over 1% of the time is artifact, and was measured with the rest, as published. Movement lowers"
    " entropy, as the disease does. To leave it out, set 'artifacts: {exclude: true}'"
)
_WHOSE = "the recording's"
# A second of movement in a minute already lowers complexity by about the cohort's SD.
_HARMLESS_SHARE = 0.01


class Outside(NamedTuple):
    """What a recording's summary depends on beside its EEG and the settings."""

    spike_verdicts: Sequence[SpikeVerdict] = ()
    hfo_verdicts: Sequence[HfoVerdict] = ()
    review_begun: bool = False  # of HFOs, in any recording: one with no events then has a rate of 0
    fewest_pac_epochs: int | None = None  # of any recording, under `pac.epochs: min`


class Summary(NamedTuple):
    """What one measure gives for one recording."""

    biomarkers: list[dict[str, Any]]  # its rows of biomarkers.tsv, with the keys `COLUMNS`
    features: Iterator[tuple[str, pa.Table]]  # its rows of each table in features/


def summary_of(measure: Measure, tables: Tables, settings: Any, outside: Outside) -> Summary:
    """Reduce a recording's values per epoch and event. `settings` is the measure's section."""
    if amend := getattr(measure.module("summary"), "amend", None):
        amend(tables, settings, outside)
    rows = list(summarise(measure, tables))
    wholes = [row for row in rows if row["channel"] == SUMMARY]
    measured = [row["biomarker"] for row in wholes if not math.isnan(row["value"])]
    return Summary(rows, _features(measure, tables, settings, measured))


def _features(
    measure: Measure, tables: Tables, settings: Any, measured: Sequence[str]
) -> Iterator[tuple[str, pa.Table]]:
    if not has_measurements(measure, tables):
        return
    for name, feature in measure.features.items():
        yield name, typed(tables[name], feature.columns)
    for course in by_epoch(measure, tables, settings):
        if len(course := course[course["biomarker"].isin(measured)]):
            yield "epochs", typed(course, EPOCHS)


def add_note(tables: Tables, biomarkers: Sequence[str], note: str) -> None:
    """A remark on these biomarkers, in every channel that was measured."""
    rows = [(name, c, note, False) for name in biomarkers for c in tables["usable"]["channel"]]
    added = pd.DataFrame(rows, columns=tables["notes"].columns)
    tables["notes"] = pd.concat([tables["notes"], added], ignore_index=True)


def epoch_means(table: pd.DataFrame, column: str, name: str, why: str) -> Values:
    grouped = table.groupby("channel")[column]
    count = grouped.size()
    lost = count - grouped.count()
    notes = {c: f"{why} in {n} of {count[c]} epochs" for c, n in lost.items() if n}
    return name, grouped.mean(), notes


def by_epoch(measure: Measure, tables: Tables, settings: Any) -> Iterator[pd.DataFrame]:
    """Each biomarker of the whole head, epoch by epoch."""
    names = list(measure.biomarkers)
    for table in measure.module("summary").epochs(tables, names, settings):
        if table.empty:
            continue
        # A channel that is in some epochs alone would look like a change over time.
        counts = table["channel"].value_counts()
        usual = counts.quantile(0.5, "lower")
        kept = table["channel"].isin(counts.index[counts >= usual])
        epochs = table[kept].groupby("epoch")
        own = [name for name in names if name in table]
        whole = epochs[own].agg(measure.over_channels)
        times = epochs[["onset", "seconds"]].min()
        full = (epochs.size() == (counts >= usual).sum()).to_numpy()
        columns = {name: np.tile(x[full], len(own)) for name, x in times.reset_index().items()}
        values = {
            "biomarker": np.repeat(own, full.sum()),
            "value": whole[full].to_numpy().T.ravel(),
        }
        yield pd.DataFrame({"channel": SUMMARY, **columns, **values}).astype({"seconds": float})


def summarise(measure: Measure, tables: Tables) -> Iterator[dict[str, Any]]:
    """A row per biomarker and channel, `all` first. A row without a value has a reason."""
    usable = tables["usable"]
    shares = dict(zip(usable["channel"], usable["share"], strict=True))
    artifacts = next(iter(usable["artifacts"]), "")
    for name, cells in _cells(measure, tables):
        known = [channel for channel, (value, _) in cells.items() if not math.isnan(value)]
        listed = cells if measure.biomarkers[name].per_channel else {}
        for channel, (value, texts) in ({SUMMARY: _whole(measure, cells)} | listed).items():
            if shares and not math.isnan(value):
                behind = [shares[c] for c in (known if channel == SUMMARY else [channel])]
                texts = texts + _usable(sum(behind) / len(behind), artifacts)
            yield {
                "biomarker": name,
                "channel": channel,
                "value": value,
                "unit": measure.biomarkers[name].unit,
                "note": "; ".join(texts),
            }


def _cells(measure: Measure, tables: Tables) -> Iterator[tuple[str, dict[str, Cell]]]:
    reasons: dict[tuple[str, str], str] = {}
    remarks: dict[tuple[str, str], list[str]] = defaultdict(list)
    for biomarker, channel, note, missing in tables["notes"].to_numpy():
        if missing:
            reasons[biomarker, channel] = note
        else:
            remarks[biomarker, channel].append(note)
    found = []
    if has_measurements(measure, tables):
        found = measure.module("summary").values(tables, list(measure.biomarkers))
    measured = {name: (values.to_dict(), notes) for name, values, notes in found}
    for name in measure.biomarkers:
        values, notes = measured.get(name, ({}, {}))
        cells: dict[str, Cell] = {}
        for channel in measure.channels:
            key, value, own = (name, channel), values.get(channel, np.nan), notes.get(channel, "")
            if key in reasons or math.isnan(value):
                cells[channel] = (np.nan, [reasons.get(key) or own or "no epoch gave a value"])
            else:
                cells[channel] = (value, list(dict.fromkeys(filter(None, (*remarks[key], own)))))
        yield name, cells


def _usable(share: float, artifacts: str) -> list[str]:
    """How much was usable, and what was done about the rest."""
    if share > 1 - 1e-9 and artifacts != EXCLUDED:
        return []
    usable = f"{math.floor(100 * share + 1e-6)}% usable" + (
        f", artifacts {artifacts}" if artifacts else ""
    )
    return (
        [usable, ARTIFACTS_NOTE] if artifacts == KEPT and share < 1 - _HARMLESS_SHARE else [usable]
    )


def _whole(measure: Measure, cells: Mapping[str, Cell]) -> Cell:
    known = [cell for cell in cells.values() if not np.isnan(cell[0])]
    if not known:
        return np.nan, [Counter(notes[0] for _, notes in cells.values()).most_common(1)[0][0]]
    notes = list(dict.fromkeys(note for _, texts in known for note in texts))
    if len(known) < len(cells):
        notes.insert(0, f"from {len(known)} of {len(cells)} channels")
    return float(getattr(np, measure.over_channels)([value for value, _ in known])), notes


def biased_values(biomarkers: pd.DataFrame) -> list[str]:
    """A line for each note on values that were measured, but may be biased."""
    rows = biomarkers[biomarkers["channel"] == SUMMARY].dropna(subset="value")
    cautions = (MAINS_NOTE, ARTIFACTS_NOTE, UNMATCHED_NOTE, "[^; ][^;]*low-pass[^;]*")
    found = rows["note"].str.findall("|".join(cautions))
    lines = []
    for note, own in rows.assign(note=found).explode("note").groupby("note"):
        count, names = own["recording"].nunique(), ", ".join(own["biomarker"].unique())
        what = (
            _ARTIFACTS_ADVICE
            if note == ARTIFACTS_NOTE
            else f"{note.replace(_WHOSE, 'a')} ({names})"
        )
        lines.append(f"In {count} recording{'s' * (count > 1)}, {what}.")
    return lines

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
from iessflow.measures.tasks import Outside

Values = tuple[str, "pd.Series[float]", Mapping[Any, str]]  # a biomarker, and per channel its note
Measured = Iterator[Values]
Cell = tuple[float, list[str]]  # a value, and its notes or the reason why there is none
COLUMNS = ["biomarker", "channel", "value", "unit", "note"]
EPOCHS: Columns = {**PER_EPOCH, "seconds": float, "biomarker": str, "value": float}
MAINS_NOTE = "mains power remains in the gamma band; set line_frequency or raise pac.notch_width"
ARTIFACTS_NOTE = "artifacts can bias this: see the setting artifacts.exclude"
UNMATCHED_NOTE = "some saved verdicts fit no event that is detected now, and do not count"
# A second of movement in a minute already lowers complexity by about the cohort's SD.
_HARMLESS_SHARE = 0.01


class Summary(NamedTuple):
    """What one measure gives for one recording."""

    biomarkers: list[dict[str, Any]]  # its rows of biomarkers.tsv, with the keys `COLUMNS`
    features: Iterator[tuple[str, pa.Table]]  # its rows of each table in features/


def summary_of(measure: Measure, tables: Tables, settings: Any, outside: Outside) -> Summary:
    """Reduce a recording's values per epoch and event. `settings` is the measure's section."""
    module = measure.module("summary")
    if hasattr(module, "amend"):
        module.amend(tables, settings, outside)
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
        course = course[course["biomarker"].isin(measured)]
        if len(course):
            yield "epochs", typed(course, EPOCHS)


def add_note(tables: Tables, biomarkers: Sequence[str], note: str) -> None:
    """A remark on these biomarkers, in every channel that was measured."""
    rows = [
        (name, channel, note, False)
        for name in biomarkers
        for channel in tables["usable"]["channel"]
    ]
    added = pd.DataFrame(rows, columns=tables["notes"].columns)
    tables["notes"] = pd.concat([tables["notes"], added], ignore_index=True)


def epoch_means(table: pd.DataFrame, column: str, name: str, why: str) -> Values:
    """The biomarker `name` as each channel's mean of a column.

    Where some of a channel's epochs are NaN, its note gives `why`, and how many.
    """
    grouped = table.groupby("channel")[column]
    epochs = grouped.size()
    without_value = epochs - grouped.count()
    notes = {
        channel: f"{why} in {count} of {epochs[channel]} epochs"
        for channel, count in without_value.items()
        if count
    }
    return name, grouped.mean(), notes


def by_epoch(measure: Measure, tables: Tables, settings: Any) -> Iterator[pd.DataFrame]:
    """Each biomarker of the whole head, epoch by epoch, in tables with the columns `EPOCHS`."""
    all_names = list(measure.biomarkers)
    for table in measure.module("summary").epochs(tables, all_names, settings):
        if table.empty:
            continue
        # A channel that is in some epochs alone would look like a change over time. So only the
        # channels with the usual number of epochs count, in the epochs that have them all.
        counts = table["channel"].value_counts()
        steady_channels = counts.index[counts >= counts.quantile(0.5, "lower")]
        epochs = table[table["channel"].isin(steady_channels)].groupby("epoch")
        is_complete = (epochs.size() == len(steady_channels)).to_numpy()
        names = [name for name in all_names if name in table]
        values = epochs[names].agg(measure.over_channels)[is_complete]
        times = epochs[["onset", "seconds"]].min()[is_complete]
        yield pd.DataFrame(
            {
                "channel": SUMMARY,
                "epoch": np.tile(times.index, len(names)),
                "onset": np.tile(times["onset"], len(names)),
                "seconds": np.tile(times["seconds"], len(names)).astype(float),
                "biomarker": np.repeat(names, len(times)),
                "value": values.to_numpy().T.ravel(),
            }
        )


def summarise(measure: Measure, tables: Tables) -> Iterator[dict[str, Any]]:
    """A row per biomarker and channel, `all` first. A row without a value has a reason."""
    usable = tables["usable"]
    shares = dict(zip(usable["channel"], usable["share"], strict=True))
    artifacts = next(iter(usable["artifacts"]), "")
    for name, cells in _cells(measure, tables):
        known = [channel for channel, (value, _) in cells.items() if not math.isnan(value)]
        listed = {SUMMARY: _whole(measure, name, cells)}
        if measure.biomarkers[name].per_channel:
            listed |= cells
        for channel, (value, texts) in listed.items():
            if shares and not math.isnan(value):
                sources = known if channel == SUMMARY else [channel]
                mean_share = sum(shares[source] for source in sources) / len(sources)
                texts = texts + _usable(mean_share, artifacts)
            yield {
                "biomarker": name,
                "channel": channel,
                "value": value,
                "unit": measure.biomarkers[name].unit,
                "note": "; ".join(texts),
            }


def _cells(measure: Measure, tables: Tables) -> Iterator[tuple[str, dict[str, Cell]]]:
    """Each biomarker with its cell for every channel, measured or not."""
    reasons: dict[tuple[str, str], str] = {}
    remarks: dict[tuple[str, str], list[str]] = defaultdict(list)
    for biomarker, channel, note, missing in tables["notes"].to_numpy():
        if missing:
            reasons[biomarker, channel] = note
        else:
            remarks[biomarker, channel].append(note)
    measured = {}
    if has_measurements(measure, tables):
        summary = measure.module("summary")
        for name, series, notes in summary.values(tables, list(measure.biomarkers)):
            measured[name] = (series.to_dict(), notes)
    for name in measure.biomarkers:
        values, notes = measured.get(name, ({}, {}))
        cells: dict[str, Cell] = {}
        for channel in measure.channels:
            key = (name, channel)
            value = values.get(channel, np.nan)
            summary_note = notes.get(channel, "")
            if key in reasons or math.isnan(value):
                reason = reasons.get(key) or summary_note or "no epoch gave a value"
                cells[channel] = (np.nan, [reason])
            else:
                texts = [text for text in (*remarks[key], summary_note) if text]
                cells[channel] = (value, list(dict.fromkeys(texts)))
        yield name, cells


def _usable(share: float, artifacts: str) -> list[str]:
    """Notes on how much was usable, and what was done about the rest."""
    if share > 1 - 1e-9 and artifacts != EXCLUDED:
        return []
    note = f"{math.floor(100 * share + 1e-6)}% usable"
    if artifacts:
        note += f", artifacts {artifacts}"
    if artifacts == KEPT and share < 1 - _HARMLESS_SHARE:
        return [note, ARTIFACTS_NOTE]
    return [note]


def sharing(present: int, full: int) -> int:
    """The number of channels over which events that are `shared_out` are averaged.

    A sparse montage still sees most events, so they count as in the `full` one. With only one or
    two channels missing that hardly matters, and `all` is the plain mean, as for any biomarker.
    """
    return present if present >= full - 2 else full


def _whole(measure: Measure, name: str, cells: Mapping[str, Cell]) -> Cell:
    """The cell of the whole head. If no channel has a value, it gives their commonest reason."""
    known = [(value, texts) for value, texts in cells.values() if not np.isnan(value)]
    if not known:
        reasons = Counter(texts[0] for _, texts in cells.values())
        commonest, _ = reasons.most_common(1)[0]
        return np.nan, [commonest]
    notes = list(dict.fromkeys(note for _, texts in known for note in texts))
    if len(known) < len(cells):
        notes.insert(0, f"from {len(known)} of {len(cells)} channels")
    values = [value for value, _ in known]
    if measure.biomarkers[name].shared_out:
        return sum(values) / sharing(len(values), len(cells)), notes
    whole = np.median(values) if measure.over_channels == "median" else np.mean(values)
    return float(whole), notes

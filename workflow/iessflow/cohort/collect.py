"""Gathering all jobs' parts into `biomarkers.tsv`, `features/` and the tables on quality."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from iessflow.catalog import EXCLUDED, KEPT, SUMMARY, describe, over_channels
from iessflow.cohort.cautions import SETUP
from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, atomic, read_json, write_tsv
from iessflow.measures import BUILT_IN
from iessflow.measures.declaration import Measure
from iessflow.measures.summaries import EPOCHS, Outside, by_epoch, summarise
from iessflow.measures.tables import Tables, has_measurements, read_parts, typed
from iessflow.readers.hfos import HfoVerdict
from iessflow.readers.spikes import SpikeVerdict
from iessflow.settings import Settings

Record = Mapping[str, Any]
IDENTITY = ["recording", "subject", "session", "state"]
COLUMNS = [*IDENTITY, "biomarker", "channel", "value", "unit", "note"]
QUALITY = ["format", "sfreq", "duration", "line_frequency", "clean_fraction"]
USABLE = ["usable_fraction", "usable_seconds", "least_usable", "artifacts"]


def collect(
    recordings: Sequence[Record], measures: Sequence[Measure], settings: Settings, output: Record
) -> list[Record]:
    """Each recording has its identity, its `quality` file, and its `parts` per measure.

    Returns the rows for the whole head.
    """
    qualities = [_quality_row(r, settings) for r in recordings]
    skipped = [row["note"] for row in qualities if "format" not in row]  # by an earlier run
    if skipped and settings.unreadable == "stop":
        raise InputError(*(note.removeprefix("left out: ") for note in skipped))
    simulated = any(row["simulated"] for row in qualities)
    outsides = _outsides(recordings, measures, settings)
    wholes: list[Record] = []

    def rows(features: "_FeatureWriter") -> Iterator[Record]:
        for (recording, quality), measure in product(
            zip(recordings, qualities, strict=True), measures
        ):
            tables = read_parts(measure, recording["parts"][measure.name])
            if amend := getattr(measure.module("summary"), "amend", None):
                amend(tables, measure.section(settings), outsides[recording["recording"]])
            identity = {name: quality[name] for name in (*IDENTITY, "simulated")}
            found = [row | identity for row in summarise(measure, tables)]
            own = [row for row in found if row["channel"] == SUMMARY]
            for name, table in _features(measure, settings, tables, own):
                features.append(name, recording["recording"], table)
            wholes.extend(own)
            yield from found

    with atomic(output["features"], folder=True) as folder, ExitStack() as stack:
        writer = _FeatureWriter(folder, stack, simulated)
        write_tsv(output["biomarkers"], _marked(COLUMNS, simulated), rows(writer))
    columns = [*IDENTITY, *QUALITY, "channels_found", "channels", "bad_channels", "note"]
    write_tsv(output["quality"], [*_marked(columns, simulated), *USABLE, *SETUP], qualities)
    return wholes


def _features(
    measure: Measure, settings: Settings, tables: Tables, wholes: Sequence[Record]
) -> Iterator[tuple[str, pa.Table]]:
    if not has_measurements(measure, tables):
        return
    for name, feature in measure.features.items():
        yield name, typed(tables[name], feature.columns)
    measured = [row["biomarker"] for row in wholes if pd.notna(row["value"])]
    for course in by_epoch(measure, tables, measure.section(settings)):
        if len(course := course[course["biomarker"].isin(measured)]):
            yield "epochs", typed(course, EPOCHS)


def _outsides(
    recordings: Sequence[Record], measures: Sequence[Measure], settings: Settings
) -> dict[str, Outside]:
    fewest = None
    if settings.pac.epochs == "min" and (pac := BUILT_IN["pac"]) in measures:
        tables = (read_parts(pac, recording["parts"]["pac"]) for recording in recordings)
        fewest = pac.module("summary").fewest_epochs(tables)
    review_begun = any(recording.get("hfo_verdicts") for recording in recordings)
    return {
        recording["recording"]: Outside(
            [SpikeVerdict(*fields) for fields in recording.get("spike_verdicts", ())],
            [HfoVerdict(*fields) for fields in recording.get("hfo_verdicts", ())],
            review_begun,
            fewest,
        )
        for recording in recordings
    }


def collect_table(
    recordings: Sequence[Record], values: Sequence[Record], output: Record
) -> list[Record]:
    """The same files from a table of biomarkers, with `all` added where only channels are given."""
    known = {r["recording"]: r for r in recordings}
    grouped: dict[tuple[str, str], dict[str, Record]] = defaultdict(dict)
    for row in values:
        if row["recording"] in known:
            grouped[row["recording"], row["biomarker"]][row["channel"]] = row
    rows = []
    for (recording, biomarker), channels in grouped.items():
        if SUMMARY not in channels:
            given = pd.Series([row["value"] for row in channels.values()], dtype=float)
            how = over_channels(biomarker)
            whole = {
                "channel": SUMMARY,
                "value": float(given.agg(how)),
                "note": f"{how} of {given.count()} channels",
            }
            channels = {SUMMARY: {**next(iter(channels.values())), **whole}, **channels}
        unit = describe(biomarker).unit
        rows += [
            {**known[recording], **row, "unit": row["unit"] or unit} for row in channels.values()
        ]
    simulated = any(r["simulated"] for r in recordings)
    with atomic(output["features"], folder=True):
        write_tsv(output["biomarkers"], _marked(COLUMNS, simulated), rows)
    note = {"note": "no EEG was read: the values come from the table given"}
    write_tsv(
        output["quality"],
        _marked([*IDENTITY, "note"], simulated),
        [{**r, **note} for r in recordings],
    )
    return [row for row in rows if row["channel"] == SUMMARY]


def write_left_out(wholes: Sequence[Record], excluded: Sequence[Record], path: str) -> None:
    """The recordings that are in no result."""
    measured = {row["recording"] for row in wholes if pd.notna(row["value"])}
    reasons: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for row in wholes:
        if row["recording"] not in measured:
            reasons[row["recording"], row["subject"]][row["note"].removeprefix("left out: ")] = None
    rows = list(excluded) + [
        {"recording": recording, "subject": subject, "reason": "; ".join(_distinct(found))}
        for (recording, subject), found in sorted(reasons.items())
    ]
    write_tsv(path, ["recording", "subject", "reason"], rows)


def _distinct(reasons: Collection[str]) -> list[str]:
    """Without those that another one tells in full, for whichever channel."""
    causes = {reason: reason.rpartition(": ")[2] for reason in reasons}
    return [r for r in reasons if not any(len(o) > len(r) and causes[r] in o for o in reasons)]


def _marked(columns: list[str], simulated: bool) -> list[str]:
    return [*columns, "simulated"] if simulated else columns


def _quality_row(recording: Record, settings: Settings) -> Record:
    quality = read_json(recording["quality"])
    row = {name: recording[name] for name in IDENTITY}
    row["simulated"] = recording["simulated"] or quality["simulated"]
    if quality["problem"]:
        return row | {"note": quality["problem"]}
    notes = quality["notes"] + ["no mains tone was found"] * (quality["line_frequency"] is None)
    return row | {
        **{name: quality[name] for name in (*QUALITY, *SETUP)},
        **_usable(quality),
        "artifacts": EXCLUDED if settings.artifacts.exclude else KEPT,
        "channels_found": len(quality["channels"]),
        "channels": " ".join(quality["channels"]),
        "bad_channels": "; ".join(
            f"{name}: {why}" for name, why in quality["bad_channels"].items()
        ),
        "note": "; ".join(notes),
    }


def _usable(quality: Record) -> Record:
    if (fraction := quality["usable_fraction"]) is None:
        return {}
    name, least = min(quality["usable_shares"].items(), key=lambda item: item[1])
    return {
        "usable_fraction": fraction,
        "usable_seconds": fraction * quality["duration"],
        "least_usable": f"{name}: {least:.0%}" if least < fraction - 0.005 else "",
    }


class _FeatureWriter:
    """Appends one recording at a time, so that a cohort need not fit in memory."""

    def __init__(self, folder: Path, stack: ExitStack, simulated: bool) -> None:
        self._folder, self._stack = folder, stack
        self._metadata = {
            "format_version": str(FORMAT_VERSION),
            "simulated": "yes" if simulated else "no",
        }
        self._writers: dict[str, pq.ParquetWriter] = {}

    def append(self, name: str, recording: str, table: pa.Table) -> None:
        table = table.add_column(0, "recording", pa.array([recording] * len(table), pa.string()))
        table = table.replace_schema_metadata(self._metadata)
        if name not in self._writers:
            writer = pq.ParquetWriter(
                self._folder / f"{name}.parquet", table.schema, compression="zstd"
            )
            self._writers[name] = self._stack.enter_context(writer)
        self._writers[name].write_table(table)

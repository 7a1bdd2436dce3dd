"""Joining the recordings' summaries into `biomarkers.tsv`, `features/` and `quality.tsv`."""

import csv
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from iessflow.catalog import EXCLUDED, KEPT, SUMMARY, describe, over_channels
from iessflow.cohort.cautions import SETUP
from iessflow.errors import InputError
from iessflow.files import (
    FORMAT_VERSION,
    MISSING,
    atomic,
    read_json,
    unescape,
    write_tsv,
)

Record = Mapping[str, Any]
IDENTITY = ["recording", "subject", "session", "state"]
COLUMNS = [*IDENTITY, "biomarker", "channel", "value", "unit", "note"]
QUALITY = ["format", "sfreq", "duration", "line_frequency", "clean_fraction"]
USABLE = ["usable_fraction", "usable_seconds", "least_usable", "artifacts"]
FAULTS = ["bridges", "heartbeat", "heartbeat_microvolts", "heartbeat_per_minute"]


def refuse_skipped(summaries: Mapping[str, str]) -> None:
    """Raise InputError if an earlier run, under `unreadable: skip`, passed over a file."""
    problems = (read_json(Path(folder, "quality.json"))["problem"] for folder in summaries.values())
    if skipped := [problem.removeprefix("left out: ") for problem in problems if problem]:
        raise InputError(*skipped)


def collect(
    recordings: Sequence[Record],
    summaries: Mapping[str, str],
    artifacts_excluded: bool,
    output: Record,
) -> list[Record]:
    """Write the three tables, and return the rows for the whole head.

    Each recording has its identity, and a folder in `summaries` under its id.
    """
    folders = [Path(summaries[recording["recording"]]) for recording in recordings]
    qualities = [
        _quality_row(recording, read_json(folder / "quality.json"), artifacts_excluded)
        for recording, folder in zip(recordings, folders, strict=True)
    ]
    simulated = any(row["simulated"] for row in qualities)
    wholes: list[Record] = []

    def biomarkers() -> Iterator[Record]:
        for quality, folder in zip(qualities, folders, strict=True):
            identity = {name: quality[name] for name in (*IDENTITY, "simulated")}
            rows = [row | identity for row in _read_biomarkers(folder / "biomarkers.tsv")]
            wholes.extend(row for row in rows if row["channel"] == SUMMARY)
            yield from rows

    with atomic(output["features"], folder=True) as features, ExitStack() as stack:
        writer = _FeatureWriter(features, stack, simulated)
        for recording, folder in zip(recordings, folders, strict=True):
            for file in sorted(folder.glob("features/*.parquet")):
                table = pq.ParquetFile(file).read(use_threads=False)
                writer.append(file.stem, recording["recording"], table)
        write_tsv(output["biomarkers"], _marked(COLUMNS, simulated), biomarkers())
    columns = [*IDENTITY, *QUALITY, "channels_found", "channels", "bad_channels", "note"]
    write_tsv(
        output["quality"], [*_marked(columns, simulated), *USABLE, *SETUP, *FAULTS], qualities
    )
    return wholes


def _read_biomarkers(file: Path) -> Iterator[dict[str, Any]]:
    with file.open(encoding="utf-8", newline="") as opened:
        for row in csv.DictReader(opened, delimiter="\t"):
            value = math.nan if row["value"] == MISSING else float(row["value"])
            yield row | {
                "value": value,
                "unit": unescape(row["unit"]),
                "note": unescape(row["note"]),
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


def _quality_row(recording: Record, quality: Record, artifacts_excluded: bool) -> Record:
    row = {name: recording[name] for name in IDENTITY}
    row["simulated"] = recording["simulated"] or quality["simulated"]
    if quality["problem"]:
        return row | {"note": quality["problem"]}
    notes = quality["notes"] + ["no mains tone was found"] * (quality["line_frequency"] is None)
    return row | {
        **{name: quality[name] for name in (*QUALITY, *SETUP)},
        **_usable(quality),
        **_faults(quality),
        "artifacts": EXCLUDED if artifacts_excluded else KEPT,
        "channels_found": len(quality["channels"]),
        "channels": " ".join(quality["channels"]),
        "bad_channels": "; ".join(
            f"{name}: {why}" for name, why in quality["bad_channels"].items()
        ),
        "note": "; ".join(notes),
    }


def _faults(quality: Record) -> Record:
    heartbeat = quality["heartbeat"] or {}
    return {
        "bridges": " ".join(quality["bridges"]),
        "heartbeat": heartbeat_in_words(quality),
        "heartbeat_microvolts": heartbeat.get("microvolts"),
        "heartbeat_per_minute": heartbeat.get("per_minute"),
    }


def heartbeat_in_words(quality: Record) -> str:
    """What a quality record says of the heartbeat, such as '32 µV at T5, 130 a minute'."""
    if not (heartbeat := quality["heartbeat"]):
        return ""
    rate = f"{heartbeat['per_minute']} a minute"
    if not heartbeat["microvolts"]:
        return f"only in the ECG channel, {rate}"
    words = f"{heartbeat['microvolts']} µV at {heartbeat['electrode']}, {rate}"
    if heartbeat["share_of_time"] < 0.9:
        words += f", seen in {heartbeat['share_of_time']:.0%} of the time"
    return words + ", removed" * quality["heartbeat_removed"]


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

"""The job on one recording: check its quality, measure it, and summarise it into one folder.

The folder holds `quality.json`, `biomarkers.tsv` and `features/`, all without the recording's name.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from iessflow.eeg.entry import Entry, Quality
from iessflow.eeg.quality import assess
from iessflow.errors import InputError
from iessflow.files import atomic, read_json, write_json, write_tsv
from iessflow.measures.declaration import Measure
from iessflow.measures.parts import compute_part
from iessflow.measures.summaries import COLUMNS, summary_of
from iessflow.measures.tables import read_parts, write_part
from iessflow.measures.tasks import Outside, Part


def stored_quality(entry: Entry, file: str, reuse: bool, skip_unreadable: bool) -> Quality:
    """The recording's quality record, which is made and stored first if need be."""
    if not (reuse and os.path.exists(file)):
        write_json(file, assess(entry, skip_unreadable))
    quality: Quality = read_json(file)
    return quality


def store_parts(
    entry: Entry,
    quality: Quality,
    measures: Mapping[str, Measure],
    parts: Sequence[Part],
    reuse: bool,
) -> None:
    """Compute those that are not stored yet. One that fails does not stop the others."""
    problems: list[str] = []
    faults: list[Exception] = []
    for method, share, folder in parts:
        if reuse and os.path.exists(folder):
            print(f"reusing {folder}", file=sys.stderr)
            continue
        print(f"computing {folder}", file=sys.stderr)
        try:
            tables = compute_part(entry, quality, measures[method.measure], method, share)
            write_part(tables, folder)
        except InputError as error:
            problems += error.problems
        except Exception as error:
            faults.append(error)
    if faults:
        raise faults[0]
    if problems:
        raise InputError(*dict.fromkeys(problems))


def write_summary(
    quality: Quality,
    measures: Mapping[str, Measure],
    parts: Sequence[Part],
    outside: Outside,
    output: str,
) -> None:
    """Reduce the stored parts, one measure at a time, to the recording's folder."""
    rows: list[dict[str, Any]] = []
    with atomic(output, folder=True) as folder:
        (folder / "features").mkdir()
        features: dict[str, pq.ParquetWriter] = {}
        for name in dict.fromkeys(part.method.measure for part in parts):
            measure = measures[name]
            own_parts = [part for part in parts if part.method.measure == name]
            tables = read_parts(measure, [part.folder for part in own_parts])
            settings = measure.settings(**own_parts[0].method.settings)
            summary = summary_of(measure, tables, settings, outside)
            rows += summary.biomarkers
            for feature, table in summary.features:
                if feature not in features:  # every measure adds to `epochs`
                    file = Path(folder, "features", f"{feature}.parquet")
                    features[feature] = pq.ParquetWriter(file, table.schema, compression="zstd")
                features[feature].write_table(table)
        for writer in features.values():
            writer.close()
        write_tsv(folder / "biomarkers.tsv", COLUMNS, rows)
        write_json(folder / "quality.json", quality)

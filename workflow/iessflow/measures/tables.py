"""A measure's tables on disk. Their types are declared, so that an empty one has them too."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from iessflow.files import atomic
from iessflow.measures.declaration import CURVE, SAMPLES, Columns, Measure

Tables = dict[str, pd.DataFrame]
PartTables = dict[str, pa.Table]  # what one share of a measure gave; none of them is empty

NOTES: Columns = {"biomarker": str, "channel": str, "note": str, "missing": bool}
USABLE: Columns = {"channel": str, "share": float, "artifacts": str}
_ARROW_TYPES = {
    str: pa.large_string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    SAMPLES: pa.list_(pa.float32()),
    CURVE: pa.list_(pa.float64()),
}
_SORTED_BY = ("band", "channel", "epoch", "onset", "scale", "slow_low", "percentile")


def schema(columns: Columns) -> pa.Schema:
    """The Arrow schema of declared columns."""
    return pa.schema({name: _ARROW_TYPES[kind] for name, kind in columns.items()})


def typed(frame: pd.DataFrame, columns: Columns) -> pa.Table:
    """The frame in the declared order and types. It must have exactly these columns."""
    if not len(frame):
        return schema(columns).empty_table()
    if set(frame) != set(columns):
        raise KeyError(f"columns {list(frame)} are not the declared {list(columns)}")
    table = pa.Table.from_pandas(frame, schema(columns), preserve_index=False, nthreads=1)
    return table.replace_schema_metadata().combine_chunks()


def _declared(measure: Measure) -> dict[str, Columns]:
    features = {name: feature.columns for name, feature in measure.features.items()}
    return features | {"notes": NOTES, "usable": USABLE}


def as_part(measure: Measure, pieces: Mapping[str, list[pd.DataFrame]]) -> PartTables:
    """Each table's pieces as one, in the declared types. Empty tables are left out.

    The columns that readers' verdicts fill are added later.
    """
    declared = _declared(measure)
    part = {}
    for name, frames in pieces.items():
        filled = [frame for frame in frames if len(frame)]
        if filled:
            frame = pd.concat(filled, ignore_index=True)
            part[name] = typed(frame, {column: declared[name][column] for column in frame})
    return part


def write_part(part: PartTables, folder: str) -> None:
    """Write a Parquet file for each table. The folder appears whole or not at all."""
    with atomic(folder, folder=True) as new:
        for name, table in part.items():
            pq.write_table(table, new / f"{name}.parquet")


def read_parts(measure: Measure, folders: Sequence[str]) -> Tables:
    """The stored parts of one recording, joined."""
    return joined(measure, [_read_part(folder) for folder in folders])


def _read_part(folder: str) -> PartTables:
    files = Path(folder).glob("*.parquet")
    return {file.stem: pq.ParquetFile(file).read(use_threads=False) for file in files}


def joined(measure: Measure, parts: Sequence[PartTables]) -> Tables:
    """Every table of a measure, in an order that does not show how the jobs were divided."""
    tables = {}
    for name, columns in _declared(measure).items():
        pieces = [part[name] for part in parts if name in part]
        table = pa.concat_tables(pieces or [schema(columns).empty_table()])
        frame = table.to_pandas(use_threads=False)
        if name != "notes":  # their order is that in which they are told
            keys = [key for key in _SORTED_BY if key in frame]
            frame = frame.sort_values(keys, ignore_index=True, kind="stable")
        tables[name] = frame
    return tables


def has_measurements(measure: Measure, tables: Tables) -> bool:
    """Whether any of the measure's tables has a row, its notes aside."""
    return any(len(tables[name]) for name in measure.features)

"""A table of biomarkers that takes the place of EEG."""

from iessflow.catalog import BIOMARKERS, SUMMARY
from iessflow.eeg.channels import channel_name
from iessflow.errors import suggestion
from iessflow.settings import Settings
from iessflow.sheets import columns
from iessflow.sheets.columns import Placed, Row
from iessflow.sheets.table import Table, column_name, read_table

_PER_VALUE = ("biomarker", "channel", "value", "unit", "note")


def read(settings: Settings, problems: list[str]) -> tuple[Table, Placed, list[Row]]:
    """The table, its recordings as a recordings sheet would list them, and its values."""
    assert settings.biomarker_table
    required = ["subject", "biomarker", "value"]
    table = read_table(
        settings.biomarker_table, required, settings.columns, encoding=settings.encoding
    )
    recordings: dict[str, tuple[str, Row]] = {}
    values: dict[tuple[str, str, str], Row] = {}
    for where, row in columns.parse(table, settings, problems):
        visit = (row["subject"], row.get("session") or "pre", row.get("state") or "sleep")
        recording = str(row.get("recording") or "_".join(map(str, visit)))
        clinical = {k: v for k, v in row.items() if k not in _PER_VALUE} | {"recording": recording}
        _, first = recordings.setdefault(recording, (where, clinical))
        for name, value in clinical.items():
            if first[name] is None:
                first[name] = value
            elif value is not None and value != first[name]:
                problems.append(f"{where}: {name} differs from an earlier row of '{recording}'.")
        biomarker = _biomarker(where, row, problems)
        channel = _channel(str(row.get("channel") or SUMMARY))
        if (recording, biomarker, channel) in values:
            problems.append(f"{where}: a second {biomarker} for '{recording}', channel {channel}.")
        note = row.get("note") or ("" if row["value"] is not None else "blank in the table given")
        values[recording, biomarker, channel] = {
            "recording": recording,
            "biomarker": biomarker,
            "channel": channel,
            "value": row["value"],
            "unit": row.get("unit"),
            "note": note,
        }
    return table, list(recordings.values()), [values[key] for key in sorted(values)]


def _biomarker(where: str, row: Row, problems: list[str]) -> str:
    name = column_name(str(row["biomarker"] or ""))
    if not name:
        problems.append(f"{where}: biomarker is empty.")
    elif name not in BIOMARKERS and (hint := suggestion(name, BIOMARKERS, cutoff=0.88)):
        problems.append(f"{where}: biomarker '{name}' is almost one of iessflow's.{hint}")
    return name


def _channel(label: str) -> str:
    return SUMMARY if label.casefold() == SUMMARY else channel_name(label) or label

"""A table of biomarkers that takes the place of EEG."""

from iessflow.catalog import BIOMARKERS, SUMMARY
from iessflow.eeg.channels import channel_name
from iessflow.errors import suggestion
from iessflow.settings import Settings
from iessflow.sheets import columns
from iessflow.sheets.rows import PlacedRows, Row
from iessflow.sheets.table import Table, column_name, read_table

_PER_VALUE = ("biomarker", "channel", "value", "unit", "note")


def read(settings: Settings, problems: list[str]) -> tuple[Table, PlacedRows, list[Row]]:
    """Read the file that the setting `biomarker_table` names, adding its faults to `problems`.

    Returns the table as it was typed; its recordings, as a recordings sheet would list them; and
    its values, sorted by recording, biomarker and channel.
    """
    assert settings.biomarker_table
    required = ["subject", "biomarker", "value"]
    table = read_table(
        settings.biomarker_table, required, settings.columns, encoding=settings.encoding
    )
    recordings: dict[str, tuple[str, Row]] = {}
    values: dict[tuple[str, str, str], Row] = {}
    for where, row in columns.parse(table, settings, problems):
        recording = _recording_id(row)
        clinical = Row({name: value for name, value in row.items() if name not in _PER_VALUE})
        clinical["recording"] = recording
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
        note = row.get("note") or ""
        if not note and row["value"] is None:
            note = "blank in the table given"
        values[recording, biomarker, channel] = Row(
            recording=recording,
            biomarker=biomarker,
            channel=channel,
            value=row["value"],
            unit=row.get("unit"),
            note=note,
        )
    return table, list(recordings.values()), [values[key] for key in sorted(values)]


def _recording_id(row: Row) -> str:
    if row.get("recording"):
        return row.recording
    session, state = row.get("session") or "pre", row.get("state") or "sleep"
    return f"{row.subject}_{session}_{state}"


def _biomarker(where: str, row: Row, problems: list[str]) -> str:
    name = column_name(str(row["biomarker"] or ""))
    if not name:
        problems.append(f"{where}: biomarker is empty.")
    elif name not in BIOMARKERS and (hint := suggestion(name, BIOMARKERS, cutoff=0.88)):
        problems.append(f"{where}: biomarker '{name}' is almost one of iessflow's.{hint}")
    return name


def _channel(label: str) -> str:
    if label.casefold() == SUMMARY:
        return SUMMARY
    return channel_name(label) or label

"""What the BIDS sidecars of an EEG file say about it."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from iessflow.eeg import marks
from iessflow.eeg.channels import COMMON_REFERENCE, reference_name, standard_name
from iessflow.eeg.formats import cutoffs, sidecars
from iessflow.eeg.formats.cutoffs import Cutoffs
from iessflow.eeg.formats.text import number, read_lines
from iessflow.eeg.source import Signal, Source, microvolts_per
from iessflow.eeg.stage_names import is_heading, stage_of
from iessflow.errors import InputError

_LONGEST_REFERENCE = 40  # characters


class Channel(NamedTuple):
    """A row of channels.tsv."""

    name: str
    cutoffs: Cutoffs
    bad: bool
    unit: str
    reference: str


class Description(NamedTuple):
    """What eeg.json says of the whole recording."""

    line_frequency: float | None
    reference: str | None
    cutoffs: Cutoffs


def add_events(source: Source, sfreq: float) -> None:
    """Annotate a file with the rows of its events.tsv, if it has one."""
    path = sidecars.find_sidecar(source.path, sidecars.EVENTS)
    if path is None:
        return
    events = list(_events(path, _merged_json(source.path, sidecars.EVENT_COLUMNS)))
    # A file that begins with a break at its second sample has counted samples from 1.
    sample_seconds = 1 / sfreq
    breaks = [mark.onset for mark, _ in events if marks.is_break(mark.text)]
    counts_from_one = any(abs(onset - sample_seconds) < sample_seconds / 4 for onset in breaks)
    for (onset, duration, text), channels in events:
        if counts_from_one:
            onset = round(onset * sfreq - 1) / sfreq
            if marks.is_break(text) and onset > 0:  # the splice is on either side of this sample
                duration, text = sample_seconds, "BAD_splice"
        source.annotate(onset, duration, text, channels)


def _events(path: Path, described: dict[str, Any]) -> Iterator[tuple[marks.Annotation, list[str]]]:
    """Each event and its channels. `described` is what events.json says of the columns."""
    columns = {key.casefold(): about for key, about in described.items() if isinstance(about, dict)}

    def listed(row: dict[str, str], column: str) -> list[str]:
        delimiter = columns.get(column, {}).get("Delimiter")
        is_list = isinstance(delimiter, str) and delimiter
        parts = row.get(column, "").split(delimiter) if is_list else [row.get(column, "")]
        return [part.strip() for part in parts if part.strip()]

    for line, row in _rows(path, "onset"):
        if "onset" not in row:
            continue
        onset, duration = number(row["onset"]), number(row.get("duration", "0"))
        if math.isnan(onset) or not duration >= 0:
            column = "onset" if math.isnan(onset) else "duration"
            raise InputError(f"{path}, row {line}: {column} must be a number of seconds, or n/a.")
        named = ",".join(listed(row, "channel") or listed(row, "channels"))
        channels = [name.strip(" '\"") for name in re.split("[,;|]", named.strip("[]()"))]
        channels = [name for name in channels if name.casefold() not in ("", "all")]
        texts = _texts(listed(row, "trial_type"), listed(row, "value"))
        if of_stage := _column_of_stage(row):
            texts = [text for text in texts if not _is_heading(text) and text != row[of_stage]]
            texts.append(_stage(row[of_stage], columns.get(of_stage, {}).get("Levels")))
        for text in texts:
            yield marks.Annotation(onset, duration, text), channels


def _texts(kinds: list[str], values: list[str]) -> list[str]:
    """Beside a trial_type, a value counts only if it is a word: numbers are its codes."""
    if kinds:
        values = [value for value in values if value not in kinds and math.isnan(number(value))]
    return kinds + values


def _is_heading(text: str) -> bool:
    """'sleep_stage' is, and 'stage_N2' is not."""
    name = re.sub(r"\W+", "_", text.casefold())
    return is_heading(name) and name.endswith(("stage", "stages", "staging", "hypnogram"))


def _column_of_stage(row: dict[str, str]) -> str | None:
    if "value" in row and _is_heading(row.get("trial_type", "")):
        return "value"
    return next((column for column in row if is_heading(column)), None)


def _stage(code: str, levels: object) -> str:
    """What events.json says that a code means, if that is a stage; else the code."""
    meaning = levels.get(code) if isinstance(levels, dict) else None
    if isinstance(meaning, dict):
        meaning = meaning.get("Description")
    return meaning if isinstance(meaning, str) and stage_of(meaning, {}) else code


def read_channels(eeg_file: Path) -> list[Channel]:
    """The rows of an EEG file's channels.tsv; none if it has no such sidecar."""
    path = sidecars.find_sidecar(eeg_file, sidecars.CHANNELS)
    if path is None:
        return []
    channels = []
    for _, row in _rows(path, "name"):
        if "name" in row:
            stated = cutoffs.in_columns(row.get("low_cutoff", ""), row.get("high_cutoff", ""))
            is_bad = row.get("status", "").casefold() == "bad"
            channels.append(
                Channel(row["name"], stated, is_bad, row.get("units", ""), row.get("reference", ""))
            )
    return channels


def with_units(
    signals: Sequence[Signal], channels: Sequence[Channel], notes: list[str]
) -> list[Signal]:
    """The signals, with the unit of channels.tsv where the header gives no voltage.

    Where both give one and they differ, the header stands, and that is added to `notes`.
    """
    units = {channel.name.casefold(): channel.unit for channel in channels}
    completed = []
    for signal in signals:
        unit = units.get(signal.label.casefold(), "")
        stated, own = microvolts_per(unit), microvolts_per(signal.unit)
        if stated and own and stated != own:
            notes.append("channels.tsv gives another unit than the header; the header's is used")
        completed.append(replace(signal, unit=unit) if stated and not own else signal)
    return completed


def common_reference(channels: Sequence[Channel]) -> str | None:
    """The reference, if channels.tsv gives every channel that has one the same."""
    stated = {channel.reference for channel in channels if reference_name(channel.reference)}
    return _reference(stated.pop()) if len(stated) == 1 else None


def with_references(
    pairs: Mapping[int, tuple[str, str]], labels: Sequence[str], channels: Sequence[Channel]
) -> dict[int, tuple[str, str]]:
    """Each signal's electrode and reference, where channels.tsv names references that differ."""
    if common_reference(channels):
        return dict(pairs)
    stated = {channel.name.casefold(): reference_name(channel.reference) for channel in channels}
    completed = {}
    for index, (electrode, against) in pairs.items():
        named = stated.get(labels[index].casefold()) if against == COMMON_REFERENCE else None
        completed[index] = electrode, named or against
    return completed


def _merged_json(eeg_file: Path, kind: str) -> dict[str, Any]:
    """A nearer sidecar overrules a more general one."""
    keys: dict[str, Any] = {}
    for path in sidecars.find_sidecars(eeg_file, kind):
        keys |= _json(path)
    return keys


def read_description(eeg_file: Path) -> Description:
    """What the eeg.json sidecars of an EEG file say."""
    keys = _merged_json(eeg_file, sidecars.DESCRIPTION)
    hardware = cutoffs.in_json(keys.get("HardwareFilters"))
    software = cutoffs.in_json(keys.get("SoftwareFilters"))
    return Description(
        line_frequency=_line_frequency(keys.get("PowerLineFrequency")),
        reference=_reference(keys.get("EEGReference")),
        cutoffs=cutoffs.narrowest([hardware, software]),
    )


def _line_frequency(value: object) -> int | None:
    stated = number(str(value).casefold().removesuffix("hz"))
    for hertz in (50, 60):
        if abs(stated - hertz) < 1:
            return hertz
    return None


def _reference(value: object) -> str | None:
    """Free text, in one spelling so that it can be compared."""
    text = " ".join(value.casefold().split()) if isinstance(value, str) else ""
    if text in ("", "n/a", "na", "unknown"):
        return None
    return standard_name(text) or text[:_LONGEST_REFERENCE]


def _lines(path: Path) -> list[str]:
    try:
        return read_lines(path)
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}).") from None


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads("\n".join(_lines(path)), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: is not valid JSON ({error.msg}). Mend or remove it."
        ) from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: must hold keys and values in braces. Mend or remove it.")
    return content


def _rows(path: Path, required: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's number and its cells, without those that are blank or n/a."""
    grid = []
    for index, line in enumerate(_lines(path), 1):
        if line.strip():
            cells = [cell.strip().strip('"') for cell in line.split("\t")]
            grid.append((index, cells))
    columns = [name.casefold() for name in grid[0][1]] if grid else []
    if required not in columns:
        raise InputError(
            f"{path}: has no column '{required}'. Its first row must name the columns, with tabs "
            "between them."
        )
    for index, cells in grid[1:]:
        if any(cells[len(columns) :]):
            raise InputError(f"{path}, row {index}: has more cells than the header has names.")
        named = zip(columns, cells, strict=False)
        yield (
            index,
            {column: cell for column, cell in named if cell.casefold() not in ("", "n/a", "nan")},
        )

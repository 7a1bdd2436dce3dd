"""When a file begins and how long it lasts. Planning asks this of every night of a study."""

import contextlib
import datetime
import math
import re
from pathlib import Path

from iessflow.eeg.formats import text
from iessflow.eeg.formats.names import FORMATS, edf_sample_bytes
from iessflow.errors import InputError


def stored_seconds(path: Path) -> float | None:
    """The seconds of EEG that a file holds, by its header. None if that cannot be read."""
    try:
        if FORMATS[path.suffix.lower()].name in ("EDF", "BDF"):
            return _of_edf(path)
        from iessflow.eeg.recording import read_recording  # loads NumPy

        return sum(run.duration for run in read_recording(path).source.runs)
    except (InputError, OSError):  # the file's job will say why
        return None


def started(path: Path) -> datetime.datetime | None:
    """When an EDF or BDF file begins by its header, which may have been anonymised."""
    if path.suffix.lower() in (".edf", ".rec", ".bdf"):
        with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
            stamp = re.sub(r"\D", "", file.read(184)[168:].decode("latin-1"))
            return datetime.datetime.strptime(stamp, "%d%m%y%H%M%S")
    return None


def seconds_of_day(moment: datetime.datetime) -> float:
    """The seconds since midnight."""
    return 3600.0 * moment.hour + 60 * moment.minute + moment.second


def true_seconds(path: Path) -> float | None:
    """As `stored_seconds`, with the pauses. This reads a whole night's annotations."""
    from iessflow.eeg.recording import read_recording  # loads NumPy

    with contextlib.suppress(InputError, OSError):
        return read_recording(path).duration
    return None


def _of_edf(path: Path) -> float | None:
    """Without opening it as a recording, which reads the annotations of the whole night."""
    with path.open("rb") as file:
        head = file.read(256)
        record_seconds = text.number(text.field(head[244:252]))
        signals = text.number(text.field(head[252:]))
        if not (record_seconds > 0 and signals >= 1):
            return None
        file.seek(256 + 216 * int(signals))  # to each signal's samples per record
        samples = sum(text.number(text.field(file.read(8))) for _ in range(int(signals)))
    record_bytes = samples * edf_sample_bytes(head)
    if math.isnan(record_bytes) or record_bytes <= 0:
        return None
    return record_seconds * ((path.stat().st_size - 256 * (signals + 1)) // record_bytes)

"""EDF, EDF+ and BDF.

These are read here because MNE joins EDF+D records across gaps, upsamples mixed rates, takes
unknown units for volts, and reads a whole overnight file to find its annotations.
"""

import functools
import itertools
import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from iessflow.eeg.source import MAX_SIGNALS, Annotation, Floats, Run, Signal, Source, in_groups

SIMULATED_MARK = "iessflow-simulated"  # the equipment code in the demo's files
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
}
_TIMED_TEXT = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?))?\x14([^\0]*)")
_READ_BYTES = 2**23


def _decode(raw: bytes) -> str:
    try:
        return raw.decode("utf-8").strip("\0 ")
    except UnicodeDecodeError:
        return raw.replace(b"\x83\xca", b"u").decode("latin-1").strip("\0 ")  # Shift JIS micro


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _lowpass(filters: str) -> float | None:
    found = re.search(r"LP:\s*(\d+(?:[.,]\d+)?)\s*(k?)", filters, re.IGNORECASE)
    return (_number(found[1]) * (1000 if found[2] else 1) or None) if found else None


class Edf(Source):
    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, []
        with path.open("rb") as file:
            head = file.read(256)
            if len(head) < 256 or head[:8].strip(b"\0 ") not in (b"0", b"\xffBIOSEMI"):
                raise self.refuse("does not begin as an EDF or BDF file does")
            count = _number(_decode(head[252:256]))
            if not 1 <= count <= MAX_SIGNALS:
                raise self.refuse(f"its header claims {count:g} channels (limit: {MAX_SIGNALS})")
            fields = self._signal_fields(file.read(256 * int(count)), int(count))
        self.simulated = SIMULATED_MARK.encode() in head[88:168]
        self._width = 3 if head[0] == 0xFF else 2
        self._start = 256 * (int(count) + 1)
        self._seconds = _number(_decode(head[244:252]))
        samples = [_number(field["samples"]) for field in fields]
        if not all(1 <= n < 1e8 for n in samples) or not 0 < self._seconds < math.inf:
            raise self.refuse("its header gives no valid record length or sampling rate")
        self._samples = [int(n) for n in samples]
        self._offsets = [self._width * sum(self._samples[:i]) for i in range(len(fields) + 1)]
        self._records = self._count_records(_number(_decode(head[236:244])))
        self._scales = [self._scale(field) for field in fields]
        self.signals = [
            Signal(
                field["label"],
                n / self._seconds,
                field["unit"],
                _lowpass(field["filters"]),
                None if math.isfinite(sum(scale)) else "its header gives no valid range",
            )
            for field, n, scale in zip(fields, self._samples, self._scales, strict=True)
        ]
        self.runs = [Run(0.0, 0.0, self._records * self._seconds)]
        self.check_limits()
        if head[195:197] == b"+D":
            self._split_at_gaps(self._timed_text[1])

    def _signal_fields(self, raw: bytes, count: int) -> list[dict[str, str]]:
        if len(raw) < 256 * count:
            raise self.refuse("ends inside its header")
        fields: list[dict[str, str]] = [{} for _ in range(count)]
        position = 0
        for name, width in _FIELDS.items():
            for field in fields:
                field[name] = _decode(raw[position : position + width])
                position += width
        return fields

    def _count_records(self, claimed: float) -> int:
        present, rest = divmod(self.path.stat().st_size - self._start, self._offsets[-1])
        if present < 1:
            raise self.refuse("holds less data than its header claims for one record")
        if math.isnan(claimed) or claimed > present + 1:
            raise self.refuse(f"its header claims {claimed:.0f} records, but it holds {present}")
        if claimed == present + 1 or (rest and claimed < 1):
            self.notes.append("the file's last record is cut short, and was dropped")
        elif 0 < claimed < present:
            self.notes.append("the file holds more data than its header claims; that is unused")
        return int(claimed) if 0 < claimed <= present else present

    @staticmethod
    def _scale(field: dict[str, str]) -> tuple[float, float]:
        """Gain and offset from digital to physical values; NaN if the ranges give none."""
        low, high = _number(field["physical_min"]), _number(field["physical_max"])
        least, most = _number(field["digital_min"]), _number(field["digital_max"])
        gain = (high - low) / (most - least) if most != least and high != low else math.nan
        return gain, low - gain * least

    @property
    def annotations(self) -> list[Annotation]:
        return self._timed_text[0]

    @functools.cached_property
    def _timed_text(self) -> tuple[list[Annotation], Floats]:
        """Annotations and the true onset of each record, touching none of the EEG's bytes."""
        annotations = []
        tracks = [i for i, s in enumerate(self.signals) if s.label[1:] == "DF Annotations"]
        onsets = []
        with self.path.open("rb", buffering=0) as file:
            for record in range(self._records if tracks else 0):
                at = self._start + record * self._offsets[-1]
                raw = b"\0".join(
                    os.pread(file.fileno(), self._samples[i] * self._width, at + self._offsets[i])
                    for i in tracks
                )
                # Nihon Kohden's exports leave out the zero byte between two lists.
                lists = _TIMED_TEXT.findall(
                    re.sub(rb"\x14(?=[+-][\d.]+[\x14\x15])", b"\x14\0", raw)
                )
                onsets.append(float(lists[0][0]) if lists else math.nan)
                annotations += [
                    Annotation(float(onset), float(duration or 0), _decode(text))
                    for onset, duration, texts in lists
                    for text in texts.split(b"\x14")
                    if text
                ]
        origin = onsets[0] if onsets and not math.isnan(onsets[0]) else 0.0
        return [a._replace(onset=a.onset - origin) for a in annotations], np.array(onsets) - origin

    def _split_at_gaps(self, onsets: Floats) -> None:
        jumps = np.diff(onsets) - self._seconds
        tolerance = max(0.5 * self._seconds / max(self._samples), 1e-4)  # of the written onsets
        if not len(onsets) or np.isnan(onsets).any() or (jumps < -tolerance).any():
            raise self.refuse("is discontinuous, and its records' times are missing or overlap")
        edges = [0, *(np.flatnonzero(jumps > tolerance) + 1).tolist(), self._records]
        self.runs = [
            Run(float(onsets[first]), first * self._seconds, (last - first) * self._seconds)
            for first, last in itertools.pairwise(edges)
        ]

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        per_record = self._samples[indexes[0]]
        records = range(first // per_record, min(-(-last // per_record), self._records))
        skipped = first - records.start * per_record
        for group in in_groups(indexes, (last - first) // 4):  # still two bytes a sample here
            for index, digital in zip(group, self._digital(group, records), strict=True):
                gain, offset = self._scales[index]
                yield digital[skipped : skipped + last - first] * gain + offset

    def _digital(self, indexes: list[int], records: range) -> Iterator[NDArray[np.integer]]:
        size = self._offsets[-1]
        step = max(1, _READ_BYTES // size)
        shape = (len(indexes), len(records), self._samples[indexes[0]] * self._width)
        picked = np.empty(shape, np.uint8)
        with self.path.open("rb") as file:
            file.seek(self._start + records.start * size)
            for at in range(0, len(records), step):
                count = min(step, len(records) - at)
                chunk = np.frombuffer(file.read(count * size), np.uint8).reshape(count, size)
                for into, i in zip(picked, indexes, strict=True):
                    into[at : at + count] = chunk[:, self._offsets[i] : self._offsets[i + 1]]
        for raw in picked:
            if self._width == 2:
                yield raw.reshape(-1).view("<i2")
            else:
                widened = np.zeros((raw.size // 3, 4), np.uint8)
                widened[:, 1:] = raw.reshape(-1, 3)
                yield widened.view("<i4")[:, 0] >> 8

"""EDF, EDF+ and BDF.

These are read here because MNE joins EDF+D records across gaps, upsamples mixed rates, takes
unknown units for volts, and reads a whole overnight file to find its annotations.
"""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from iessflow.arrays import Floats
from iessflow.eeg.formats import cutoffs, edf_annotations, text
from iessflow.eeg.formats.names import edf_sample_bytes
from iessflow.eeg.formats.text import number
from iessflow.eeg.source import MAX_SIGNALS, READ_BYTES, Run, Signal, Source, in_groups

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
_LEAST_GAP = 0.002  # seconds; record times are often rounded to a millisecond
_MOST_JITTER = 0.1


class Edf(Source):
    """A header, and then records that each hold some seconds of one signal after another."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            head = file.read(256)
            if len(head) < 256 or head[:8].strip(b"\0 ") not in (b"0", b"", b"\xffBIOSEMI"):
                raise self.refuse("does not begin as an EDF or BDF file does")
            count = number(text.field(head[252:256]))
            if math.isnan(count):
                raise self.refuse("its header gives no number of channels")
            if not 1 <= count <= MAX_SIGNALS:
                raise self.refuse(f"its header claims {count:g} channels (limit: {MAX_SIGNALS})")
            fields = self._signal_fields(file.read(256 * int(count)), int(count))
        self.simulated = SIMULATED_MARK.encode() in head[88:168]
        self._width = edf_sample_bytes(head)  # bytes a sample
        self._seconds = number(text.field(head[244:252]))  # of a record
        samples = [number(field["samples"]) for field in fields]
        if not all(1 <= n < 1e8 for n in samples) or not self._seconds > 0:
            raise self.refuse("its header gives no valid record length or sampling rate")
        self._samples = [int(n) for n in samples]  # of each signal in a record
        self._offsets = [0]  # the byte at which each signal begins in a record, and then its size
        for per_record in self._samples:
            self._offsets.append(self._offsets[-1] + self._width * per_record)
        claimed = number(text.field(head[236:244]))
        self._start = self._data_start(number(text.field(head[184:192])), claimed)
        self._records = self._count_records(claimed)
        self._scales = [self._scale(field) for field in fields]
        self.signals = [self._signal(index, field) for index, field in enumerate(fields)]
        self.runs = [Run(0.0, 0.0, self._records * self._seconds)]
        self.check_limits()
        onsets = self._read_annotations()
        self._split_at_gaps(onsets, discontinuous=b"DF+D" in head[192:236].upper())

    def _signal(self, index: int, field: dict[str, str]) -> Signal:
        highpass, lowpass = cutoffs.in_header(field["filters"])
        is_scaled = math.isfinite(sum(self._scales[index]))
        fault = None if is_scaled else "its header gives no valid range"
        sfreq = self._samples[index] / self._seconds
        return Signal(field["label"], sfreq, field["unit"], lowpass, fault, highpass)

    def _signal_fields(self, raw: bytes, count: int) -> list[dict[str, str]]:
        if len(raw) < 256 * count:
            raise self.refuse("ends inside its header")
        fields: list[dict[str, str]] = [{} for _ in range(count)]
        position = 0
        for name, width in _FIELDS.items():
            for field in fields:
                field[name] = text.field(raw[position : position + width])
                position += width
        return fields

    def _data_start(self, stated: float, records: float) -> int:
        """A header may be padded, or state a wrong size. The file's length tells which."""
        plain = 256 * (len(self._samples) + 1)
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(plain)
            following = file.read(2**16)

        def fit(start: int) -> tuple[bool, bool, bool]:
            """The signs that the data start here, the strongest first."""
            whole, rest = divmod(size - start, self._offsets[-1])
            is_padding = start > plain and not following[: start - plain].strip(b"\0 ")
            return whole == records and not rest, not rest, is_padding

        starts = [plain]
        if plain < stated < size:
            starts.append(int(stated))
        spaces = len(following) - len(following.lstrip(b" "))
        if spaces >= 256:
            starts.append(plain + spaces // 256 * 256)
        return max(starts, key=fit)

    def _count_records(self, claimed: float) -> int:
        present, rest = divmod(self.path.stat().st_size - self._start, self._offsets[-1])
        if present < 1:
            raise self.refuse("holds less data than its header claims for one record")
        if rest and not claimed >= 1:
            self.notes.append("the file's last record is cut short, and was dropped")
        return self.usable_count(claimed, present, "records")

    @staticmethod
    def _scale(field: dict[str, str]) -> tuple[float, float]:
        """Gain and offset from digital to physical values; NaN if the ranges give none."""
        low, high = number(field["physical_min"]), number(field["physical_max"])
        least, most = number(field["digital_min"]), number(field["digital_max"])
        gain = (high - low) / (most - least) if most != least and high != low else math.nan
        return gain, low - gain * least

    def _read_annotations(self) -> Floats:
        """Add the annotations, and return the time that each record states. Reads no EEG."""
        tracks = [i for i, x in enumerate(self.signals) if edf_annotations.is_track(x.label)]
        onsets, annotated = [], []
        with self.path.open("rb", buffering=0) as file:
            for record in range(self._records if tracks else 0):
                at = self._start + record * self._offsets[-1]
                raw = b"\0".join(
                    os.pread(file.fileno(), self._samples[i] * self._width, at + self._offsets[i])
                    for i in tracks
                )
                lists = edf_annotations.lists_in(raw)
                onsets.append(float(lists[0][0]) if lists else math.nan)
                annotated += [entry for entry in lists if entry[2].strip(b"\x14")]
        origin = onsets[0] if onsets and not math.isnan(onsets[0]) else 0.0
        for mark in edf_annotations.annotations_in(annotated, origin):
            self.annotate(*mark)
        return np.array(onsets) - origin

    def _split_at_gaps(self, onsets: Floats, discontinuous: bool) -> None:
        """Files that call themselves continuous can have gaps too, or times that mean nothing."""
        timed = np.flatnonzero(~np.isnan(onsets))
        jumps = np.diff(onsets[timed] - timed * self._seconds)
        tolerance = self._tolerance(jumps)
        overlaps = bool((jumps < -tolerance).any())
        if discontinuous and (overlaps or len(timed) < self._records):
            raise self.refuse("is discontinuous, and its records' times are missing or overlap")
        breaks = timed[1:][np.abs(jumps) > tolerance].tolist()
        if not discontinuous and len(breaks) > max(1, len(timed) / 4):
            self.notes.append("the times of the file's records make no sense, and were ignored")
            return
        if overlaps:
            self.notes.append("the file's clock goes back; it is split there, and has no gaps")
        self.runs = []
        for first, last in itertools.pairwise([0, *breaks, self._records]):
            stored_at = first * self._seconds
            onset = stored_at if overlaps or first == 0 else float(onsets[first])
            self.runs.append(Run(onset, stored_at, (last - first) * self._seconds))

    def _tolerance(self, jumps: Floats) -> float:
        """No record can begin before the last one ends, so small overlaps measure the jitter."""
        small = jumps[jumps > -min(_MOST_JITTER, self._seconds / 4)]
        half_sample = 0.5 * self._seconds / max(self._samples)
        return max(half_sample, _LEAST_GAP, -2 * float(small.min(initial=0)))

    def read(self, indexes: Sequence[int], first: int, last: int) -> Iterator[Floats]:
        per_record = self._samples[indexes[0]]
        records = range(first // per_record, min(math.ceil(last / per_record), self._records))
        skipped = first - records.start * per_record
        for group in in_groups(indexes, (last - first) // 4):  # still two bytes a sample here
            for index, digital in zip(group, self._digital(group, records), strict=True):
                gain, offset = self._scales[index]
                yield digital[skipped : skipped + last - first] * gain + offset

    def _digital(self, indexes: list[int], records: range) -> Iterator[NDArray[np.integer]]:
        size = self._offsets[-1]
        step = max(1, READ_BYTES // size)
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
            else:  # as the top three bytes of four, so that the shift keeps the sign
                widened = np.zeros((raw.size // 3, 4), np.uint8)
                widened[:, 1:] = raw.reshape(-1, 3)
                yield widened.view("<i4")[:, 0] >> 8

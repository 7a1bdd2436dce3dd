"""BrainVision. MNE's reader loses a marker's channel, and fails on renamed files and odd dates."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from iessflow.arrays import Floats
from iessflow.eeg.formats import cutoffs
from iessflow.eeg.formats.binary import Block, Multiplexed
from iessflow.eeg.formats.cutoffs import Cutoffs
from iessflow.eeg.formats.text import keyed, number, pairs, read_sections
from iessflow.eeg.source import Run, Signal

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


class BrainVision(Multiplexed):
    """Opens the header, the data file and, if there is one, the marker file, in that order."""

    def __init__(self, files: Sequence[Path]) -> None:
        super().__init__(files[0])
        sections = read_sections(self.path)
        common = keyed(sections.get("commoninfos", []))
        self.data_file = files[1]
        self.columns = self.checked_count(number(common.get("numberofchannels", "")))
        interval = self.checked_rate(number(common.get("samplinginterval", "")))
        self._sfreq = 1e6 / interval
        if "FREQUENCY" in common.get("datatype", "").upper():
            raise self.refuse("holds spectra, not EEG over time")
        self._describe(keyed(sections.get("channelinfos", [])), sections.get("comment", []))
        self._vectorized = common.get("dataorientation", "").upper() == "VECTORIZED"
        self._lines: list[int] = []  # where each sample begins, if they are stored as text
        if common.get("dataformat", "").upper() == "ASCII":
            samples = self._index_text(keyed(sections.get("asciiinfos", [])))
        else:
            samples = self._index_binary(common | keyed(sections.get("binaryinfos", [])))
        self.runs = [Run(0.0, 0.0, samples / self._sfreq)]
        if len(files) > 2:
            self._add_markers(files[2])
        elif common.get("markerfile"):
            self.notes.append("the .vmrk file is missing, so breaks and marks in it are unknown")

    def _describe(self, channels: dict[str, str], comment: list[str]) -> None:
        self.signals, self.scales = [], []
        for index in range(1, self.columns + 1):
            if f"ch{index}" not in channels:
                raise self.refuse(f"its header does not describe channel {index}")
            label, _, resolution, unit = _cells(channels[f"ch{index}"], 4)
            gain = number(resolution or "1")
            highpass, lowpass = cutoffs.narrowest(_filters(comment, index, label))
            lowpass = lowpass if lowpass and lowpass < self._sfreq / 2 else None
            fault = "its header gives no valid resolution" if math.isnan(gain) else None
            self.signals.append(Signal(label, self._sfreq, unit or "uV", lowpass, fault, highpass))
            self.scales.append((gain, 0.0))

    def _index_binary(self, info: dict[str, str]) -> int:
        """Find the samples in a binary data file, and return their number."""
        kind = info.get("binaryformat", "").upper()
        if kind not in _TYPES:
            raise self.refuse(f"its BinaryFormat is none of {', '.join(_TYPES)}")
        order = ">" if info.get("usebigendianorder", "").upper() == "YES" else "<"
        self.dtype = np.dtype(order + _TYPES[kind])
        skipped = number(info.get("dataoffset", ""))
        claimed = number(info.get("datapoints", ""))
        address, present = self.rest_of_file(int(skipped) if skipped > 0 else 0)
        if self._vectorized and claimed > present:  # the last channels would be missing
            raise self.refuse(f"its header claims {claimed:.0f} samples, but it holds {present}")
        samples = self.usable_count(claimed, present, "samples")
        self.blocks = [Block(address, samples)]
        return samples

    def _index_text(self, info: dict[str, str]) -> int:
        """Find where each line of a text data file begins, and return the number of samples."""
        if self._vectorized:
            raise self.refuse("stores its samples as text with one channel a line")
        self._decimal_comma = info.get("decimalsymbol") == ","
        skipped = int(max(0.0, number(info.get("skiplines", ""))))
        with self.data_file.open("rb") as file:
            heading_bytes = sum(len(line) for line in itertools.islice(file, skipped))
            self._lines = [heading_bytes]
            for line in file:
                if not line.strip():
                    break
                self._lines.append(self._lines[-1] + len(line))
        return len(self._lines) - 1

    def _add_markers(self, path: Path) -> None:
        for _, marker in pairs(read_sections(path).get("markerinfos", [])):
            kind, text, *numbers = _cells(marker, 5)
            position, size, channel = map(number, numbers)
            if math.isnan(position):
                continue
            channels = []  # channel 0 stands for all
            if 1 <= channel <= self.columns:
                channels.append(self.signals[int(channel) - 1].label)
            onset = (position - 1) / self._sfreq
            self.annotate(onset, size / self._sfreq, f"{kind}/{text}", channels)

    def stored(self, indexes: list[int], first: int, last: int) -> Floats:
        if self._lines:
            return self._stored_as_text(first, min(last, len(self._lines) - 1))[indexes]
        if not self._vectorized:
            return super().stored(indexes, first, last)
        address, samples = self.blocks[0]
        count = min(last, samples) - first
        starts = (address + (index * samples + first) * self.dtype.itemsize for index in indexes)
        rows = [np.fromfile(self.data_file, self.dtype, count, offset=start) for start in starts]
        return np.array(rows, np.float64)

    def _stored_as_text(self, first: int, last: int) -> Floats:
        with self.data_file.open("rb") as file:
            file.seek(self._lines[first])
            text = file.read(self._lines[last] - self._lines[first])
        lines = text.replace(b",", b"." if self._decimal_comma else b" ").splitlines()
        try:
            rows = [line.split()[-self.columns :] for line in lines]
            return np.array(rows, np.float64).reshape(len(rows), self.columns).T
        except ValueError:
            raise self.refuse("a line of its data does not hold one number a channel") from None


def _cells(line: str, count: int) -> list[str]:
    cells = [cell.strip().replace(r"\1", ",") for cell in line.split(",")]
    return (cells + [""] * count)[:count]


def _filters(comment: list[str], index: int, label: str) -> Iterator[Cutoffs]:
    """A channel's row in the Recorder's tables of hardware and of software filters."""
    for at, heading in enumerate(comment):
        is_heading = heading.startswith("#") and "Low Cutoff" in heading
        if not is_heading or at + index >= len(comment):
            continue
        row_number, _, row = comment[at + index].partition(" ")
        cells = row.split()
        if "Name" in heading:  # then come the physical channel, the resolution and its unit
            skipped = 3 if "Unit" in heading else 2
            cells = row.strip().removeprefix(label).split()[skipped:]
        units = re.findall(r"Cutoff \[(\w+)\]", heading)
        if row_number == str(index) and len(units) == 2 and len(cells) >= 2:
            yield Cutoffs(cutoffs.hertz(cells[0], units[0]), cutoffs.hertz(cells[1], units[1]))
